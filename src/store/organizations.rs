//! Organizations and their entries.

use diesel::{connection::DefaultLoadingMode, prelude::*};

use super::{
    Conn,
    query::RunQuery,
    schema::{entries, organizations},
};
use crate::model::Slug;

/// Where an organization stands: how many changes and audit entries it has, and the last hash.
#[derive(Clone, Debug, Default, PartialEq, Queryable, Selectable, AsChangeset, Insertable)]
#[diesel(table_name = organizations, treat_none_as_default_value = false)]
pub struct Head {
    pub revision: i64,
    pub audit_length: i64,
    pub audit_head: String,
}

/// The hash of the newest audit entry. Unlike the revision, it also tells apart two histories
/// that have the same length, as after a database has been rolled back.
pub fn version(conn: &mut Conn, slug: &Slug) -> QueryResult<Option<String>> {
    // PostgreSQL takes a NUL for an error, not for a name that it lacks.
    if slug.contains('\0') {
        return Ok(None);
    }
    // Every decision waits for this. Diesel's own method finds the prepared statement by its type.
    organizations::table
        .find(slug)
        .select(organizations::audit_head)
        .get_result(conn)
        .optional()
}

pub fn slugs(conn: &mut Conn) -> QueryResult<Vec<Slug>> {
    organizations::table.select(organizations::slug).rows(conn)
}

pub fn head(conn: &mut Conn, slug: &Slug) -> QueryResult<Option<Head>> {
    organizations::table
        .find(slug)
        .select(Head::as_select())
        .row(conn)
        .optional()
}

/// Makes other writers of the organization wait until this transaction ends.
pub fn lock(conn: &mut Conn, slug: &Slug) -> QueryResult<()> {
    let unchanged = organizations::revision.eq(organizations::revision);
    diesel::update(organizations::table.find(slug))
        .set(unchanged)
        .run(conn)
        .map(drop)
}

pub fn create(conn: &mut Conn, slug: &Slug) -> QueryResult<()> {
    diesel::insert_into(organizations::table)
        .values((organizations::slug.eq(slug), Head::default()))
        .run(conn)
        .map(drop)
}

pub fn set_head(conn: &mut Conn, slug: &Slug, head: &Head) -> QueryResult<()> {
    diesel::update(organizations::table.find(slug))
        .set(head)
        .run(conn)
        .map(drop)
}

/// Calls `each` with the kind and body of every entry, in the order of creation.
pub fn each_entry<E: From<diesel::result::Error>>(
    conn: &mut Conn,
    slug: &Slug,
    mut each: impl FnMut(&str, &str) -> Result<(), E>,
) -> Result<(), E> {
    let all = entries::table
        .filter(entries::organization.eq(slug))
        .order(entries::created_seq);
    for row in all
        .select((entries::kind, entries::body))
        .load_iter::<(String, String), DefaultLoadingMode>(conn)?
    {
        let (kind, body) = row?;
        each(&kind, &body)?;
    }
    Ok(())
}

/// A row of `entries`, as it is stored.
#[derive(Queryable, Selectable)]
#[diesel(table_name = entries)]
pub struct StoredEntry {
    pub entry_key: String,
    pub created_seq: i64,
    pub body: String,
}

/// Every kind of which the organization has a row, also one that this version does not know.
pub fn stored_kinds(conn: &mut Conn, slug: &Slug) -> QueryResult<Vec<String>> {
    let own = entries::table.filter(entries::organization.eq(slug));
    own.select(entries::kind)
        .distinct()
        .order(entries::kind)
        .rows(conn)
}

/// Up to `limit` rows of one kind in the order of their keys, starting behind the key `after`.
pub fn stored_entries(
    conn: &mut Conn,
    (slug, kind): (&Slug, &str),
    after: Option<&str>,
    limit: i64,
) -> QueryResult<Vec<StoredEntry>> {
    let mut query = entries::table
        .filter(entries::organization.eq(slug))
        .filter(entries::kind.eq(kind))
        .into_boxed();
    if let Some(key) = after {
        query = query.filter(entries::entry_key.gt(key));
    }
    query
        .order(entries::entry_key)
        .limit(limit)
        .select(StoredEntry::as_select())
        .rows(conn)
}

/// Organization, kind and key.
pub type EntryPrimaryKey<'a> = (&'a str, &'a str, &'a str);

pub fn insert_entry(
    conn: &mut Conn,
    (slug, kind, key): EntryPrimaryKey<'_>,
    seq: i64,
    body: &str,
) -> QueryResult<()> {
    let row = (
        entries::organization.eq(slug),
        entries::kind.eq(kind),
        entries::entry_key.eq(key),
        entries::created_seq.eq(seq),
        entries::body.eq(body),
    );
    diesel::insert_into(entries::table)
        .values(row)
        .run(conn)
        .map(drop)
}

pub fn update_entry(conn: &mut Conn, id: EntryPrimaryKey<'_>, body: &str) -> QueryResult<()> {
    diesel::update(entries::table.find(id))
        .set(entries::body.eq(body))
        .run(conn)
        .map(drop)
}

pub fn delete_entry(conn: &mut Conn, id: EntryPrimaryKey<'_>) -> QueryResult<()> {
    diesel::delete(entries::table.find(id)).run(conn).map(drop)
}
