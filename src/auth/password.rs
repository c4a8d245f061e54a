//! Password rules, and hashing with argon2id at the library's defaults (19 MiB, two passes).

use anyhow::anyhow;
use argon2::{
    Argon2,
    password_hash::{PasswordHasher, PasswordVerifier, phc::PasswordHash},
};
use parking_lot::Mutex;

use crate::error::{OnField, Result};

pub const SHORTEST: usize = 10;
const LONGEST: usize = 256;

/// One hash at a time: a flood of attempts then takes one core and 19 MiB, and decisions keep the rest.
static HASHING: Mutex<()> = Mutex::new(());

/// `personal` is what others know about its owner, such as their email and name.
pub fn check(password: &str, personal: &[&str]) -> Result<(), String> {
    if !(SHORTEST..=LONGEST).contains(&password.chars().count()) {
        return Err(format!("Choose a password of {SHORTEST} to {LONGEST} characters."));
    }
    // Scores 0 and 1 fall within a million guesses: listed passwords, and the usual ways to dress one up.
    if zxcvbn::zxcvbn(password, &["rolebook"]).score() < zxcvbn::Score::Two {
        return Err("This password is too common. Try a few unrelated words.".into());
    }
    let words = personal.iter().flat_map(|text| text.split(|c: char| !c.is_alphanumeric()));
    let known: Vec<&str> = personal.iter().copied().chain(words).filter(|text| !text.is_empty()).collect();
    if zxcvbn::zxcvbn(password, &known).score() < zxcvbn::Score::Two {
        return Err("This password is too close to your email or name. Try a few unrelated words.".into());
    }
    Ok(())
}

/// Checks a new password and hashes it.
pub fn hash_new(password: &str, personal: &[&str]) -> Result<String> {
    check(password, personal).on_field("password")?;
    hash(password)
}

fn hash(password: &str) -> Result<String> {
    let _turn = HASHING.lock();
    let hashed = Argon2::default().hash_password(password.as_bytes());
    Ok(hashed.map_err(|error| anyhow!("hashing a password failed: {error}"))?.to_string())
}

/// Takes as long without a stored hash as with one, so that timing does not tell which emails exist.
pub fn verify(password: &str, stored: Option<&str>) -> bool {
    let Some(stored) = stored.and_then(|stored| PasswordHash::new(stored).ok()) else {
        drop(hash(password));
        return false;
    };
    let _turn = HASHING.lock();
    Argon2::default().verify_password(password.as_bytes(), &stored).is_ok()
}
