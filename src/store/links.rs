//! Single-use links, by the hash of their token.

use diesel::prelude::*;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Conn, query::RunQuery, schema::links, states::LinkPurpose};
use crate::model::{MemberId, Slug};

#[derive(Clone, Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = links, treat_none_as_default_value = false)]
pub struct OneTimeLink {
    pub hash: String,
    pub purpose: LinkPurpose,
    pub organization: Option<Slug>,
    pub member_id: Option<MemberId>,
    /// The member who made the link; `None` is the operator.
    pub issuer: Option<MemberId>,
    /// The account that a reset opens, or whose email changes.
    pub account_id: Option<String>,
    /// An invitation's welcome message, or the new email.
    pub message: String,
    pub expires_at: i64,
    /// It went by mail alone, so its issuer has not seen it.
    #[serde(default)]
    pub is_mailed: bool,
}

impl OneTimeLink {
    pub fn new(hash: String, purpose: LinkPurpose, expires_at: Timestamp) -> Self {
        let expires_at = expires_at.as_microsecond();
        Self {
            hash,
            purpose,
            organization: None,
            member_id: None,
            issuer: None,
            account_id: None,
            message: String::new(),
            expires_at,
            is_mailed: false,
        }
    }
}

pub fn insert(conn: &mut Conn, link: &OneTimeLink) -> QueryResult<()> {
    diesel::insert_into(links::table)
        .values(link)
        .run(conn)
        .map(drop)
}

pub fn find_valid(
    conn: &mut Conn,
    hash: &str,
    purpose: LinkPurpose,
    now: Timestamp,
) -> QueryResult<Option<OneTimeLink>> {
    let valid = links::purpose
        .eq(purpose)
        .and(links::expires_at.gt(now.as_microsecond()));
    links::table
        .find(hash)
        .filter(valid)
        .select(OneTimeLink::as_select())
        .row(conn)
        .optional()
}

/// When the member's open invitation ends.
pub fn invitation_expiry(
    conn: &mut Conn,
    slug: &Slug,
    member: &MemberId,
) -> QueryResult<Option<i64>> {
    let own = links::table
        .filter(links::organization.eq(slug))
        .filter(links::member_id.eq(member));
    own.filter(links::purpose.eq(LinkPurpose::Invitation))
        .select(links::expires_at)
        .limit(1)
        .row(conn)
        .optional()
}

/// The open links that a member was shown: all of them, or those for one `member`.
pub fn shown(
    conn: &mut Conn,
    slug: &Slug,
    member: Option<&MemberId>,
    now: Timestamp,
) -> QueryResult<Vec<OneTimeLink>> {
    let open = links::table
        .filter(links::organization.eq(slug))
        .filter(links::expires_at.gt(now.as_microsecond()));
    let mut query = open
        .filter(links::issuer.is_not_null())
        .filter(links::is_mailed.eq(false))
        .into_boxed();
    if let Some(member) = member {
        query = query.filter(links::member_id.eq(member));
    }
    query
        .order(links::expires_at)
        .select(OneTimeLink::as_select())
        .rows(conn)
}

pub fn issued_by(conn: &mut Conn, slug: &Slug, issuer: &MemberId) -> QueryResult<Vec<OneTimeLink>> {
    let theirs = links::table
        .filter(links::organization.eq(slug))
        .filter(links::issuer.eq(issuer));
    theirs
        .order(links::expires_at)
        .select(OneTimeLink::as_select())
        .rows(conn)
}

pub fn mark_mailed(conn: &mut Conn, hash: &str) -> QueryResult<()> {
    diesel::update(links::table.find(hash))
        .set(links::is_mailed.eq(true))
        .run(conn)
        .map(drop)
}

/// Returns whether it was there.
pub fn delete(conn: &mut Conn, hash: &str) -> QueryResult<bool> {
    Ok(diesel::delete(links::table.find(hash)).run(conn)? > 0)
}

pub fn void_for_member(conn: &mut Conn, slug: &Slug, member: &MemberId) -> QueryResult<()> {
    let own = links::table
        .filter(links::organization.eq(slug))
        .filter(links::member_id.eq(member));
    diesel::delete(own).run(conn).map(drop)
}

pub fn void_of_purpose(
    conn: &mut Conn,
    slug: &Slug,
    member: &MemberId,
    purpose: LinkPurpose,
) -> QueryResult<()> {
    let own = links::table
        .filter(links::organization.eq(slug))
        .filter(links::member_id.eq(member));
    diesel::delete(own.filter(links::purpose.eq(purpose)))
        .run(conn)
        .map(drop)
}

pub fn void_set_up(conn: &mut Conn) -> QueryResult<()> {
    diesel::delete(links::table.filter(links::purpose.eq(LinkPurpose::SetUp)))
        .run(conn)
        .map(drop)
}

/// It also voids the links that would change the account's email.
pub fn void_resets(conn: &mut Conn, account: &str) -> QueryResult<()> {
    diesel::delete(links::table.filter(links::account_id.eq(account)))
        .run(conn)
        .map(drop)
}
