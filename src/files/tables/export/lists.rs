//! Members, direct permissions and roles, as rows that import back.

use std::io::Write;

use itertools::Itertools;
use jiff::tz::TimeZone;

use super::csv::Csv;
use crate::{
    error::Result,
    files::tables::cells::{
        dates,
        lists::{self, lists_of, or_none},
    },
    model::{Member, MemberKind, Role, time::Edge},
};

pub fn members(
    out: &mut dyn Write,
    members: &[&Member],
    with_scopes: bool,
    zone: &TimeZone,
) -> Result<()> {
    // A file that begins with "ID" is taken by Excel for another format.
    let headings = [
        "Email", "Name", "Id", "Kind", "Status", "Roles", "Groups", "Scopes",
    ];
    let width = headings.len() - usize::from(!with_scopes);
    let mut csv = Csv::start(out, &headings[..width])?;
    for member in members {
        let [roles, groups, scopes] = &lists_of(member, zone);
        let kind = if member.kind == MemberKind::Service {
            "service"
        } else {
            "person"
        };
        let email = member.email.as_deref().unwrap_or_default();
        csv.row(
            &[
                email,
                &member.name,
                &member.id,
                kind,
                member.status.key(),
                roles,
                groups,
                scopes,
            ][..width],
        )?;
    }
    csv.finish()
}

pub fn grants(out: &mut dyn Write, members: &[&Member], zone: &TimeZone) -> Result<()> {
    let mut csv = Csv::start(
        out,
        [
            "Member",
            "Name",
            "Permission",
            "Effect",
            "At",
            "ValidFrom",
            "ValidUntil",
            "Reason",
        ],
    )?;
    for (member, direct) in members
        .iter()
        .flat_map(|member| member.overrides.iter().map(move |direct| (member, direct)))
    {
        let (from, until) = (
            dates::written(direct.from, Edge::From, zone),
            dates::written(direct.until, Edge::Until, zone),
        );
        let place = direct.at.as_ref().map_or("", |place| place.as_str());
        csv.row([
            member.id.as_str(),
            &member.name,
            &direct.permission,
            direct.effect.key(),
            place,
            &from,
            &until,
            &direct.reason,
        ])?;
    }
    csv.finish()
}

/// One row for each permission that a role names itself, or one row without.
pub fn roles(out: &mut dyn Write, roles: &[&Role]) -> Result<()> {
    let headings = [
        "Role",
        "Role name",
        "Permission",
        "Condition",
        "Includes",
        "Full access",
        "Held at",
        "Confined to",
        "Plugin",
        "Role description",
        "Console actions",
        "Managed roles",
    ];
    let mut csv = Csv::start(out, headings)?;
    for role in roles {
        let conditional = role.when.iter().flat_map(|(condition, keys)| {
            keys.iter()
                .map(move |key| (key.as_str(), condition.as_str()))
        });
        let held = role
            .permissions
            .iter()
            .map(|key| (key.as_str(), ""))
            .chain(conditional)
            .sorted()
            .pad_using(1, |_| ("", ""));
        let (includes, all) = (
            lists::written(role.includes.iter().map(String::from)),
            if role.all { "yes" } else { "" },
        );
        let [at, confine, plugin] = [&role.at, &role.confine, &role.plugin]
            .map(|limit| limit.as_deref().unwrap_or_default());
        let console = or_none(lists::written(role.console.iter().cloned()));
        let manages = or_none(lists::written(role.manages.iter().map(String::from)));
        for (key, condition) in held {
            csv.row([
                role.key.as_str(),
                &role.name,
                key,
                condition,
                &includes,
                all,
                at,
                confine,
                plugin,
                &role.description,
                &console,
                &manages,
            ])?;
        }
    }
    csv.finish()
}
