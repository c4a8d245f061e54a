//! Accounts, and which member each is in which organization.

use diesel::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    Conn,
    query::RunQuery,
    schema::{accounts, entries, identities, memberships, uploads},
};
use crate::model::{MemberId, Slug, email};

#[derive(Clone, Default, Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = accounts, treat_none_as_default_value = false)]
pub struct Account {
    pub id: String,
    /// In lower case. An account for single sign-on has a label here.
    pub email: String,
    pub name: String,
    /// Empty for single sign-on.
    pub password_hash: String,
    pub is_operator: bool,
    pub may_create_organizations: bool,
    /// `light`, `dark`, or empty to follow the device.
    pub theme: String,
    pub created_at: i64,
    /// In base32; empty without a second factor.
    #[serde(default)]
    pub factor_secret: String,
    /// The time step of the last code that was used.
    #[serde(default)]
    pub factor_step: i64,
    /// The hashes of those that are left, with spaces between.
    #[serde(default)]
    pub recovery_codes: String,
}

impl Account {
    pub fn is_sign_on(&self) -> bool {
        self.password_hash.is_empty()
    }

    pub fn has_factor(&self) -> bool {
        !self.factor_secret.is_empty()
    }

    pub fn can_create_organizations(&self) -> bool {
        self.is_operator || self.may_create_organizations
    }
}

pub fn insert(conn: &mut Conn, account: &Account) -> QueryResult<()> {
    diesel::insert_into(accounts::table)
        .values(account)
        .run(conn)?;
    set_email(conn, &account.id, &account.email)
}

pub fn set_email(conn: &mut Conn, id: &str, email: &str) -> QueryResult<()> {
    let both = (
        accounts::email.eq(email),
        accounts::canonical_email.eq(email::canonical(email)),
    );
    diesel::update(accounts::table.find(id))
        .set(both)
        .run(conn)
        .map(drop)
}

/// Works out the canonical emails that a migration or a restore has left empty. Until then, every
/// look-up reads those rows.
pub fn fill_canonical_emails(conn: &mut Conn) -> QueryResult<()> {
    let unfilled = || {
        accounts::table
            .filter(accounts::canonical_email.eq(""))
            .select((accounts::id, accounts::email))
    };
    if unfilled()
        .limit(1)
        .row::<(String, String)>(conn)
        .optional()?
        .is_none()
    {
        return Ok(());
    }
    super::server::with_lock(conn, |conn| {
        unfilled()
            .rows::<(String, String)>(conn)?
            .iter()
            .try_for_each(|(id, email)| set_email(conn, id, email))
    })
}

/// With its sessions, links and uploads. It must be nobody's sign-in any more.
pub fn delete(conn: &mut Conn, id: &str) -> QueryResult<()> {
    super::sessions::delete_for_account(conn, id)?;
    super::links::void_resets(conn, id)?;
    diesel::delete(uploads::table.filter(uploads::account_id.eq(id))).run(conn)?;
    diesel::delete(accounts::table.find(id)).run(conn).map(drop)
}

pub fn find(conn: &mut Conn, id: &str) -> QueryResult<Option<Account>> {
    accounts::table
        .find(id)
        .select(Account::as_select())
        .row(conn)
        .optional()
}

/// The accounts with a password that have the email in any spelling. Earlier versions let several
/// of them be made.
pub fn with_email(conn: &mut Conn, typed: &str) -> QueryResult<Vec<Account>> {
    let canonical = email::canonical(typed);
    if canonical.contains('\0') {
        return Ok(Vec::new());
    }
    let candidates =
        accounts::table.filter(accounts::canonical_email.eq_any([canonical.as_str(), ""]));
    let mut found = candidates
        .filter(accounts::password_hash.ne(""))
        .select(Account::as_select())
        .rows(conn)?;
    found.retain(|account: &Account| email::canonical(&account.email) == canonical);
    Ok(found)
}

/// Only an account with a password.
pub fn by_email(conn: &mut Conn, typed: &str) -> QueryResult<Option<Account>> {
    Ok(email::choose(typed, with_email(conn, typed)?, |account| {
        &account.email
    }))
}

pub fn has_operator(conn: &mut Conn) -> QueryResult<bool> {
    let operators = accounts::table.filter(accounts::is_operator.eq(true));
    Ok(operators
        .select(accounts::id)
        .limit(1)
        .row::<String>(conn)
        .optional()?
        .is_some())
}

pub fn make_operator(conn: &mut Conn, id: &str) -> QueryResult<()> {
    diesel::update(accounts::table.find(id))
        .set(accounts::is_operator.eq(true))
        .run(conn)
        .map(drop)
}

