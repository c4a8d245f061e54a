//! How one member holds one console action, or manages one role, in words.

use super::{line::source_parts, why};
use crate::{
    engine::{
        AccessLevel, GrantSource,
        console_access::{ConsoleAccess, ConsoleOrigin, ConsoleRight},
    },
    model::{Member, ResourceRef},
    web::common::{OrgContext, Search},
};

pub struct ConsoleLine<'a> {
    /// The action's key, or the managed role's.
    pub key: &'a str,
    pub name: String,
    pub is_action: bool,
    pub is_dangerous: bool,
    /// Whether a role gives it, so that it does not follow from the member's permissions alone.
    pub is_from_role: bool,
    pub verdict: AccessLevel,
    pub sources: Vec<String>,
    pub denied_by: Option<&'a str>,
    /// The address of its explanation.
    pub why_url: String,
}

impl<'a> ConsoleLine<'a> {
    /// The member's lines that `search` admits.
    pub fn all(
        ctx: &'a OrgContext<'_>,
        member: &'a Member,
        resource: Option<&ResourceRef>,
        search: &Search,
    ) -> Vec<Self> {
        let all = ctx
            .engine()
            .console_access(member, resource, ctx.now)
            .into_iter();
        let lines = all.map(|access| Self::new(ctx, member, resource, &access));
        lines
            .filter(|line| search.matches(&[&line.name, line.key]))
            .collect()
    }

    pub fn new(
        ctx: &OrgContext<'_>,
        member: &Member,
        resource: Option<&ResourceRef>,
        access: &ConsoleAccess<'a>,
    ) -> Self {
        let mut assignments = access.origins.iter().filter_map(|origin| match origin {
            ConsoleOrigin::Role(held, _) => Some(*held),
            _ => None,
        });
        let subject = access.subject;
        let is_from_role = assignments.clone().next().is_some();
        // For something held at a place, that place is what Why? should be asked about.
        let place =
            assignments.find_map(|held| held.at.as_ref().filter(|place| !place.is_wildcard()));
        let example = resource.or(place.filter(|_| access.verdict == AccessLevel::Limited));
        Self {
            key: subject.key(),
            name: subject.name(),
            is_action: matches!(subject, ConsoleRight::Action(_)),
            is_dangerous: subject.is_dangerous(),
            is_from_role,
            verdict: access.verdict,
            sources: access
                .origins
                .iter()
                .map(|origin| describe(ctx, origin))
                .collect(),
            denied_by: access.denied_by.map(|deny| deny.permission.as_str()),
            why_url: why::console_url(ctx, member, subject, example),
        }
    }
}

/// "Help desk at North pit, through the group Night shift · until 30 June 2031"
fn describe(ctx: &OrgContext<'_>, origin: &ConsoleOrigin<'_>) -> String {
    let of_role = |held, group| source_parts(ctx, GrantSource::Role(held, group), None, None);
    let (mut parts, way) = match *origin {
        ConsoleOrigin::Role(held, group) => (of_role(held, group), None),
        ConsoleOrigin::FullAccess(held, group) => {
            (of_role(held, group), Some("full access".into()))
        }
        ConsoleOrigin::Binding {
            permission,
            source,
            condition,
        } => {
            let bit = ctx.org().permissions.get_index_of(permission);
            (
                source_parts(ctx, source, bit, condition),
                Some(format!("by the permission {permission}")),
            )
        }
        ConsoleOrigin::Everyone => return "Open to every member".into(),
    };
    if let Some(way) = way {
        parts.insert(1, way);
    }
    parts.join(" · ")
}
