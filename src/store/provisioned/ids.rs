//! The ids by which a directory knows members and groups. No id is ever given to a second one.
//!
//! A SCIM id is the member's id or the group's key. The exception is an entry that was created, by
//! another route than SCIM, under the id of a deleted one. It gets an *alias*, and over SCIM the
//! old id goes on meaning the deleted entry.

use diesel::{dsl::exists, prelude::*};
use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use crate::{
    model::{EntryKind, Slug, validate::text},
    store::{
        Conn,
        query::RunQuery,
        schema::{audit_entries as log, entries, scim_aliases as aliases},
    },
};

#[derive(Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = aliases, treat_none_as_default_value = false)]
pub struct Alias {
    organization: Slug,
    kind: String,
    scim_id: String,
    /// `None` once the entry is deleted.
    entry_key: Option<String>,
}

/// Translates between SCIM ids and the keys of an organization's entries.
#[derive(Default)]
pub struct ScimIds {
    members: Aliases,
    groups: Aliases,
}

#[derive(Default)]
struct Aliases {
    ids_by_key: HashMap<String, String>,
    keys_by_id: HashMap<String, String>,
}

impl ScimIds {
    pub fn of(conn: &mut Conn, slug: &Slug) -> QueryResult<Self> {
        let in_use = aliases::table
            .filter(aliases::organization.eq(slug))
            .filter(aliases::entry_key.is_not_null());
        let mut ids = Self::default();
        for Alias {
            kind,
            scim_id,
            entry_key,
            ..
        } in in_use.select(Alias::as_select()).rows(conn)?
        {
            let Some(key) = entry_key else { continue };
            let aliases = if kind == EntryKind::Member.name() {
                &mut ids.members
            } else {
                &mut ids.groups
            };
            aliases.keys_by_id.insert(scim_id.clone(), key.clone());
            aliases.ids_by_key.insert(key, scim_id);
        }
        Ok(ids)
    }

    fn aliases(&self, kind: EntryKind) -> &Aliases {
        if kind == EntryKind::Member {
            &self.members
        } else {
            &self.groups
        }
    }

    /// The SCIM id of the entry with this key.
    pub fn id<'a>(&'a self, kind: EntryKind, key: &'a str) -> &'a str {
        self.aliases(kind)
            .ids_by_key
            .get(key)
            .map_or(key, String::as_str)
    }

    /// The key to look for. `None` if the id was a deleted entry's, and a later entry has it as its
    /// key.
    pub fn key<'a>(&'a self, kind: EntryKind, id: &'a str) -> Option<&'a str> {
        let Aliases {
            ids_by_key,
            keys_by_id,
        } = self.aliases(kind);
        keys_by_id
            .get(id)
            .map(String::as_str)
            .or_else(|| (!ids_by_key.contains_key(id)).then_some(id))
    }
}

/// Whether a deleted entry had the id, or it has been given out as an alias.
pub fn is_spent(conn: &mut Conn, (slug, kind): (&Slug, &str), id: &str) -> QueryResult<bool> {
    // Only a deletion has a before and no after. Asking for its action could make SQLite read every
    // deletion.
    let about = log::table
        .filter(log::organization.eq(slug))
        .filter(log::target.eq(id))
        .filter(log::kind.eq(kind));
    let deletions = about
        .filter(log::before_json.is_not_null())
        .filter(log::after_json.is_null());
    diesel::select(exists(deletions).or(exists(aliases::table.find((slug, kind, id))))).row(conn)
}

/// The first of `stem`, `stem-2` and so on that no entry of these kinds has ever had. The
/// organization must be locked.
pub fn unused(
    conn: &mut Conn,
    slug: &Slug,
    kinds: &[EntryKind],
    stem: &str,
) -> QueryResult<String> {
    let mut used = HashSet::default();
    'ids: loop {
        let id = text::free_key(stem, |id| used.contains(id));
        for kind in kinds.iter().map(|kind| kind.name()) {
            let is_taken: bool =
                diesel::select(exists(entries::table.find((slug, kind, &id)))).row(conn)?;
            if is_taken || is_spent(conn, (slug, kind), &id)? {
                used.insert(id);
                continue 'ids;
            }
        }
        return Ok(id);
    }
}

pub fn add_alias(
    conn: &mut Conn,
    (slug, kind, key): (&Slug, &str, &str),
    scim_id: String,
) -> QueryResult<()> {
    let row = Alias {
        organization: slug.into(),
        kind: kind.into(),
        scim_id,
        entry_key: Some(key.into()),
    };
    diesel::insert_into(aliases::table)
        .values(row)
        .run(conn)
        .map(drop)
}

pub(super) fn retire_alias(
    conn: &mut Conn,
    (slug, kind, key): (&Slug, &str, &str),
) -> QueryResult<()> {
    let own = aliases::table
        .filter(aliases::organization.eq(slug))
        .filter(aliases::kind.eq(kind));
    let retire = diesel::update(own.filter(aliases::entry_key.eq(key)))
        .set(aliases::entry_key.eq(None::<String>));
    retire.run(conn).map(drop)
}
