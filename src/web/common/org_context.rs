//! A visit by a member to their organization: who they are there, what they may do, and how they change things.

use std::{
    cell::{Cell, OnceCell, RefCell},
    ops::Deref,
    rc::Rc,
    sync::Arc,
};

use jiff::{Timestamp, tz::TimeZone};

use super::{RequestContext, dispatch::Requirement, navigation::OrgMembership};
use crate::{
    auth::sign_ins,
    change::{self, Actor, Change, ChangeOutcome, ChangeSource, Draft},
    engine::{Engine, MissingRight},
    error::{Error, Result},
    model::{Action, Entry, EntryId, Member, Organization, ResourceRef, time},
    org_cache::Snapshot,
    store::{Conn, accounts::Account},
};

#[derive(Clone)]
pub struct OrgContext<'a> {
    pub(super) request: &'a RequestContext,
    /// What the page is about, and when: the present, unless it is [`Self::as_of`] another moment.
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
    /// While set, a change ends in its preview.
    pub(super) is_previewing: Cell<bool>,
    /// What the separations say about the changes made so far, and the links and keys that those have ended.
    pub(super) warnings: Rc<RefCell<Vec<String>>>,
    pub(super) has_reviews: OnceCell<bool>,
}

impl Deref for OrgContext<'_> {
    type Target = RequestContext;

    fn deref(&self) -> &RequestContext {
        self.request
    }
}

impl<'a> OrgContext<'a> {
    /// Reads the organization afresh, so a demotion governs this very request.
    /// `None` when an admin here has ended this session.
    pub(super) fn load(request: &'a RequestContext, account: &Account) -> Result<Option<Self>> {
        let slug = request.params.exact("slug");
        // An organization that does not exist and one that is not the visitor's look the same.
        let stranger = || {
            Error::NotFound("There is no such organization, or you are not a member of it.".into())
        };
        let memberships = OrgMembership::all(request, account)?;
        let own = memberships
            .iter()
            .find(|membership| membership.slug == slug)
            .ok_or_else(stranger)?;
        let is_live = request
            .session
            .as_ref()
            .is_some_and(|session| session.since > own.sessions_ended_at);
        let snapshot = request.read(|conn| request.cache().current(conn, slug))?;
        let me = snapshot
            .org()
            .members
            .get(own.member_id.as_str())
            .ok_or_else(stranger)?
            .clone();
        let console = Self {
            request,
            now: request.now,
            zone: snapshot.org().profile.zone(),
            present: snapshot.clone(),
            snapshot,
            me,
            viewer: None,
            memberships,
            is_previewing: request.form.has("preview").into(),
            warnings: Rc::default(),
            has_reviews: OnceCell::new(),
        };
        if !console.me.is_active() {
            let missing = MissingRight::Prerequisite {
                attempt: format!("open {}", console.org().profile.name),
                needed: "an active membership",
            };
            console.log_refusal(&missing.to_string());
            return Err(missing.into());
        }
        Ok(is_live.then_some(console))
    }

    /// Becomes the member whom the session views as, if that is still allowed.
    pub(super) fn apply_view_as(&mut self) -> Result<()> {
        let viewing = self
            .request
            .session
            .as_ref()
            .and_then(|session| session.viewing.as_ref());
        if let Some((_, id)) = viewing.filter(|(slug, _)| slug == self.slug()) {
            let member = self
                .org()
                .members
                .get(id.as_str())
                .ok_or_else(|| Error::no_such("member", id))?
                .clone();
            self.may_view_as(&member)?;
            self.viewer = Some(std::mem::replace(&mut self.me, member));
        }
        Ok(())
    }

    pub fn may_view_as(&self, member: &Member) -> Result<()> {
        change::may_oversee(
            self.engine(),
            &self.me.id,
            member,
            Action::MembersViewAs,
            self.now,
        )?;
        if !member.is_active() || member.id == self.me.id {
            return Err(Error::invalid(
                "member",
                "The console can be viewed only as another active member.",
            ));
        }
        Ok(())
    }

    pub(super) fn require_route(&self, requirement: Requirement) -> Result<()> {
        if self.is_post && !matches!(requirement, Requirement::Viewer) {
            self.refuse_while_viewing_as("change anything")?;
        }
        match requirement {
            Requirement::Member | Requirement::Viewer => Ok(()),
            Requirement::AnyOf(actions) if actions.iter().any(|action| self.may(*action)) => Ok(()),
            Requirement::AnyOf(actions) => {
                actions.iter().try_for_each(|action| self.require(*action))
            }
            Requirement::ScopesOr(_) if self.may_edit_scopes(self.params.exact("id")) => Ok(()),
            Requirement::ScopesOr(actions) => self.require_route(Requirement::AnyOf(actions)),
            Requirement::Somewhere(action) if self.may_somewhere(action) => Ok(()),
            Requirement::Needs(action) | Requirement::Somewhere(action) => self.require(action),
            Requirement::At(action) => self.require_at(
                action,
                &self.params.exact("id").parse().map_err(Error::NotFound)?,
            ),
            Requirement::FullAccess(attempt) => {
                Ok(self
                    .engine()
                    .require_full_access(&self.me.id, attempt, self.now)?)
            }
        }
    }

