//! The designer's "Console access" card: the role's console actions, and the roles that it manages.

use std::collections::BTreeSet;

use super::{
    console_choices::{self, ConsoleChoice},
    inheritance::InheritedConsoleAccess,
};
use crate::{
    model::{Action, Role, RoleKey},
    web::common::{OrgContext, Picker, capitalized, count, picker, some_of},
};

pub struct ConsoleCard<'a> {
    pub groups: Vec<(&'static str, Vec<ActionRow<'a>>)>,
    /// The roles offered as tick boxes: all that can be managed when they are few, else the chosen
    /// ones.
    pub roles: Vec<RoleBox<'a>>,
    pub more_roles: Option<Picker>,
    pub can_set_managed: bool,
    /// Such as "Manages 2 roles".
    pub managed_summary: Option<String>,
}

pub struct ActionRow<'a> {
    pub action: Action,
    pub label: String,
    pub is_ticked: bool,
    /// The name of an included role that gives it.
    pub source: Option<&'a str>,
}

pub struct RoleBox<'a> {
    pub role: &'a Role,
    pub is_ticked: bool,
    /// The names of the roles that this one manages itself, which must be ticked with it.
    pub needs: String,
}

impl<'a> ConsoleCard<'a> {
    /// `None` for a plugin's role, unless there is something on the card to take off it first.
    pub fn new(
        ctx: &'a OrgContext<'_>,
        initial: &Role,
        role: &'a Role,
        can_edit: bool,
    ) -> Option<Self> {
        if role.plugin.is_some() && !has_any(initial) && !has_any(role) {
            return None;
        }
        let included = InheritedConsoleAccess::new(ctx, role);
        let row = |action: Action| ActionRow {
            action,
            label: label(action),
            is_ticked: role.console.contains(action.key()),
            source: included.actions.get(action.key()).copied(),
        };
        let in_group = |group: ActionGroup| {
            Action::ALL
                .iter()
                .copied()
                .filter(move |action| ActionGroup::of(*action) == group)
        };
        let groups = ActionGroup::HEADINGS
            .map(|(group, heading)| (heading, in_group(group).map(&row).collect()))
            .into();

        let can_set_managed = can_edit && ctx.rights().has_lasting_full_access();
        let are_few = ctx.org().roles.len() <= picker::FEW;
        let is_offered = |other: &&Role| {
            initial.manages.contains(&other.key)
                || role.manages.contains(&other.key)
                || (can_set_managed && are_few && picker::can_be_managed(ctx, other))
        };
        let role_box = |other: &'a Role| {
            let further = ctx
                .engine()
                .rights(&other.key)
                .into_iter()
                .flat_map(|rights| &rights.manages);
            let further = further.filter(|key| **key != other.key && other.key != role.key);
            let needs = some_of(further.map(|key| ctx.org().role_name(key)));
            RoleBox {
                role: other,
                is_ticked: role.manages.contains(&other.key),
                needs,
            }
        };
        let roles = ctx
            .org()
            .roles
            .values()
            .map(AsRef::as_ref)
            .filter(is_offered)
            .map(role_box)
            .collect();
        let more_roles = (can_set_managed && !are_few).then(|| Picker::roles_to_manage(ctx).or(""));
        Some(Self {
            groups,
            roles,
            more_roles,
            can_set_managed,
            managed_summary: manages(&role.manages),
        })
    }

    pub fn action_count(&self) -> usize {
        Action::ALL.len()
    }

    pub fn choices(&self) -> &'static [ConsoleChoice] {
        console_choices::ALL
    }

    /// What the button that unticks every action posts.
    pub fn no_choice(&self) -> &'static str {
        console_choices::NONE
    }
}

/// Whether the role itself lists a console action or a managed role.
pub fn has_any(role: &Role) -> bool {
    !role.console.is_empty() || !role.manages.is_empty()
}

/// "Manages 2 roles", or nothing.
pub fn manages(roles: &BTreeSet<RoleKey>) -> Option<String> {
    (!roles.is_empty()).then(|| format!("Manages {}", count(roles.len(), "role")))
}

/// The headings under which the card lists the actions.
#[derive(Clone, Copy, PartialEq)]
enum ActionGroup {
    Members,
    SelfService,
    Access,
    Roles,
    Resources,
    Oversight,
}

impl ActionGroup {
    const HEADINGS: [(Self, &str); 6] = [
        (Self::Members, "Members"),
        (Self::SelfService, "Their own account"),
        (Self::Access, "Who has what"),
        (Self::Roles, "Roles"),
        (Self::Resources, "Resources"),
        (Self::Oversight, "Oversight and settings"),
    ];

    fn of(action: Action) -> Self {
        use Action::*;
        match action {
            MembersView | MembersInvite | MembersEdit | MembersRemove | MembersOffboard
            | MembersResetPassword | MembersViewAs | MembersExport => Self::Members,
            ProfileView | ThemeEdit | SearchUse => Self::SelfService,
            AccessView | AccessExport | RolesAssign | OverridesEdit | ScopesEdit => Self::Access,
            RolesView | RolesCreate | RolesEdit | RolesDelete | RolesExport | MatrixView => {
                Self::Roles
            }
            ResourcesView
            | ResourcesCreate
            | ResourcesEdit
            | ResourcesDelete
            | ResourcesInvite
            | ResourcesManageMembers => Self::Resources,
            AuditView | SignInsView | SettingsView | SettingsEdit | RequestsDecide
            | ReviewsManage => Self::Oversight,
        }
    }
}

/// An action's phrase speaks to whoever was refused, and a label speaks about the role's holders.
fn label(action: Action) -> String {
    match action {
        Action::ProfileView => "See their own profile".into(),
        Action::ThemeEdit => "Change their theme".into(),
        Action::SearchUse => "Search the console".into(),
        other => capitalized(other.phrase()),
    }
}
