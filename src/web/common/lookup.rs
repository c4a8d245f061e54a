//! Finds the entry that was picked or typed, by its key or by its name.

use super::{OrgContext, Picker, forms::Text};
use crate::{
    error::Result,
    model::{Action, Member, Resource, ResourceRef, RoleKey, validate::text},
};

#[derive(Clone, Copy)]
pub struct Lookup<'a> {
    pub(super) ctx: &'a OrgContext<'a>,
}

/// The key of the one entry that has the typed name, or else what was typed.
fn key_by_name<'a>(typed: &str, names: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    let wanted = text::name_key(typed);
    let mut named = names.filter(|(_, name)| text::name_key(name) == wanted);
    match (named.next(), named.next()) {
        (Some((key, _)), None) => key.into(),
        _ => typed.into(),
    }
}

impl<'a> Lookup<'a> {
    /// The key of a role. One that does not exist is left for validation to refuse.
    pub fn role(self, typed: &str) -> RoleKey {
        let roles = &self.ctx.org().roles;
        if roles.contains_key(typed) {
            return typed.into();
        }
        key_by_name(
            typed,
            roles
                .values()
                .map(|role| (role.key.as_str(), role.name.as_str())),
        )
        .into()
    }

    /// The key of a permission, or a pattern.
    pub fn permission(self, typed: &str) -> String {
        let all = &self.ctx.org().permissions;
        if all.contains_key(typed) {
            return typed.into();
        }
        key_by_name(
            typed,
            all.values().map(|it| (it.key.as_str(), it.name.as_str())),
        )
    }

    /// By id, email or name.
    pub fn member(self, typed: &str) -> Result<&'a Member, String> {
        let org = self.ctx.org();
        let names = org
            .members
            .values()
            .map(|it| (it.id.as_str(), it.name.as_str()));
        org.member(typed)
            .or_else(|| org.member_by_email(typed))
            .or_else(|| org.member(&key_by_name(typed, names)))
            .ok_or_else(|| match typed {
                "" => "Choose a member.".into(),
                _ => format!("No single member has the id, email or name “{typed}”."),
            })
    }

    /// For a form that gives the member something, where a doubt about who is meant must stop it.
    pub fn recipient(self, typed: &str) -> Result<&'a Member, String> {
        self.ctx
            .org()
            .member_named(typed)?
            .map_or_else(|| self.member(typed), Ok)
    }

    pub fn resource(self, typed: &str) -> Result<ResourceRef, String> {
        typed.parse().or_else(|_| {
            let visible = self.visible_resources().into_iter();
            key_by_name(
                typed,
                visible.map(|it| (it.reference.as_str(), it.name.as_str())),
            )
            .parse()
        })
    }

    /// The resource in an input that may be empty.
    pub fn place(self, input: &Text) -> Result<Option<ResourceRef>> {
        input.check(
            input
                .optional()
                .map(|typed| self.resource(typed))
                .transpose(),
        )
    }

    /// The choices for [`Self::place`].
    pub fn place_picker(self) -> Picker {
        Picker::places(self.ctx).or("Everywhere")
    }

    /// In the order of their names.
    pub(super) fn visible_resources(self) -> Vec<&'a Resource> {
        let rights = self.ctx.rights();
        let sees_all = rights.read_access().knows_every_place();
        self.resources_where(|it| sees_all || rights.may_at(Action::ResourcesView, &it.reference))
    }

    /// In the order of their names.
    pub fn resources_where(self, admits: impl Fn(&Resource) -> bool) -> Vec<&'a Resource> {
        let all = self.ctx.org().resources_by_name.iter();
        all.filter(|resource| admits(resource)).collect()
    }
}
