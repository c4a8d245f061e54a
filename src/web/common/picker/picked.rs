//! Reading what was picked or typed, and naming it as far as the visitor may know it.

use crate::{
    error::{OnField, Result},
    model::{
        Action::ResourcesView, Assignment, Member, Resource, ResourceRef, Role, validate::text,
    },
    web::common::OrgContext,
};

/// What was typed, unless it is no key but the name of exactly one entry: then that entry's key.
fn resolve<'a>(
    typed: &str,
    is_key: bool,
    names: impl Iterator<Item = (&'a str, &'a str)>,
) -> String {
    let wanted = text::name_key(typed);
    let mut named = names
        .take_while(|_| !is_key)
        .filter(|(_, name)| text::name_key(name) == wanted);
    match (named.next(), named.next()) {
        (Some((key, _)), None) => key.into(),
        _ => typed.into(),
    }
}

impl OrgContext<'_> {
    pub fn read_access(&self) -> crate::engine::read_access::ReadAccess<'_> {
        self.present
            .engine
            .read_access(&self.me.id, self.request.now)
    }

    pub(super) fn sees_every_place(&self) -> bool {
        self.read_access().knows_every_place()
    }

    /// The name of a place, if this member may know it.
    pub fn place_name(&self, place: &ResourceRef) -> String {
        let knows = |place: &ResourceRef| self.read_access().knows_place(place);
        if knows(place) {
            self.org().place_name_for(place, &knows)
        } else {
            format!("another {}", place.kind())
        }
    }

    /// The name of a declared resource type, or else its key.
    pub fn type_name<'k>(&'k self, key: &'k str) -> &'k str {
        self.org()
            .resource_types
            .get(key)
            .map_or(key, |kind| &kind.name)
    }

    /// As `Organization::assignment_name`, keeping back a place that this member may not know.
    pub fn assignment_name(&self, held: &Assignment) -> String {
        let place = held
            .at
            .as_ref()
            .map(|place| format!(" at {}", self.place_name(place)));
        format!(
            "{}{}",
            self.org().role_name(&held.role),
            place.unwrap_or_default()
        )
    }

    /// For pickers, by name.
    pub(super) fn visible_resources(&self) -> Vec<&Resource> {
        let sees_all = self.sees_every_place();
        self.resources_where(|resource| sees_all || self.may_at(ResourcesView, &resource.reference))
    }

    /// By name.
    pub fn resources_where(&self, admits: impl Fn(&Resource) -> bool) -> Vec<&Resource> {
        self.org()
            .resources_by_name
            .iter()
            .filter(|resource| admits(resource))
            .collect()
    }

    /// Whether holding the role limits all of its holder's access.
    pub fn confines(&self, role: &Role) -> bool {
        self.engine()
            .rights(&role.key)
            .is_some_and(|rights| !rights.confines.is_empty())
    }

    pub fn picked_role(&self, typed: &str) -> String {
        let roles = &self.org().roles;
        resolve(
            typed,
            roles.contains_key(typed),
            roles
                .values()
                .map(|role| (role.key.as_str(), role.name.as_str())),
        )
    }

    pub fn picked_permission(&self, typed: &str) -> String {
        let all = &self.org().permissions;
        resolve(
            typed,
            all.contains_key(typed),
            all.values().map(|it| (it.key.as_str(), it.name.as_str())),
        )
    }

    /// By id, email or name.
    pub fn picked_member(&self, typed: &str) -> Result<&Member, String> {
        let org = self.org();
        let by_name = || {
            org.member(&resolve(
                typed,
                false,
                org.members
                    .values()
                    .map(|it| (it.id.as_str(), it.name.as_str())),
            ))
        };
        org.member(typed)
            .or_else(|| org.member_by_email(typed))
            .or_else(by_name)
            .ok_or_else(|| match typed {
                "" => "Choose a member.".into(),
                _ => format!("No single member has the id, email or name “{typed}”."),
            })
    }

    /// For a form that gives the member something, where a doubt about who is meant must stop it.
    pub fn picked_recipient(&self, typed: &str) -> Result<&Member, String> {
        self.org()
            .member_named(typed)?
            .map_or_else(|| self.picked_member(typed), Ok)
    }

    pub fn picked_resource(&self, typed: &str) -> Result<ResourceRef, String> {
        typed.parse().or_else(|_| {
            let names = self
                .visible_resources()
                .into_iter()
                .map(|it| (it.reference.as_str(), it.name.as_str()));
            resolve(typed, false, names).parse()
        })
    }

    pub fn picked_place(&self, input: &str) -> Result<Option<ResourceRef>> {
        self.form
            .optional(input)
            .map(|typed| self.picked_resource(typed))
            .transpose()
            .on_field(input)
    }
}
