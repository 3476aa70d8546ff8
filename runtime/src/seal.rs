//! Marking the saved states that leave a supportive domain, so that no peer can make it restore one of its own making.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use devsgate_engine::{Catalogue, Structure};
use devsgate_net::{Error, random_bytes};
use devsgate_protocol::extension::Seal;
use devsgate_protocol::{DomainId, Placement, write_structure};
use ring::{digest, hmac};

use crate::Resources;

const KEY_FILE: &str = "states.key";
const MARK_BYTES: usize = digest::SHA256_OUTPUT_LEN;

/// An HMAC, under a key that stays in the data folder. It holds for one domain of one structure.
#[derive(Debug)]
pub struct StateSeal {
    data: PathBuf,
    catalogue: Catalogue,
    structure: Structure,
    domain: DomainId,
    key: OnceLock<Result<Option<hmac::Key>, String>>,
}

impl StateSeal {
    /// Nothing is read or written until it is first used.
    pub fn new(host: &Resources, structure: &Structure, domain: DomainId) -> Self {
        let (data, catalogue) = (host.data.clone(), host.settings.catalogue.clone());
        Self { data, catalogue, structure: structure.clone(), domain, key: OnceLock::new() }
    }

    /// `None` if every model here takes its state as mere data. Such a domain can come back with a new data folder.
    fn key(&self) -> Result<Option<&hmac::Key>, String> {
        let key = self.key.get_or_init(|| {
            let placement = Placement::new(&self.structure);
            let leaves = placement.leaves(&self.structure, self.domain).map(|model| &self.structure[model]);
            let mut classes = leaves.filter_map(|leaf| self.catalogue.get(leaf.class().unwrap_or(leaf.name())));
            if !classes.any(|class| class.trusts_saved_states()) {
                return Ok(None);
            }
            let path = self.data.join(KEY_FILE);
            let advised = |error| Error::file("use", &path, format!("{error} (--data chooses another folder)"));
            let secret = read_or_create(&self.data, &path).map_err(|error| advised(error).to_string())?;
            let identity = format!("{} {}", self.domain, without_addresses(&self.structure));
            let own = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, &secret), identity.as_bytes());
            Ok(Some(hmac::Key::new(hmac::HMAC_SHA256, own.as_ref())))
        });
        key.as_ref().map(Option::as_ref).map_err(String::clone)
    }
}

impl Seal for StateSeal {
    fn seal(&self, state: &mut Vec<u8>) -> Result<(), String> {
        let mark = self.key()?.map(|key| hmac::sign(key, state));
        state.extend(mark.iter().flat_map(AsRef::as_ref));
        Ok(())
    }

    fn open<'a>(&self, sealed: &'a [u8]) -> Result<&'a [u8], String> {
        let Some(key) = self.key()? else { return Ok(sealed) };
        let (state, mark) = sealed.split_at(sealed.len().saturating_sub(MARK_BYTES));
        hmac::verify(key, state, mark).map(|()| state).map_err(|_| {
            format!(
                "it restores only states that it saved itself: start it with the data folder that has its {KEY_FILE}"
            )
        })
    }
}

/// The document of a structure, with a number for each domain, since a restarted one may have another address.
pub(crate) fn without_addresses(structure: &Structure) -> String {
    let placement = Placement::new(structure);
    let number = |uri: &str| placement.uris().iter().position(|known| **known == *uri).unwrap_or_default();
    write_structure(&structure.clone().relocated(|node| number(node.uri()).to_string().into()))
}

/// Only this account can read it. Gateways that share a data folder may make it at the same moment.
fn read_or_create(folder: &Path, path: &Path) -> io::Result<Vec<u8>> {
    if !path.exists() {
        std::fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(&random_bytes::<32>()).and_then(|()| file.as_file().sync_all())?;
        match file.persist_noclobber(path) {
            Err(error) if error.error.kind() != ErrorKind::AlreadyExists => return Err(error.error),
            _ => {}
        }
    }
    Some(std::fs::read(path)?).filter(|key| key.len() == 32).ok_or_else(|| io::Error::other("it is damaged"))
}
