//! The console's own actions, each of which an organization can bind to one of its permissions.

macro_rules! actions {
    ($($variant:ident = $key:literal, $phrase:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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
}
