//! What travels on a link.

use std::fmt;
use std::sync::Arc;

use devsgate_xml::Element;

/// A value on a port. Cloning never copies its content.
///
/// It displays as it stands in a trace, and numbers display so that they read back to the same bits.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Value {
    /// A double.
    Number(f64),
    /// CD++'s `?`.
    Undefined,
    /// CD++'s `[1, 2.5]`.
    List(Arc<Vec<f64>>),
    /// Text that XML can hold: no control characters but tabs and line ends.
    Text(Arc<String>),
    /// One XML element.
    Xml(Arc<Element>),
    /// One of the others, with its [native form](Value::with_native_form). Rows, translations, and
    /// [`Inputs::on`](crate::Inputs::on) and [`iter`](crate::Inputs::iter) give only the [plain](Value::plain) value.
    Native(Arc<NativeValue>),
}

/// The content of [`Value::Native`].
#[derive(Debug)]
pub struct NativeValue {
    plain: Value,
    form: Box<str>,
}

impl Value {
    /// Text, even if it looks like a number.
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(Arc::new(text.into()))
    }

    /// Reads a number (`1.5`, `INF`, `-INF`, `NaN`), `?` or a list. Anything else is text, exactly as given.
    pub fn parse(text: &str) -> Self {
        match read_number(text) {
            Some(number) => Self::Number(number),
            None if text == "?" => Self::Undefined,
            None => read_list(text).map_or_else(|| Self::text(text), Self::from),
        }
    }

    /// The double, if it is one.
    pub fn as_number(&self) -> Option<f64> {
        if let Self::Number(number) = self.plain() { Some(*number) } else { None }
    }

    /// The same value, with text from which a model in the sender's language can rebuild it exactly: that `[1, 2]` was
    /// a Python tuple, say. The gateway passes the text on unread. It must be text that XML can hold.
    pub fn with_native_form(self, form: &str) -> Self {
        Self::Native(Arc::new(NativeValue { plain: self.into_plain(), form: form.into() }))
    }

    /// Its [native form](Self::with_native_form), if it has one.
    pub fn native_form(&self) -> Option<&str> {
        if let Self::Native(native) = self { Some(&native.form) } else { None }
    }

    /// The value without its native form.
    #[inline]
    pub fn plain(&self) -> &Self {
        if let Self::Native(native) = self { &native.plain } else { self }
    }

    #[inline]
    pub(crate) fn into_plain(self) -> Self {
        if let Self::Native(native) = &self { native.plain.clone() } else { self }
    }
}

fn read_number(text: &str) -> Option<f64> {
    match text {
        "INF" | "+INF" => Some(f64::INFINITY),
        "-INF" => Some(f64::NEG_INFINITY),
        "NaN" => Some(f64::NAN),
        // This leaves words like `infinity`, and numbers too large for a double, as the text that they are.
        _ => text.parse().ok().filter(|number: &f64| number.is_finite()),
    }
}

fn read_list(text: &str) -> Option<Vec<f64>> {
    match text.strip_prefix('[')?.strip_suffix(']')?.trim() {
        "" => Some(Vec::new()),
        items => items.split(',').map(|item| read_number(item.trim())).collect(),
    }
}

fn write_number(number: f64, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match number {
        f64::INFINITY => f.write_str("INF"),
        f64::NEG_INFINITY => f.write_str("-INF"),
        // Counters are the commonest values, and integers are written several times faster.
        _ if f64::from(number as i32).to_bits() == number.to_bits() => write!(f, "{}", number as i32),
        _ if number != 0.0 && !(1e-7..1e21).contains(&number.abs()) => write!(f, "{number:e}"),
        _ => write!(f, "{number}"),
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write_number(*number, f),
            Self::Undefined => f.write_str("?"),
            Self::Text(text) => f.write_str(text),
            Self::Xml(element) => element.fmt(f),
            Self::Native(native) => native.plain.fmt(f),
            Self::List(numbers) => {
                f.write_str("[")?;
                for (index, number) in numbers.iter().enumerate() {
                    f.write_str(if index == 0 { "" } else { ", " })?;
                    write_number(*number, f)?;
                }
                f.write_str("]")
            }
        }
    }
}

/// Values are equal when no trace could tell them apart: NaN equals NaN, 0 differs from -0, and native forms
/// don't count.
impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        let same = |a: &f64, b: &f64| a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan());
        match (self.plain(), other.plain()) {
            (Self::Number(a), Self::Number(b)) => same(a, b),
            (Self::Undefined, Self::Undefined) => true,
            (Self::List(a), Self::List(b)) => a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| same(a, b)),
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Xml(a), Self::Xml(b)) => a == b,
            _ => false,
        }
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<Vec<f64>> for Value {
    fn from(numbers: Vec<f64>) -> Self {
        Self::List(Arc::new(numbers))
    }
}

impl From<Element> for Value {
    fn from(element: Element) -> Self {
        Self::Xml(Arc::new(element))
    }
}
