//! The second factor: time-based codes (RFC 6238) and recovery codes, each of which works once.

use itertools::Itertools;
use jiff::Timestamp;
use totp_rs::{Builder, Secret, Totp};

use super::{accounts::Caller, sign_ins, throttle::Attempt, token};
use crate::{
    error::{Error, Result},
    store::{self, Conn, accounts::Account, states::SignInOutcome},
};

const RECOVERY_CODES: usize = 10;

/// In base32.
pub fn new_secret() -> Result<String> {
    Ok(Secret::new_stack(token::random_bytes()?).to_base32())
}

/// What every authenticator app does: SHA-1, six digits, 30 seconds. The steps before and after
/// count too.
fn generator(secret: &str, email: &str) -> Result<Totp> {
    let builder = Builder::new()
        .with_skew(1)
        .with_issuer(Some("Rolebook"))
        .with_account_name(email.replace(':', " "));
    let built = Secret::try_from_base32(secret)
        .ok()
        .and_then(|secret| builder.with_secret(secret).build().ok());
    built.ok_or_else(|| {
        Error::NotFound("That is no key for a second factor. Open the page again.".into())
    })
}

/// The `otpauth:` address that an app scans.
pub fn address(secret: &str, email: &str) -> Result<String> {
    Ok(generator(secret, email)?
        .to_url()
        .map_err(anyhow::Error::from)?)
}

fn plain(typed: &str) -> String {
    typed
        .chars()
        .filter(char::is_ascii_alphanumeric)
        .collect::<String>()
        .to_uppercase()
}

fn step_of(account: &Account, typed: &str, now: Timestamp) -> Result<Option<i64>> {
    let step = generator(&account.factor_secret, &account.email)?
        .check(&plain(typed), now.as_second() as u64);
    Ok(step.map(|step| step as i64))
}

/// Turns it on once `typed` shows that the app has the secret. Returns the recovery codes, which
/// are not stored.
pub fn add(
    conn: &mut Conn,
    account: Account,
    secret: &str,
    typed: &str,
    now: Timestamp,
) -> Result<(Account, Vec<String>)> {
    let account = Account {
        factor_secret: secret.into(),
        ..account
    };
    let wrong = || {
        Error::invalid(
            "code",
            "That is not the code for this key. Check that your device's clock is right.",
        )
    };
    let account = Account {
        factor_step: step_of(&account, typed, now)?.ok_or_else(wrong)?,
        ..account
    };
    store::server::with_lock(conn, |conn| {
        if stored(conn, &account)?.has_factor() {
            return Err(Error::Conflict("You have a second factor already.".into()));
        }
        store::sessions::delete_for_account(conn, &account.id)?;
        with_new_codes(conn, account)
    })
}

/// The earlier ones stop working.
pub fn renew_recovery_codes(conn: &mut Conn, account: &Account) -> Result<Vec<String>> {
    store::server::with_lock(conn, |conn| {
        stored(conn, account).and_then(|it| with_new_codes(conn, it))
    })
    .map(|it| it.1)
}

/// At 120 bits each, a fast hash is enough to store them.
fn with_new_codes(conn: &mut Conn, mut account: Account) -> Result<(Account, Vec<String>)> {
    let code = |_| {
        let letters = Secret::new(token::random_bytes::<15>()?.into())
            .to_base32()
            .to_lowercase();
        Ok::<_, Error>(
            letters
                .as_bytes()
                .chunks(6)
                .map(String::from_utf8_lossy)
                .join("-"),
        )
    };
    let codes: Vec<String> = (0..RECOVERY_CODES).map(code).try_collect()?;
    account.recovery_codes = codes.iter().map(|code| token::hash(&plain(code))).join(" ");
    store::accounts::set_factor(conn, &account)?;
    Ok((account, codes))
}

pub fn remove(conn: &mut Conn, account: Account) -> Result<Account> {
    let account = Account {
        factor_secret: String::new(),
        factor_step: 0,
        recovery_codes: String::new(),
        ..account
    };
    store::accounts::set_factor(conn, &account)?;
    store::sessions::delete_for_account(conn, &account.id)?;
    Ok(account)
}

fn stored(conn: &mut Conn, account: &Account) -> Result<Account> {
    store::accounts::find(conn, &account.id)?
        .ok_or_else(|| Error::no_such("account", &account.email))
}

#[derive(PartialEq)]
pub enum Proof {
    Code,
    /// With how many are left.
    RecoveryCode(usize),
}

/// Uses the code up. It is read and struck under the server's lock, so two requests cannot both use
/// it.
pub fn prove(conn: &mut Conn, account: &Account, typed: &str, caller: &Caller) -> Result<Proof> {
    let attempt = Attempt::begin_code(conn, &account.id, &caller.address, caller.now)?;
    let proof = store::server::with_lock(conn, |conn| {
        let (mut account, hash) = (stored(conn, account)?, token::hash(&plain(typed)));
        let (used, left): (Vec<&str>, Vec<&str>) = account
            .recovery_codes
            .split_whitespace()
            .partition(|it| token::same(it, &hash));
        let proof = match step_of(&account, typed, caller.now)? {
            Some(step) if step > account.factor_step => {
                account.factor_step = step;
                Proof::Code
            }
            _ if used.is_empty() => return Ok(None),
            _ => {
                let proof = Proof::RecoveryCode(left.len());
                account.recovery_codes = left.join(" ");
                proof
            }
        };
        store::accounts::set_factor(conn, &account)?;
        Ok::<_, Error>(Some(proof))
    })?;
    let Some(proof) = proof else {
        sign_ins::of_account(
            conn,
            Some(account),
            SignInOutcome::Failed,
            "Wrong code",
            caller,
        )?;
        return Err(Error::invalid(
            "code",
            "That code is wrong, or has been used. Wait for the next one.",
        ));
    };
    attempt.succeeded(conn)?;
    Ok(proof)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_codes_of_rfc_6238_count_for_one_step_either_side() {
        let account = Account {
            factor_secret: Secret::new_stack(*b"12345678901234567890").to_base32(),
            ..Account::default()
        };
        let step_at = |second: i64| {
            step_of(&account, "081 804", Timestamp::from_second(second).unwrap()).unwrap()
        };
        let steps = [-60, -30, 0, 30, 60].map(|offset| step_at(1_111_111_109 + offset));
        assert_eq!(
            steps,
            [
                None,
                Some(37_037_036),
                Some(37_037_036),
                Some(37_037_036),
                None
            ]
        );
    }
}
