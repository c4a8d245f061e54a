//! One member a row. An absent column and an empty cell leave a member as they are.

use foldhash::HashMap;
use itertools::Itertools;

use super::{
    matrix,
    reading::{Reading, set_text},
};
use crate::files::tables::{
    Field,
    cells::{
        dates,
        lists::{self, Assignments},
        names::Names,
    },
    headings::fold,
    sheet::Row,
};
use crate::{
    change::Draft,
    model::{
        Assignment, Kind, Member, MemberKind, Organization, Ref, Status, Target, email, time::Edge, validate::text,
    },
};

pub fn read<'a>(reading: &mut Reading<'a>, rows: &[&'a Row], draft: &mut Draft) {
    let (before, zone, order) = (draft.org().clone(), reading.zone.clone(), reading.layout.date_order);
    let (groups, places) = (Names::of(&before, Kind::Group), Names::of(&before, Kind::Resource));
    let assignments = Assignments { roles: Names::of(&before, Kind::Role), places: &places, zone: &zone };
    // In a column of ticks, the empty cells are the noes.
    let mut enabled = rows.iter().filter_map(|row| reading.cell(row, Field::Enabled)).peekable();
    let is_ticked = enabled.peek().is_some() && enabled.all(matrix::is_symbol);
    let mut emails: HashMap<String, (usize, String)> = HashMap::default();
    for &row in rows {
        let Some(mut member) = identify(reading, row, &before) else { continue };
        let is_new = before.member(&member.id).is_none();
        details(reading, row, &mut member, is_new, is_ticked);
        let [roles, listed_groups, scopes] = lists::lists_of(&member, &zone);
        // A cell that is as it would be exported needs no reading, whatever odd keys it holds.
        let changed = |reading: &Reading<'a>, field: Field, written: &str| {
            reading.cell(row, field).is_some_and(|cell| is_new || cell != written)
        };
        if changed(reading, Field::Roles, &roles) {
            let listed = reading.read(row, Field::Roles, |cell| assignments.read(cell));
            member.roles =
                listed.map_or(member.roles.clone(), |listed| with_stored_dates(listed, &member, &before, draft));
        } else if is_new {
            member.roles.extend(before.profile.default_role.as_deref().map(Assignment::of));
        }
        let until = reading.read(row, Field::Until, |cell| dates::parse(cell, Edge::Until, order, &zone)).flatten();
        let has_own_dates = reading.cell(row, Field::Roles).is_some_and(|cell| cell.contains("until "));
        for held in member.roles.iter_mut().filter(|held| until.is_some() && !(has_own_dates && held.until.is_some())) {
            held.until = until;
        }
        if changed(reading, Field::Groups, &listed_groups) {
            member.groups =
                reading.read(row, Field::Groups, |cell| lists::keys(cell, &groups)).unwrap_or(member.groups);
        }
        if changed(reading, Field::Scopes, &scopes) {
            member.scopes =
                reading.read(row, Field::Scopes, |cell| read_scopes(cell, &places)).unwrap_or(member.scopes);
            member.scopes.is_none().then(|| draft.lift(&member.id));
        }
        note_kept(reading, row, &member, is_new);
        let ends = |member: &Member| !member.roles.is_empty() && member.roles.iter().all(|held| held.until.is_some());
        if before.member(&member.id).is_some_and(ends) && !ends(&member) && !member.roles.is_empty() {
            reading.note(row.number, &format!("All roles of {} had an end date, and now one has none.", member.name));
        }
        let main_role = |member: &Member| member.main_role(&before, draft.now).cloned();
        if let Some((old, new)) = before.member(&member.id).and_then(main_role).zip(main_role(&member))
            && old.role != new.role
            && old.until.is_none()
            && new.until.is_some()
            && member.role_after(&new, &before).is_none()
        {
            let [old, new] = [&old, &new].map(|held| before.role_name(&held.role));
            reading.note(row.number, &format!("{} does not go back to {old} when {new} ends.", member.name));
        }
        if is_new && member.email.as_ref().is_some_and(|email| email.contains("#ext#")) {
            reading.note(row.number, &format!("{} is a guest's principal name, which takes no mail.", member.id));
        }
        record(reading, row, member, &mut emails, draft);
    }
}

