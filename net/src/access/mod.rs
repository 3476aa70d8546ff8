//! Who is calling, and what they may do.

mod credential;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use parking_lot::Mutex;
use serde::Deserialize;

use credential::{PasswordHash, TokenHash, fingerprint};
pub use credential::{hash_password, new_token, random_bytes, random_name};

/// A `[users.NAME]` table.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct User {
    password: Option<PasswordHash>,
    #[serde(default)]
    tokens: Vec<TokenHash>,
    #[serde(default = "Right::defaults")]
    rights: Vec<Right>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Right {
    /// Sessions and experiments.
    Run,
    ReadSchemas,
    WriteSchemas,
    /// All the others, over every user's sessions and experiments.
    Admin,
}

impl Right {
    fn defaults() -> Vec<Self> {
        vec![Self::Run, Self::ReadSchemas]
    }
}

/// Who made a request. Every handler finds it among the request's extensions.
#[derive(Clone, Debug, Default)]
pub struct Caller(Option<Arc<(String, Vec<Right>)>>);

impl Caller {
    /// The name of every caller at a port that a run opens for its own domains.
    pub const PRIVATE: &str = "local:";

    /// `None` on a gateway that has no users, where anyone may do anything.
    pub fn name(&self) -> Option<&str> {
        self.0.as_deref().map(|(name, _)| name.as_str())
    }

    /// Whether what `owner` made is this caller's to see and change.
    pub fn owns(&self, owner: Option<&str>) -> bool {
        self.has(Right::Admin) || self.name() == owner
    }

    /// The error is the text of a 403.
    pub fn require(&self, right: Right) -> Result<(), String> {
        let word = match right {
            _ if self.has(right) => return Ok(()),
            Right::Run => "run",
            Right::ReadSchemas => "read-schemas",
            Right::WriteSchemas => "write-schemas",
            Right::Admin => "admin",
        };
        Err(format!("the user `{}` lacks the right `{word}`", self.name().unwrap_or_default()))
    }

    fn has(&self, right: Right) -> bool {
        self.0.as_deref().is_none_or(|(_, rights)| rights.contains(&right) || rights.contains(&Right::Admin))
    }
}

/// Checks `Authorization` headers against the configured users.
#[derive(Default)]
pub struct Authenticator {
    passwords: HashMap<String, (PasswordHash, Caller)>,
    /// By fingerprint: the tokens, and the Basic credentials that have been verified once.
    known: Mutex<HashMap<Vec<u8>, Caller>>,
    /// Hashing a password is slow on purpose. One at a time keeps guessing slow too, and leaves a core for the rest.
    hashing: Mutex<()>,
    /// Who a caller is without credentials, where none are needed.
    anonymous: Option<Caller>,
}

impl Authenticator {
    pub fn new(users: &BTreeMap<String, User>) -> Self {
        let mut authenticator = Self { anonymous: users.is_empty().then(Caller::default), ..Self::default() };
        for (name, user) in users {
            let caller = Caller(Some(Arc::new((name.clone(), user.rights.clone()))));
            authenticator.known.get_mut().extend(user.tokens.iter().map(|token| (token.0.clone(), caller.clone())));
            authenticator.passwords.extend(user.password.clone().map(|hash| (name.clone(), (hash, caller))));
        }
        authenticator
    }

    /// For a private port. It needs no credentials, so its callers get at nothing of any user's but the run itself.
    pub fn private() -> Self {
        let caller = Caller(Some(Arc::new((Caller::PRIVATE.to_owned(), vec![Right::Run]))));
        Self { anonymous: Some(caller), ..Self::default() }
    }

    pub(crate) fn authenticate(&self, header: &str) -> Option<Caller> {
        if self.anonymous.is_some() {
            return self.anonymous.clone();
        }
        let (scheme, secret) = header.trim().split_once(' ')?;
        match scheme.to_ascii_lowercase().as_str() {
            "bearer" => self.recall(secret.trim().as_bytes()),
            "basic" => self.basic(&BASE64_STANDARD.decode(secret.trim()).ok()?),
            _ => None,
        }
    }

    fn recall(&self, secret: &[u8]) -> Option<Caller> {
        self.known.lock().get(&fingerprint(secret)).cloned()
    }

    /// A token may stand as the password, for clients that can only send Basic.
    fn basic(&self, credentials: &[u8]) -> Option<Caller> {
        let (name, password) = credentials.split_at(credentials.iter().position(|&byte| byte == b':')?);
        let (name, password) = (std::str::from_utf8(name).ok()?, &password[1..]);
        let recalled = self.recall(credentials).or_else(|| self.recall(password));
        if let Some(caller) = recalled.filter(|caller| caller.name() == Some(name)) {
            return Some(caller);
        }
        let _turn = self.hashing.lock();
        let Some((hash, caller)) = self.passwords.get(name) else {
            std::hint::black_box(PasswordHash::decoy().matches(password));
            return None;
        };
        hash.matches(password)
            .then(|| self.known.lock().entry(fingerprint(credentials)).or_insert(caller.clone()).clone())
    }
}
