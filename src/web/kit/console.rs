//! A visit by a member to their organization: who they are there, what they may do, and how they change things.

use std::{ops::Deref, sync::Arc};

use jiff::{Timestamp, tz::TimeZone};

use super::{Visit, dispatch::Gate, navigation::Tenancy, urls};
use crate::{
    book::Snapshot,
    change::{Actor, Change, Draft, Outcome, Source},
    engine::{Engine, Missing},
    error::{Error, Result},
    model::{Action, Member, Organization, Ref, Target, time},
    store::{Conn, accounts::Account},
};

pub struct Console<'a> {
    visit: &'a Visit,
    pub snapshot: Arc<Snapshot>,
    pub me: Arc<Member>,
    pub zone: TimeZone,
    /// Every organization of the account, for the switcher.
    pub tenancies: Vec<Tenancy>,
}

impl Deref for Console<'_> {
    type Target = Visit;

    fn deref(&self) -> &Visit {
        self.visit
    }
}

impl<'a> Console<'a> {
    /// Reads the organization afresh, so a demotion governs this very request.
    pub(super) fn enter(visit: &'a Visit, account: &Account) -> Result<Self> {
        let slug = visit.params.exact("slug");
        // An organization that does not exist and one that is not the visitor's look the same.
        let stranger = || Error::NotFound("There is no such organization, or you are not a member of it.".into());
        let tenancies = Tenancy::all(visit, account)?;
        let own = tenancies.iter().find(|tenancy| tenancy.slug == slug).ok_or_else(stranger)?;
        let snapshot = visit.read(|conn| visit.book().current(conn, slug))?;
        let me = snapshot.org().members.get(own.member_id.as_str()).ok_or_else(stranger)?.clone();
        if !me.is_active() {
            let attempt = format!("open {}", snapshot.org().profile.name);
            return Err(Missing::Standing { attempt, needed: "an active membership" }.into());
        }
        Ok(Self { visit, zone: snapshot.org().profile.zone(), snapshot, me, tenancies })
    }

    pub(super) fn pass(&self, gate: Gate) -> Result<()> {
        match gate {
            Gate::Member => Ok(()),
            Gate::Needs(action) => self.require(action),
            Gate::AnyOf(actions) if actions.iter().any(|action| self.may(*action)) => Ok(()),
            Gate::AnyOf(actions) => actions.iter().try_for_each(|action| self.require(*action)),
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
        self.engine().permits(&self.me.id, action, None, self.now)
    }

    pub fn may_at(&self, action: Action, resource: &Ref) -> bool {
        self.engine().permits(&self.me.id, action, Some(resource), self.now)
    }

    pub fn require(&self, action: Action) -> Result<()> {
        Ok(self.engine().require(&self.me.id, action, None, self.now)?)
    }

    /// The member that the path names.
    pub fn member(&self) -> Result<&Member> {
        let id = self.params.exact("id");
        self.org().member(id).ok_or_else(|| Error::no_such("member", id))
    }

    pub fn submit<T>(&self, edit: impl FnOnce(&mut Draft, &mut Conn) -> Result<T>) -> Result<Outcome<T>> {
        let change = Change::new(self.slug(), Actor::Member(self.me.id.clone()), Source::Console, crate::clock::now());
        change.submit(self.book(), |draft, conn| {
            draft.lifts_confinement = self.form.has("lift");
            edit(draft, conn)
        })
    }

    /// The revision at which the posted form was shown. A form that does not say counts as stale.
    pub fn form_revision(&self) -> i64 {
        self.form.get("revision").parse().unwrap_or(0)
    }

    /// Like `submit`, but refused if `target` has changed since the form was shown.
    pub fn submit_on<T>(
        &self,
        target: Target,
        edit: impl FnOnce(&mut Draft, &mut Conn) -> Result<T>,
    ) -> Result<Outcome<T>> {
        self.submit(|draft, conn| {
            draft.base_on(target, self.form_revision());
            edit(draft, conn)
        })
    }

    /// The same visit, looking at the state that a change has left.
    pub fn after<T>(&self, outcome: &Outcome<T>) -> Self {
        let (snapshot, tenancies) = (outcome.after.clone(), self.tenancies.clone());
        Self { visit: self.visit, snapshot, me: self.me.clone(), zone: self.zone.clone(), tenancies }
    }

    /// A page of this organization.
    pub fn at(&self, path: &str) -> String {
        format!("/o/{}/{path}", self.slug())
    }

    /// The page of one entry in a section, such as a member, or one of its tabs.
    pub fn page_of(&self, section: &str, key: &str, tab: &str) -> String {
        let page = self.at(&format!("{section}/{}{}{tab}", urls::segment(key), if tab.is_empty() { "" } else { "/" }));
        // The filtered list that led here travels along, so that an edit ends where it began.
        let list = self.at(section);
        let is_filtered_list = self.path == list && self.url() != list;
        let back = if is_filtered_list { self.url() } else { self.list_of(section) };
        if back == list { page } else { urls::with_query(&page, "back", &back) }
    }

    pub fn member_url(&self, id: &str, tab: &str) -> String {
        self.page_of("members", id, tab)
    }

    pub fn role_url(&self, key: &str, tab: &str) -> String {
        self.page_of("roles", key, tab)
    }

    /// A section's list, as the visitor left it.
    pub fn list_of(&self, section: &str) -> String {
        let list = self.at(section);
        let back = urls::local(self.query.get("back")).filter(|back| back.split('?').next() == Some(&list));
        back.map_or(list, Into::into)
    }

    pub fn time(&self, instant: Timestamp) -> String {
        time::describe(instant, &self.zone)
    }
}
