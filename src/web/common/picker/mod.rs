//! Pickers. A short list is a plain select; a long one is a text field that searches as you type.

mod choices;

pub mod searches;

pub use self::choices::MemberPool;
use self::choices::*;
use self::searches::PickQuery;
use super::{OrgContext, Search, forms::Text, urls};
use crate::{
    engine::{Lineage, console_access::ConsoleRight},
    model::{Action, Action::ResourcesView, Resource, ResourceRef, Role},
};

/// In a search of roles, it stands for no type of place. No type can have it as its key.
const EVERYWHERE: &str = "*";

/// The most options that a picker ever renders.
pub const FEW: usize = 25;

#[derive(Clone)]
pub struct Choice {
    pub value: String,
    pub label: String,
    /// For a role, the type of place that it needs.
    pub at: Option<String>,
}

impl Choice {
    pub fn new(value: &str, label: &str) -> Self {
        Self {
            value: value.into(),
            label: label.into(),
            at: None,
        }
    }

    /// "Store (room)", or "Store (room, Braga)" where there are several stores.
    fn resource(ctx: &OrgContext<'_>, resource: &Resource) -> Self {
        let (access, kind) = (ctx.rights().read_access(), resource.reference.kind());
        let detail = match ctx
            .org()
            .location_hint(resource, &|place| access.knows_place(place))
        {
            Some(location) if location == resource.reference.as_str() => location,
            Some(location) => format!("{kind}, {location}"),
            None => kind.into(),
        };
        Self::new(
            resource.reference.as_str(),
            &format!("{} ({detail})", resource.name),
        )
    }
}

pub struct Picker {
    pub choices: Vec<Choice>,
    /// Where to search, when the choices are only the first of many.
    pub search_url: Option<String>,
    /// What choosing nothing means; `None` when a choice is required.
    pub blank: Option<&'static str>,
}

impl Picker {
    pub fn new(ctx: &OrgContext<'_>, source: &str, choices: impl Iterator<Item = Choice>) -> Self {
        let mut choices: Vec<Choice> = choices.take(FEW + 1).collect();
        let search_url = (choices.len() > FEW).then(|| {
            ctx.moment()
                .link(ctx.urls().page(&format!("pick/{source}")))
        });
        choices.truncate(FEW);
        Self {
            choices,
            search_url,
            blank: None,
        }
    }

    /// A list that is always short enough to show whole.
    pub fn of(choices: impl IntoIterator<Item = Choice>) -> Self {
        Self {
            choices: choices.into_iter().collect(),
            search_url: None,
            blank: None,
        }
    }

    pub fn or(self, blank: &'static str) -> Self {
        Self {
            blank: Some(blank),
            ..self
        }
    }

    pub fn roles(ctx: &OrgContext<'_>, offered: impl Fn(&Role) -> bool) -> Self {
        Self::new(ctx, "roles", role_choices(ctx, &Search::new(""), offered))
    }

    /// Of the `offered` roles, those that the visitor holds or manages, for the member that the
    /// path names if any. The role that the form shows already stays among them.
    pub fn roles_to_give(
        ctx: &OrgContext<'_>,
        shown: &str,
        offered: impl Fn(&Role) -> bool,
    ) -> Self {
        let is_for_oneself = ctx.params.id.exact() == ctx.me.id;
        let is_givable = ctx.rights().givable_roles(is_for_oneself);
        let roles = Self::roles(ctx, |role| {
            offered(role) && (role.key == shown || is_givable(role))
        });
        roles.searching(
            |query| &query.only,
            if is_for_oneself { "held" } else { "givable" },
        )
    }

    /// All roles but the one with this key.
    pub fn other_roles(ctx: &OrgContext<'_>, key: &str) -> Self {
        Self::roles(ctx, |role| role.key != key).searching(|query| &query.except, key)
    }

    pub fn roles_to_manage(ctx: &OrgContext<'_>) -> Self {
        Self::roles(ctx, |role| can_be_managed(ctx, role))
            .searching(|query| &query.only, "manageable")
    }

    /// Keeps the search of a long list to the roles that are held at this type of place, or to the
    /// general ones.
    pub fn held_at(self, kind: Option<&str>) -> Self {
        self.searching(|query| &query.held_at, kind.unwrap_or(EVERYWHERE))
    }

    /// A role that confines its holder cannot be requested.
    pub fn roles_to_request(ctx: &OrgContext<'_>) -> Self {
        Self::roles(ctx, |role| !confines(ctx, role)).searching(|query| &query.unconfined, "yes")
    }

    /// Adds a parameter to the search of a long list, so that it finds what the short list would
    /// offer.
    pub fn searching(self, input: fn(&PickQuery) -> &Text, value: &str) -> Self {
        self.searching_by(input(&PickQuery::default()).name(), value)
    }

    /// Keeps the search of a long list to resources of this type, or of any other that is added.
    pub fn of_type(self, kind: &str) -> Self {
        self.searching_by(PickQuery::default().of_type.name(), kind)
    }

    fn searching_by(self, name: &str, value: &str) -> Self {
        Self {
            search_url: self
                .search_url
                .map(|url| urls::with_query(&url, name, value)),
            ..self
        }
    }

    pub fn permissions(ctx: &OrgContext<'_>) -> Self {
        Self::new(
            ctx,
            "permissions",
            permission_choices(ctx, &Search::new("")),
        )
    }

    /// A permission, or none.
    pub fn any_permission(ctx: &OrgContext<'_>) -> Self {
        let picker = Self::permissions(ctx);
        let blank = if picker.search_url.is_some() {
            ""
        } else {
            "None"
        };
        picker.or(blank)
    }

