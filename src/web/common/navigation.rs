//! The side bar, the account menu and tabs. A link is shown when the route table lets the visitor
//! open its page.

use super::{OrgContext, forms::ListQuery};
use crate::{files::tables::TableKind, requirements, store};

pub struct NavLink {
    pub label: &'static str,
    pub url: String,
    pub is_current: bool,
    /// An SVG path on a 20 by 20 grid. Tabs have none.
    pub icon: &'static str,
}

struct NavPage {
    label: &'static str,
    /// What follows `/o/SLUG/`.
    path: &'static str,
    /// Whether a visitor who may open the page has any use for it.
    is_useful: fn(&OrgContext<'_>) -> bool,
}

const fn page(label: &'static str, path: &'static str) -> NavPage {
    NavPage {
        label,
        path,
        is_useful: |_| true,
    }
}

impl NavPage {
    const fn only_if(self, is_useful: fn(&OrgContext<'_>) -> bool) -> Self {
        Self { is_useful, ..self }
    }
}

struct NavSection {
    heading: &'static str,
    /// Several are tabs. The side bar names the first that the visitor may open.
    pages: &'static [NavPage],
    icon: &'static str,
}

const SECTIONS: &[NavSection] = &[
    NavSection {
        heading: "Admin",
        pages: &[page("Members", "members")],
        icon: "M7.5 9a2.75 2.75 0 1 0 0-5.5 2.75 2.75 0 0 0 0 5.5ZM2.5 16.5a5 4.5 0 0 1 10 0M13 3.8a2.7 2.7 0 0 1 0 5M15 12.6a4.5 4.5 0 0 1 2.5 3.9",
    },
    NavSection {
        heading: "Admin",
        pages: &[page("Roles", "roles")],
        icon: "M10 2.5 4 4.8v4.7c0 3.8 2.5 6.5 6 8 3.5-1.5 6-4.2 6-8V4.8ZM7.5 9.8l1.8 1.8 3.3-3.6",
    },
    NavSection {
        heading: "Admin",
        pages: &[page("Matrix", "matrix")],
        icon: "M3 3.5h14v13H3ZM3 8h14M3 12.2h14M8 3.5v13M12.5 3.5v13",
    },
    NavSection {
        heading: "Admin",
        pages: &[page("Audit log", "audit"), page("Sign-ins", "sign-ins")],
        icon: "M10 17a7 7 0 1 0 0-14 7 7 0 0 0 0 14ZM10 6v4.2l2.8 1.7",
    },
    NavSection {
        heading: "Access",
        pages: &[page("Groups", "groups")],
        icon: "M10 8a2.5 2.5 0 1 0 0-5 2.5 2.5 0 0 0 0 5ZM5.5 16.5a2.5 2.5 0 1 0 0-5 2.5 2.5 0 0 0 0 5ZM14.5 16.5a2.5 2.5 0 1 0 0-5 2.5 2.5 0 0 0 0 5Z",
    },
    NavSection {
        heading: "Access",
        pages: &[page("Resources", "resources")],
        icon: "M3 3h6v4H3ZM11 8.5h6v3.5h-6ZM11 14h6v3.5h-6ZM6 7v8.8h5M6 10.2h5",
    },
    NavSection {
        heading: "Access",
        pages: &[
            page("Why?", "why"),
            page("Who can?", "who"),
            page("Compare dates", "compare"),
        ],
        icon: "M10 17a7 7 0 1 0 0-14 7 7 0 0 0 0 14ZM8 8.2a2 2 0 1 1 3 1.7c-.7.4-1 .8-1 1.4M10 13.6v.1",
    },
    NavSection {
        heading: "Access",
        pages: &[page("My access", "me")],
        icon: "M10 9.5a3 3 0 1 0 0-6 3 3 0 0 0 0 6ZM4.5 16.5a5.5 4.5 0 0 1 11 0",
    },
    NavSection {
        heading: "Oversight",
        pages: &[
            page("Overview", "overview"),
            page("Separations", "separations"),
        ],
        icon: "M2.5 10S5.2 4.8 10 4.8 17.5 10 17.5 10 14.8 15.2 10 15.2 2.5 10 2.5 10ZM10 12.2a2.2 2.2 0 1 0 0-4.4 2.2 2.2 0 0 0 0 4.4Z",
    },
    NavSection {
        heading: "Oversight",
        pages: &[page("Requests", "requests")],
        icon: "M3 11.5 5 4h10l2 7.5V16H3ZM3 11.5h4l1 2h4l1-2h4",
    },
    NavSection {
        heading: "Oversight",
        pages: &[page("Reviews", "reviews").only_if(has_reviews)],
        icon: "M7 4H4.5v13h11V4H13M7 2.8h6v2.7H7ZM7.3 11l1.9 1.9 3.5-3.7",
    },
    NavSection {
        heading: "Organization",
        pages: &[
            page("Catalog", "permissions"),
            page("Conditions", "conditions"),
            page("Resource types", "resource-types"),
            page("Console actions", "bindings"),
        ],
        icon: "M7.5 5H17M7.5 10H17M7.5 15H17M3.5 5h.5M3.5 10h.5M3.5 15h.5",
    },
    NavSection {
        heading: "Organization",
        pages: &[
            page("Settings", "settings"),
            page("Sign-in", "sign-in"),
            page("Provisioning", "provisioning"),
            page("Import", "import").only_if(can_import_something),
            page("Organization file", "file"),
            page("API keys", "keys"),
            page("Connect an application", "connect"),
        ],
        icon: "M3 6h7M14 6h3M3 14h3M10 14h7M12 8a2 2 0 1 0 0-4 2 2 0 0 0 0 4ZM8 16a2 2 0 1 0 0-4 2 2 0 0 0 0 4Z",
    },
];

const ACCOUNT_PAGES: &[NavPage] = &[
    page("Profile", "account"),
    page("Password", "account/password").only_if(has_own_password),
    page("Second factor", "account/second-factor").only_if(has_own_password),
    page("Sessions", "account/sessions").only_if(|ctx| ctx.viewer.is_none()),
    page("Theme", "account/theme").only_if(|ctx| ctx.viewer.is_none()),
];

fn has_reviews(ctx: &OrgContext<'_>) -> bool {
    let is_reviewer = || {
        let named = ctx.read(|conn| store::reviews::list(conn, ctx.slug(), Some(&ctx.me.id)));
        named.is_ok_and(|reviews| !reviews.is_empty())
    };
    ctx.rights().meets(requirements::MANAGE_REVIEWS) || *ctx.is_reviewer.get_or_init(is_reviewer)
}

fn can_import_something(ctx: &OrgContext<'_>) -> bool {
    TableKind::ALL
        .into_iter()
        .any(|kind| ctx.rights().require_importing(kind).is_ok())
}

fn has_own_password(ctx: &OrgContext<'_>) -> bool {
    ctx.viewer.is_none() && !ctx.has_signed_on()
}

#[derive(Clone, Copy)]
pub struct Navigation<'a> {
    pub(super) ctx: &'a OrgContext<'a>,
}

impl<'a> Navigation<'a> {
    fn open_url(self, page: &NavPage) -> Option<String> {
        let url = self.ctx.urls().page_if_open(page.path);
        url.filter(|_| (page.is_useful)(self.ctx))
    }

