//! One member a row, or one row for each of their roles. An absent column and an empty cell leave a
//! member as they are.

use foldhash::HashMap;
use itertools::Itertools;

use super::{
    identity::{self, MemberRows},
    member_roles::{self, Period},
    table_reader::{TableReader, set_text},
};
use crate::{
    change::Draft,
    files::tables::{
        cells::{
            directory,
            lists::{self, AssignmentReader},
            names::NameLookup,
        },
        settle::{ImportChoice, MarkMeaning},
        sheet::SheetRow,
        vocabulary::{ColumnField, words::fold},
    },
    model::{EntryId, EntryKind, Member, MemberKind, Organization, ResourceRef, Status},
};

/// More rows for one member are hardly roles, and each is compared with all others.
const MAX_ROWS: usize = 1000;

pub(super) fn read<'a>(reading: &mut TableReader<'a>, rows: &[&'a SheetRow], draft: &mut Draft) {
    let (before, zone) = (draft.org().clone(), reading.zone.clone());
    let places = NameLookup::of(&before, EntryKind::Resource);
    let assignments = AssignmentReader {
        roles: NameLookup::of(&before, EntryKind::Role),
        places: &places,
        zone: &zone,
    };
    let mut groups = GroupLookup {
        names: NameLookup::of(&before, EntryKind::Group),
        from_directory: HashMap::default(),
    };
    for MemberRows { mut member, rows } in identity::people(reading, rows, &before) {
        if rows.len() > MAX_ROWS {
            reading.fault_at(
                rows[MAX_ROWS].number,
                None,
                format!("“{}” is over the limit of {MAX_ROWS} rows.", member.id),
            );
            continue;
        }
        let stored = before.member(&member.id);
        let dated = rows
            .iter()
            .map(|row| (*row, Period::of(reading, row)))
            .collect_vec();
        rows.iter()
            .for_each(|row| describe(reading, row, &mut member, stored.is_none()));
        // Where columns disagree, the one that allows least wins.
        let said = dated
            .iter()
            .filter_map(|(row, period)| {
                status(reading, row).max(period.has_expired.then_some(Status::Suspended))
            })
            .max();
        member.status = said
            .filter(|said| (*said, member.status) != (Status::Invited, Status::Suspended))
            .unwrap_or(member.status);
        member.roles = member_roles::read(reading, &dated, &member, &before, &assignments);
        groups.read(reading, &dated, &mut member, stored.is_none());
        if let Some(scopes) = scopes(reading, &rows, &member, stored.is_none(), &places) {
            scopes.is_none().then(|| draft.lift(&member.id));
            member.scopes = scopes;
        }
        note_surprises(reading, &dated, &member, &before);
        if !member.id.is_empty() {
            reading
                .sources
                .insert(EntryId::member(&member.id), (rows[0].number, None));
            draft.put(member);
        }
    }
}

fn describe<'a>(
    reading: &mut TableReader<'a>,
    row: &'a SheetRow,
    member: &mut Member,
    is_new: bool,
) {
    let parts = [ColumnField::FirstName, ColumnField::LastName];
    let text = |field: ColumnField| reading.cell(row, field).map(directory::unhexed);
    // Half a name must not replace a whole one.
    let joins = is_new || parts.iter().all(|field| reading.has(*field));
    let joined = parts
        .into_iter()
        .filter(|_| joins)
        .filter_map(text)
        .join(" ");
    set_text(
        &mut member.name,
        text(ColumnField::Name)
            .as_deref()
            .or(Some(joined.as_str()).filter(|name| !name.is_empty())),
    );
    let kind = reading.read(row, ColumnField::Kind, |cell| match fold(cell).as_str() {
        "person" | "user" => Ok(MemberKind::Person),
        "service" => Ok(MemberKind::Service),
        _ => Err(format!(
            "“{cell}” is not a kind of member; write person or service."
        )),
    });
    member.kind = kind.unwrap_or(member.kind);
}

