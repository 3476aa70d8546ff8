//! Writing calls and responses.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use devsgate_xml::{Element, XSI, escape_attribute, escape_text, first_illegal_char, trim};

use crate::attachment::outgoing_id;
use crate::names::{APACHE, RPC_12, XOP, XSD};
use crate::{AttachmentForm, Form, Payload, Style, Version, dime, multipart};

/// A parameter or returned value to write.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// Nothing is written: an optional parameter that is left out, or the result of an operation that has none.
    Absent,
    /// An element with `xsi:nil`.
    Nil,
    /// An `xsd:string`.
    Text(&'a str),
    /// An `xsd:int`.
    Int(i32),
    /// An `xsd:long`.
    Long(i64),
    /// An `xsd:double`, which reads back to the same bits.
    Double(f64),
    /// An `xsd:boolean`.
    Boolean(bool),
    /// A file, which travels in the form's [`AttachmentForm`].
    Binary(&'a [u8]),
    /// An array in rpc/encoded, and a repeated element in the literal styles.
    List(Vec<Value<'a>>),
    /// Named fields, in order.
    Record(Vec<(&'a str, Value<'a>)>),
}

impl Form {
    /// A call of `operation`. Its name and those of its parameters must be XML names.
    pub fn call(&self, operation: &str, parameters: &[(&str, Value<'_>)], headers: &[Element]) -> Payload {
        self.write(operation, None, parameters, headers)
    }

    /// The response to `operation`: `{operation}Response`, with `value` in `{operation}Return`.
    pub fn respond(&self, operation: &str, value: Value<'_>, headers: &[Element]) -> Payload {
        let name = [operation, "Return"].concat();
        let named = self.version == Version::Soap12 && self.style == Style::Encoded && value != Value::Absent;
        self.write(&[operation, "Response"].concat(), named.then_some(&name), &[(&name, value)], headers)
    }

    fn write(&self, name: &str, result: Option<&str>, values: &[(&str, Value<'_>)], headers: &[Element]) -> Payload {
        let mut files = Vec::new();
        let plain = Payload::envelope(self.version, headers, |out| {
            let mut writer = Writer { form: self, out, files: &mut files };
            let prefix = writer.open(name);
            if let Some(result) = result {
                writer.out.extend(["<rpc:result xmlns:rpc=\"", RPC_12, "\">", result, "</rpc:result>"]);
            }
            values.iter().for_each(|(name, value)| writer.value(name, value));
            out.extend(["</", prefix, name, ">"]);
        });
        match self.attachments {
            _ if files.is_empty() => plain,
            AttachmentForm::Dime => dime::write(self.version, &plain.body, &files),
            form => multipart::write(self.version, form == AttachmentForm::Mtom, &plain.body, &files),
        }
    }
}

struct Writer<'w, 'a> {
    form: &'w Form,
    out: &'w mut String,
    files: &'w mut Vec<&'a [u8]>,
}

impl<'a> Writer<'_, 'a> {
    /// Writes the operation's start tag, and gives its prefix.
    fn open(&mut self, name: &str) -> &'static str {
        let Form { version, namespace, style, .. } = self.form;
        let (prefix, declaration) =
            if *style == Style::Literal || namespace.is_empty() { ("", " xmlns=\"") } else { ("m:", " xmlns:m=\"") };
        self.out.extend(["<", prefix, name, declaration]);
        escape_attribute(namespace, self.out);
        if self.is_encoded() {
            let encoding = version.encoding();
            self.out.extend(["\" soap:encodingStyle=\"", encoding, "\" xmlns:enc=\"", encoding]);
            self.out.extend(["\" xmlns:xsi=\"", XSI, "\" xmlns:xsd=\"", XSD]);
        }
        self.out.push_str("\">");
        prefix
    }

    fn value(&mut self, name: &str, value: &Value<'a>) {
        match value {
            Value::Absent => return,
            Value::List(items) if !self.is_encoded() => return self.repeated(name, items),
            _ => self.out.extend(["<", name]),
        }
        if let Some(simple) = simple_type(value).filter(|_| self.is_encoded()) {
            self.typed(simple);
        }
        match value {
            Value::Absent | Value::Nil => self.out.extend([" xmlns:xsi=\"", XSI, "\" xsi:nil=\"true\">"]),
            Value::Text(text) => self.text(text),
            Value::Int(number) => self.out.extend([">", &number.to_string()]),
            Value::Long(number) => self.out.extend([">", &number.to_string()]),
            Value::Double(f64::INFINITY) => self.out.push_str(">INF"),
            Value::Double(f64::NEG_INFINITY) => self.out.push_str(">-INF"),
            Value::Double(number) => self.out.push_str(&format!(">{number:?}")),
            Value::Boolean(truth) => self.out.push_str(if *truth { ">true" } else { ">false" }),
            Value::Binary(file) => self.file(file),
            Value::List(items) => self.array(items),
            Value::Record(fields) => {
                self.out.push('>');
                fields.iter().for_each(|(name, field)| self.value(name, field));
            }
        }
        self.out.extend(["</", name, ">"]);
    }

    fn repeated(&mut self, name: &str, items: &[Value<'a>]) {
        // With no type, one blank item would read as an empty list.
        let (simple, text) = match items {
            [Value::Text(text)] if trim(text).is_empty() => ("string", *text),
            [Value::Binary([])] => ("base64Binary", ""),
            _ => return items.iter().for_each(|item| self.value(name, item)),
        };
        self.out.extend(["<", name]);
        self.typed(simple);
        self.text(text);
        self.out.extend(["</", name, ">"]);
    }

    fn text(&mut self, text: &str) {
        self.out.push('>');
        escape_text(text, self.out);
    }

    fn array(&mut self, items: &[Value<'a>]) {
        // An empty array has no item to take a type from, and Axis converts an array of strings to any other.
        let first = items.first().map_or(Some("string"), simple_type);
        let item = first.filter(|_| items.iter().all(|item| simple_type(item) == first)).unwrap_or("anyType");
        let count = items.iter().filter(|item| **item != Value::Absent).count();
        self.out.push_str(&match self.form.version {
            Version::Soap11 => format!(" xsi:type=\"enc:Array\" enc:arrayType=\"xsd:{item}[{count}]\">"),
            Version::Soap12 => format!(" enc:itemType=\"xsd:{item}\" enc:arraySize=\"{count}\">"),
        });
        items.iter().for_each(|item| self.value("item", item));
    }

    fn file(&mut self, file: &'a [u8]) {
        let (form, index) = (self.form.attachments, self.files.len());
        let href = || match form {
            AttachmentForm::Dime => dime::dime_id(index),
            _ => format!("cid:{}", outgoing_id(index)),
        };
        match form {
            AttachmentForm::Inline | AttachmentForm::Text => return self.inline(file),
            AttachmentForm::SwaRef => self.text(&href()),
            AttachmentForm::Mtom => self.out.extend(["><xop:Include xmlns:xop=\"", XOP, "\" href=\"", &href(), "\"/>"]),
            AttachmentForm::Mime | AttachmentForm::Dime => {
                if self.is_encoded() {
                    self.out.extend([" xsi:type=\"apache:DataHandler\" xmlns:apache=\"", APACHE, "\""]);
                }
                // In SOAP 1.2 Axis looks only for `ref`, and takes the file for null without it.
                if self.is_encoded() && self.form.version == Version::Soap12 {
                    self.out.extend([" ref=\"", &href(), "\""]);
                }
                self.out.extend([" href=\"", &href(), "\">"]);
            }
        }
        self.files.push(file);
    }

    fn inline(&mut self, file: &[u8]) {
        let as_text = self.form.attachments == AttachmentForm::Text;
        let text = as_text.then(|| str::from_utf8(file).ok()).flatten();
        if let Some(text) = text.filter(|text| first_illegal_char(text).is_none()) {
            self.typed("string");
            return self.text(text);
        }
        if as_text || self.is_encoded() {
            self.typed("base64Binary");
        }
        self.out.push('>');
        STANDARD.encode_string(file, self.out);
    }

    fn typed(&mut self, simple: &str) {
        if !self.is_encoded() {
            self.out.extend([" xmlns:xsi=\"", XSI, "\" xmlns:xsd=\"", XSD, "\""]);
        }
        self.out.extend([" xsi:type=\"xsd:", simple, "\""]);
    }

    fn is_encoded(&self) -> bool {
        self.form.style == Style::Encoded
    }
}

fn simple_type(value: &Value<'_>) -> Option<&'static str> {
    match value {
        Value::Text(_) => Some("string"),
        Value::Int(_) => Some("int"),
        Value::Long(_) => Some("long"),
        Value::Double(_) => Some("double"),
        Value::Boolean(_) => Some("boolean"),
        _ => None,
    }
}
