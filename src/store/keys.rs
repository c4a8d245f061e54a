//! API keys, by the hash of their secret.

use diesel::prelude::*;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Conn, query::RunQuery, schema::api_keys as keys};
use crate::model::{MemberId, Slug};

#[derive(Clone, Debug, Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = keys, treat_none_as_default_value = false)]
pub struct ApiKey {
    pub hash: String,
    pub organization: Slug,
    pub name: String,
    pub member_id: Option<MemberId>,
    pub created_at: i64,
    pub expires_at: Option<i64>,
    /// Up to date in the database only: using a key raises no revision.
    pub last_used_at: Option<i64>,
    /// The member who made it, until they are removed. Removing them does not renew the copies in
    /// memory.
    #[serde(default)]
    pub maker_id: Option<MemberId>,
    /// Empty for the operator.
    #[serde(default)]
    pub maker_name: String,
    /// Its maker's full access had an end date, so it lasts only while they could make it again.
    #[serde(default)]
    pub depends_on_maker: bool,
}

impl ApiKey {
    pub fn has_expired(&self, at: Timestamp) -> bool {
        self.expires_at
            .is_some_and(|end| end <= at.as_microsecond())
    }
}

pub fn insert(conn: &mut Conn, key: &ApiKey) -> QueryResult<()> {
    diesel::insert_into(keys::table)
        .values(key)
        .run(conn)
        .map(drop)
}

pub fn find(conn: &mut Conn, hash: &str) -> QueryResult<Option<ApiKey>> {
    keys::table
        .find(hash)
        .select(ApiKey::as_select())
        .row(conn)
        .optional()
}

pub fn of_organization(conn: &mut Conn, slug: &Slug) -> QueryResult<Vec<ApiKey>> {
    keys::table
        .filter(keys::organization.eq(slug))
        .order(keys::created_at)
        .select(ApiKey::as_select())
        .rows(conn)
}

pub fn delete(conn: &mut Conn, hash: &str) -> QueryResult<()> {
    diesel::delete(keys::table.find(hash)).run(conn).map(drop)
}

pub fn note_use(conn: &mut Conn, hash: &str, now: i64) -> QueryResult<()> {
    diesel::update(keys::table.find(hash))
        .set(keys::last_used_at.eq(now))
        .run(conn)
        .map(drop)
}

pub fn forget_maker(conn: &mut Conn, slug: &Slug, member: &MemberId) -> QueryResult<()> {
    let theirs = keys::table
        .filter(keys::organization.eq(slug))
        .filter(keys::maker_id.eq(member));
    diesel::update(theirs)
        .set(keys::maker_id.eq(None::<String>))
        .run(conn)
        .map(drop)
}
