//! What a directory has said about members and groups, beyond what their entries hold.

pub mod ids;
pub mod mapping;
pub mod notes;

use diesel::prelude::*;
use serde::{Deserialize, Serialize};

pub use self::ids::ScimIds;
use super::{Conn, query::RunQuery, schema::provisioned};
use crate::model::Slug;

#[derive(Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = provisioned, treat_none_as_default_value = false)]
pub struct Provisioned {
    pub organization: Slug,
    pub kind: String,
    pub entry_key: String,
    /// In lower case, as are the `emails`.
    pub user_name: String,
    pub external_id: String,
    pub emails: String,
    pub body: String,
}

#[derive(Clone, Copy)]
pub enum LookupField<'a> {
    UserName(&'a str),
    ExternalId(&'a str),
    /// It may find too many.
    Email(&'a str),
}

/// The keys of the entries.
pub fn look_up(
    conn: &mut Conn,
    (slug, kind): (&Slug, &str),
    by: LookupField<'_>,
) -> QueryResult<Vec<String>> {
    let own = provisioned::table
        .filter(provisioned::organization.eq(slug))
        .filter(provisioned::kind.eq(kind));
    let keys = own.select(provisioned::entry_key);
    match by {
        LookupField::UserName(text) | LookupField::ExternalId(text) | LookupField::Email(text)
            if text.contains('\0') =>
        {
            Ok(Vec::new())
        }
        LookupField::UserName(name) => keys
            .filter(provisioned::user_name.eq(name.to_lowercase()))
            .rows(conn),
        LookupField::ExternalId(id) => keys.filter(provisioned::external_id.eq(id)).rows(conn),
        LookupField::Email(email) => keys
            .filter(
                provisioned::emails
                    .like(super::containing(email))
                    .escape('\\'),
            )
            .rows(conn),
    }
}

/// Keys and bodies.
pub fn bodies(
    conn: &mut Conn,
    (slug, kind): (&Slug, &str),
    keys: &[&str],
) -> QueryResult<Vec<(String, String)>> {
    let own = provisioned::table
        .filter(provisioned::organization.eq(slug))
        .filter(provisioned::kind.eq(kind));
    own.filter(provisioned::entry_key.eq_any(keys))
        .select((provisioned::entry_key, provisioned::body))
        .rows(conn)
}

/// Keys and bodies of all the entries of a kind that a directory has written to.
pub fn all_bodies(
    conn: &mut Conn,
    (slug, kind): (&Slug, &str),
) -> QueryResult<Vec<(String, String)>> {
    let own = provisioned::table
        .filter(provisioned::organization.eq(slug))
        .filter(provisioned::kind.eq(kind));
    own.order(provisioned::entry_key)
        .select((provisioned::entry_key, provisioned::body))
        .rows(conn)
}

pub fn put(conn: &mut Conn, row: &Provisioned) -> QueryResult<()> {
    diesel::delete(provisioned::table.find((&row.organization, &row.kind, &row.entry_key)))
        .run(conn)?;
    diesel::insert_into(provisioned::table)
        .values(row)
        .run(conn)
        .map(drop)
}

/// For an entry that is deleted. Its SCIM id stays spent.
pub fn delete(conn: &mut Conn, entry: (&Slug, &str, &str)) -> QueryResult<()> {
    ids::retire_alias(conn, entry)?;
    notes::forget_entry(conn, entry)?;
    diesel::delete(provisioned::table.find(entry))
        .run(conn)
        .map(drop)
}