fn status<'a>(reading: &mut TableReader<'a>, row: &'a SheetRow) -> Option<Status> {
    let of = |is_active: bool| {
        if is_active {
            Status::Active
        } else {
            Status::Suspended
        }
    };
    let flags = reading
        .read(row, ColumnField::AccountControl, directory::is_disabled)
        .map(|is_disabled| of(!is_disabled));
    let filled = |field: ColumnField| {
        reading
            .columns(field)
            .iter()
            .filter(|column| !row.get(**column).is_empty())
    };
    let named = reading
        .meanings(row, ColumnField::Status)
        .map(|meaning| match meaning {
            MarkMeaning::Invited => Status::Invited,
            other => of(*other == MarkMeaning::Yes),
        });
    // An empty cell can be a no, but it reactivates nobody.
    let enabled = filled(ColumnField::Enabled).next().map(|_| Status::Active);
    let disabled = reading
        .meanings(row, ColumnField::Enabled)
        .any(|meaning| *meaning == MarkMeaning::No)
        .then_some(Status::Suspended);
    let blocked = reading
        .meanings(row, ColumnField::Blocked)
        .map(|meaning| of(*meaning == MarkMeaning::No));
    let deleted = filled(ColumnField::Deleted)
        .next()
        .map(|_| Status::Suspended);
    named
        .chain(blocked)
        .chain([flags, enabled, disabled, deleted].into_iter().flatten())
        .max()
}

struct GroupLookup {
    names: NameLookup,
    /// The distinguished name that each group has been matched with.
    from_directory: HashMap<String, String>,
}

impl GroupLookup {
    fn read<'a>(
        &mut self,
        reading: &mut TableReader<'a>,
        rows: &[(&'a SheetRow, Period)],
        member: &mut Member,
        is_new: bool,
    ) {
        let written = lists::written(member.groups.iter().cloned());
        let skips_dated = reading
            .layout
            .choices
            .contains(&ImportChoice::SkipDatedGroups);
        let mut listed: Option<Vec<String>> = None;
        for (row, period) in rows {
            // A cell that is as it would be exported needs no reading, whatever odd keys it holds.
            let named = reading.read(row, ColumnField::Groups, |cell| {
                match !is_new && cell == written {
                    true => Ok(member.groups.clone()),
                    false => lists::keys(cell, &self.names),
                }
            });
            for keys in named.into_iter().chain(self.member_of(reading, row)) {
                let may_join = |key: &String| {
                    !(skips_dated && period.limits(reading.layout.now))
                        || member.groups.contains(key)
                };
                listed
                    .get_or_insert_default()
                    .extend(keys.into_iter().filter(may_join));
            }
        }
        if let Some(listed) = listed {
            member.groups = listed;
        }
    }

    /// A directory has many groups that mean nothing here, so one that does not exist is no error.
    fn member_of<'a>(
        &mut self,
        reading: &mut TableReader<'a>,
        row: &'a SheetRow,
    ) -> Option<Vec<String>> {
        let cell = reading.cell(row, ColumnField::MemberOf)?;
        if directory::is_unjoined_list(cell) {
            reading.note(row.number, "PowerShell exported the type of MemberOf and not its groups, so groups stay as they are. Join the list with -join ';'.");
            return None;
        }
        let mut keys = Vec::new();
        for (name, whole) in directory::groups(cell) {
            match reading.check(row, ColumnField::MemberOf, self.names.find(&name))? {
                None => reading.note(
                    row.number,
                    &format!("There is no group “{name}” here, so it was left out."),
                ),
                Some(key) => {
                    let first = self
                        .from_directory
                        .entry(key.into())
                        .or_insert_with(|| whole.clone());
                    let clash = format!("“{whole}” and “{first}” would both be the group “{key}”.");
                    keys.extend(reading.check(
                        row,
                        ColumnField::MemberOf,
                        if *first == whole {
                            Ok(key.to_owned())
                        } else {
                            Err(clash)
                        },
                    ));
                }
            }
        }
        Some(keys)
    }
}

