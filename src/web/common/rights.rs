//! What the visitor may do. It is always judged now, also on a page about another moment.

use std::collections::BTreeSet;

use jiff::Timestamp;

use super::{OrgContext, route};
use crate::{
    change,
    engine::{Engine, MissingRight, read_access::ReadAccess},
    error::{Error, Result},
    files::tables::TableKind,
    model::{Action, Assignment, Member, MemberId, ResourceRef, Role},
    requirements::{self, Requirement},
};

#[derive(Clone, Copy)]
pub struct Rights<'a> {
    pub(super) ctx: &'a OrgContext<'a>,
}

impl<'a> Rights<'a> {
    fn engine(self) -> &'a Engine {
        &self.ctx.present.engine
    }

    fn now(self) -> Timestamp {
        self.ctx.request.now
    }

    pub fn may(self, action: Action) -> bool {
        self.engine()
            .permits(&self.ctx.me.id, action, None, self.now())
    }

    pub fn may_at(self, action: Action, resource: &ResourceRef) -> bool {
        self.engine()
            .permits(&self.ctx.me.id, action, Some(resource), self.now())
    }

    pub fn may_somewhere(self, action: Action) -> bool {
        self.engine()
            .permits_somewhere(&self.ctx.me, action, self.now())
    }

    pub fn may_edit_scopes(self, member: &MemberId) -> bool {
        self.engine()
            .may_edit_scopes(&self.ctx.me.id, member, self.now())
    }

    pub fn has_full_access(self) -> bool {
        self.engine().has_full_access(&self.ctx.me, self.now())
    }

    pub fn has_lasting_full_access(self) -> bool {
        self.engine()
            .has_lasting_full_access(&self.ctx.me, self.now())
    }

    pub fn read_access(self) -> ReadAccess<'a> {
        self.engine().read_access(&self.ctx.me.id, self.now())
    }

    /// Whether the route table lets the visitor open this local address. Links are shown by this,
    /// so they need not repeat what their page requires.
    pub fn may_open(self, url: &str) -> bool {
        self.passes(route::Method::Get, url)
    }

    /// Like [`Self::may_open`], for the address that a form posts to.
    pub fn may_post_to(self, url: &str) -> bool {
        self.ctx.viewer.is_none() && self.passes(route::Method::Post, url)
    }

    fn passes(self, method: route::Method, url: &str) -> bool {
        let path = url.split(['?', '#']).next().unwrap_or(url);
        route::find(self.ctx.app.routes, method, path).is_some_and(|route| {
            let subject = route.params(path).id;
            let is_met = |requirement| self.require_for(requirement, subject.exact()).is_ok();
            route.requirement().is_none_or(is_met)
        })
    }

    pub fn meets(self, requirement: Requirement) -> bool {
        self.require_meeting(requirement).is_ok()
    }

    /// Refuses unless the requirement is met, for the member or resource that the path names.
    pub fn require_meeting(self, requirement: Requirement) -> Result<()> {
        self.require_for(requirement, self.ctx.params.id.exact())
    }

    /// Like [`Self::require_meeting`], for the member or resource with this id.
    pub fn require_for(self, requirement: Requirement, subject: &str) -> Result<()> {
        requirement.check(self.engine(), &self.ctx.me.id, subject, self.now())
    }

    pub fn require(self, action: Action) -> Result<()> {
        Ok(self
            .engine()
            .require(&self.ctx.me.id, action, None, self.now())?)
    }

    pub fn require_at(self, action: Action, resource: &ResourceRef) -> Result<()> {
        Ok(self
            .engine()
            .require(&self.ctx.me.id, action, Some(resource), self.now())?)
    }

    /// An import's preview shows what is stored, so importing takes the right to see that too.
    pub fn require_importing(self, kind: TableKind) -> Result<()> {
        use Action::*;
        let (edits, view): (&'static [Action], Action) = match kind {
            TableKind::Members => (
                &[MembersInvite, MembersEdit, RolesAssign, ScopesEdit],
                MembersView,
            ),
            TableKind::Roles => (&[RolesCreate, RolesEdit], RolesView),
            TableKind::Grants => (&[OverridesEdit], AccessView),
            TableKind::Catalog => {
                let catalog = requirements::MANAGE_CATALOG.in_order_to("change the catalog");
                return self.require_meeting(catalog);
            }
        };
        self.require_meeting(Requirement::AnyOf(edits))?;
        self.require(view)
    }

    pub fn require_viewing_as(self, member: &Member) -> Result<()> {
        let me = &self.ctx.me.id;
        change::may_oversee(self.engine(), me, member, Action::MembersViewAs, self.now())?;
        if !member.is_active() || member.id == *me {
            let message = "The console can be viewed only as another active member.";
            return Err(Error::invalid("member", message));
        }
        Ok(())
    }

    /// `attempt` completes "You may not …".
    pub fn refuse_while_viewing_as(self, attempt: &str) -> Result<()> {
        if self.ctx.viewer.is_none() {
            return Ok(());
        }
        let attempt = format!("{attempt} while viewing as {}", self.ctx.me.name);
        Err(MissingRight::Prerequisite {
            attempt,
            needed: "you to stop viewing first",
        }
        .into())
    }

    /// Whether to offer editing and removing this assignment. Anyone who assigns roles can tidy
    /// away one that has ended.
    pub fn may_change(self, held: &Assignment) -> bool {
        let is_givable = || {
            self.ctx
                .org()
                .role(&held.role)
                .is_some_and(self.givable_roles(false))
        };
        self.may(Action::RolesAssign) && (held.window().has_ended(self.ctx.now) || is_givable())
    }

    /// Tells the roles that the visitor could give somewhere: those of which they hold everything,
    /// those that they manage, and the default role. The last two never count for oneself.
    ///
    /// This only shortens pickers. The guards judge the change itself, with its place and dates.
    pub fn givable_roles(self, is_for_oneself: bool) -> impl Fn(&Role) -> bool + 'a {
        let ctx = self.ctx;
        let engine = ctx.engine();
        let has_full_access = self.has_full_access();
        let own = || {
            engine
                .present_roles(&ctx.me, ctx.now)
                .map(|(_, rights)| rights)
        };
        let managed: BTreeSet<_> = own().flat_map(|rights| &rights.manages).collect();
        let holds_all = own().any(|rights| rights.all);
        let held = engine.holdings(&ctx.me, ctx.now).held();
        move |role| {
            let is_default = ctx.org().profile.default_role.as_ref() == Some(&role.key);
            let is_delegated = managed.contains(&role.key) || is_default;
            let is_held = || {
                engine.rights(&role.key).is_some_and(|rights| {
                    (holds_all || !rights.all)
                        && rights.held().is_subset(&held)
                        && rights
                            .console
                            .iter()
                            .all(|action| holds_all || self.may_somewhere(action))
                        && rights
                            .manages
                            .iter()
                            .all(|key| holds_all || managed.contains(key))
                })
            };
            has_full_access || (is_delegated && !is_for_oneself) || is_held()
        }
    }
}
