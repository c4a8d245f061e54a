//! One direct permission a row. A row replaces an allow of the same permission at the same place,
//! and never shortens a deny.

use indexmap::IndexMap;
use itertools::Itertools;

use super::table_reader::{TableReader, set_text};
use crate::{
    change::Draft,
    engine::Engine,
    files::tables::{
        cells::{dates, lists, names::NameLookup},
        sheet::SheetRow,
        vocabulary::ColumnField,
    },
    model::{
        Effect, EntryId, EntryKind, Member, Organization, Override, time::Edge, validate::text,
    },
};

/// A member's rows, each with its number.
type Listed = Vec<(usize, Override)>;

/// Where columns disagree, the deny wins. A row that says neither is an error, unless no column
/// could say it.
fn effect<'a>(reading: &mut TableReader<'a>, row: &'a SheetRow) -> Effect {
    let [said, allowed, denied] = [
        ColumnField::Effect,
        ColumnField::Allowed,
        ColumnField::Denied,
    ]
    .map(|field| reading.is_yes(row, field));
    if reading.has(ColumnField::Effect) && said.is_none() {
        reading.check::<()>(row, ColumnField::Effect, Err("Write allow or deny.".into()));
    } else if reading.has(ColumnField::Allowed) && allowed.is_none() && denied != Some(true) {
        reading.check::<()>(row, ColumnField::Allowed, Err("Write yes or no.".into()));
    }
    if said == Some(false) || allowed == Some(false) || denied == Some(true) {
        Effect::Deny
    } else {
        Effect::Allow
    }
}

pub fn read<'a>(reading: &mut TableReader<'a>, rows: &[&'a SheetRow], draft: &mut Draft) {
    let engine = draft.before().clone();
    let (permissions, places) = (
        NameLookup::of(engine.org(), EntryKind::Permission),
        NameLookup::of(engine.org(), EntryKind::Resource),
    );
    if ![
        ColumnField::Effect,
        ColumnField::Allowed,
        ColumnField::Denied,
    ]
    .iter()
    .any(|field| reading.has(*field))
    {
        reading.note(
            reading.layout.outline.header.number,
            "No column says allow or deny, so every row allows.",
        );
    }
    let mut by_member: IndexMap<&str, (&Member, Listed)> = IndexMap::new();
    for &row in rows {
        let (member, direct) = (
            member(reading, row, engine.org()),
            direct(reading, row, &engine, &permissions, &places),
        );
        if let Some((member, direct)) = member.zip(direct) {
            by_member
                .entry(&member.id)
                .or_insert((member, Vec::new()))
                .1
                .push((row.number, direct));
        }
    }
    for (member, listed) in by_member.into_values() {
        reading
            .sources
            .insert(EntryId::member(&member.id), (listed[0].0, None));
        let overrides = merged(reading, &member.overrides, &listed);
        let denies = overrides
            .iter()
            .filter(|direct| direct.is_deny())
            .collect_vec();
        for (row, allow) in listed.iter().filter(|(_, direct)| !direct.is_deny()) {
            let defeats = |deny: &&&Override| {
                deny.matches(&allow.permission)
                    && deny.window().overlaps_from(allow.window(), draft.now)
            };
            if let Some(deny) = denies.iter().find(defeats) {
                reading.note(
                    *row,
                    &format!(
                        "“{}” is also denied “{}”, and a deny wins.",
                        member.name, deny.permission
                    ),
                );
            }
        }
        draft.put(Member {
            overrides,
            ..member.clone()
        });
    }
}

fn member<'a, 'o>(
    reading: &mut TableReader<'a>,
    row: &'a SheetRow,
    org: &'o Organization,
) -> Option<&'o Member> {
    let by_id = |cell: &str| {
        org.member(cell).or_else(|| {
            org.member(&cell.to_lowercase())
                .filter(|_| cell.contains('@'))
        })
    };
    let (named, email) = (
        reading.cell(row, ColumnField::Member),
        reading.cell(row, ColumnField::Email),
    );
    let by_email = email.and_then(|cell| org.member_by_email(cell).or_else(|| by_id(cell)));
    let by_name = match named.map(|cell| (cell, org.member_named(cell))) {
        Some((cell, Ok(found))) => found.or_else(|| by_id(cell)),
        // The row's email settles whose id it is.
        Some((cell, Err(_))) if by_email.is_some() => org.member(cell),
        Some((_, Err(doubt))) => return reading.check(row, ColumnField::Member, Err(doubt)),
        None => None,
    };
    let found = match (by_name, by_email) {
        (Some(a), Some(b)) if a.id != b.id => {
            Err(format!("“{}” and this row's email are two members.", a.id))
        }
        (Some(member), _) | (_, Some(member)) => Ok(member),
        _ => Err(email
            .or(named)
            .map_or("The member is missing.".into(), |cell| {
                format!("No member has the id or email “{cell}”.")
            })),
    };
    let field = if reading.has(ColumnField::Member) && (named.is_some() || email.is_none()) {
        ColumnField::Member
    } else {
        ColumnField::Email
    };
    reading.check(row, field, found)
}

