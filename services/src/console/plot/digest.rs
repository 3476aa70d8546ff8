//! A whole trace in bounded memory.

use std::collections::HashMap;
use std::sync::Arc;

use devsgate_engine::{Row, Time, Value};
use serde::Serialize;

use super::Playback;
use super::span::{Cells, Span};
use super::summary::Summary;

const MOST_SERIES: usize = 200;
const MOST_FIELDS: usize = 8;

/// The events of one port, or one numeric field of its values.
#[derive(Debug)]
pub(super) struct Series {
    model: Arc<str>,
    port: Arc<str>,
    field: Option<String>,
    events: u64,
    summary: Option<Summary>,
    pub(super) cells: Cells,
}

/// Where the series of one port are.
#[derive(Debug)]
struct PortSeries {
    own: usize,
    fields: Vec<usize>,
}

#[derive(Debug)]
pub(crate) struct Digest {
    pub(super) series: Vec<Series>,
    ports: HashMap<(Arc<str>, Arc<str>), PortSeries>,
    /// How many spans the series share, and how many each may have however many there are.
    room: (usize, usize),
    pub(super) events: u64,
    left_out: u64,
    pub(super) end: Time,
    /// It takes the rows of cells, which would crowd out every other series.
    pub(crate) playback: Option<Playback>,
}

/// What the page draws.
#[derive(Debug, Serialize)]
pub(crate) struct Plots {
    events: u64,
    /// The events of the ports beyond the limit.
    left_out: u64,
    end: f64,
    from: f64,
    to: f64,
    series: Vec<Plot>,
}

#[derive(Debug, Serialize)]
struct Plot {
    model: String,
    port: String,
    field: Option<String>,
    events: u64,
    numeric: bool,
    summary: Option<Summary>,
    /// The value of the last event before the window.
    before: f64,
    spans: Vec<Span>,
}

impl Digest {
    /// Its series share `shared` spans, but each may have `each`.
    pub(crate) fn new(shared: usize, each: usize) -> Self {
        let (series, ports) = (Vec::new(), HashMap::new());
        Self { series, ports, room: (shared, each), events: 0, left_out: 0, end: Time::ZERO, playback: None }
    }

    pub(crate) fn add(&mut self, row: &Row) {
        (self.events, self.end) = (self.events + 1, row.time);
        if self.playback.as_mut().is_some_and(|playback| playback.take(row)) {
            return;
        }
        let fields = numeric_fields(&row.value);
        if !self.make_series(row, &fields) {
            self.left_out += 1;
        }
        let most = (self.room.0 / self.series.len().max(1)).max(self.room.1);
        for (index, value) in self.values_of(row, &fields) {
            let series = &mut self.series[index];
            series.events += 1;
            if value.is_finite() {
                let so_far = series.summary.map(|summary| summary.and(row.time, value));
                series.summary = so_far.or_else(|| Some(Summary::of(row.time, value)));
            }
            series.cells.push(Span::of(row.time, value));
            if series.cells.spans().len() > most {
                series.cells.coarsen(most / 4 * 3);
            }
        }
    }

    /// False if there is no room for the row's port.
    fn make_series(&mut self, row: &Row, fields: &[(String, f64)]) -> bool {
        let add = |all: &mut Vec<Series>, field| {
            let (model, port) = (row.model.clone(), row.port.clone());
            all.push(Series { model, port, field, events: 0, summary: None, cells: Cells::default() });
            all.len() - 1
        };
        let (all, key) = (&mut self.series, (row.model.clone(), row.port.clone()));
        if all.len() >= MOST_SERIES {
            return self.ports.contains_key(&key);
        }
        let port = self.ports.entry(key).or_insert_with(|| PortSeries { own: add(all, None), fields: Vec::new() });
        for (name, _) in fields {
            let is_new = port.fields.iter().all(|&index| all[index].field.as_ref() != Some(name));
            if is_new && port.fields.len() < MOST_FIELDS && all.len() < MOST_SERIES {
                port.fields.push(add(all, Some(name.clone())));
            }
        }
        true
    }

    /// Each series that a row has an event of, with its number or NaN.
    pub(super) fn values(&self, row: &Row) -> Vec<(usize, f64)> {
        self.values_of(row, &numeric_fields(&row.value))
    }

    fn values_of(&self, row: &Row, fields: &[(String, f64)]) -> Vec<(usize, f64)> {
        let Some(port) = self.ports.get(&(row.model.clone(), row.port.clone())) else { return Vec::new() };
        let mut values = vec![(port.own, row.value.as_number().unwrap_or(f64::NAN))];
        for &index in &port.fields {
            let field = fields.iter().find(|(name, _)| self.series[index].field.as_ref() == Some(name));
            values.extend(field.map(|&(_, value)| (index, value)));
        }
        values
    }

    /// All of it, as finely as it is held.
    pub(crate) fn whole(&self) -> Plots {
        let tracks = self.series.iter().map(|series| (f64::NAN, series.cells.spans().to_vec()));
        self.plots((Time::ZERO, self.end), tracks)
    }

    /// `tracks` has, for each series, its value before the window and its spans within it.
    pub(super) fn plots(&self, (from, to): (Time, Time), tracks: impl Iterator<Item = (f64, Vec<Span>)>) -> Plots {
        let series = self.series.iter().zip(tracks).map(|(series, (before, spans))| Plot {
            model: series.model.to_string(),
            port: series.port.to_string(),
            field: series.field.clone(),
            events: series.events,
            numeric: series.summary.is_some(),
            summary: series.summary,
            before,
            spans,
        });
        let [end, from, to] = [self.end, from, to].map(Time::as_secs_f64);
        Plots { events: self.events, left_out: self.left_out, end, from, to, series: series.collect() }
    }
}

/// The first items of a list, or the attributes and children of an element that hold a number.
fn numeric_fields(value: &Value) -> Vec<(String, f64)> {
    let number = |text: &str| text.trim().parse().ok().filter(|number: &f64| number.is_finite());
    match value {
        Value::List(items) => (0..MOST_FIELDS).zip(items.iter()).map(|(at, &item)| (format!("[{at}]"), item)).collect(),
        Value::Xml(element) => {
            let attributes = element.attributes().iter().filter_map(|attribute| {
                number(attribute.value()).map(|number| (format!("@{}", attribute.name().local()), number))
            });
            let children = element
                .children()
                .filter_map(|child| number(&child.text()).map(|number| (child.local_name().to_owned(), number)));
            attributes.chain(children).take(MOST_FIELDS).collect()
        }
        _ => Vec::new(),
    }
}
