//! A value as an `any`: a TypeCode, and then data of that type.

use devsgate_engine::Value;
use devsgate_protocol::devssoa::value as document;
use devsgate_xml::{Source, first_illegal_char};
use rustorb_cdr::{Decoder, Encoder};

use crate::Result;
use crate::code_set::CodeSet;

/// The values of `CORBA::TCKind` that have a meaning here.
mod kind {
    pub(super) const NULL: u32 = 0;
    pub(super) const VOID: u32 = 1;
    pub(super) const SHORT: u32 = 2;
    pub(super) const LONG: u32 = 3;
    pub(super) const USHORT: u32 = 4;
    pub(super) const ULONG: u32 = 5;
    pub(super) const FLOAT: u32 = 6;
    pub(super) const DOUBLE: u32 = 7;
    pub(super) const BOOLEAN: u32 = 8;
    pub(super) const OCTET: u32 = 10;
    pub(super) const STRUCT: u32 = 15;
    pub(super) const STRING: u32 = 18;
    pub(super) const SEQUENCE: u32 = 19;
    pub(super) const ALIAS: u32 = 21;
    pub(super) const LONG_LONG: u32 = 23;
    pub(super) const ULONG_LONG: u32 = 24;
    pub(super) const WSTRING: u32 = 27;
}

/// The repository ids of the IDL's sequences of octets.
const UTF8: &str = "IDL:devsBridge/Utf8:1.0";
const XML: &str = "IDL:devsBridge/Xml:1.0";
const DOCUMENT: &str = "IDL:devsgateBridge/Document:1.0";
/// How many aliases and sequences a TypeCode may nest.
const MAX_DEPTH: u32 = 16;

enum Type {
    Null,
    /// Of this kind.
    Number(u32),
    /// A sequence of numbers of this kind.
    List(u32),
    String,
    WideString,
    /// One of the IDL's sequences of octets, by its repository id.
    Encoded(&'static str),
}

pub(crate) fn write(value: &Value, code_set: CodeSet, encoder: &mut Encoder) -> Result<()> {
    match value {
        Value::Number(number) => {
            encoder.write_u32(kind::DOUBLE);
            encoder.write_f64(*number);
        }
        Value::Undefined => encoder.write_u32(kind::NULL),
        Value::List(numbers) => {
            write_sequence_type(kind::DOUBLE, encoder)?;
            encoder.write_len(numbers.len())?;
            numbers.iter().for_each(|&number| encoder.write_f64(number));
        }
        Value::Text(text) if code_set.holds(text) => {
            encoder.write_u32(kind::STRING);
            encoder.write_u32(0);
            code_set.write(text, encoder)?;
        }
        Value::Text(text) => write_encoded(UTF8, "Utf8", text, encoder)?,
        Value::Xml(element) => write_encoded(XML, "Xml", &element.to_string(), encoder)?,
        native => write_encoded(DOCUMENT, "Document", &document::write(native), encoder)?,
    }
    Ok(())
}

fn write_sequence_type(item: u32, encoder: &mut Encoder) -> rustorb_cdr::Result<()> {
    encoder.write_u32(kind::SEQUENCE);
    encoder.write_encapsulation(|parameters| {
        parameters.write_u32(item);
        parameters.write_u32(0);
        Ok(())
    })
}

fn write_encoded(id: &str, name: &str, text: &str, encoder: &mut Encoder) -> rustorb_cdr::Result<()> {
    encoder.write_u32(kind::ALIAS);
    encoder.write_encapsulation(|parameters| {
        parameters.write_string(id)?;
        parameters.write_string(name)?;
        write_sequence_type(kind::OCTET, parameters)
    })?;
    encoder.write_octet_seq(text.as_bytes())
}

pub(crate) fn read(decoder: &mut Decoder, code_set: CodeSet) -> Result<Value> {
    match read_type(decoder, 0)? {
        Type::Null => Ok(Value::Undefined),
        Type::Number(kind) => read_number(decoder, kind).map(Value::Number),
        Type::List(kind) => {
            let numbers = (0..decoder.read_len(1)?).map(|_| read_number(decoder, kind));
            numbers.collect::<Result<Vec<f64>>>().map(Value::from)
        }
        Type::String => checked(&code_set.read(decoder)?).map(Value::text),
        Type::WideString => checked(&decoder.read_wstring()?).map(Value::text),
        Type::Encoded(id) => {
            let content = checked(str::from_utf8(decoder.read_octet_seq()?)?)?;
            match id {
                UTF8 => Ok(Value::text(content)),
                XML => Ok(Source::new("the XML", content).parse_xml()?.into()),
                _ => Ok(document::read(content)?),
            }
        }
    }
}

fn read_type(decoder: &mut Decoder, depth: u32) -> Result<Type> {
    use kind::*;
    if depth > MAX_DEPTH {
        return Err(format!("its type nests deeper than the limit of {MAX_DEPTH}").into());
    }
    match decoder.read_u32()? {
        NULL | VOID => Ok(Type::Null),
        kind @ (SHORT..=BOOLEAN | OCTET | LONG_LONG | ULONG_LONG) => Ok(Type::Number(kind)),
        kind @ (STRING | WSTRING) => {
            let _bound = decoder.read_u32()?;
            Ok(if kind == STRING { Type::String } else { Type::WideString })
        }
        SEQUENCE => match read_type(&mut decoder.read_encapsulation()?, depth + 1)? {
            Type::Number(kind) => Ok(Type::List(kind)),
            _ => Err(unsupported("a sequence of anything but numbers")),
        },
        ALIAS => {
            let mut parameters = decoder.read_encapsulation()?;
            let (id, _name) = (parameters.read_string_bytes()?, parameters.read_string_bytes()?);
            let known = [UTF8, XML, DOCUMENT].into_iter().find(|known| known.as_bytes() == id);
            Ok(match (read_type(&mut parameters, depth + 1)?, known) {
                (Type::List(OCTET), Some(id)) => Type::Encoded(id),
                (original, _) => original,
            })
        }
        STRUCT => Err(unsupported("a struct")),
        other => Err(unsupported(&format!("of TCKind {other}"))),
    }
}

fn unsupported(what: &str) -> Box<dyn std::error::Error + Send + Sync> {
    format!("it is {what}: send a number, a string, a sequence of numbers, or a devsBridge::Xml").into()
}

fn read_number(decoder: &mut Decoder, kind: u32) -> Result<f64> {
    let exactly = |whole: i128| {
        let number = Some(whole as f64).filter(|&number| number as i128 == whole);
        number.ok_or_else(|| format!("a double can't hold {whole} exactly: send it as a string"))
    };
    Ok(match kind {
        kind::SHORT => decoder.read_i16()?.into(),
        kind::LONG => decoder.read_i32()?.into(),
        kind::USHORT => decoder.read_u16()?.into(),
        kind::ULONG => decoder.read_u32()?.into(),
        kind::FLOAT => decoder.read_f32()?.into(),
        kind::DOUBLE => decoder.read_f64()?,
        kind::BOOLEAN => decoder.read_bool()?.into(),
        kind::OCTET => decoder.read_octet()?.into(),
        kind::LONG_LONG => exactly(decoder.read_i64()?.into())?,
        _ => exactly(decoder.read_u64()?.into())?,
    })
}

fn checked(text: &str) -> Result<&str> {
    match first_illegal_char(text) {
        Some((_, letter)) => Err(format!("its text has U+{:04X}, which XML can't hold", u32::from(letter)).into()),
        None => Ok(text),
    }
}
