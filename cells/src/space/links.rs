//! The links between a space's ports and its cells.

use devsgate_xml::Diagnostic;

use super::Keys;
use crate::cursor::Cursor;
use crate::region::{Coordinates, Region};
use crate::rules::Names;

#[derive(Debug, Default)]
pub(crate) struct Links {
    /// In the order written, which is the order in which a cell takes simultaneous inputs.
    pub(crate) all: Vec<Link>,
    pub(crate) inputs: Names,
    pub(crate) outputs: Names,
    /// The first is `out`, which carries whatever the cell publishes.
    pub(crate) cell_ports: Names,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) from: Endpoint,
    pub(crate) to: Endpoint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Endpoint {
    /// A cell's number in the whole space. `None` for the space itself.
    pub(crate) cell: Option<u32>,
    /// Among the cell ports, or else the inputs or the outputs.
    pub(crate) port: usize,
}

impl Links {
    pub(super) fn read(keys: &Keys, whole: &Region) -> Result<Self, Diagnostic> {
        let mut links = Self::default();
        links.cell_ports.number("out");
        keys.for_each("link", |text| {
            let start = *text;
            let from = Endpoint::read(text, whole, &mut links.inputs, &mut links.cell_ports)?;
            let to = Endpoint::read(text, whole, &mut links.outputs, &mut links.cell_ports)?;
            if from.cell.or(to.cell).is_none() {
                return Err(start.error("this link has no cell at either end").with_help(CELL_PORT_FORM));
            }
            links.all.push(Link { from, to });
            Ok(())
        })?;
        Ok(links)
    }
}

/// CD++ calls the output of a cell's neighbour port `p` by the name `out_p`. This gives the `p`.
pub(crate) fn neighbor_port_of(cell_port: &str) -> Option<&str> {
    let (prefix, port) = cell_port.split_once('_')?;
    prefix.eq_ignore_ascii_case("out").then_some(port)
}

pub(super) const CELL_PORT_FORM: &str = "a cell's port is written as `in@space(2,3)`";

impl Endpoint {
    /// `port`, `port@space` or `port@space(2,3)`.
    pub(super) fn read(
        text: &mut Cursor,
        whole: &Region,
        space_ports: &mut Names,
        cell_ports: &mut Names,
    ) -> Result<Self, Diagnostic> {
        let (start, port) = (*text, text.name());
        if port.is_empty() {
            return Err(start.expected("a port").with_help(CELL_PORT_FORM));
        }
        if text.eat("@") {
            text.name();
        }
        if !text.rest().starts_with('(') {
            return Ok(Self { cell: None, port: space_ports.number(port) });
        }
        let position = text.position(whole.dimensions())?;
        if !whole.contains(&position) {
            return Err(start.error(format!("{} is outside the space, {whole}", Coordinates(&position))));
        }
        Ok(Self { cell: Some(whole.index(&position)), port: cell_ports.number(port) })
    }
}
