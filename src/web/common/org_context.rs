//! A request by a member to their organization.
//!
//! Each job of a page has a part of its own: [`Rights`], [`PageUrls`], [`Navigation`], [`Names`],
//! [`Lookup`] and [`Moment`]. Changes go through [`Edit`](super::Edit).

use std::{
    cell::{OnceCell, RefCell},
    ops::Deref,
    rc::Rc,
    sync::Arc,
};

use jiff::{Timestamp, tz::TimeZone};

use super::{
    RequestContext, as_of::Moment, lookup::Lookup, memberships::OrgMembership, names::Names,
    navigation::Navigation, page_urls::PageUrls, rights::Rights,
};
use crate::{
    auth::sign_ins,
    change::ChangeOutcome,
    engine::{Engine, MissingRight},
    error::{Error, Result},
    model::{Member, Organization, Slug},
    org_cache::Snapshot,
    store::accounts::Account,
};

#[derive(Clone)]
pub struct OrgContext<'a> {
    pub(super) request: &'a RequestContext,
    /// What the page is about, and when. That is the present, unless [`Moment`] chose another.
    pub snapshot: Arc<Snapshot>,
    pub now: Timestamp,
    /// What the visitor's own rights come from.
    pub(super) present: Arc<Snapshot>,
    pub me: Arc<Member>,
    /// Who is really there, while the console is being viewed as `me`.
    pub viewer: Option<Arc<Member>>,
    pub zone: TimeZone,
    /// Every organization of the account, for the switcher.
    pub memberships: Vec<OrgMembership>,
    /// What the changes of this request have done besides what was asked, for the next notice.
    caveats: Rc<RefCell<Vec<String>>>,
    pub(super) is_reviewer: OnceCell<bool>,
}

impl Deref for OrgContext<'_> {
    type Target = RequestContext;

    fn deref(&self) -> &RequestContext {
        self.request
    }
}

impl<'a> OrgContext<'a> {
    /// Reads the organization afresh, so a demotion governs this very request.
    /// It is `None` when an admin here has ended this session.
    pub(super) fn load(request: &'a RequestContext, account: &Account) -> Result<Option<Self>> {
        let slug = request.params.slug.exact();
        // An organization that does not exist and one that is not the visitor's look the same.
        let stranger = || {
            Error::NotFound("There is no such organization, or you are not a member of it.".into())
        };
        let memberships = OrgMembership::all(request, account)?;
        let own = memberships
            .iter()
            .find(|membership| membership.slug == slug);
        let own = own.ok_or_else(stranger)?;
        let session = request.session.as_ref();
        let is_live = session.is_some_and(|session| session.since > own.sessions_ended_at);
        let snapshot = request.read(|conn| request.cache().current(conn, &own.slug))?;
        let me = snapshot.org().members.get(own.member_id.as_str());
        let ctx = Self {
            request,
            now: request.now,
            zone: snapshot.org().profile.zone(),
            me: me.ok_or_else(stranger)?.clone(),
            present: snapshot.clone(),
            snapshot,
            viewer: None,
            memberships,
            caveats: Rc::default(),
            is_reviewer: OnceCell::new(),
        };
        if !ctx.me.is_active() {
            let missing = MissingRight::Prerequisite {
                attempt: format!("open {}", ctx.org().profile.name),
                needed: "an active membership",
            };
            ctx.log_refusal(&missing.to_string());
            return Err(missing.into());
        }
        Ok(is_live.then_some(ctx))
    }

    /// Becomes the member whom the session views as, if that is still allowed.
    pub(super) fn apply_view_as(&mut self) -> Result<()> {
        let viewing = self
            .request
            .session
            .as_ref()
            .and_then(|session| session.viewing.as_ref());
        if let Some((_, id)) = viewing.filter(|(slug, _)| slug == self.slug()) {
            let member = self.org().members.get(id.as_str());
            let member = member.ok_or_else(|| Error::no_such("member", id))?.clone();
            self.rights().require_viewing_as(&member)?;
            self.viewer = Some(std::mem::replace(&mut self.me, member));
        }
        Ok(())
    }

    pub fn engine(&self) -> &Engine {
        &self.snapshot.engine
    }

    pub fn org(&self) -> &Organization {
        self.snapshot.org()
    }

    pub fn slug(&self) -> &Slug {
        &self.org().profile.slug
    }

    /// The member that the path names.
    pub fn member(&self) -> Result<&Member> {
        let id = self.params.id.exact();
        self.org()
            .member(id)
            .ok_or_else(|| Error::no_such("member", id))
    }

    /// The same request, looking at the state that a change has left.
    pub fn after<T>(&self, outcome: &ChangeOutcome<T>) -> Self {
        Self {
            snapshot: outcome.after.clone(),
            present: outcome.after.clone(),
            ..self.clone()
        }
    }

    pub fn rights(&self) -> Rights<'_> {
        Rights { ctx: self }
    }

    pub fn urls(&self) -> PageUrls<'_> {
        PageUrls { ctx: self }
    }

    pub fn nav(&self) -> Navigation<'_> {
        Navigation { ctx: self }
    }

    pub fn names(&self) -> Names<'_> {
        Names { ctx: self }
    }

    pub fn lookup(&self) -> Lookup<'_> {
        Lookup { ctx: self }
    }

    pub fn moment(&self) -> Moment<'_> {
        Moment { ctx: self }
    }

    /// The member who answers for this request.
    pub(super) fn actor(&self) -> &Member {
        self.viewer.as_ref().unwrap_or(&self.me)
    }

    pub(super) fn add_caveats(&self, caveats: impl Iterator<Item = String>) {
        self.caveats.borrow_mut().extend(caveats);
    }

    pub fn caveat(&self) -> Option<String> {
        Some(self.caveats.borrow().join(" ")).filter(|text| !text.is_empty())
    }

    /// The refusal stands even if it cannot be written down.
    pub(super) fn log_refusal(&self, reason: &str) {
        let viewing = self
            .viewer
            .as_ref()
            .map(|_| format!(", viewing as {}", self.me.name));
        let detail = format!(
            "{reason} (At {}{}.)",
            self.path,
            viewing.unwrap_or_default()
        );
        let logged = self.read(|conn| {
            sign_ins::refusal(conn, self.slug(), &self.actor().id, &detail, &self.caller())
        });
        if let Err(error) = logged {
            tracing::error!("a refusal was not recorded: {error}");
        }
    }
}
