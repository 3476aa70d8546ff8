//! Pictures of a structure.

mod carried;
mod dot;
mod layout;
mod level;
mod svg;

use std::collections::HashMap;

use devsgate_engine::{ModelId, Port, Structure};

pub(crate) use dot::dot;

/// Mid tones that stand out on white and on near-black. Red is kept for [`MISMATCH_COLOUR`].
const DOMAIN_COLOURS: [&str; 8] =
    ["#3b82f6", "#e08a00", "#10a37f", "#a865e8", "#0ea5c6", "#d45fa4", "#7f9f1c", "#a67c52"];
const MISMATCH_COLOUR: &str = "#e5484d";

/// Gives the URL of a coupled model's own diagram, by its name.
type Address<'a> = dyn Fn(&str) -> String + 'a;

/// An SVG picture of one coupling level: a model's own ports, its components coloured by domain, and its links.
///
/// Links between different port types are marked. A very large level is summarised, so drawing it takes a bounded time
/// after one pass over the structure.
pub struct Diagram<'a> {
    structure: &'a Structure,
    model: ModelId,
    address: Option<Box<Address<'a>>>,
}

impl<'a> Diagram<'a> {
    /// The level inside `model`. An atomic model or a black box is drawn on its own.
    pub fn new(structure: &'a Structure, model: ModelId) -> Self {
        Self { structure, model, address: None }
    }

    /// Makes each coupled component a hyperlink, to the URL that `address` gives for its name.
    pub fn with_links(self, address: impl Fn(&str) -> String + 'a) -> Self {
        Self { address: Some(Box::new(address)), ..self }
    }

    /// An `<svg>` element for an HTML page. It takes the page's text colour and background, and has no styles or ids.
    pub fn to_inline(&self) -> String {
        self.draw(false).to_string()
    }

    /// An SVG file, dark on white.
    pub fn to_document(&self) -> String {
        self.draw(true).to_document()
    }

    fn draw(&self, standalone: bool) -> devsgate_xml::Element {
        svg::draw(&level::Level::of(self.structure, self.model), self.address.as_deref(), standalone)
    }
}

/// Numbers the URIs in the order of the models, so that a domain has one colour at every level.
fn number_domains(structure: &Structure) -> HashMap<&str, usize> {
    let mut numbers = HashMap::new();
    for node in structure.nodes() {
        let next = numbers.len();
        numbers.entry(node.uri()).or_insert(next);
    }
    numbers
}

fn domain_colour(number: usize) -> &'static str {
    DOMAIN_COLOURS[number % DOMAIN_COLOURS.len()]
}

/// A URI for a legend, without the credentials that it may have.
fn domain_label(uri: &str, number: usize) -> String {
    let address = match uri.split_once("://") {
        Some((scheme, rest)) => {
            let host = rest[..rest.find('/').unwrap_or(rest.len())].rfind('@').map_or(0, |at| at + 1);
            format!("{scheme}://{}", &rest[host..])
        }
        None => uri.to_owned(),
    };
    match number {
        0 if uri.is_empty() => "main domain".to_owned(),
        0 => format!("{address} (main)"),
        _ => address,
    }
}

/// Whether both ports have types, and they differ. `Name` is short for any `{namespace}Name`.
fn types_differ(from: &Port, to: &Port) -> bool {
    let is_short_for = |short: &str, full: &str| full.rsplit_once('}').is_some_and(|(_, name)| name == short);
    let (Some(one), Some(other)) = (from.schema.as_deref(), to.schema.as_deref()) else { return false };
    let versions_differ =
        matches!((&from.schema_version, &to.schema_version), (Some(one), Some(other)) if one != other);
    versions_differ || one != other && !is_short_for(one, other) && !is_short_for(other, one)
}
