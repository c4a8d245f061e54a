//! Password rules, and hashing with argon2id at the library's defaults (19 MiB, two passes).

use anyhow::anyhow;
use argon2::{
    Algorithm, Argon2, Block, Params, Version,
    password_hash::phc::{Output, ParamsString, PasswordHash, Salt},
};
use itertools::Itertools;
use parking_lot::Mutex;

use crate::{
    error::{OnField, Result},
    model::unicode,
};

pub const MIN_LENGTH: usize = 10;
const MAX_LENGTH: usize = 256;

/// One hash at a time: a flood of attempts then takes one core and 19 MiB, and decisions keep the
/// rest.
static HASHING: Mutex<()> = Mutex::new(());

/// `personal` is what others know about its owner, such as their email and name.
pub fn check(password: &str, personal: &[&str]) -> Result<(), String> {
    let password = &*unicode::nfkc(password);
    if !(MIN_LENGTH..=MAX_LENGTH).contains(&password.chars().count()) {
        return Err(format!(
            "Choose a password of {MIN_LENGTH} to {MAX_LENGTH} characters."
        ));
    }
    // Scores 0 and 1 fall within a million guesses: listed passwords, and the usual ways to dress
    // one up.
    if zxcvbn::zxcvbn(password, &["rolebook"]).score() < zxcvbn::Score::Two {
        return Err("This password is too common. Try a few unrelated words.".into());
    }
    let words = personal
        .iter()
        .flat_map(|text| text.split(|c: char| !c.is_alphanumeric()));
    let known: Vec<&str> = personal
        .iter()
        .copied()
        .chain(words)
        .filter(|text| !text.is_empty())
        .collect();
    if zxcvbn::zxcvbn(password, &known).score() < zxcvbn::Score::Two {
        return Err(
            "This password is too close to your email or name. Try a few unrelated words.".into(),
        );
    }
    Ok(())
}

/// Checks a new password and hashes it.
pub fn hash_new(password: &str, personal: &[&str]) -> Result<String> {
    check(password, personal).on_field("password")?;
    hash(password)
}

/// Without the check, for a password that was generated. It is normalized, because keyboards differ
/// in how they encode an “é” or a full-width letter.
pub fn hash(password: &str) -> Result<String> {
    let hashed = || {
        let (params, salt) = (Params::default(), Salt::generate());
        Some(PasswordHash {
            algorithm: Algorithm::default().ident(),
            version: Some(Version::default().into()),
            params: ParamsString::try_from(&params).ok()?,
            hash: Some(derive(&unicode::nfkc(password), &salt, params)?),
            salt: Some(salt),
        })
    };
    Ok(hashed()
        .ok_or_else(|| anyhow!("hashing a password failed"))?
        .to_string())
}

/// Takes as long without a stored hash as with one, so that timing does not tell which emails
/// exist.
pub fn verify(password: &str, stored: Option<&str>) -> bool {
    // Earlier versions hashed a password as it was typed.
    let spellings = [
        unicode::nfkc(password),
        password.into(),
        unicode::nfc(password),
        unicode::nfd(password),
    ];
    spellings
        .iter()
        .unique()
        .any(|spelling| is_hash_of(spelling, stored))
}

fn is_hash_of(password: &str, stored: Option<&str>) -> bool {
    let Some(stored) = stored.and_then(|stored| PasswordHash::new(stored).ok()) else {
        drop(hash(password));
        return false;
    };
    let derived = stored
        .salt
        .zip(Params::try_from(&stored).ok())
        .and_then(|(salt, params)| derive(password, &salt, params));
    // Outputs compare in constant time.
    derived.is_some() && derived == stored.hash
}

fn derive(password: &str, salt: &Salt, params: Params) -> Option<Output> {
    let _turn = HASHING.lock();
    // Left to allocate its own 19 MiB, the library makes glibc keep that much for nearly every
    // hash. More than 32 MiB always goes back to the system, and the part that is never touched
    // costs nothing.
    let mut memory = Vec::with_capacity(params.block_count().max(33 << 10));
    memory.resize(params.block_count(), Block::default());
    let mut output = [0; Params::DEFAULT_OUTPUT_LEN];
    Argon2::from(params)
        .hash_password_into_with_memory(password.as_bytes(), salt, &mut output, &mut memory)
        .ok()?;
    Output::new(&output).ok()
}

#[cfg(test)]
mod tests {
    use argon2::{PasswordHasher, PasswordVerifier};

    use super::*;

    #[test]
    fn hashes_are_those_of_the_library_and_every_character_counts() {
        let password = "Größe ".repeat(40);
        let theirs = Argon2::default()
            .hash_password(password.as_bytes())
            .unwrap()
            .to_string();
        let ours = hash(&password).unwrap();
        assert!(
            Argon2::default()
                .verify_password(password.as_bytes(), &PasswordHash::new(&ours).unwrap())
                .is_ok()
        );
        let tried = [&password, password.trim(), &password.to_lowercase()]
            .map(|typed| verify(typed, Some(&theirs)));
        assert_eq!(tried, [true, false, false]);
        assert!(
            !verify(&password, None)
                && !verify(
                    &password,
                    theirs
                        .rsplit_once('$')
                        .map(|(without_hash, _)| without_hash)
                )
        );
    }

    #[test]
    fn a_password_works_however_its_accents_are_encoded_also_with_a_hash_of_what_was_typed() {
        let (composed, decomposed, wide) = (
            "crème brûlée 41",
            "cre\u{300}me bru\u{302}le\u{301}e 41",
            "crème brûlée ４１",
        );
        let as_typed = |typed: &str| {
            Argon2::default()
                .hash_password(typed.as_bytes())
                .unwrap()
                .to_string()
        };
        for stored in [
            hash(decomposed).unwrap(),
            hash(wide).unwrap(),
            as_typed(composed),
            as_typed(decomposed),
        ] {
            let tried =
                [composed, decomposed, "creme brulee 41"].map(|typed| verify(typed, Some(&stored)));
            assert_eq!(tried, [true, true, false]);
        }
        assert!(verify(wide, Some(&as_typed(wide))));
    }
}
