//! Creating accounts, proving that one is one's own, and changing its password.

use jiff::Timestamp;

use super::{password, sign_ins, throttle::Attempt, token};
use crate::{
    error::{Error, Result},
    model::{MemberId, Slug},
    org_cache::OrgCache,
    store::{self, Conn, accounts::Account, states::SignInOutcome},
};

/// Where and when a password was typed.
#[derive(Clone)]
pub struct Caller {
    pub address: String,
    pub now: Timestamp,
}

pub fn create(
    conn: &mut Conn,
    email: &str,
    name: &str,
    password_hash: String,
    now: Timestamp,
) -> Result<Account> {
    let account = Account {
        id: token::random()?,
        email: email.to_lowercase(),
        name: name.into(),
        password_hash,
        created_at: now.as_microsecond(),
        ..Account::default()
    };
    store::accounts::insert(conn, &account)?;
    Ok(account)
}

/// The account, if the password is its own. An unknown email and a wrong password look the same.
pub fn authenticate(
    cache: &OrgCache,
    email: &str,
    typed: &str,
    caller: &Caller,
) -> Result<Option<Account>> {
    let (attempt, account) = {
        let conn = &mut *cache.database.conn()?;
        (
            Attempt::begin(conn, email, &caller.address, caller.now)?,
            store::accounts::by_email(conn, email)?,
        )
    };
    // No connection is held while waiting for a turn to hash.
    if !password::verify(
        typed,
        account
            .as_ref()
            .map(|account| account.password_hash.as_str()),
    ) {
        sign_ins::of_account(
            &mut *cache.database.conn()?,
            account.as_ref(),
            SignInOutcome::Failed,
            "Wrong password",
            caller,
        )?;
        return Ok(None);
    }
    attempt.succeeded(&mut *cache.database.conn()?)?;
    Ok(account)
}

/// Like `authenticate`, where the email is already known to have an account.
pub fn confirm(
    cache: &OrgCache,
    email: &str,
    typed: &str,
    field: &str,
    caller: &Caller,
) -> Result<Account> {
    authenticate(cache, email, typed, caller)?
        .ok_or_else(|| Error::invalid(field, format!("That is not the password of {email}.")))
}

/// Whether the account opens nothing at all, as when its member was removed from its only
/// organization.
pub fn is_abandoned(conn: &mut Conn, account: &Account) -> Result<bool> {
    Ok(!account.can_create_organizations()
        && store::accounts::memberships_of(conn, account)?.is_empty())
}

/// Lets the account sign in as the member. A reset link must not come to open more than it did when
/// it was made.
pub fn join(conn: &mut Conn, slug: &Slug, member: &MemberId, account: &Account) -> Result<()> {
    store::links::void_resets(conn, &account.id)?;
    Ok(store::accounts::link(conn, slug, member, &account.id)?)
}

/// Ends every session and reset link of the account.
pub fn set_password(conn: &mut Conn, account: Account, password_hash: String) -> Result<Account> {
    store::accounts::set_password_hash(conn, &account.id, &password_hash)?;
    store::links::void_resets(conn, &account.id)?;
    store::sessions::delete_for_account(conn, &account.id)?;
    Ok(Account {
        password_hash,
        ..account
    })
}

/// Like `set_password`, by a link. Whoever had got in through an earlier link is then out.
pub fn reset_password(conn: &mut Conn, account: Account, password_hash: String) -> Result<Account> {
    for membership in store::accounts::memberships_of(conn, &account)? {
        store::exposures::clear(conn, &membership.organization, &membership.member_id)?;
    }
    set_password(conn, account, password_hash)
}

pub fn change_password(
    cache: &OrgCache,
    email: &str,
    current: &str,
    new: &str,
    caller: &Caller,
) -> Result<Account> {
    let account = confirm(cache, email, current, "current", caller)?;
    let hash = password::hash_new(new, &[&account.email, &account.name])?;
    store::server::with_lock(&mut *cache.database.conn()?, |conn| {
        set_password(conn, account, hash)
    })
}

/// Kept in a session, which ends when it changes. So every live session of an account with a second
/// factor has passed that.
pub fn stamp(account: &Account) -> String {
    token::hash(&format!(
        "{}{}",
        account.password_hash, account.factor_secret
    ))
}
