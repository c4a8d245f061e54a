//! The side bar, the organization switcher and tabs.

use super::{Console, Visit};
use crate::{
    error::Result,
    model::{Action, Profile},
    store::{self, accounts::Account},
};

pub struct Link {
    pub label: &'static str,
    pub url: String,
    pub is_current: bool,
    /// An SVG path on a 20 by 20 grid; tabs have none.
    pub icon: &'static str,
}

struct Section {
    heading: &'static str,
    label: &'static str,
    path: &'static str,
    is_open_to: fn(&Console<'_>) -> bool,
    icon: &'static str,
}

const SECTIONS: &[Section] = &[
    Section {
        heading: "Admin",
        label: "Members",
        path: "members",
        is_open_to: |c| c.may(Action::MembersView),
        icon: "M7.5 9a2.75 2.75 0 1 0 0-5.5 2.75 2.75 0 0 0 0 5.5ZM2.5 16.5a5 4.5 0 0 1 10 0M13 3.8a2.7 2.7 0 0 1 0 5M15 12.6a4.5 4.5 0 0 1 2.5 3.9",
    },
    Section {
        heading: "Admin",
        label: "Roles",
        path: "roles",
        is_open_to: |c| c.may(Action::RolesView),
        icon: "M10 2.5 4 4.8v4.7c0 3.8 2.5 6.5 6 8 3.5-1.5 6-4.2 6-8V4.8ZM7.5 9.8l1.8 1.8 3.3-3.6",
    },
    Section {
        heading: "Admin",
        label: "Matrix",
        path: "matrix",
        is_open_to: |c| c.may(Action::MatrixView),
        icon: "M3 3.5h14v13H3ZM3 8h14M3 12.2h14M8 3.5v13M12.5 3.5v13",
    },
    Section {
        heading: "Admin",
        label: "Audit log",
        path: "audit",
        is_open_to: |c| c.may(Action::AuditView),
        icon: "M10 17a7 7 0 1 0 0-14 7 7 0 0 0 0 14ZM10 6v4.2l2.8 1.7",
    },
    Section {
        heading: "You",
        label: "My access",
        path: "me",
        is_open_to: |_| true,
        icon: "M10 9.5a3 3 0 1 0 0-6 3 3 0 0 0 0 6ZM4.5 16.5a5.5 4.5 0 0 1 11 0",
    },
];

/// One organization of an account.
#[derive(Clone)]
pub struct Tenancy {
    pub slug: String,
    pub name: String,
    pub member_id: String,
}

impl Tenancy {
    pub fn all(visit: &Visit, account: &Account) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for held in visit.read(|conn| store::accounts::memberships_of(conn, &account.id))? {
            let profile: Profile = serde_json::from_str(&held.profile_json)?;
            all.push(Self { slug: held.organization, name: profile.name, member_id: held.member_id });
        }
        all.sort_by_cached_key(|tenancy| tenancy.name.to_lowercase());
        Ok(all)
    }
}

impl Console<'_> {
    /// The sections that this member may open, under their headings.
    pub fn sections(&self) -> Vec<(&'static str, Vec<Link>)> {
        let current = self.path.split('/').nth(3);
        let link = |section: &&Section| Link {
            label: section.label,
            url: self.at(section.path),
            is_current: current == Some(section.path),
            icon: section.icon,
        };
        let open: Vec<&Section> = SECTIONS.iter().filter(|section| (section.is_open_to)(self)).collect();
        open.chunk_by(|a, b| a.heading == b.heading)
            .map(|group| (group[0].heading, group.iter().map(link).collect()))
            .collect()
    }

    /// The tabs of one entry's page, from label, path and whether this member may open it.
    pub fn tabs(&self, section: &str, key: &str, tabs: &[(&'static str, &str, bool)]) -> Vec<Link> {
        let current = self.path.split('/').nth(5).unwrap_or_default();
        let open = tabs.iter().filter(|(_, _, is_open)| *is_open);
        open.map(|(label, tab, _)| Link {
            label,
            url: self.page_of(section, key, tab),
            is_current: *tab == current,
            icon: "",
        })
        .collect()
    }
}