/// The stored member that the row is about, or a new one, with the row's email.
fn identify<'a>(reading: &mut Reading<'a>, row: &'a Row, org: &Organization) -> Option<Member> {
    let field = [Field::Email, Field::SpareEmail].into_iter().find(|field| reading.cell(row, *field).is_some());
    let email = field.map(|field| reading.read(row, field, |cell| read_email(cell, org)));
    let id = reading.cell(row, Field::Id).map(|id| reading.check(row, Field::Id, text::identifier(id).map(|()| id)));
    let mut member = match (id, &email) {
        (Some(Some(id)), _) => org.member(id).cloned().unwrap_or_else(|| Member { id: id.into(), ..Member::default() }),
        (None, Some(Some(email))) => match (org.member_by_email(email), org.member(email)) {
            (Some(owner), _) | (_, Some(owner @ Member { email: None, .. })) => owner.clone(),
            (None, None) => Member::with_email(email),
            (None, Some(_)) => {
                let taken = format!("The id “{email}” belongs to a member with another email. Add a column of ids.");
                reading.check(row, Field::Email, Err(taken))?
            }
        },
        (None, None) => {
            let field = if reading.has(Field::Email) { Field::Email } else { Field::Id };
            reading.check(row, field, Err::<(), _>("A member needs an email or an id.".into()));
            Member::default()
        }
        // It goes on without an id, so that the row's other errors are found too.
        _ => Member::default(),
    };
    let twins = member.email.iter().flat_map(|email| org.members_with_email(email)).count();
    if twins > 1 {
        let note = format!("Several members have the email of “{}”. This row changes only {}.", member.id, member.name);
        reading.note(row.number, &note);
    }
    if let Some(email) =
        email.flatten().filter(|email| member.email.as_ref().is_none_or(|own| !email::same(own, email)))
    {
        member.email = Some(email);
    }
    Some(member)
}

/// In lower case. A stored member's own spelling is taken as it is, even one that would be refused today.
fn read_email(cell: &str, org: &Organization) -> Result<String, String> {
    let stored = org.member_by_email(cell).and_then(|member| member.email.clone());
    stored.map_or_else(|| email::read(cell), Ok).map(|email| email.to_lowercase())
}

fn details<'a>(reading: &mut Reading<'a>, row: &'a Row, member: &mut Member, is_new: bool, is_ticked: bool) {
    let parts = [Field::FirstName, Field::LastName];
    // Half a name must not replace a whole one.
    let joins = is_new || parts.iter().all(|field| reading.has(*field));
    let joined = parts.iter().filter(|_| joins).filter_map(|field| reading.cell(row, *field)).join(" ");
    set_text(
        &mut member.name,
        reading.cell(row, Field::Name).or(Some(joined.as_str()).filter(|name| !name.is_empty())),
    );
    let flag = |yes: Status, no: Status| move |cell: &str| matrix::yes_or_no(cell).map(|is| if is { yes } else { no });
    let statuses = [
        reading.read(row, Field::Status, read_status),
        reading
            .read(row, Field::Enabled, flag(Status::Active, Status::Suspended))
            .or(is_ticked.then_some(Status::Suspended)),
        reading.cell(row, Field::Deleted).map(|_| Status::Suspended),
        reading.read(row, Field::Blocked, flag(Status::Suspended, Status::Active)),
    ];
    // Where columns disagree, the one that allows least wins.
    let said = statuses.into_iter().flatten().max();
    member.status =
        said.filter(|said| (*said, member.status) != (Status::Invited, Status::Suspended)).unwrap_or(member.status);
    let kind = reading.read(row, Field::Kind, |cell| match fold(cell).as_str() {
        "person" | "user" => Ok(MemberKind::Person),
        "service" => Ok(MemberKind::Service),
        _ => Err(format!("“{cell}” is not a kind of member; write person or service.")),
    });
    member.kind = kind.unwrap_or(member.kind);
}

