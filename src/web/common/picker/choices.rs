//! What each picker offers for a search, in the order of the names.

use std::sync::Arc;

use itertools::Itertools;

use super::{Choice, FEW};
use crate::{
    model::{Member, MemberKind, Resource, Role, order},
    web::common::{OrgContext, Search},
};

pub(super) fn role_choices<'a>(
    ctx: &'a OrgContext<'_>,
    search: &'a Search,
    offered: impl Fn(&Role) -> bool,
) -> impl Iterator<Item = Choice> {
    let roles = ctx
        .org()
        .roles
        .values()
        .filter(move |role| offered(role) && search.matches(&[&role.name, &role.key]));
    // Plugin roles come after the platform's.
    let by_name = |a: &&Arc<Role>, b: &&Arc<Role>| {
        a.plugin
            .cmp(&b.plugin)
            .then_with(|| order::names(&a.name, &b.name))
            .then_with(|| a.key.cmp(&b.key))
    };
    roles.k_smallest_by(FEW + 1, by_name).map(|role| {
        let plugin = role
            .plugin
            .as_ref()
            .map(|plugin| format!(" (plugin {plugin})"))
            .unwrap_or_default();
        Choice {
            at: role.at.clone(),
            ..Choice::new(&role.key, &format!("{}{plugin}", role.name))
        }
    })
}

pub(super) fn permission_choices<'a>(
    ctx: &'a OrgContext<'_>,
    search: &'a Search,
) -> impl Iterator<Item = Choice> {
    let matching = search
        .permissions(ctx)
        .into_ones()
        .map(|bit| &ctx.org().permissions[bit]);
    matching.map(|permission| Choice::new(&permission.key, &permission.name))
}

pub(super) fn group_choices<'a>(
    ctx: &'a OrgContext<'_>,
    search: &'a Search,
) -> impl Iterator<Item = Choice> {
    let matching = ctx
        .org()
        .groups
        .values()
        .filter(|group| search.matches(&[&group.name, &group.key]));
    matching
        .k_smallest_by(FEW + 1, |a, b| {
            order::names(&a.name, &b.name).then_with(|| a.key.cmp(&b.key))
        })
        .map(|group| Choice::new(&group.key, &group.name))
}

/// Which members a picker offers.
#[derive(Clone, Copy)]
pub enum MemberPool<'a> {
    All,
    Active,
    ActivePeople,
    /// Those who are not in the group with this key.
    Outside(&'a str),
}

impl<'a> MemberPool<'a> {
    fn admits(self, member: &Member) -> bool {
        match self {
            Self::All => true,
            Self::Active => member.is_active(),
            Self::ActivePeople => member.is_active() && member.kind == MemberKind::Person,
            Self::Outside(group) => !member.groups.iter().any(|key| key == group),
        }
    }

    /// How the `only` of a search says it.
    pub(super) fn key(self) -> &'static str {
        match self {
            Self::All | Self::Outside(_) => "",
            Self::Active => "active",
            Self::ActivePeople => "active-people",
        }
    }

    pub(super) fn asked(query: &'a super::PickQuery) -> Self {
        let mut named = [Self::Active, Self::ActivePeople].into_iter();
        named
            .find(|pool| pool.key() == query.only.value())
            .or(query.outside.optional().map(Self::Outside))
            .unwrap_or(Self::All)
    }
}

pub(super) fn member_choices(
    ctx: &OrgContext<'_>,
    search: &Search,
    among: MemberPool<'_>,
) -> impl Iterator<Item = Choice> {
    let offered = search
        .among(&ctx.org().members_by_name)
        .filter(move |member| among.admits(member));
    offered.map(|member| {
        let detail = member.email.as_deref().unwrap_or(&member.id);
        // An id that has become someone else's email would be refused as ambiguous.
        let value = if ctx.org().member_with_id_as_email(member).is_some() {
            detail
        } else {
            member.id.as_str()
        };
        Choice::new(
            value,
            &if detail == member.name {
                detail.to_owned()
            } else {
                format!("{} ({detail})", member.name)
            },
        )
    })
}

pub(super) fn place_choices(ctx: &OrgContext<'_>, search: &Search) -> Vec<Choice> {
    let visible = ctx.lookup().visible_resources();
    let kinds = visible
        .iter()
        .map(|resource| resource.reference.kind())
        .dedup();
    let kinds: std::collections::BTreeSet<&str> = kinds
        .chain(
            ctx.org()
                .roles
                .values()
                .filter_map(|role| role.at.as_deref()),
        )
        .collect();
    let every = kinds
        .into_iter()
        .map(|kind| Choice::new(&format!("{kind}:*"), &format!("Every {kind}")));
    let every = every.filter(|choice| search.matches(&[&choice.label, &choice.value]));
    every
        .chain(resource_choices(ctx, search, visible.iter().copied()))
        .take(FEW + 1)
        .collect()
}

/// A search for "store braga" finds the store that is in Braga, after what is itself called so.
pub(super) fn resource_choices<'a>(
    ctx: &'a OrgContext<'_>,
    search: &'a Search,
    offered: impl Iterator<Item = &'a Resource> + Clone,
) -> impl Iterator<Item = Choice> {
    let is_named = |it: &&Resource| search.matches(&[&it.name, it.reference.as_str()]);
    let is_inside = move |it: &&Resource| {
        let mut parents = it
            .parents
            .iter()
            .filter_map(|parent| ctx.org().resource(parent.as_str()));
        let is_meant =
            |parent: &Resource| search.matches(&[&it.name, it.reference.as_str(), &parent.name]);
        !is_named(it)
            && parents.any(|parent| {
                is_meant(parent) && ctx.rights().read_access().knows_place(&parent.reference)
            })
    };
    let inside = offered
        .clone()
        .take_while(|_| search.words().len() > 1)
        .filter(is_inside);
    offered
        .filter(is_named)
        .chain(inside)
        .map(|it| Choice::resource(ctx, it))
}
