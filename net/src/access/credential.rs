//! Passwords and tokens, and the hashes that a configuration keeps of them.

use std::num::NonZeroU32;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD as BASE64, Engine};
use ring::{digest, pbkdf2};
use serde::Deserialize;

/// What OWASP recommends for PBKDF2 with HMAC-SHA256.
const ITERATIONS: NonZeroU32 = NonZeroU32::new(600_000).unwrap();

/// The value of `password` under `[users.NAME]` for this password, with a fresh salt.
pub fn hash_password(password: &str) -> String {
    let (salt, mut hash) = (random_bytes::<16>(), [0; 32]);
    pbkdf2::derive(pbkdf2::PBKDF2_HMAC_SHA256, ITERATIONS, &salt, password.as_bytes(), &mut hash);
    format!("pbkdf2-sha256:{ITERATIONS}:{}:{}", BASE64.encode(salt), BASE64.encode(hash))
}

/// A new bearer token, and its entry for `tokens` under `[users.NAME]`.
pub fn new_token() -> (String, String) {
    let token = format!("dg_{}", BASE64.encode(random_bytes::<32>()));
    let entry = format!("sha256:{}", BASE64.encode(fingerprint(token.as_bytes())));
    (token, entry)
}

pub fn random_bytes<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).expect("the system has a source of randomness");
    bytes
}

/// A name that nobody can guess.
pub fn random_name() -> String {
    format!("{:032x}", u128::from_ne_bytes(random_bytes()))
}

/// A token is long and random, so one round of hashing protects it.
pub(super) fn fingerprint(secret: &[u8]) -> Vec<u8> {
    digest::digest(&digest::SHA256, secret).as_ref().to_vec()
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct PasswordHash {
    iterations: NonZeroU32,
    salt: Vec<u8>,
    hash: Vec<u8>,
}

impl PasswordHash {
    /// Matches nothing, but takes as long to, so that timing doesn't tell which users exist.
    pub(super) fn decoy() -> Self {
        Self { iterations: ITERATIONS, salt: vec![0; 16], hash: vec![0; 32] }
    }

    pub(super) fn matches(&self, password: &[u8]) -> bool {
        pbkdf2::verify(pbkdf2::PBKDF2_HMAC_SHA256, self.iterations, &self.salt, password, &self.hash).is_ok()
    }
}

impl TryFrom<String> for PasswordHash {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let read = || match text.split(':').collect::<Vec<_>>()[..] {
            ["pbkdf2-sha256", iterations, salt, hash] => Some(Self {
                iterations: iterations.parse().ok()?,
                salt: BASE64.decode(salt).ok()?,
                hash: BASE64.decode(hash).ok()?,
            }),
            _ => None,
        };
        read().ok_or(
            "a user's password is kept as a hash, never as itself: make one with `devsgate credential NAME --password`",
        )
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct TokenHash(pub(super) Vec<u8>);

impl TryFrom<String> for TokenHash {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let hash = text.strip_prefix("sha256:").and_then(|hash| BASE64.decode(hash).ok()).map(Self);
        hash.ok_or("a user's token is kept as a hash, never as itself: make one with `devsgate credential NAME`")
    }
}
