//! How one connection spells a `string`.

use devsgate_xml::excerpt;
use rustorb_cdr::{Decoder, Encoder};
use rustorb_giop::code_set::{ISO_8859_1, UTF_8, UTF_16};
use rustorb_giop::{CodeSetComponent, CodeSetComponentInfo, CodeSetContext};

use crate::Result;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum CodeSet {
    /// What CORBA assumes until another has been agreed, and so always in GIOP 1.0.
    #[default]
    Latin1,
    Utf8,
}

impl CodeSet {
    /// What a gateway's reference offers.
    pub(crate) fn offer() -> CodeSetComponentInfo {
        CodeSetComponentInfo {
            for_char_data: CodeSetComponent { native_code_set: UTF_8, conversion_code_sets: vec![ISO_8859_1] },
            for_wchar_data: CodeSetComponent { native_code_set: UTF_16, conversion_code_sets: Vec::new() },
        }
    }

    /// A client's choice: the server's own if possible, since the server may lose characters in converting.
    pub(crate) fn choose(offer: &CodeSetComponentInfo) -> Self {
        let CodeSetComponent { native_code_set, conversion_code_sets } = &offer.for_char_data;
        let mut offered = std::iter::once(native_code_set).chain(conversion_code_sets);
        offered.find_map(|&id| Self::from_id(id)).unwrap_or(Self::Utf8)
    }

    pub(crate) fn from_id(id: u32) -> Option<Self> {
        [Self::Latin1, Self::Utf8].into_iter().find(|set| set.context().char_data == id)
    }

    pub(crate) fn context(self) -> CodeSetContext {
        CodeSetContext { char_data: if self == Self::Utf8 { UTF_8 } else { ISO_8859_1 }, wchar_data: UTF_16 }
    }

    pub(crate) fn holds(self, text: &str) -> bool {
        self == Self::Utf8 || text.chars().all(|letter| u8::try_from(letter).is_ok())
    }

    pub(crate) fn read(self, decoder: &mut Decoder) -> Result<String> {
        Ok(match self {
            Self::Latin1 => decoder.read_string_bytes()?.iter().copied().map(char::from).collect(),
            Self::Utf8 => decoder.read_string()?,
        })
    }

    pub(crate) fn write(self, text: &str, encoder: &mut Encoder) -> Result<()> {
        if self == Self::Utf8 {
            return Ok(encoder.write_string(text)?);
        }
        let bytes = text.chars().map(u8::try_from).collect::<Result<Vec<u8>, _>>();
        let bytes = bytes.map_err(|_| format!("`{}` is not in Latin-1, the connection's code set", excerpt(text)))?;
        Ok(encoder.write_string_bytes(&bytes)?)
    }
}
