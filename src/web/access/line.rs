//! How one member holds one permission: a verdict in a word, and each route.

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
    pub routes: Vec<String>,
    /// The deny that takes it away.
    pub denied_by: Option<&'a str>,
    /// The resource in question, or else a place at which they hold it: what Why? should be asked about.
    pub example: Option<ResourceRef>,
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
        // Routes at other places explain only why there is no way here.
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
        let is_reached = |place: &&ResourceRef| {
            ctx.engine().could_allow(
                &ctx.engine()
                    .question(&member.id, &permission.key, Some(place)),
                ctx.now,
            )
        };
        let example = resource.or_else(|| places.find(is_reached)).cloned();
        let routes = grants.map(|grant| route(ctx, member, grant, bit)).collect();
        Self {
            member,
            permission,
            verdict,
            routes,
            denied_by,
            example,
        }
    }
}

/// "Technician at North pit, through the group Night shift · Assigned only · until 30 June 2031"
fn route(ctx: &OrgContext<'_>, member: &Member, grant: &Grant<'_>, bit: usize) -> String {
    let outside = grant.place.filter(|place| {
        !ctx.org().permissions[bit].shared && is_outside_scopes(ctx.org(), member, place)
    });
    let mut parts = route_parts(ctx, grant.source, Some(bit), grant.condition);
    parts.extend(outside.map(|_| "outside their scopes".into()));
    parts.join(" · ")
}

/// The source's name, then the conditions on it, then its end. `bit` is the permission that it gives, if it gives one.
pub(super) fn route_parts(
    ctx: &OrgContext<'_>,
    source: GrantSource<'_>,
    bit: Option<usize>,
    condition: Option<&str>,
) -> Vec<String> {
    let org = ctx.org();
    let (name, until) = match source {
        GrantSource::Role(held, group) => {
            let included = bit.and_then(|bit| included_source(ctx, &held.role, bit));
            let included = included
                .map(|role| format!(", from {}", role.name))
                .unwrap_or_default();
            let group = group
                .map(|group| format!(", through the group {}", group.name))
                .unwrap_or_default();
            (
                format!("{}{included}{group}", org.assignment_name(held)),
                held.until,
            )
        }
        GrantSource::Direct(direct) => {
            let pattern = if direct.is_pattern() {
                format!(" of {}", direct.permission)
            } else {
                String::new()
            };
            let place = direct
                .at
                .as_ref()
                .map(|place| format!(" at {}", org.place_name(place)));
            (
                format!("Direct allow{pattern}{}", place.unwrap_or_default()),
                direct.until,
            )
        }
    };
    let conditions = condition
        .into_iter()
        .chain(bit.and_then(|bit| org.permissions[bit].only_when.as_deref()));
    let end = until.map(|until| {
        format!(
            "until {}",
            time::describe_edge(until, Edge::Until, &ctx.zone)
        )
    });
    [name]
        .into_iter()
        .chain(conditions.map(|key| org.condition_label(key).into()))
        .chain(end)
        .collect()
}