fn direct<'a>(
    reading: &mut TableReader<'a>,
    row: &'a SheetRow,
    engine: &Engine,
    permissions: &NameLookup,
    places: &NameLookup,
) -> Option<Override> {
    let permission = match reading.cell(row, ColumnField::Permission) {
        None => Err("The permission is missing.".into()),
        Some(cell) if cell.contains('*') => text::pattern(cell).map(|()| {
            let spellings = [cell.to_owned(), cell.to_lowercase()];
            spellings
                .iter()
                .find(|pattern| !engine.matching(pattern).is_clear())
                .unwrap_or(&spellings[0])
                .clone()
        }),
        Some(cell) => permissions.require(cell).map(String::from),
    };
    let permission = reading.check(row, ColumnField::Permission, permission);
    let effect = effect(reading, row);
    let [from, until] = [
        (ColumnField::From, Edge::From),
        (ColumnField::Until, Edge::Until),
    ]
    .map(|(field, edge)| {
        let date = dates::parse(
            reading.cell(row, field).unwrap_or_default(),
            edge,
            reading.layout.date_order,
            &reading.zone,
        );
        reading.check(row, field, date).flatten()
    });
    let at = reading.read(row, ColumnField::Place, |cell| match effect {
        Effect::Deny => {
            Err("A deny holds everywhere; only an allow can be limited to a place.".into())
        }
        _ => lists::place(cell, places),
    });
    let reason = reading
        .read(row, ColumnField::Reason, |cell| {
            text::prose(cell).map(|()| cell.into())
        })
        .unwrap_or_default();
    if from.zip(until).is_some_and(|(from, until)| until <= from) {
        return reading.check(
            row,
            ColumnField::Until,
            Err("This would end before it starts.".into()),
        );
    }
    Some(Override {
        permission: permission?,
        effect,
        at,
        from,
        until,
        reason,
    })
}

/// What a column that is absent would say is taken from the stored overrides that the row stands
/// for.
fn merged(
    reading: &mut TableReader<'_>,
    stored: &[Override],
    listed: &[(usize, Override)],
) -> Vec<Override> {
    let [has_from, has_until, has_place] =
        [ColumnField::From, ColumnField::Until, ColumnField::Place].map(|field| reading.has(field));
    let by_permission = stored
        .iter()
        .enumerate()
        .into_group_map_by(|(_, old)| (&old.permission, old.effect));
    let (mut result, mut is_replaced) = (Vec::new(), vec![false; stored.len()]);
    for (row, new) in listed {
        let laid_over = |old: &Override| {
            let (from, until) = (
                if has_from { new.from } else { old.from },
                if has_until { new.until } else { old.until },
            );
            let mut both = Override {
                from,
                until,
                ..old.clone()
            };
            set_text(
                &mut both.reason,
                Some(new.reason.as_str()).filter(|reason| !reason.is_empty()),
            );
            both
        };
        let alike = by_permission
            .get(&(&new.permission, new.effect))
            .into_iter()
            .flatten();
        let alike = alike
            .filter(|(_, old)| !has_place || old.at == new.at)
            .collect_vec();
        let unchanged = alike
            .iter()
            .copied()
            .filter(|(_, old)| laid_over(old) == **old)
            .collect_vec();
        let same_dates = alike
            .iter()
            .copied()
            .filter(|(_, old)| laid_over(old).window() == old.window())
            .collect_vec();
        let meant = [unchanged, same_dates]
            .into_iter()
            .find(|found| !found.is_empty());
        match meant
            .or_else(|| Some(alike.clone()).filter(|alike| !alike.is_empty() && !new.is_deny()))
        {
            Some(meant) => result.extend(meant.iter().map(|(_, old)| laid_over(old))),
            None => {
                if !alike.is_empty() {
                    reading.note(
                        *row,
                        &format!(
                            "An earlier deny of “{}” stays beside this one.",
                            new.permission
                        ),
                    );
                }
                result.push(new.clone());
            }
        }
        for (index, old) in alike {
            is_replaced[*index] |= !old.is_deny() || laid_over(old).window() == old.window();
        }
    }
    result.extend(
        stored
            .iter()
            .zip(is_replaced)
            .filter(|(_, is_replaced)| !is_replaced)
            .map(|(old, _)| old.clone()),
    );
    result
}