/// With the words of Google and Okta.
pub fn read_status(cell: &str) -> Result<Status, String> {
    Ok(match fold(cell).as_str() {
        "active" | "enabled" | "aktiv" | "recovery" | "passwordexpired" | "passwordreset" | "true" | "yes" => {
            Status::Active
        }
        "invited" | "pending" | "staged" | "provisioned" | "pendinguseraction" => Status::Invited,
        "suspended" | "inactive" | "disabled" | "blocked" | "archived" | "deactivated" | "deprovisioned"
        | "lockedout" | "locked" | "deleted" | "terminated" | "false" | "no" => Status::Suspended,
        _ => return Err(format!("“{cell}” is not a status; write active, invited or suspended.")),
    })
}

/// `None` lifts the restriction.
fn read_scopes(cell: &str, places: &Names) -> Result<Option<Vec<Ref>>, String> {
    if !cell.eq_ignore_ascii_case("all") {
        return lists::keys(cell, places)?.iter().map(|key| key.parse()).try_collect().map(Some);
    }
    match places.find(cell) {
        Ok(None) => Ok(None),
        _ => Err("“all” lifts a restriction, but a resource has that name too. Write type:id for the resource.".into()),
    }
}

/// A role that is listed without dates never loses those that it has, and one that replaces the member's one role takes them over.
fn with_stored_dates(listed: Vec<Assignment>, member: &Member, org: &Organization, draft: &Draft) -> Vec<Assignment> {
    let is_dated = |held: &Assignment| held.from.is_some() || held.until.is_some();
    let is_same = |a: &Assignment, b: &Assignment| (&a.role, &a.at) == (&b.role, &b.at);
    let replaced = member.main_role(org, draft.now).filter(|main| !listed.iter().any(|held| is_same(held, main)));
    let resolve = |held: &Assignment| {
        let stored = member.roles.iter().filter(|stored| is_same(stored, held)).cloned().collect_vec();
        match replaced.filter(|_| org.is_organization_wide(held)) {
            _ if listed.iter().any(|other| is_same(other, held) && is_dated(other)) => vec![held.clone()],
            _ if !stored.is_empty() => stored,
            Some(main) => vec![Assignment { from: main.from, until: main.until, ..held.clone() }],
            None => vec![held.clone()],
        }
    };
    listed.iter().flat_map(resolve).collect()
}

/// Someone who empties a cell may expect that to take something away.
fn note_kept<'a>(reading: &mut Reading<'a>, row: &'a Row, member: &Member, is_new: bool) {
    let lists = [
        (Field::Roles, !member.roles.is_empty(), "Write none to take them away."),
        (Field::Groups, !member.groups.is_empty(), "Write none to take them away."),
        (Field::Scopes, member.scopes.is_some(), "Write all to lift the restriction."),
    ];
    for (field, has_some, advice) in lists {
        if has_some && !is_new && reading.has(field) && reading.cell(row, field).is_none() {
            reading.note(
                row.number,
                &format!("The cell is empty, so {} keeps their {}. {advice}", member.name, field.key()),
            );
        }
    }
}

/// `emails` has the row and the member that each email so far belongs to.
fn record(
    reading: &mut Reading<'_>,
    row: &Row,
    member: Member,
    emails: &mut HashMap<String, (usize, String)>,
    draft: &mut Draft,
) {
    if member.id.is_empty() {
        return;
    }
    let (target, email) = (Target::member(&member.id), member.email.as_ref().map(|email| email.to_lowercase()));
    let owner = email.map(|email| emails.entry(email).or_insert((row.number, member.id.clone())).clone());
    let clash = match (reading.sources.get(&target), owner) {
        (Some(_), _) if draft.org().get(&target) == Some(member.clone().into()) => return,
        (Some((first, _)), _) => {
            format!("“{}” is also in row {first}, with other values. Give each member one row.", member.id)
        }
        (None, Some((first, id))) if id != member.id => format!("This email is also in row {first}, for “{id}”."),
        (None, _) => {
            reading.sources.insert(target, (row.number, None));
            return draft.put(member);
        }
    };
    reading.check(row, if reading.has(Field::Email) { Field::Email } else { Field::Id }, Err::<(), _>(clash));
}