pub fn set_password_hash(conn: &mut Conn, id: &str, hash: &str) -> QueryResult<()> {
    diesel::update(accounts::table.find(id))
        .set(accounts::password_hash.eq(hash))
        .run(conn)
        .map(drop)
}

pub fn set_factor(conn: &mut Conn, account: &Account) -> QueryResult<()> {
    let factor = (
        accounts::factor_secret.eq(&account.factor_secret),
        accounts::factor_step.eq(account.factor_step),
        accounts::recovery_codes.eq(&account.recovery_codes),
    );
    diesel::update(accounts::table.find(&account.id))
        .set(factor)
        .run(conn)
        .map(drop)
}

pub fn set_theme(conn: &mut Conn, id: &str, theme: &str) -> QueryResult<()> {
    diesel::update(accounts::table.find(id))
        .set(accounts::theme.eq(theme))
        .run(conn)
        .map(drop)
}

pub fn let_create_organizations(conn: &mut Conn, id: &str, may: bool) -> QueryResult<()> {
    diesel::update(accounts::table.find(id))
        .set(accounts::may_create_organizations.eq(may))
        .run(conn)
        .map(drop)
}

/// Those whom the operator lets create organizations.
pub fn creators(conn: &mut Conn) -> QueryResult<Vec<Account>> {
    accounts::table
        .filter(accounts::may_create_organizations.eq(true))
        .order(accounts::created_at)
        .select(Account::as_select())
        .rows(conn)
}

#[derive(Clone, Queryable)]
pub struct AccountMembership {
    pub organization: Slug,
    pub member_id: MemberId,
    pub sessions_ended_at: i64,
    /// The organization's own entry.
    pub profile_json: String,
}

pub fn memberships_of(conn: &mut Conn, account: &Account) -> QueryResult<Vec<AccountMembership>> {
    if account.is_sign_on() {
        let profile = entries::organization
            .eq(identities::organization)
            .and(entries::kind.eq("organization"));
        let own = identities::table
            .inner_join(entries::table.on(profile))
            .filter(identities::account_id.eq(&account.id));
        // Its sessions are ended by deleting them.
        let never = diesel::dsl::sql::<diesel::sql_types::BigInt>("CAST(0 AS BIGINT)");
        return own
            .select((
                identities::organization,
                identities::member_id,
                never,
                entries::body,
            ))
            .rows(conn);
    }
    let profile = entries::organization
        .eq(memberships::organization)
        .and(entries::kind.eq("organization"));
    memberships::table
        .inner_join(entries::table.on(profile))
        .filter(memberships::account_id.eq(&account.id))
        .select((
            memberships::organization,
            memberships::member_id,
            memberships::sessions_ended_at,
            entries::body,
        ))
        .rows(conn)
}

/// The member's account with a password.
pub fn of_member(conn: &mut Conn, slug: &Slug, member: &MemberId) -> QueryResult<Option<Account>> {
    let id: Option<String> = memberships::table
        .find((slug, member))
        .select(memberships::account_id)
        .row(conn)
        .optional()?;
    id.map_or(Ok(None), |id| find(conn, &id))
}

/// The ids of the organization's members who can sign in.
pub fn linked_members(conn: &mut Conn, slug: &Slug) -> QueryResult<Vec<MemberId>> {
    let mut ids: Vec<MemberId> = memberships::table
        .filter(memberships::organization.eq(slug))
        .select(memberships::member_id)
        .rows(conn)?;
    ids.extend(
        identities::table
            .filter(identities::organization.eq(slug))
            .select(identities::member_id)
            .rows::<MemberId>(conn)?,
    );
    ids.sort_unstable();
    ids.dedup();
    Ok(ids)
}

pub fn link(conn: &mut Conn, slug: &Slug, member: &MemberId, account: &str) -> QueryResult<()> {
    unlink(conn, slug, member)?;
    let row = (
        memberships::organization.eq(slug),
        memberships::member_id.eq(member),
        memberships::account_id.eq(account),
        memberships::sessions_ended_at.eq(0),
    );
    diesel::insert_into(memberships::table)
        .values(row)
        .run(conn)
        .map(drop)
}

pub fn unlink(conn: &mut Conn, slug: &Slug, member: &MemberId) -> QueryResult<()> {
    diesel::delete(memberships::table.find((slug, member)))
        .run(conn)
        .map(drop)
}

pub fn end_sessions(conn: &mut Conn, slug: &Slug, member: &MemberId, at: i64) -> QueryResult<()> {
    if let Some(identity) = super::identities::of_member(conn, slug, member)? {
        super::sessions::delete_for_account(conn, &identity.account_id)?;
    }
    diesel::update(memberships::table.find((slug, member)))
        .set(memberships::sessions_ended_at.eq(at))
        .run(conn)
        .map(drop)
}
