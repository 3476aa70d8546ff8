//! A trace as a DML trajectory: a snapshot for each time, in which each port and each state variable is a tag.

use std::collections::HashSet;
use std::fmt::Write;
use std::sync::Arc;

use devsgate_engine::{Row, Time, Value};
use devsgate_xml::{Element, escape, escape_text, is_name};

/// Which elements are open.
#[derive(Debug, Default)]
pub(super) struct Trajectory {
    is_open: bool,
    snapshot: Option<Time>,
    component: Option<Arc<str>>,
    /// The models whose state is in the snapshot.
    stated: HashSet<Arc<str>>,
}

impl Trajectory {
    pub(super) fn open(&mut self, top: &str, out: &mut String) {
        self.is_open = true;
        out.extend(["<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<behavior id=\"", &escape(top), "\">\n  <state>\n"]);
    }

    pub(super) fn row(&mut self, row: &Row, out: &mut String) {
        let is_state = *row.port == *Row::STATE;
        // A model has one state in a snapshot, so its next transition at the same time starts another.
        if self.snapshot != Some(row.time) || (is_state && self.stated.contains(&row.model)) {
            self.close_snapshot(out);
            self.snapshot = Some(row.time);
            writeln!(out, "    <snapshot time=\"{}\">", row.time).unwrap_or_default();
        }
        if self.component.as_ref() != Some(&row.model) {
            self.close_component(out);
            self.component = Some(row.model.clone());
            out.extend(["      <component id=\"", &escape(&row.model), "\">\n"]);
        }
        if !is_state {
            return write_variable(&row.port, &row.value, out);
        }
        self.stated.insert(row.model.clone());
        match &row.value {
            Value::Xml(state) if has_only_fields(state) => state.children().for_each(|field| {
                out.push_str("        ");
                field.write(out);
                out.push('\n');
            }),
            whole => write_variable("state", whole, out),
        }
    }

    pub(super) fn close(&mut self, failure: Option<&str>, out: &mut String) {
        if std::mem::take(&mut self.is_open) {
            self.close_snapshot(out);
            out.push_str("  </state>\n");
            if let Some(reason) = failure {
                out.extend(["  <failed>", &escape(reason), "</failed>\n"]);
            }
            out.push_str("</behavior>\n");
        }
    }

    fn close_snapshot(&mut self, out: &mut String) {
        self.close_component(out);
        self.stated.clear();
        out.extend(self.snapshot.take().map(|_| "    </snapshot>\n"));
    }

    fn close_component(&mut self, out: &mut String) {
        out.extend(self.component.take().map(|_| "      </component>\n"));
    }
}

/// Whether its children are all that it holds, so that they can stand for it.
fn has_only_fields(state: &Element) -> bool {
    state.children().next().is_some() && state.attributes().is_empty() && state.trimmed_text().is_empty()
}

fn write_variable(name: &str, value: &Value, out: &mut String) {
    let tag = if is_name(name) { name } else { "variable" };
    out.extend(["        <", tag]);
    if tag == "variable" {
        out.extend([" name=\"", &escape(name), "\""]);
    }
    out.push('>');
    match value {
        Value::Xml(element) => element.write(out),
        Value::Text(text) => escape_text(text, out),
        Value::List(numbers) => {
            numbers
                .iter()
                .for_each(|&number| write!(out, "<elem>{}</elem>", Value::Number(number)).unwrap_or_default());
        }
        plain => write!(out, "{plain}").unwrap_or_default(),
    }
    out.extend(["</", tag, ">\n"]);
}
