//! Which member each row of a table is about.

use foldhash::HashMap;
use indexmap::IndexMap;
use smallvec::SmallVec;

use super::table_reader::TableReader;
use crate::{
    files::tables::{cells::names::loosely, sheet::SheetRow, vocabulary::ColumnField},
    model::{Member, MemberId, Organization, email, validate::text},
};

/// A stored or new member with the email that the table gives them, and their rows.
pub(super) struct MemberRows<'a> {
    /// Their id is empty if the row gives none that can be used. It is read all the same, for its
    /// other errors.
    pub member: Member,
    pub rows: SmallVec<[&'a SheetRow; 1]>,
}

/// The fields about which a member's rows have to agree. The others give a role or a group in each
/// row.
const PERSONAL: [ColumnField; 8] = [
    ColumnField::Name,
    ColumnField::FirstName,
    ColumnField::LastName,
    ColumnField::Kind,
    ColumnField::Status,
    ColumnField::Enabled,
    ColumnField::Blocked,
    ColumnField::AccountControl,
];

pub(super) fn people<'a>(
    reading: &mut TableReader<'a>,
    rows: &[&'a SheetRow],
    org: &Organization,
) -> Vec<MemberRows<'a>> {
    let field = if reading.has(ColumnField::Email) {
        ColumnField::Email
    } else {
        ColumnField::Id
    };
    let (mut people, mut nameless) = (IndexMap::<MemberId, MemberRows>::new(), Vec::new());
    // The first row and the id that each email belongs to.
    let mut owners = HashMap::<String, (usize, MemberId)>::default();
    for &row in rows {
        let Some(member) = identify(reading, row, org) else {
            continue;
        };
        let owner = member.email.as_ref().filter(|_| !member.id.is_empty());
        let owner = owner.map(|email| {
            &*owners
                .entry(email.to_lowercase())
                .or_insert((row.number, member.id.clone()))
        });
        let clash = match (people.get_mut(&member.id), owner) {
            (None, Some((first, id))) if *id != member.id => {
                format!("This email is also in row {first}, for “{id}”.")
            }
            (Some(person), _)
                if person.member.email != member.email
                    || disagree(reading, person.rows[0], row) =>
            {
                format!(
                    "“{}” is also in row {}, with other values. A member's rows may differ in their role, but not in who they are.",
                    member.id, person.rows[0].number
                )
            }
            (Some(person), _) => {
                person.rows.push(row);
                continue;
            }
            (None, _) => {
                let person = MemberRows {
                    member,
                    rows: [row].into(),
                };
                if person.member.id.is_empty() {
                    nameless.push(person)
                } else {
                    drop(people.insert(person.member.id.clone(), person))
                }
                continue;
            }
        };
        reading.check::<()>(row, field, Err(clash));
    }
    people.into_values().chain(nameless).collect()
}

fn disagree(reading: &TableReader<'_>, one: &SheetRow, other: &SheetRow) -> bool {
    let differ = |column: &usize| {
        let (a, b) = (one.get(*column), other.get(*column));
        !a.is_empty() && !b.is_empty() && loosely(a) != loosely(b)
    };
    PERSONAL
        .iter()
        .flat_map(|field| reading.columns(*field))
        .any(differ)
}

/// The stored member that the row is about, or a new one, with the row's email.
fn identify<'a>(
    reading: &mut TableReader<'a>,
    row: &'a SheetRow,
    org: &Organization,
) -> Option<Member> {
    let field = [ColumnField::Email, ColumnField::SpareEmail]
        .into_iter()
        .find(|field| reading.cell(row, *field).is_some());
    let email = field.map(|field| reading.read(row, field, |cell| read_email(cell, org)));
    let id = reading
        .cell(row, ColumnField::Id)
        .map(|id| reading.check(row, ColumnField::Id, text::identifier(id).map(|()| id)));
    let mut member = match (id, &email) {
        (Some(Some(id)), _) => org.member(id).cloned().unwrap_or_else(|| Member {
            id: id.into(),
            ..Member::default()
        }),
        (None, Some(Some(email))) => match (org.member_by_email(email), org.member(email)) {
            (Some(owner), _) | (_, Some(owner @ Member { email: None, .. })) => owner.clone(),
            (None, None) if email.starts_with('#') => reading.check(
                row,
                ColumnField::Email,
                Err(format!(
                    "“{email}” seems to be commented out. Remove the row, or the #."
                )),
            )?,
            (None, None) => Member::with_email(email),
            (None, Some(_)) => {
                let taken = format!(
                    "The id “{email}” belongs to a member with another email. Add a column of ids."
                );
                reading.check(row, ColumnField::Email, Err(taken))?
            }
        },
        (None, None) => {
            let field = if reading.has(ColumnField::Email) {
                ColumnField::Email
            } else {
                ColumnField::Id
            };
            reading.check(
                row,
                field,
                Err::<(), _>("A member needs an email or an id.".into()),
            );
            Member::default()
        }
        // It goes on without an id, so that the row's other errors are found too.
        _ => Member::default(),
    };
    let twins = member
        .email
        .iter()
        .flat_map(|email| org.members_with_email(email))
        .count();
    if twins > 1 {
        let note = format!(
            "Several members have the email of “{}”. This row changes only “{}”.",
            member.id, member.name
        );
        reading.note(row.number, &note);
    }
    if let Some(email) = email.flatten().filter(|email| {
        member
            .email
            .as_ref()
            .is_none_or(|own| !email::same(own, email))
    }) {
        member.email = Some(email);
    }
    Some(member)
}

/// In lower case. A stored member's own spelling is taken as it is, even one that would be refused
/// today.
fn read_email(cell: &str, org: &Organization) -> Result<String, String> {
    let stored = org
        .member_by_email(cell)
        .and_then(|member| member.email.clone());
    stored
        .map_or_else(|| email::read(cell), Ok)
        .map(|email| email.to_lowercase())
}
