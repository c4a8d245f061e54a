//! Random secrets. With 256 bits they cannot be guessed, so a fast hash is enough to store them.

use anyhow::anyhow;
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

pub fn random() -> anyhow::Result<String> {
    Ok(BASE64_URL_SAFE_NO_PAD.encode(random_bytes::<32>()?))
}

pub fn random_bytes<const N: usize>() -> anyhow::Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes)
        .map_err(|error| anyhow!("the system gave no random numbers: {error}"))?;
    Ok(bytes)
}

pub fn digest(token: &str) -> [u8; 32] {
    Sha256::digest(token).into()
}

/// The form in which a token is stored.
pub fn hash(token: &str) -> String {
    hex::encode(digest(token))
}

pub fn same(a: &str, b: &str) -> bool {
    a.as_bytes().ct_eq(b.as_bytes()).into()
}
