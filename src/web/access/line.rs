//! How one member holds one permission: a verdict in a word, and each source of it.

use super::why;
use crate::{
    engine::{AccessLevel, Grant, GrantSource, Holdings, Lineage},
    model::{
        Member, Permission, ResourceRef,
        time::{self, Edge},
    },
    web::{common::OrgContext, members::scopes::is_outside_scopes, roles::included_source},
};

pub struct PermissionLine<'a> {
    pub member: &'a Member,
    pub permission: &'a Permission,
    pub verdict: AccessLevel,
    pub sources: Vec<String>,
    /// The deny that takes it away.
    pub denied_by: Option<&'a str>,
    /// What Why? is asked about: the resource in question, or else a place where they hold it.
    example: Option<ResourceRef>,
}

impl<'a> PermissionLine<'a> {
    pub fn new(
        ctx: &'a OrgContext<'_>,
        member: &'a Member,
        holdings: &Holdings<'_>,
        bit: usize,
        resource: Option<&ResourceRef>,
        verdict: AccessLevel,
    ) -> Self {
        let permission = &*ctx.org().permissions[bit];
        let mut denies = member
            .overrides
            .iter()
            .filter(|direct| direct.is_deny() && direct.window().contains(ctx.now));
        // Grants at other places explain only why there is no way here.
        let here = resource
            .filter(|_| verdict.is_usable() && !permission.shared)
            .map(|resource| Lineage::stored(ctx.org(), resource));
        let reaches = |grant: &Grant| {
            here.as_ref()
                .zip(grant.place)
                .is_none_or(|(here, place)| here.is_within(place))
        };
        let grants = holdings
            .grants
            .iter()
            .filter(|grant| grant.permissions.contains(bit) && reaches(grant));
        let denied_by = denies
            .find(|deny| deny.matches(&permission.key))
            .map(|deny| deny.permission.as_str());
        let places = grants
            .clone()
            .filter_map(|grant| grant.place)
            .chain(member.scopes.iter().flatten());
        let mut places =
            places.filter(|place| !place.is_wildcard() && verdict == AccessLevel::Limited);
        let engine = ctx.engine();
        let is_reached = |place: &&ResourceRef| {
            let question = engine.question(&member.id, &permission.key, Some(place));
            engine.could_allow(&question, ctx.now)
        };
        let example = resource.or_else(|| places.find(is_reached)).cloned();
        let sources = grants
            .map(|grant| describe(ctx, member, grant, bit))
            .collect();
        Self {
            member,
            permission,
            verdict,
            sources,
            denied_by,
            example,
        }
    }

    /// The address of its explanation.
    pub fn why_url(&self, ctx: &OrgContext<'_>) -> String {
        why::url(
            ctx,
            self.member,
            &self.permission.key,
            self.example.as_ref(),
        )
    }
}

/// "Technician at North pit, through the group Night shift · Assigned only · until 30 June 2031"
fn describe(ctx: &OrgContext<'_>, member: &Member, grant: &Grant<'_>, bit: usize) -> String {
    let outside = grant.place.filter(|place| {
        !ctx.org().permissions[bit].shared && is_outside_scopes(ctx.org(), member, place)
    });
    let mut parts = source_parts(ctx, grant.source, Some(bit), grant.condition);
    parts.extend(outside.map(|_| "outside their scopes".into()));
    parts.join(" · ")
}

/// The source's name, then the conditions on it, then its end. `bit` is the permission that it
/// gives, if it gives one.
pub(super) fn source_parts(
    ctx: &OrgContext<'_>,
    source: GrantSource<'_>,
    bit: Option<usize>,
    condition: Option<&str>,
) -> Vec<String> {
    let org = ctx.org();
    let (name, until) = match source {
        GrantSource::Role(held, group) => {
            let mut name = org.assignment_name(held);
            if let Some(role) = bit.and_then(|bit| included_source(ctx, &held.role, bit)) {
                name += &format!(", from {}", role.name);
            }
            if let Some(group) = group {
                name += &format!(", through the group {}", group.name);
            }
            (name, held.until)
        }
        GrantSource::Direct(direct) => {
            let mut name = String::from("Direct allow");
            if direct.is_pattern() {
                name += &format!(" of {}", direct.permission);
            }
            if let Some(place) = &direct.at {
                name += &format!(" at {}", org.place_name(place));
            }
            (name, direct.until)
        }
    };
    let conditions = condition
        .into_iter()
        .chain(bit.and_then(|bit| org.permissions[bit].only_when.as_deref()));
    let mut parts = vec![name];
    parts.extend(conditions.map(|key| org.condition_label(key).into()));
    if let Some(until) = until {
        let end = time::describe_edge(until, Edge::Until, &ctx.zone);
        parts.push(format!("until {end}"));
    }
    parts
}