    /// The console actions, and the managing of each role that some role manages.
    pub fn console_access(ctx: &OrgContext<'_>) -> Self {
        let managed = ctx.engine().managed_by(
            ctx.org()
                .roles
                .keys()
                .filter_map(|key| ctx.engine().rights(key)),
        );
        let choice = |subject: ConsoleRight<'_>| {
            Choice::new(
                &subject.question_key(),
                &format!("{} ({})", subject.name(), subject.key()),
            )
        };
        Self::of(
            Action::ALL
                .iter()
                .copied()
                .map(ConsoleRight::Action)
                .chain(managed)
                .map(choice),
        )
        .or("None")
    }

    pub fn all_roles(ctx: &OrgContext<'_>) -> Self {
        Self::roles(ctx, |_| true)
    }

    /// Also takes `type:id` for a record that is not registered.
    pub fn any_resource(ctx: &OrgContext<'_>) -> Self {
        Self::resources(ctx, |_| true)
            .typed(ctx, "resources")
            .or("None, or type:id")
    }

    pub fn groups(ctx: &OrgContext<'_>) -> Self {
        Self::new(ctx, "groups", group_choices(ctx, &Search::new("")))
    }

    /// The resources that this member may see, and "every site" and the like.
    pub fn places(ctx: &OrgContext<'_>) -> Self {
        Self::new(
            ctx,
            "places",
            place_choices(ctx, &Search::new("")).into_iter(),
        )
    }

    pub fn resources(ctx: &OrgContext<'_>, offered: impl Fn(&Resource) -> bool) -> Self {
        Self::new(
            ctx,
            "resources",
            ctx.lookup()
                .visible_resources()
                .into_iter()
                .filter(|resource| offered(resource))
                .map(|it| Choice::resource(ctx, it)),
        )
    }

    /// The resource to look at. Someone who reaches just one, and what is inside it, does not have
    /// to choose it.
    pub fn within(ctx: &OrgContext<'_>, blank: &'static str) -> Self {
        let visible = ctx.lookup().visible_resources();
        let is_topmost = |resource: &&&Resource| {
            !resource
                .parents
                .iter()
                .any(|parent| ctx.rights().may_at(ResourcesView, parent))
        };
        let sees_all =
            ctx.rights().read_access().knows_every_place() || ctx.rights().may(ResourcesView);
        match visible
            .iter()
            .take_while(|_| !sees_all)
            .filter(is_topmost)
            .take(2)
            .collect::<Vec<_>>()
            .as_slice()
        {
            [only] => Self::of([Choice::resource(ctx, only)]),
            _ => Self::new(
                ctx,
                "resources",
                visible.iter().map(|it| Choice::resource(ctx, it)),
            )
            .or(blank),
        }
    }

    /// What this picker says in a query.
    pub fn chosen<'a>(&'a self, input: &'a Text) -> Option<&'a str> {
        self.fixed()
            .map(|only| only.value.as_str())
            .or(input.optional())
    }

    pub fn members(ctx: &OrgContext<'_>) -> Self {
        Self::new(
            ctx,
            "members",
            member_choices(ctx, &Search::new(""), MemberPool::All),
        )
    }

    pub fn members_among(ctx: &OrgContext<'_>, among: MemberPool<'_>) -> Self {
        let picker = Self::new(ctx, "members", member_choices(ctx, &Search::new(""), among));
        match among {
            MemberPool::Outside(group) => picker.searching(|query| &query.outside, group),
            _ => picker.searching(|query| &query.only, among.key()),
        }
    }

    pub fn modules(ctx: &OrgContext<'_>) -> Self {
        Self::of(
            ctx.engine()
                .catalog()
                .modules
                .keys()
                .map(|module| Choice::new(module, module)),
        )
        .or("All modules")
    }

    pub fn conditions(ctx: &OrgContext<'_>) -> Self {
        Self::of(
            ctx.org()
                .conditions
                .values()
                .map(|condition| Choice::new(&condition.key, &condition.label)),
        )
    }

    /// As a text field however few the choices are, since other values are welcome too.
    pub fn typed(self, ctx: &OrgContext<'_>, source: &str) -> Self {
        Self {
            search_url: Some(
                ctx.moment()
                    .link(ctx.urls().page(&format!("pick/{source}"))),
            ),
            ..self
        }
    }

    /// The choice, when there is no other.
    pub fn fixed(&self) -> Option<&Choice> {
        self.choices.first().filter(|_| {
            self.choices.len() == 1 && self.blank.is_none() && self.search_url.is_none()
        })
    }

    pub fn placeholder(&self) -> &str {
        self.blank
            .filter(|blank| !blank.is_empty())
            .unwrap_or("Type to search")
    }

    /// A value that the list lacks must still be shown, or saving would silently change it.
    pub fn lacks(&self, value: &str) -> bool {
        !value.is_empty() && !self.choices.iter().any(|choice| choice.value == value)
    }
}

/// Whether `moved` could be put inside `parent`: it is not there yet, and that would make no loop.
pub fn could_hold(ctx: &OrgContext<'_>, parent: &Resource, moved: &ResourceRef) -> bool {
    let is_there = ctx
        .org()
        .resource(moved.as_str())
        .is_some_and(|it| it.parents.contains(&parent.reference));
    !is_there && !Lineage::stored(ctx.org(), &parent.reference).is_within(moved)
}

/// No role may manage one that gives full access.
pub fn can_be_managed(ctx: &OrgContext<'_>, role: &Role) -> bool {
    ctx.engine()
        .rights(&role.key)
        .is_some_and(|rights| !rights.all)
}

/// Whether holding the role limits all of its holder's access.
pub fn confines(ctx: &OrgContext<'_>, role: &Role) -> bool {
    ctx.engine()
        .rights(&role.key)
        .is_some_and(|rights| !rights.confines.is_empty())
}
