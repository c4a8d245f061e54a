//! Notes for admins on what a directory asked for and did not get.
//!
//! A note lasts until its cause is mended, an admin dismisses it, its member or group is deleted,
//! or newer notes push it out.

use diesel::prelude::*;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{
    model::Slug,
    store::{Conn, instant, query::RunQuery, schema::directory_notes as notes, states::NoteTopic},
};

/// For one topic of one member or group.
pub const MAX_PER_TOPIC: usize = 20;
const MAX_PER_ORGANIZATION: usize = 500;

#[derive(Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = notes, treat_none_as_default_value = false)]
pub struct DirectoryNote {
    pub organization: Slug,
    /// `member` or `group`.
    pub kind: String,
    pub entry_key: String,
    pub topic: NoteTopic,
    /// Empty for a topic of which an entry has only one note.
    pub subject: String,
    /// Whole sentences about "this member" or "this group".
    pub message: String,
    pub noted_at: i64,
}

impl DirectoryNote {
    pub fn is_on(&self, topic: NoteTopic) -> bool {
        self.topic == topic
    }

    pub fn time(&self) -> Timestamp {
        instant(self.noted_at)
    }

    fn primary_key(&self) -> (&Slug, &str, &str, NoteTopic, &str) {
        (
            &self.organization,
            &self.kind,
            &self.entry_key,
            self.topic,
            &self.subject,
        )
    }
}

/// The organization's current notes, newest first.
pub fn of_organization(conn: &mut Conn, slug: &Slug) -> QueryResult<Vec<DirectoryNote>> {
    let order = (notes::noted_at.desc(), notes::entry_key, notes::subject);
    notes::table
        .filter(notes::organization.eq(slug))
        .order(order)
        .select(DirectoryNote::as_select())
        .rows(conn)
}

/// Newest first.
pub fn of_entry(
    conn: &mut Conn,
    (slug, kind, key): (&Slug, &str, &str),
) -> QueryResult<Vec<DirectoryNote>> {
    let own = notes::table
        .filter(notes::organization.eq(slug))
        .filter(notes::kind.eq(kind));
    let own = own.filter(notes::entry_key.eq(key));
    own.order((notes::noted_at.desc(), notes::subject))
        .select(DirectoryNote::as_select())
        .rows(conn)
}

/// Replaces any note on the same subject, and returns whether this one says something new.
/// The organization must be locked.
pub fn put(conn: &mut Conn, note: &DirectoryNote) -> QueryResult<bool> {
    let said: Option<String> = notes::table
        .find(note.primary_key())
        .select(notes::message)
        .row(conn)
        .optional()?;
    if said.as_ref() == Some(&note.message) {
        return Ok(false);
    }
    delete(conn, note)?;
    let alike = of_entry(conn, (&note.organization, &note.kind, &note.entry_key))?;
    let alike = alike.iter().filter(|other| other.topic == note.topic);
    alike
        .skip(MAX_PER_TOPIC - 1)
        .try_for_each(|old| delete(conn, old))?;
    let all = of_organization(conn, &note.organization)?;
    all.iter()
        .skip(MAX_PER_ORGANIZATION - 1)
        .try_for_each(|old| delete(conn, old))?;
    diesel::insert_into(notes::table)
        .values(note)
        .run(conn)
        .map(|_| true)
}

pub fn delete(conn: &mut Conn, note: &DirectoryNote) -> QueryResult<()> {
    diesel::delete(notes::table.find(note.primary_key()))
        .run(conn)
        .map(drop)
}

/// Deletes the note whose cause is mended, if there is one.
pub fn resolve(
    conn: &mut Conn,
    (slug, kind, key): (&Slug, &str, &str),
    topic: NoteTopic,
    subject: &str,
) -> QueryResult<()> {
    diesel::delete(notes::table.find((slug, kind, key, topic, subject)))
        .run(conn)
        .map(drop)
}

/// Deletes the notes that were made up to an instant, and returns how many there were.
pub fn dismiss(conn: &mut Conn, slug: &Slug, up_to: i64) -> QueryResult<usize> {
    diesel::delete(
        notes::table
            .filter(notes::organization.eq(slug))
            .filter(notes::noted_at.le(up_to)),
    )
    .run(conn)
}

pub(super) fn forget_entry(
    conn: &mut Conn,
    (slug, kind, key): (&Slug, &str, &str),
) -> QueryResult<()> {
    let own = notes::table
        .filter(notes::organization.eq(slug))
        .filter(notes::kind.eq(kind));
    diesel::delete(own.filter(notes::entry_key.eq(key)))
        .run(conn)
        .map(drop)
}
