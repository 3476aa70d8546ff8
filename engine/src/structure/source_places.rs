//! Forgetting where a structure was written.

use std::sync::Arc;

use devsgate_xml::Place;

use super::Structure;

impl Structure {
    /// The same, with no place in any file. For a document that a program wrote, whose lines would mean nothing to
    /// the user who reads an error.
    pub fn without_places(mut self) -> Self {
        for node in &mut Arc::make_mut(&mut self.0).nodes {
            let ports = node.inputs.as_mut_slice().iter_mut().chain(node.outputs.as_mut_slice());
            let places = ports.map(|port| &mut port.place).chain([&mut node.place]);
            let places = places.chain(node.parameters.iter_mut().map(|parameter| &mut parameter.place));
            places.chain(node.links.iter_mut().map(|link| &mut link.place)).for_each(|place| *place = Place::default());
        }
        self
    }
}