/// The outer `None` leaves the scopes as they are, and the inner one lifts the restriction.
fn scopes<'a>(
    reading: &mut TableReader<'a>,
    rows: &[&'a SheetRow],
    member: &Member,
    is_new: bool,
    places: &NameLookup,
) -> Option<Option<Vec<ResourceRef>>> {
    let written = lists::written_scopes(member);
    let mut said = Vec::new();
    for row in rows {
        let read = |cell: &str| {
            if !is_new && cell == written {
                Ok(member.scopes.clone())
            } else {
                read_scopes(cell, places)
            }
        };
        said.extend(
            reading
                .read(row, ColumnField::Scopes, read)
                .map(|scopes| (*row, scopes)),
        );
    }
    let (first, scopes) = said.first()?.clone();
    let Some((row, _)) = said.iter().find(|(_, other)| *other != scopes) else {
        return Some(scopes);
    };
    // Scopes bind the member and not a role, so two roles with a scope each would both get both.
    let has_one_role = rows
        .iter()
        .map(|row| [ColumnField::Roles, ColumnField::Groups].map(|field| reading.cell(row, field)))
        .all_equal();
    match said
        .iter()
        .map(|(_, scopes)| scopes.clone())
        .collect::<Option<Vec<_>>>()
    {
        Some(lists) if has_one_role => Some(Some(lists.concat())),
        _ => {
            let advice = "If each role has a place of its own, read this column as Place.";
            reading.check(
                row,
                ColumnField::Scopes,
                Err(format!(
                    "Row {} gives “{}” other scopes. {advice}",
                    first.number, member.id
                )),
            )
        }
    }
}

fn read_scopes(cell: &str, places: &NameLookup) -> Result<Option<Vec<ResourceRef>>, String> {
    if !cell.eq_ignore_ascii_case("all") {
        return lists::keys(cell, places)?
            .iter()
            .map(|key| key.parse())
            .try_collect()
            .map(Some);
    }
    match places.find(cell) {
        Ok(None) => Ok(None),
        _ => Err("“all” lifts a restriction, but a resource has that name too. Write type:id for the resource.".into()),
    }
}

fn note_surprises<'a>(
    reading: &mut TableReader<'a>,
    rows: &[(&'a SheetRow, Period)],
    member: &Member,
    org: &Organization,
) {
    let (number, name, now) = (rows[0].0.number, &member.name, reading.layout.now);
    let Some(stored) = org.member(&member.id) else {
        if member
            .email
            .as_ref()
            .is_some_and(|email| email.contains("#ext#"))
        {
            reading.note(
                number,
                &format!(
                    "“{}” is a guest's principal name, which takes no mail.",
                    member.id
                ),
            );
        }
        return;
    };
    // Someone who empties a cell may expect that to take something away.
    let lists = [
        (
            ColumnField::Roles,
            !member.roles.is_empty(),
            "Write none to take them away.",
        ),
        (
            ColumnField::Groups,
            !member.groups.is_empty(),
            "Write none to take them away.",
        ),
        (
            ColumnField::Scopes,
            member.scopes.is_some(),
            "Write all to lift the restriction.",
        ),
    ];
    for (field, has_some, advice) in lists {
        if has_some
            && reading.has(field)
            && rows
                .iter()
                .all(|(row, _)| reading.cell(row, field).is_none())
        {
            reading.note(
                number,
                &format!(
                    "The cell is empty, so “{name}” keeps their {}. {advice}",
                    field.key()
                ),
            );
        }
    }
    let ends = |member: &Member| {
        !member.roles.is_empty() && member.roles.iter().all(|held| held.until.is_some())
    };
    if ends(stored) && !ends(member) && !member.roles.is_empty() {
        reading.note(
            number,
            &format!("All roles of “{name}” had an end date, and now one has none."),
        );
    }
    let has_more =
        !member.groups.is_empty() || member.overrides.iter().any(|direct| !direct.is_deny());
    if has_more
        && member.status == Status::Active
        && rows.iter().any(|(_, period)| period.limits(now))
    {
        reading.note(
            number,
            &format!(
                "The dates limit the roles of “{name}”, but not their groups or direct permissions."
            ),
        );
    }
    if let Some((old, new)) = stored.main_role(org, now).zip(member.main_role(org, now))
        && old.role != new.role
        && old.until.is_none()
        && new.until.is_some()
        && member.role_after(new, org).is_none()
    {
        let [old, new] = [old, new].map(|held| org.role_name(&held.role));
        reading.note(
            number,
            &format!("“{name}” does not go back to {old} when {new} ends."),
        );
    }
}