    /// `attempt` completes "You may not …".
    pub fn refuse_while_viewing_as(&self, attempt: &str) -> Result<()> {
        self.viewer.as_ref().map_or(Ok(()), |_| {
            let attempt = format!("{attempt} while viewing as {}", self.me.name);
            Err(MissingRight::Prerequisite {
                attempt,
                needed: "you to stop viewing first",
            }
            .into())
        })
    }

    /// The member who answers for this request.
    fn actor(&self) -> &Member {
        self.viewer.as_ref().unwrap_or(&self.me)
    }

    /// The refusal stands even if it cannot be written down.
    pub(super) fn log_refusal(&self, reason: &str) {
        let viewing = self
            .viewer
            .as_ref()
            .map(|_| format!(", viewing as {}", self.me.name))
            .unwrap_or_default();
        let detail = format!("{reason} (At {}{viewing}.)", self.path);
        if let Err(error) = self.read(|conn| {
            sign_ins::refusal(conn, self.slug(), &self.actor().id, &detail, &self.caller())
        }) {
            tracing::error!("a refusal was not recorded: {error}");
        }
    }

    pub fn engine(&self) -> &Engine {
        &self.snapshot.engine
    }

    pub fn org(&self) -> &Organization {
        self.snapshot.org()
    }

    pub fn slug(&self) -> &str {
        &self.org().profile.slug
    }

    pub fn may(&self, action: Action) -> bool {
        self.present
            .engine
            .permits(&self.me.id, action, None, self.request.now)
    }

    pub fn may_at(&self, action: Action, resource: &ResourceRef) -> bool {
        self.present
            .engine
            .permits(&self.me.id, action, Some(resource), self.request.now)
    }

    pub fn may_edit_scopes(&self, member: &str) -> bool {
        self.present
            .engine
            .may_edit_scopes(&self.me.id, member, self.request.now)
    }

    pub fn require(&self, action: Action) -> Result<()> {
        Ok(self
            .present
            .engine
            .require(&self.me.id, action, None, self.request.now)?)
    }

    pub fn require_at(&self, action: Action, resource: &ResourceRef) -> Result<()> {
        Ok(self
            .present
            .engine
            .require(&self.me.id, action, Some(resource), self.request.now)?)
    }

    pub fn may_somewhere(&self, action: Action) -> bool {
        self.present
            .engine
            .permits_somewhere(&self.me, action, self.request.now)
    }

    pub fn has_full_access(&self) -> bool {
        self.present
            .engine
            .has_full_access(&self.me, self.request.now)
    }

    /// The member that the path names.
    pub fn member(&self) -> Result<&Member> {
        let id = self.params.exact("id");
        self.org()
            .member(id)
            .ok_or_else(|| Error::no_such("member", id))
    }

    pub fn change(&self, source: ChangeSource) -> Change {
        let change = Change::new(
            self.slug(),
            Actor::Member(self.actor().id.clone()),
            source,
            crate::clock::now(),
        );
        Change {
            confirmation: self.confirmation(),
            ..change
        }
    }

    pub fn submit<T>(
        &self,
        edit: impl FnOnce(&mut Draft, &mut Conn) -> Result<T>,
    ) -> Result<ChangeOutcome<T>> {
        let done = self
            .change(ChangeSource::Console)
            .submit(self.cache(), |draft, conn| {
                draft.allows_lifting_confinement =
                    self.form.has("lift") || self.is_previewing.get();
                edit(draft, conn)
            })?;
        self.warnings
            .borrow_mut()
            .extend(done.warnings.iter().map(|warning| warning.message.clone()));
        self.warnings
            .borrow_mut()
            .extend(done.notes.iter().cloned());
        Ok(done)
    }

    /// Fails as `submit` would, and writes nothing. It keeps a page from offering a step that would be refused.
    pub fn dry_run<T>(
        &self,
        edit: impl FnOnce(&mut Draft, &mut Conn) -> Result<T>,
    ) -> Result<ChangeOutcome<T>> {
        Change {
            dry_run: true,
            ..self.change(ChangeSource::Console)
        }
        .submit(self.cache(), edit)
    }

    /// The revision at which the posted form was shown. A form that does not say counts as stale.
    pub fn form_revision(&self) -> i64 {
        if self.is_previewing.get() {
            i64::MAX
        } else {
            self.form.get("revision").parse().unwrap_or(0)
        }
    }

    /// Like `submit`, but refused if `target` has changed since the form was shown.
    pub fn submit_on<T>(
        &self,
        target: EntryId,
        edit: impl FnOnce(&mut Draft, &mut Conn) -> Result<T>,
    ) -> Result<ChangeOutcome<T>> {
        self.submit(|draft, conn| {
            draft.base_on(target, self.form_revision());
            edit(draft, conn)
        })
    }

    /// Saves the entry of a form that creates one or, when the path has a `key`, replaces that one.
    pub fn save(&self, entry: impl Into<Entry>) -> Result<()> {
        let entry = entry.into();
        let saved = self.submit(|draft, _| {
            if !self.params.has("key") {
                return draft.create(entry, "key");
            }
            draft.update(entry.target(), Some(entry), self.form_revision());
            Ok(())
        });
        saved.map(drop)
    }

    /// The same visit, looking at the state that a change has left.
    pub fn after<T>(&self, outcome: &ChangeOutcome<T>) -> Self {
        Self {
            snapshot: outcome.after.clone(),
            present: outcome.after.clone(),
            ..self.clone()
        }
    }

    pub fn time(&self, instant: Timestamp) -> String {
        time::describe(instant, &self.zone)
    }
}
