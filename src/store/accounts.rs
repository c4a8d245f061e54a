//! Accounts, and which member each is in which organization.

use diesel::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    Conn,
    schema::{accounts, entries, memberships},
};

#[derive(Clone, Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = accounts, treat_none_as_default_value = false)]
pub struct Account {
    pub id: String,
    /// In lower case.
    pub email: String,
    pub name: String,
    pub password_hash: String,
    pub is_operator: bool,
    pub may_create_organizations: bool,
    /// `light`, `dark`, or empty to follow the device.
    pub theme: String,
    pub created_at: i64,
}

impl Account {
    pub fn can_create_organizations(&self) -> bool {
        self.is_operator || self.may_create_organizations
    }
}

pub fn insert(conn: &mut Conn, account: &Account) -> QueryResult<()> {
    diesel::insert_into(accounts::table).values(account).execute(conn).map(drop)
}

pub fn find(conn: &mut Conn, id: &str) -> QueryResult<Option<Account>> {
    accounts::table.find(id).select(Account::as_select()).get_result(conn).optional()
}

pub fn by_email(conn: &mut Conn, email: &str) -> QueryResult<Option<Account>> {
    let matching = accounts::table.filter(accounts::email.eq(email.to_lowercase()));
    matching.select(Account::as_select()).get_result(conn).optional()
}

pub fn has_operator(conn: &mut Conn) -> QueryResult<bool> {
    let operators = accounts::table.filter(accounts::is_operator.eq(true));
    Ok(operators.select(accounts::id).first::<String>(conn).optional()?.is_some())
}

pub fn make_operator(conn: &mut Conn, id: &str) -> QueryResult<()> {
    diesel::update(accounts::table.find(id)).set(accounts::is_operator.eq(true)).execute(conn).map(drop)
}

pub fn set_password_hash(conn: &mut Conn, id: &str, hash: &str) -> QueryResult<()> {
    diesel::update(accounts::table.find(id)).set(accounts::password_hash.eq(hash)).execute(conn).map(drop)
}

pub fn set_theme(conn: &mut Conn, id: &str, theme: &str) -> QueryResult<()> {
    diesel::update(accounts::table.find(id)).set(accounts::theme.eq(theme)).execute(conn).map(drop)
}

pub fn let_create_organizations(conn: &mut Conn, id: &str, may: bool) -> QueryResult<()> {
    diesel::update(accounts::table.find(id)).set(accounts::may_create_organizations.eq(may)).execute(conn).map(drop)
}

/// Those whom the operator lets create organizations.
pub fn creators(conn: &mut Conn) -> QueryResult<Vec<Account>> {
    accounts::table
        .filter(accounts::may_create_organizations.eq(true))
        .order(accounts::created_at)
        .select(Account::as_select())
        .load(conn)
}

#[derive(Clone, Queryable)]
pub struct Membership {
    pub organization: String,
    pub member_id: String,
    pub sessions_ended_at: i64,
    /// The organization's own entry.
    pub profile_json: String,
}

pub fn memberships_of(conn: &mut Conn, account: &str) -> QueryResult<Vec<Membership>> {
    let profile = entries::organization.eq(memberships::organization).and(entries::kind.eq("organization"));
    memberships::table
        .inner_join(entries::table.on(profile))
        .filter(memberships::account_id.eq(account))
        .select((memberships::organization, memberships::member_id, memberships::sessions_ended_at, entries::body))
        .load(conn)
}

pub fn of_member(conn: &mut Conn, slug: &str, member: &str) -> QueryResult<Option<Account>> {
    let id: Option<String> =
        memberships::table.find((slug, member)).select(memberships::account_id).get_result(conn).optional()?;
    id.map_or(Ok(None), |id| find(conn, &id))
}

/// The ids of the organization's members who can sign in.
pub fn linked_members(conn: &mut Conn, slug: &str) -> QueryResult<Vec<String>> {
    memberships::table.filter(memberships::organization.eq(slug)).select(memberships::member_id).load(conn)
}

pub fn link(conn: &mut Conn, slug: &str, member: &str, account: &str) -> QueryResult<()> {
    unlink(conn, slug, member)?;
    let row = (
        memberships::organization.eq(slug),
        memberships::member_id.eq(member),
        memberships::account_id.eq(account),
        memberships::sessions_ended_at.eq(0),
    );
    diesel::insert_into(memberships::table).values(row).execute(conn).map(drop)
}

pub fn unlink(conn: &mut Conn, slug: &str, member: &str) -> QueryResult<()> {
    diesel::delete(memberships::table.find((slug, member))).execute(conn).map(drop)
}

pub fn end_sessions(conn: &mut Conn, slug: &str, member: &str, at: i64) -> QueryResult<()> {
    diesel::update(memberships::table.find((slug, member)))
        .set(memberships::sessions_ended_at.eq(at))
        .execute(conn)
        .map(drop)
}
