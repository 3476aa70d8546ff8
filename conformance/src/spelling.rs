//! Legal ways to write a document that a careless reader gets wrong.

use devsgate_engine::Time;

use crate::message::{Fields, Kind, Message};

/// How the kit writes its documents in one case.
#[derive(Clone, Copy)]
pub(crate) struct Spelling {
    /// Changes a message's fields.
    pub(crate) fields: fn(&Message, &mut Fields),
    /// Turns any document into bytes.
    pub(crate) document: fn(String) -> Vec<u8>,
}

impl Spelling {
    pub(crate) const PLAIN: Self = Self { fields: |_, _| {}, document: String::into_bytes };

    /// All eight fields, as in the published example. The spare ones hold what would do harm if it were used.
    pub(crate) const ALL_FIELDS: Self = Self::of_fields(|_, fields| {
        for (name, text) in [("Port", "IN"), ("Value", "-1.0"), ("NextChange", "00:00:00:00"), ("IsFromProxy", "false")]
        {
            if !fields.iter().any(|(known, _)| *known == name) {
                fields.push((name, text.into()));
            }
        }
    });

    pub(crate) const PADDED: Self = Self::of_document(|mut text| {
        let fields = "MessageType Time SrcModel DestModel Port Value NextChange IsFromProxy Number URI Name Component";
        for name in fields.split(' ') {
            text = text.replace(&format!("<{name}>"), &format!("<{name}>\n\t "));
            text = text.replace(&format!("</{name}>"), &format!(" \r\n</{name}>"));
        }
        text.into_bytes()
    });

    /// Its unknown element holds a `Time`, which a reader that searches the whole tree would take.
    pub(crate) const UNKNOWN_MARKUP: Self = Self::of_document(|text| {
        let extra = r#"ver="1.0" origin="kit"><!-- a comment --><Remark><Time>09:00:00:000</Time></Remark>"#;
        text.replacen(r#"ver="1.0">"#, extra, 1).replace("<SrcModel>", r#"<SrcModel kind="any">"#).into_bytes()
    });

    /// Everything in the seconds and milliseconds, with no padding.
    pub(crate) const OVERFLOWING: Self = Self::of_fields(|message, fields| {
        let spell = |time: Time| {
            let milliseconds = time.as_nanos() / 1_000_000;
            let (seconds, rest) = (milliseconds / 1000, milliseconds % 1000);
            if rest == 0 { format!("0:0:0:{milliseconds}") } else { format!("0:0:{seconds}:{rest}") }
        };
        set(fields, "Time", spell(message.time));
        if message.next_change.is_finite() {
            set(fields, "NextChange", spell(message.next_change));
        }
    });

    /// Each second has another spelling of infinity.
    pub(crate) const INFINITIES: Self = Self::of_fields(|message, fields| {
        let spellings = ["...", "inf", "infinity", "-1", "32767:59:59:999"];
        if !message.next_change.is_finite() {
            set(fields, "NextChange", spellings[message.time.as_secs_f64() as usize % spellings.len()].into());
        }
    });

    pub(crate) const PROXY_AS_COUPLED: Self = Self::of_fields(|message, fields| {
        if message.kind == Kind::Done && message.from_proxy {
            set(fields, "SrcModel", message.destination.clone());
        }
    });

    pub(crate) const BYTE_ORDER_MARK: Self = Self::of_document(|text| format!("\u{FEFF}{text}").into_bytes());

    pub(crate) const UTF_16: Self = Self::of_document(|text| {
        let text = format!("\u{FEFF}<?xml version=\"1.0\" encoding=\"UTF-16\"?>{text}");
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    });

    pub(crate) const LATIN_1: Self = Self::of_document(|text| {
        let text = format!("<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>{text}");
        text.chars().map(|character| u8::try_from(character).unwrap_or(b'?')).collect()
    });

    const fn of_fields(fields: fn(&Message, &mut Fields)) -> Self {
        Self { fields, ..Self::PLAIN }
    }

    pub(crate) const fn of_document(document: fn(String) -> Vec<u8>) -> Self {
        Self { document, ..Self::PLAIN }
    }

    pub(crate) fn write(&self, message: &Message) -> Vec<u8> {
        let mut fields = message.fields();
        (self.fields)(message, &mut fields);
        let content: String = fields.iter().map(|(name, text)| format!("  <{name}>{text}</{name}>\n")).collect();
        (self.document)(format!("<Message ver=\"1.0\">\n{content}</Message>\n"))
    }
}

fn set(fields: &mut Fields, name: &str, text: String) {
    if let Some(field) = fields.iter_mut().find(|(known, _)| *known == name) {
        field.1 = text;
    }
}

/// Doubles that lose bits to a float, to a fixed number of decimals or to 15 digits.
pub(crate) const AWKWARD_DOUBLES: &[&str] = &[
    "0.1234567890123",
    "0.30000000000000004",
    "9007199254740991",
    "-2.718281828459045e-10",
    "1.7976931348623157e308",
    "2.2250738585072014e-308",
    "5e-324",
    "-0.0",
];
pub(crate) const NON_FINITE: &[&str] = &["INF", "-INF", "NaN"];
pub(crate) const DOUBLE_SPELLINGS: &[&str] = &["7", "-1.0", "1.0E10", "2.5e-07", "1e+21", "4.9E-324"];
pub(crate) const OTHER_VALUES: &[&str] = &["?", "[1, 2.5]", "job seven", "a < b && \"c\" > 'd' ]]>", "Zürich 東京"];
