//! The one-time link through which the operator's account comes to be.

use jiff::{SignedDuration, Timestamp};

use super::{
    accounts::{self, Caller},
    new_organization::NewOrganization,
    password, token,
};
use crate::{
    change::{Actor, Change, ChangeSource},
    error::{Error, Result},
    model::email,
    org_cache::OrgCache,
    store::{
        self, Conn,
        accounts::Account,
        links::{self, OneTimeLink},
        states::LinkPurpose,
    },
};

const LIFETIME: SignedDuration = SignedDuration::from_hours(24);

/// A new token, which voids earlier ones; `None` once there is an operator.
pub fn issue(conn: &mut Conn, now: Timestamp) -> Result<Option<String>> {
    store::server::with_lock(conn, |conn| {
        if store::accounts::has_operator(conn)? {
            return Ok(None);
        }
        let token = token::random()?;
        links::void_set_up(conn)?;
        links::insert(
            conn,
            &OneTimeLink::new(token::hash(&token), LinkPurpose::SetUp, now + LIFETIME),
        )?;
        Ok(Some(token))
    })
}

pub fn check(conn: &mut Conn, token: &str, now: Timestamp) -> Result<()> {
    links::find_valid(conn, &token::hash(token), LinkPurpose::SetUp, now)?.map(drop).ok_or_else(|| {
        Error::NotFound("This set-up link has been used or has expired. Until set-up is done, each start of the server prints a new one.".into())
    })
}

pub struct NewOperator {
    pub name: String,
    pub email: String,
    pub password: String,
}

pub fn complete(
    cache: &OrgCache,
    token: &str,
    operator: &NewOperator,
    new_org: &NewOrganization,
    caller: &Caller,
) -> Result<Account> {
    // Someone invited from the command line may have an account before there is an operator.
    let existing = store::accounts::by_email(&mut *cache.database.conn()?, &operator.email)?;
    let existing = existing
        .map(|_| {
            accounts::confirm(
                cache,
                &operator.email,
                &operator.password,
                "password",
                caller,
            )
        })
        .transpose()?;
    let hash = password::hash_new(&operator.password, &[&operator.email, &operator.name])?;
    let change = Change::new(
        &new_org.slug,
        Actor::Member(email::member_id(&operator.email)),
        ChangeSource::Console,
        caller.now,
    );
    let done = Change {
        may_create: true,
        ..change
    }
    .submit(cache, |draft, conn| {
        check(conn, token, caller.now)?;
        links::void_set_up(conn)?;
        let account = existing.map_or_else(
            || accounts::create(conn, &operator.email, &operator.name, hash, caller.now),
            Ok,
        )?;
        store::accounts::make_operator(conn, &account.id)?;
        new_org.create(draft, conn, &account)?;
        Ok(account)
    })?;
    Ok(done.value)
}