    fn links(self, section: &NavSection) -> Vec<NavLink> {
        let current = self.ctx.path.split('/').nth(3);
        let link = |page: &NavPage| {
            Some(NavLink {
                label: page.label,
                url: self.open_url(page)?,
                is_current: current == Some(page.path),
                icon: section.icon,
            })
        };
        section.pages.iter().filter_map(link).collect()
    }

    /// Every page of the side bar and its tabs that the visitor may open.
    pub fn pages(self) -> impl Iterator<Item = NavLink> + 'a {
        SECTIONS.iter().flat_map(move |section| self.links(section))
    }

    /// The sections that the visitor may open, under their headings.
    pub fn sections(self) -> Vec<(&'static str, Vec<NavLink>)> {
        let first_link = |section: &NavSection| {
            let links = self.links(section);
            let is_current = links.iter().any(|link| link.is_current);
            links
                .into_iter()
                .next()
                .map(|link| NavLink { is_current, ..link })
        };
        SECTIONS
            .chunk_by(|a, b| a.heading == b.heading)
            .map(|group| {
                (
                    group[0].heading,
                    group.iter().filter_map(first_link).collect::<Vec<_>>(),
                )
            })
            .filter(|(_, links)| !links.is_empty())
            .collect()
    }

    /// The pages beside this one in its section.
    pub fn section_tabs(self) -> Vec<NavLink> {
        let current = self.ctx.path.split('/').nth(3);
        let is_here = |page: &NavPage| current == Some(page.path);
        let section = SECTIONS
            .iter()
            .find(|section| section.pages.iter().any(is_here));
        section
            .map(|section| self.links(section))
            .filter(|links| links.len() > 1 && links.iter().any(|link| link.is_current))
            .unwrap_or_default()
    }

    pub fn account_links(self) -> Vec<NavLink> {
        let link = |page: &NavPage| {
            let url = self.open_url(page)?;
            Some(NavLink {
                label: page.label,
                is_current: self.ctx.path == url,
                url,
                icon: "",
            })
        };
        ACCOUNT_PAGES.iter().filter_map(link).collect()
    }

    /// Of an entry's tabs, each a label and the end of its path, those that the visitor may open.
    pub fn tabs(self, section: &str, key: &str, tabs: &[(&'static str, &str)]) -> Vec<NavLink> {
        let current = self.ctx.path.split('/').nth(5).unwrap_or_default();
        tabs.iter()
            .map(|(label, tab)| NavLink {
                label,
                url: self.ctx.urls().entry(section, key, tab),
                is_current: *tab == current,
                icon: "",
            })
            .filter(|link| self.ctx.rights().may_open(&link.url))
            .collect()
    }

    /// Of a page's exports, each a label and a name, the labels and addresses of those that the
    /// visitor may download. On a member's page they are that member's.
    pub fn exports<const N: usize>(
        self,
        all: &[(&'static str, &str); N],
    ) -> Vec<(&'static str, String)> {
        let ctx = self.ctx;
        let url = |name: &str| {
            let path = format!("export/{name}");
            if ctx.params.id.is_set() {
                ctx.urls().member(ctx.params.id.exact(), &path)
            } else {
                ctx.urls().page(&path)
            }
        };
        all.iter()
            .map(|(label, name)| (*label, ctx.with_same_query(&url(name))))
            .filter(|(_, url)| ctx.rights().may_post_to(url))
            .collect()
    }

    /// The address of the search of the whole organization, if the visitor may use it.
    pub fn search_url(self) -> Option<String> {
        self.ctx.urls().page_if_open("search")
    }

    /// What a list's filters pass on unchanged, as names and values.
    pub fn unfiltered_query(self) -> Vec<(String, String)> {
        let ListQuery { sort, back, .. } = self.ctx.query();
        let given = [sort, back].into_iter().filter(|input| input.is_set());
        given
            .map(|input| (input.name().into(), input.value().into()))
            .collect()
    }
}

/// The paths of all pages that the side bar and the account menu name.
#[cfg(test)]
pub fn paths() -> impl Iterator<Item = &'static str> {
    let pages = SECTIONS.iter().flat_map(|section| section.pages);
    pages.chain(ACCOUNT_PAGES).map(|page| page.path)
}
