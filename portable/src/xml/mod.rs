//! The spellings in XML: DEVSML and DML, whose code is JavaML, and XFD-DEVS.

mod devsml;
mod dml;
mod javaml;
mod javaml_writer;
mod schema;
mod xfd;

use std::cell::Cell;

use devsgate_xml::{Diagnostic, Element, Source, excerpt};

pub use self::schema::write_schema;
use crate::Result;
use crate::java::Parser;
use crate::tree::{Atomic, Block, Function, Name, StatementKind, TypeName};

struct Reader<'a> {
    source: &'a Source,
    warnings: Vec<Diagnostic>,
    /// Of statements and expressions.
    depth: Cell<usize>,
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source) -> Self {
        Self { source, warnings: Vec::new(), depth: Cell::new(0) }
    }

    fn error(&self, element: &Element, message: impl Into<String>) -> Diagnostic {
        self.source.error(element.offset(), message)
    }

    fn stray(&self, child: &Element, parent: &Element, known: &[&str]) -> Diagnostic {
        let message = format!("`<{}>` means nothing in `<{}>`", excerpt(child.local_name()), parent.local_name());
        self.error(child, message).suggesting(child.local_name(), known.iter().copied())
    }

    /// Anything else would be behaviour that is lost.
    fn expect_only(&self, element: &Element, known: &[&str]) -> Result<()> {
        if !element.trimmed_text().is_empty() {
            return Err(self.error(element, format!("`<{}>` holds elements, and no text", element.local_name())));
        }
        let stray = element.children().find(|child| !known.iter().any(|name| child.is(name)));
        stray.map_or(Ok(()), |child| Err(self.stray(child, element, known)))
    }

    /// Its children, which all have one name.
    fn all<'e>(&self, element: &'e Element, name: &str) -> Result<impl Iterator<Item = &'e Element> + use<'e>> {
        self.expect_only(element, &[name]).map(|()| element.children())
    }

    fn optional<'e>(&self, element: &'e Element, name: &str) -> Result<Option<&'e Element>> {
        let mut named = element.children().filter(|child| child.is(name));
        match (named.next(), named.next()) {
            (_, Some(second)) => Err(self.error(second, format!("`<{name}>` is given twice"))),
            (first, None) => Ok(first),
        }
    }

    fn child<'e>(&self, element: &'e Element, name: &str) -> Result<&'e Element> {
        self.optional(element, name)?
            .ok_or_else(|| self.error(element, format!("`<{}>` needs a `<{name}>`", element.local_name())))
    }

    fn attribute(&self, element: &Element, name: &str) -> Result<Name> {
        let missing = || self.error(element, format!("`<{}>` needs the attribute `{name}`", element.local_name()));
        let value = element.find_attribute(name).filter(|value| !value.is_empty()).ok_or_else(missing)?;
        Ok(Name::new(value, element.offset()))
    }

    fn text(&self, element: &Element) -> Result<Name> {
        match element.trimmed_text() {
            text if text.is_empty() => Err(self.error(element, format!("`<{}>` is empty", element.local_name()))),
            text => Ok(Name::new(text, element.offset())),
        }
    }

    fn child_text(&self, element: &Element, name: &str) -> Result<Name> {
        self.text(self.child(element, name)?)
    }

    fn type_name(&self, written: &Name) -> Result<TypeName> {
        Parser::quotation(self.source, &written.text, written.at, |parser| parser.type_name())
    }

    /// An element with nothing in it leaves the function to its default.
    fn function(&mut self, model: &mut Atomic, function: Function, element: &Element) -> Result<()> {
        let block = self.body(element)?;
        let is_default =
            element.children().next().is_none() || function == Function::TimeAdvance && returns_sigma(&block);
        if !is_default && model.functions.insert(function, block).is_some() {
            return Err(self.error(element, "this function is given twice"));
        }
        Ok(())
    }
}

fn returns_sigma(block: &Block) -> bool {
    matches!(&block[..], [only] if matches!(&only.kind, StatementKind::Return(Some(it)) if it.as_name() == Some("sigma")))
}

fn named(tag: &str, name: &str) -> Element {
    Element::new(tag).with_attribute("name", name)
}

fn holding(tag: &str, children: impl IntoIterator<Item = Element>) -> Element {
    children.into_iter().fold(Element::new(tag), Element::with_child)
}
