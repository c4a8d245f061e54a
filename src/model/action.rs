//! The console's own actions. A role can give one directly, and an organization can bind one to a
//! permission.

macro_rules! actions {
    ($($variant:ident = $key:literal, $phrase:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Action {
            $($variant,)*
        }

        impl Action {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];
            pub const KEYS: &[&str] = &[$($key,)*];

            pub fn key(self) -> &'static str {
                match self {
                    $(Self::$variant => $key,)*
                }
            }

            /// Completes "You may not …".
            pub fn phrase(self) -> &'static str {
                match self {
                    $(Self::$variant => $phrase,)*
                }
            }
        }
    };
}

actions! {
    MembersView = "members.view", "see members";
    MembersInvite = "members.invite", "invite members";
    MembersEdit = "members.edit", "edit members";
    MembersRemove = "members.remove", "remove members";
    MembersOffboard = "members.offboard", "suspend anyone, whatever they hold";
    MembersResetPassword = "members.reset-password", "reset passwords";
    MembersViewAs = "members.view-as", "view the console as another member";
    MembersExport = "members.export", "export members";
    AccessView = "access.view", "see other members' access";
    AccessExport = "access.export", "export access";
    RolesView = "roles.view", "see roles";
    RolesCreate = "roles.create", "create roles";
    RolesEdit = "roles.edit", "edit roles";
    RolesDelete = "roles.delete", "delete roles";
    RolesExport = "roles.export", "export roles";
    RolesAssign = "roles.assign", "assign roles";
    OverridesEdit = "overrides.edit", "edit direct permissions";
    ScopesEdit = "scopes.edit", "edit scopes and attributes";
    MatrixView = "matrix.view", "see the permission matrix";
    ResourcesView = "resources.view", "see resources";
    ResourcesCreate = "resources.create", "create resources";
    ResourcesEdit = "resources.edit", "edit resources";
    ResourcesDelete = "resources.delete", "delete resources";
    ResourcesInvite = "resources.invite", "invite people to a resource";
    ResourcesManageMembers = "resources.manage-members", "manage a resource's members";
    AuditView = "audit.view", "see the audit log";
    SignInsView = "sign-ins.view", "see the sign-in log";
    SettingsView = "settings.view", "see settings";
    SettingsEdit = "settings.edit", "change settings";
    RequestsDecide = "requests.decide", "decide access requests";
    ReviewsManage = "reviews.manage", "manage access reviews";
    ProfileView = "profile.view", "see your profile";
    ThemeEdit = "theme.edit", "change your theme";
    SearchUse = "search.use", "search";
}

impl Action {
    pub fn from_key(key: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|action| action.key() == key)
    }

    /// Unbound, these are open to every member; the others need full access.
    pub fn is_self_service(self) -> bool {
        matches!(self, Self::ProfileView | Self::ThemeEdit | Self::SearchUse)
    }

    /// Whether it is decided on a resource, so that a resource type can bind it.
    pub fn is_on_resources(self) -> bool {
        self.key().starts_with("resources.")
    }

    /// Whether it changes who has access, or opens someone else's sign-in, throughout the
    /// organization.
    pub fn is_dangerous(self) -> bool {
        use Action::*;
        matches!(
            self,
            MembersInvite
                | MembersEdit
                | MembersRemove
                | MembersOffboard
                | MembersResetPassword
                | MembersViewAs
                | RolesEdit
                | RolesDelete
                | RolesAssign
                | OverridesEdit
                | ScopesEdit
                | SettingsEdit
        )
    }
}

/// Some console actions, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ActionSet(u64);

impl ActionSet {
    pub fn contains(self, action: Action) -> bool {
        self.0 & (1 << action as u32) != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Action> {
        Action::ALL
            .iter()
            .copied()
            .filter(move |action| self.contains(*action))
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl FromIterator<Action> for ActionSet {
    fn from_iter<I: IntoIterator<Item = Action>>(actions: I) -> Self {
        Self(
            actions
                .into_iter()
                .fold(0, |bits, action| bits | (1 << action as u32)),
        )
    }
}
