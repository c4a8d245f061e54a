//! The side bar, the organization switcher and tabs.

use jiff::Timestamp;

use super::{OrgContext, RequestContext};
use crate::{
    error::Result,
    model::{Action::*, Profile, order},
    store::{self, accounts::Account},
};

pub struct NavLink {
    pub label: &'static str,
    pub url: String,
    pub is_current: bool,
    /// An SVG path on a 20 by 20 grid; tabs have none.
    pub icon: &'static str,
}

/// Label, path, and who may open it.
type NavPage = (&'static str, &'static str, fn(&OrgContext<'_>) -> bool);

struct NavSection {
    heading: &'static str,
    /// Several are tabs. The side bar names the first that this member may open.
    pages: &'static [NavPage],
    icon: &'static str,
}

const SECTIONS: &[NavSection] = &[
    NavSection {
        heading: "Admin",
        pages: &[("Members", "members", |ctx| ctx.may(MembersView))],
        icon: "M7.5 9a2.75 2.75 0 1 0 0-5.5 2.75 2.75 0 0 0 0 5.5ZM2.5 16.5a5 4.5 0 0 1 10 0M13 3.8a2.7 2.7 0 0 1 0 5M15 12.6a4.5 4.5 0 0 1 2.5 3.9",
    },
    NavSection {
        heading: "Admin",
        pages: &[("Roles", "roles", |ctx| ctx.may(RolesView))],
        icon: "M10 2.5 4 4.8v4.7c0 3.8 2.5 6.5 6 8 3.5-1.5 6-4.2 6-8V4.8ZM7.5 9.8l1.8 1.8 3.3-3.6",
    },
    NavSection {
        heading: "Admin",
        pages: &[("Matrix", "matrix", |ctx| ctx.may(MatrixView))],
        icon: "M3 3.5h14v13H3ZM3 8h14M3 12.2h14M8 3.5v13M12.5 3.5v13",
    },
    NavSection {
        heading: "Admin",
        pages: &[
            ("Audit log", "audit", |ctx| ctx.may(AuditView)),
            ("Sign-ins", "sign-ins", |ctx| ctx.may(SignInsView)),
        ],
        icon: "M10 17a7 7 0 1 0 0-14 7 7 0 0 0 0 14ZM10 6v4.2l2.8 1.7",
    },
    NavSection {
        heading: "Access",
        pages: &[("Groups", "groups", |ctx| ctx.may(RolesAssign))],
        icon: "M10 8a2.5 2.5 0 1 0 0-5 2.5 2.5 0 0 0 0 5ZM5.5 16.5a2.5 2.5 0 1 0 0-5 2.5 2.5 0 0 0 0 5ZM14.5 16.5a2.5 2.5 0 1 0 0-5 2.5 2.5 0 0 0 0 5Z",
    },
    NavSection {
        heading: "Access",
        pages: &[("Resources", "resources", |ctx| {
            ctx.may_somewhere(ResourcesView)
        })],
        icon: "M3 3h6v4H3ZM11 8.5h6v3.5h-6ZM11 14h6v3.5h-6ZM6 7v8.8h5M6 10.2h5",
    },
    NavSection {
        heading: "Access",
        pages: &[
            ("Why?", "why", |ctx| ctx.may(AccessView)),
            ("Who can?", "who", |ctx| ctx.may(AccessView)),
            ("Compare dates", "compare", |ctx| ctx.may(AccessView)),
        ],
        icon: "M10 17a7 7 0 1 0 0-14 7 7 0 0 0 0 14ZM8 8.2a2 2 0 1 1 3 1.7c-.7.4-1 .8-1 1.4M10 13.6v.1",
    },
    NavSection {
        heading: "Access",
        pages: &[("My access", "me", |_| true)],
        icon: "M10 9.5a3 3 0 1 0 0-6 3 3 0 0 0 0 6ZM4.5 16.5a5.5 4.5 0 0 1 11 0",
    },
    NavSection {
        heading: "Oversight",
        pages: &[
            ("Overview", "overview", |ctx| ctx.may(AccessView)),
            ("Separations", "separations", |ctx| ctx.may(AccessView)),
        ],
        icon: "M2.5 10S5.2 4.8 10 4.8 17.5 10 17.5 10 14.8 15.2 10 15.2 2.5 10 2.5 10ZM10 12.2a2.2 2.2 0 1 0 0-4.4 2.2 2.2 0 0 0 0 4.4Z",
    },
    NavSection {
        heading: "Oversight",
        pages: &[("Requests", "requests", |_| true)],
        icon: "M3 11.5 5 4h10l2 7.5V16H3ZM3 11.5h4l1 2h4l1-2h4",
    },
    NavSection {
        heading: "Oversight",
        pages: &[("Reviews", "reviews", |ctx| {
            ctx.may(ReviewsManage) || ctx.is_reviewer()
        })],
        icon: "M7 4H4.5v13h11V4H13M7 2.8h6v2.7H7ZM7.3 11l1.9 1.9 3.5-3.7",
    },
    NavSection {
        heading: "Organization",
        pages: &[
            ("Catalog", "permissions", |ctx| ctx.has_full_access()),
            ("Conditions", "conditions", |ctx| ctx.has_full_access()),
            ("Resource types", "resource-types", |ctx| {
                ctx.has_full_access()
            }),
            ("Console actions", "bindings", |ctx| ctx.has_full_access()),
        ],
        icon: "M7.5 5H17M7.5 10H17M7.5 15H17M3.5 5h.5M3.5 10h.5M3.5 15h.5",
    },
    NavSection {
        heading: "Organization",
        pages: &[
            ("Settings", "settings", |ctx| {
                ctx.may(SettingsView) || ctx.may(SettingsEdit)
            }),
            ("Sign-in", "sign-in", |ctx| ctx.has_full_access()),
            ("Provisioning", "provisioning", |ctx| ctx.has_full_access()),
            ("Import", "import", |ctx| {
                crate::web::imports::url(ctx, "").is_some()
            }),
            ("Organization file", "file", |ctx| ctx.has_full_access()),
            ("API keys", "keys", |ctx| ctx.has_full_access()),
            ("Connect an application", "connect", |ctx| {
                ctx.has_full_access()
            }),
        ],
        icon: "M3 6h7M14 6h3M3 14h3M10 14h7M12 8a2 2 0 1 0 0-4 2 2 0 0 0 0 4ZM8 16a2 2 0 1 0 0-4 2 2 0 0 0 0 4Z",
    },
];

/// One organization of an account.
#[derive(Clone)]
pub struct OrgMembership {
    pub slug: String,
    pub name: String,
    pub member_id: String,
    pub sessions_ended_at: Timestamp,
}

impl OrgMembership {
    pub fn all(visit: &RequestContext, account: &Account) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for held in visit.read(|conn| store::accounts::memberships_of(conn, account))? {
            let (profile, sessions_ended_at): (Profile, _) = (
                serde_json::from_str(&held.profile_json)?,
                store::instant(held.sessions_ended_at),
            );
            all.push(Self {
                slug: held.organization,
                name: profile.name,
                member_id: held.member_id,
                sessions_ended_at,
            });
        }
        all.sort_by(|a, b| order::names(&a.name, &b.name));
        Ok(all)
    }
}

impl OrgContext<'_> {
    fn is_reviewer(&self) -> bool {
        let named = || self.read(|conn| store::reviews::list(conn, self.slug(), Some(&self.me.id)));
        *self
            .has_reviews
            .get_or_init(|| named().is_ok_and(|reviews| !reviews.is_empty()))
    }

    fn links(&self, section: &NavSection) -> Vec<NavLink> {
        let (current, open) = (
            self.path.split('/').nth(3),
            section
                .pages
                .iter()
                .filter(|(.., is_open_to)| is_open_to(self)),
        );
        open.map(|(label, path, _)| NavLink {
            label,
            url: self.page_url(path),
            is_current: current == Some(path),
            icon: section.icon,
        })
        .collect()
    }

    /// Every page of the side bar and its tabs that this member may open.
    pub fn pages(&self) -> impl Iterator<Item = NavLink> {
        SECTIONS.iter().flat_map(|section| self.links(section))
    }

    /// The sections that this member may open, under their headings.
    pub fn sections(&self) -> Vec<(&'static str, Vec<NavLink>)> {
        let first = |section: &NavSection| {
            let links = self.links(section);
            let is_current = links.iter().any(|link| link.is_current);
            links
                .into_iter()
                .next()
                .map(|link| NavLink { is_current, ..link })
        };
        let groups = SECTIONS.chunk_by(|a, b| a.heading == b.heading);
        let groups = groups.map(|group| {
            (
                group[0].heading,
                group.iter().filter_map(first).collect::<Vec<_>>(),
            )
        });
        groups.filter(|(_, links)| !links.is_empty()).collect()
    }

    /// The pages beside this one in its section.
    pub fn section_tabs(&self) -> Vec<NavLink> {
        let mut all = SECTIONS.iter().map(|section| self.links(section));
        all.find(|links| links.len() > 1 && links.iter().any(|link| link.is_current))
            .unwrap_or_default()
    }

    /// The tabs of one entry's page, from label, path and whether this member may open it.
    pub fn tabs(
        &self,
        section: &str,
        key: &str,
        tabs: &[(&'static str, &str, bool)],
    ) -> Vec<NavLink> {
        let current = self.path.split('/').nth(5).unwrap_or_default();
        let open = tabs.iter().filter(|(_, _, is_open)| *is_open);
        open.map(|(label, tab, _)| NavLink {
            label,
            url: self.entry_url(section, key, tab),
            is_current: *tab == current,
            icon: "",
        })
        .collect()
    }
}
