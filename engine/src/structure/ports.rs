//! The ports of one direction of one model.

use std::collections::HashMap;
use std::sync::Arc;

use super::Port;

/// Up to this many ports are searched one by one.
const FEW: usize = 8;

#[derive(Clone, Debug, Default)]
pub(super) struct PortList {
    ports: Vec<Port>,
    // Boxed because nearly every model has few ports, and there may be a million models.
    #[expect(clippy::box_collection)]
    by_name: Option<Box<HashMap<Arc<str>, usize>>>,
}

impl PortList {
    pub(super) fn as_slice(&self) -> &[Port] {
        &self.ports
    }

    /// Names must stay as they are.
    pub(super) fn as_mut_slice(&mut self) -> &mut [Port] {
        &mut self.ports
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        match &self.by_name {
            Some(by_name) => by_name.get(name).copied(),
            None => self.ports.iter().position(|port| *port.name == *name),
        }
    }

    /// Adds a port that [`find`](Self::find) doesn't know, and gives its index.
    pub(super) fn push(&mut self, port: Port) -> usize {
        if self.ports.is_empty() {
            self.ports.reserve_exact(1);
        }
        self.ports.push(port);
        if self.ports.len() > FEW {
            let by_name = self.by_name.get_or_insert_default();
            let unlisted = self.ports.iter().enumerate().skip(by_name.len());
            by_name.extend(unlisted.map(|(index, port)| (port.name.clone(), index)));
        }
        self.ports.len() - 1
    }
}
