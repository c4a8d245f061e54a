//! Ready sets of console actions for the usual jobs, which the designer ticks at a click.

use std::collections::BTreeSet;

use crate::model::{Action, Action::*, Role};

pub struct ConsoleChoice {
    pub key: &'static str,
    pub name: &'static str,
    /// Also the description of a role that starts from it.
    pub description: &'static str,
    /// Whether a program holds it, which needs none of what the base role gives to people.
    pub is_for_service: bool,
    actions: &'static [Action],
}

/// Everything that a directory does over SCIM, to users and to groups.
pub const DIRECTORY: ConsoleChoice = ConsoleChoice {
    key: "directory",
    name: "Directory",
    description: "Keeps people in step over SCIM.",
    is_for_service: true,
    actions: &[
        MembersView,
        MembersInvite,
        MembersEdit,
        MembersRemove,
        MembersOffboard,
        RolesAssign,
    ],
};

pub const ALL: &[ConsoleChoice] = &[
    ConsoleChoice {
        key: "planner",
        name: "Planner",
        description: "Sees what each role may do.",
        is_for_service: false,
        actions: &[MatrixView],
    },
    ConsoleChoice {
        key: "help-desk",
        name: "Help desk",
        description: "Explains refusals and helps people sign in.",
        is_for_service: false,
        actions: &[
            MembersView,
            MembersResetPassword,
            MembersViewAs,
            AccessView,
            SignInsView,
        ],
    },
    ConsoleChoice {
        key: "hr",
        name: "HR",
        description: "Invites people and gives them roles.",
        is_for_service: false,
        actions: &[
            MembersView,
            MembersInvite,
            MembersEdit,
            MembersRemove,
            RolesAssign,
        ],
    },
    ConsoleChoice {
        key: "auditor",
        name: "Auditor",
        description: "Reads and exports, and changes nothing.",
        is_for_service: false,
        actions: &[
            MembersView,
            MembersExport,
            AccessView,
            AccessExport,
            RolesView,
            RolesExport,
            MatrixView,
            ResourcesView,
            AuditView,
            SignInsView,
            SettingsView,
        ],
    },
    DIRECTORY,
];

/// What the button that unticks every action posts in place of a choice's key.
pub const NONE: &str = "none";

impl ConsoleChoice {
    pub fn find(key: &str) -> Option<&'static Self> {
        ALL.iter().find(|choice| choice.key == key)
    }

    /// The keys of its actions, as a role lists them.
    pub fn keys(&self) -> BTreeSet<String> {
        self.actions
            .iter()
            .map(|action| action.key().into())
            .collect()
    }

    /// Whether the role lists these actions and no others.
    pub fn describes(&self, role: &Role) -> bool {
        role.console == self.keys()
    }
}
