//! A trace as a DML trajectory: a snapshot for each time, in which each port is a tag.

use std::fmt::Write;
use std::sync::Arc;

use devsgate_engine::{Row, Time, Value};
use devsgate_xml::{escape, escape_text, is_name};

/// Which elements are open.
#[derive(Debug, Default)]
pub(super) struct Trajectory {
    is_open: bool,
    snapshot: Option<Time>,
    component: Option<Arc<str>>,
}

impl Trajectory {
    pub(super) fn open(&mut self, top: &str, out: &mut String) {
        self.is_open = true;
        out.extend(["<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<behavior id=\"", &escape(top), "\">\n  <state>\n"]);
    }

    pub(super) fn row(&mut self, row: &Row, out: &mut String) {
        if self.snapshot != Some(row.time) {
            self.close_snapshot(out);
            self.snapshot = Some(row.time);
            writeln!(out, "    <snapshot time=\"{}\">", row.time).unwrap_or_default();
        }
        if self.component.as_ref() != Some(&row.model) {
            self.close_component(out);
            self.component = Some(row.model.clone());
            out.extend(["      <component id=\"", &escape(&row.model), "\">\n"]);
        }
        let tag = if is_name(&row.port) { &row.port } else { "variable" };
        out.extend(["        <", tag]);
        if tag == "variable" {
            out.extend([" name=\"", &escape(&row.port), "\""]);
        }
        out.push('>');
        match &row.value {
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
        out.extend(self.snapshot.take().map(|_| "    </snapshot>\n"));
    }

    fn close_component(&mut self, out: &mut String) {
        out.extend(self.component.take().map(|_| "      </component>\n"));
    }
}
