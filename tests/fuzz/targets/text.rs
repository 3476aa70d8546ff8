//! Encodings, XML, times and values.

use devsgate_engine::{Time, Value};
use devsgate_protocol::{read_value, write_value};
use devsgate_xml::{Element, Source, decode, first_illegal_char, parse_bytes};

use super::{Target, accepted, example, reread, seeds};

const RICH: &str = r#"<?xml version="1.0" encoding="UTF-8"?><!-- note -->
<p:a xmlns:p="urn:p" xmlns="urn:d" p:k="1 &amp; 2" k='&#10;é'>
  <b xmlns="" xml:space="preserve"> one &lt; two </b><?skip this?>
  <c xmlns:p="urn:q" p:type="p:T">three<![CDATA[<four>]]><d/>&#x20AC;</c>
</p:a>"#;

pub(super) const XML: Target = Target {
    seeds: || {
        let utf16 = "\u{FEFF}<a k=\"é\">one 𝄞 two</a>".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let latin = b"<?xml version='1.0' encoding='ISO-8859-1'?>\r\n<a>caf\xE9 au lait</a>".to_vec();
        vec![RICH.into(), example!("translation/job.xml").into(), utf16, latin]
    },
    run: |bytes| {
        for charset in ["utf-8", "latin1", "shift_jis"] {
            accepted(decode(bytes, Some(charset)));
        }
        let Some(root) = accepted(parse_bytes(bytes, None)) else { return false };
        assert_eq!(reread(&root.to_document(), Source::parse_xml), root);
        // A value is cut out of its document, and must take along the namespaces that it needs.
        for child in root.children() {
            let value = reread(&child.to_string(), Source::parse_xml);
            assert_eq!((value.name(), value.to_string()), (child.name(), child.to_string()));
        }
        true
    },
};

pub(super) const TIME: Target = Target {
    seeds: || seeds(["0", "1.5", "2.5e-3", "90 min", "1.5h", "00:01:30:000", "01:02:03:004:0.5", "18446744073.7"]),
    run: |bytes| {
        let text = String::from_utf8_lossy(bytes);
        let float = text.parse().ok().and_then(|seconds| accepted(Time::from_secs_f64(seconds)));
        let times = [accepted(text.parse::<Time>()), accepted(Time::from_clock(&text)), float];
        for time in times.into_iter().flatten() {
            assert_eq!(time.to_string().parse(), Ok(time));
            assert_eq!(Time::from_clock(&time.to_clock()), Ok(time));
        }
        times.iter().any(Option::is_some)
    },
};

pub(super) const VALUE: Target = Target {
    seeds: || seeds(["1.5", "-2e-9", "?", "[1, 2.5, INF]", "red car", " 7 ", "<Job k=\"v\"><id>7</id></Job>"]),
    run: |bytes| {
        let Some(text) = str::from_utf8(bytes).ok().filter(|text| first_illegal_char(text).is_none()) else {
            return false;
        };
        let parsed = Value::parse(text);
        assert_eq!(Value::parse(&parsed.to_string()), parsed);
        let element = devsgate_xml::parse(text).ok().map(Value::from);
        for value in [parsed, Value::text(text)].into_iter().chain(element) {
            let mut written = String::new();
            write_value("Value", &value, &mut written);
            let element: Element = reread(&written, Source::parse_xml);
            assert_eq!(read_value(&element), Ok(value), "{written}");
        }
        true
    },
};
