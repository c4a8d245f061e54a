//! What it takes to open each part of the console.
//!
//! The route table and the admin API both name these, and the navigation asks the route table, so
//! a page, its link and its endpoint cannot disagree. A change is checked again by what it
//! changes, in `change/required_actions.rs`.

use jiff::Timestamp;

use self::Requirement::*;
use crate::{
    engine::{Engine, read_access},
    error::{Error, Result},
    model::{
        Action::{self, *},
        MemberId,
    },
};

#[derive(Clone, Copy, Debug)]
pub enum Requirement {
    /// Every active member meets it.
    Membership,
    /// The action, held for the whole organization.
    Needs(Action),
    /// Any one of the actions. A refusal names the first.
    AnyOf(&'static [Action]),
    /// The action, held at any place. The handler must still decide on each resource.
    Somewhere(Action),
    /// The action, held at the resource that the request is about.
    AtResource(Action),
    /// Like `AnyOf`, except that members may narrow their own scopes.
    OwnScopesOr(&'static [Action]),
    /// The text completes "You may not …".
    FullAccess(&'static str),
}

pub const VIEW_MEMBERS: Requirement = Needs(MembersView);
pub const PICK_MEMBERS: Requirement = AnyOf(read_access::MEMBER_NAMES);
pub const INVITE_MEMBERS: Requirement = Needs(MembersInvite);
pub const EDIT_MEMBERS: Requirement = Needs(MembersEdit);
pub const SUSPEND_MEMBERS: Requirement = AnyOf(&[MembersEdit, MembersOffboard]);
pub const REMOVE_MEMBERS: Requirement = Needs(MembersRemove);
pub const EDIT_MEMBERS_IN_BULK: Requirement =
    AnyOf(&[MembersEdit, MembersOffboard, RolesAssign, MembersRemove]);
pub const RESET_SIGN_INS: Requirement = Needs(MembersResetPassword);
pub const VIEW_AS_MEMBER: Requirement = Needs(MembersViewAs);
pub const EXPORT_MEMBERS: Requirement = Needs(MembersExport);

pub const ASSIGN_ROLES: Requirement = Needs(RolesAssign);
pub const VIEW_OVERRIDES: Requirement = AnyOf(&[AccessView, OverridesEdit]);
pub const EDIT_OVERRIDES: Requirement = Needs(OverridesEdit);
pub const VIEW_SCOPES: Requirement = OwnScopesOr(&[AccessView, ScopesEdit]);
pub const NARROW_SCOPES: Requirement = OwnScopesOr(&[ScopesEdit]);
/// Attributes count as scopes, since conditions read them.
pub const EDIT_SCOPES: Requirement = Needs(ScopesEdit);
pub const VIEW_ACCESS: Requirement = Needs(AccessView);
pub const EXPORT_ACCESS: Requirement = Needs(AccessExport);

pub const PICK_GROUPS: Requirement = AnyOf(read_access::GROUP_NAMES);
pub const MANAGE_GROUPS: Requirement = Needs(RolesAssign);

pub const VIEW_ROLES: Requirement = Needs(RolesView);
pub const CREATE_ROLES: Requirement = Needs(RolesCreate);
pub const EDIT_ROLES: Requirement = Needs(RolesEdit);
pub const DELETE_ROLES: Requirement = Needs(RolesDelete);
pub const EXPORT_ROLES: Requirement = Needs(RolesExport);
pub const VIEW_MATRIX: Requirement = Needs(MatrixView);

pub const LIST_RESOURCES: Requirement = Somewhere(ResourcesView);
pub const CREATE_RESOURCES: Requirement = Somewhere(ResourcesCreate);
pub const VIEW_RESOURCE: Requirement = AtResource(ResourcesView);
pub const EDIT_RESOURCE: Requirement = AtResource(ResourcesEdit);
pub const DELETE_RESOURCE: Requirement = AtResource(ResourcesDelete);
// `ASSIGN_ROLES` will do in place of these two, so their handlers check them and not their routes.
pub const MANAGE_MEMBERS_AT_RESOURCE: Requirement = AtResource(ResourcesManageMembers);
pub const INVITE_TO_RESOURCE: Requirement = AtResource(ResourcesInvite);

pub const VIEW_AUDIT_LOG: Requirement = Needs(AuditView);
pub const VIEW_SIGN_INS: Requirement = Needs(SignInsView);
pub const VIEW_OVERVIEW: Requirement = Needs(AccessView);
pub const VIEW_SEPARATIONS: Requirement = Needs(AccessView);
pub const EDIT_SEPARATIONS: Requirement = FullAccess("change separations");
pub const MANAGE_REVIEWS: Requirement = Needs(ReviewsManage);

pub const VIEW_SETTINGS: Requirement = AnyOf(&[SettingsView, SettingsEdit]);
pub const EDIT_SETTINGS: Requirement = Needs(SettingsEdit);
pub const MANAGE_CATALOG: Requirement = FullAccess("open the catalog");
pub const MANAGE_RESOURCE_TYPES: Requirement = FullAccess("open resource types");
pub const MANAGE_SIGN_IN: Requirement = FullAccess("change how members sign in");
pub const MANAGE_PROVISIONING: Requirement = FullAccess("set up provisioning");
pub const MANAGE_KEYS: Requirement = FullAccess("manage API keys");
pub const USE_ORGANIZATION_FILE: Requirement = FullAccess("use the organization file");
/// What a table then changes needs its own actions.
pub const IMPORT_TABLES: Requirement = AnyOf(&[
    MembersInvite,
    MembersEdit,
    RolesAssign,
    ScopesEdit,
    RolesCreate,
    RolesEdit,
    OverridesEdit,
]);

pub const USE_SEARCH: Requirement = Needs(SearchUse);
pub const VIEW_PROFILE: Requirement = Needs(ProfileView);
pub const EDIT_THEME: Requirement = Needs(ThemeEdit);

impl Requirement {
    /// The same requirement, with other words for what a refusal of full access was about.
    pub const fn in_order_to(self, attempt: &'static str) -> Self {
        match self {
            FullAccess(_) => FullAccess(attempt),
            other => other,
        }
    }

    /// Refuses unless `actor` meets the requirement. `subject` is the id of the member or the
    /// resource that the request is about, or is empty.
    pub fn check(
        self,
        engine: &Engine,
        actor: &MemberId,
        subject: &str,
        now: Timestamp,
    ) -> Result<()> {
        let require = |action: Action| Ok(engine.require(actor, action, None, now)?);
        let holds = |action: &Action| engine.permits(actor, *action, None, now);
        let holds_somewhere = |action: Action| {
            let member = engine.org().member(actor);
            member.is_some_and(|member| engine.permits_somewhere(member, action, now))
        };
        match self {
            Membership => Ok(()),
            AnyOf(actions) if actions.iter().any(holds) => Ok(()),
            AnyOf(actions) => actions.iter().copied().try_for_each(require),
            OwnScopesOr(_) if engine.may_edit_scopes(actor, &subject.into(), now) => Ok(()),
            OwnScopesOr(actions) => AnyOf(actions).check(engine, actor, subject, now),
            Somewhere(action) if holds_somewhere(action) => Ok(()),
            Needs(action) | Somewhere(action) => require(action),
            AtResource(action) => {
                let resource = subject.parse().map_err(Error::NotFound)?;
                Ok(engine.require(actor, action, Some(&resource), now)?)
            }
            FullAccess(attempt) => Ok(engine.require_full_access(actor, attempt, now)?),
        }
    }
}

// The requirements of the admin API and SCIM that no page has.

/// A replacement can change any part of a member. What it does change needs its own actions.
pub const REPLACE_MEMBER: Requirement = OwnScopesOr(&[
    MembersEdit,
    MembersOffboard,
    RolesAssign,
    OverridesEdit,
    ScopesEdit,
]);
pub const REPORT_LEAVERS: Requirement = AnyOf(&[MembersOffboard, MembersEdit, MembersRemove]);
pub const OFFBOARD_MEMBERS: Requirement = Needs(MembersOffboard);
pub const DECIDE_REQUESTS: Requirement = Needs(RequestsDecide);
pub const READ_CATALOG: Requirement = AnyOf(&[RolesView, MatrixView, AccessView]);
pub const READ_STARTING_POINTS: Requirement = AnyOf(&[RolesView, OverridesEdit]);
pub const READ_EVERY_RESOURCE: Requirement = Needs(ResourcesView);
pub const VIEW_MEMBERS_AT_RESOURCE: Requirement = AtResource(MembersView);
/// Any one of these will do. Each resource that is written needs its own action.
pub const WRITE_RESOURCES_IN_BULK: &[Requirement] = &[
    CREATE_RESOURCES,
    Somewhere(ResourcesEdit),
    Somewhere(ResourcesDelete),
];
