//! The one way to change an organization. In one transaction it checks rights, validates, runs the
//! guards, writes the rows, appends the audit entries and raises the revision.

mod baseline;
mod cascade;
pub mod chain;
mod confirmation;
mod credentials;
pub mod describe;
mod draft;
mod facts;
mod follow_ups;
mod guards;
pub mod oversight;
mod pending_invitations;
mod required_actions;
#[cfg(test)]
mod tests;
mod write;

use std::{convert::Infallible, ops::DerefMut, sync::Arc};

use diesel::Connection;
use jiff::Timestamp;

pub use confirmation::Confirmation;
pub use draft::{AuditEvent, Draft};
pub use guards::{Handover, may_oversee};
pub use pending_invitations::on_activation;
pub use required_actions::require_inviting;
pub use write::{WriteProgress, digest};

use self::{
    baseline::Baseline,
    credentials::CredentialChanges,
    facts::{AssumedFacts, GuardFacts, StoredFacts},
};
use crate::{
    engine::{ChangePreview, Engine, Impact, SeparationWarning},
    error::{Error, Result},
    model::{EntryChange, MemberId, MemberKind, Organization, Problem, Resource, Slug, validate},
    org_cache::{OrgCache, Snapshot},
    store::{self, Conn, audit},
};

#[derive(Clone, Debug, PartialEq)]
pub enum Actor {
    /// Needs no rights, and is not bound by the guards against escalation and reaching up.
    Operator,
    Member(MemberId),
}

impl Actor {
    pub fn member_id(&self) -> Option<&MemberId> {
        match self {
            Self::Operator => None,
            Self::Member(id) => Some(id),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum ChangeSource {
    Console,
    CommandLine,
    File,
    Api,
    Import,
    SignOn,
    Scim,
}

impl ChangeSource {
    fn name(self) -> &'static str {
        match self {
            Self::Console => "console",
            Self::CommandLine => "command-line",
            Self::File => "file",
            Self::Api => "api",
            Self::Import => "import",
            Self::SignOn => "sign-on",
            Self::Scim => "scim",
        }
    }
}

/// Who changes which organization, by which route and when.
#[derive(Clone)]
pub struct Change {
    pub slug: Slug,
    pub actor: Actor,
    pub source: ChangeSource,
    pub now: Timestamp,
    /// Creates the organization when there is none.
    pub may_create: bool,
    /// Accounts reach across organizations, so such a change takes the server's lock as well.
    pub touches_accounts: bool,
    /// Checks everything and writes nothing.
    pub dry_run: bool,
    /// Refuses the change unless its records have this [`digest`], and so are those that a preview showed.
    pub only_as_previewed: Option<String>,
    pub confirmation: Confirmation,
    pub progress: Arc<WriteProgress>,
}

pub struct ChangeOutcome<T> {
    pub value: T,
    pub records: Vec<EntryChange>,
    pub warnings: Vec<SeparationWarning>,
    /// What it does besides, or instead of, what was asked, such as the links and keys that it ends.
    pub notes: Vec<String>,
    pub after: Arc<Snapshot>,
    before: Arc<Snapshot>,
    now: Timestamp,
}

impl<T> ChangeOutcome<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> ChangeOutcome<U> {
        let Self {
            value,
            records,
            warnings,
            notes,
            after,
            before,
            now,
        } = self;
        ChangeOutcome {
            value: convert(value),
            records,
            warnings,
            notes,
            after,
            before,
            now,
        }
    }

    pub fn preview(&self) -> ChangePreview {
        ChangePreview {
            impact: Impact::of_change(&self.before.engine, &self.after.engine, self.now),
            warnings: self.warnings.clone(),
            notes: self.notes.clone(),
        }
    }
}

/// A draft as its edit has left it.
struct EditedDraft<T> {
    before: Arc<Snapshot>,
    draft: Draft,
    value: T,
}

/// Carries a result out of a transaction as an error, which rolls it back.
struct RolledBack<T>(Box<Result<T>>);

impl<T> From<diesel::result::Error> for RolledBack<T> {
    fn from(error: diesel::result::Error) -> Self {
        Self(Box::new(Err(error.into())))
    }
}

impl Change {
    pub fn new(slug: &Slug, actor: Actor, source: ChangeSource, now: Timestamp) -> Self {
        Self {
            slug: slug.into(),
            actor,
            source,
            now,
            may_create: false,
            touches_accounts: false,
            dry_run: false,
            only_as_previewed: None,
            confirmation: Confirmation::Skipped,
            progress: Arc::default(),
        }
    }

    /// `edit` works on a draft of the current state, under the organization's lock. What it writes
    /// through the connection, such as links and keys, stands or falls with the change.
    pub fn submit<T>(
        &self,
        cache: &OrgCache,
        edit: impl FnOnce(&mut Draft, &mut Conn) -> Result<T>,
    ) -> Result<ChangeOutcome<T>> {
        if self.dry_run || matches!(self.confirmation, Confirmation::Withheld) {
            return self.run_without_saving(cache, edit);
        }
        let (done, _announcement) = self.connect(cache)?.transaction(|conn| {
            let EditedDraft {
                before,
                draft,
                value,
            } = self.edit(cache, conn, edit)?;
            let (accepted, credentials) = self.check_draft(conn, &before, &draft)?;
            let notes = [draft.notes.clone(), credentials.notes(&accepted.engine)].concat();
            self.require_confirmation(&before.engine, &accepted, &notes)?;
            let (
                AcceptedChange {
                    records,
                    engine,
                    warnings,
                },
                mut events,
            ) = (accepted, draft.events);
            credentials.write(conn, &before, &records, &mut events)?;
            let after = Arc::new(write::commit(
                conn, self, &before, engine, &records, events,
            )?);
            let announcement = cache.begin_commit(&after);
            Ok::<_, Error>((
                ChangeOutcome {
                    value,
                    records,
                    warnings,
                    notes,
                    after,
                    before,
                    now: self.now,
                },
                announcement,
            ))
        })?;
        cache.publish(&done.after);
        Ok(done)
    }

    /// Only the edit, which may write, holds the lock. Other writers do not wait for the guards or the impact.
    fn run_without_saving<T>(
        &self,
        cache: &OrgCache,
        edit: impl FnOnce(&mut Draft, &mut Conn) -> Result<T>,
    ) -> Result<ChangeOutcome<T>> {
        let Err(RolledBack(ended)) = self
            .connect(cache)?
            .transaction::<Infallible, _, _>(|conn| {
                Err(RolledBack(Box::new(self.edit(cache, conn, edit))))
            });
        let EditedDraft {
            before,
            draft,
            value,
        } = (*ended)?;
        let (accepted, credentials) =
            self.check_draft(&mut *cache.database.conn()?, &before, &draft)?;
        let notes = [draft.notes.clone(), credentials.notes(&accepted.engine)].concat();
        self.require_confirmation(&before.engine, &accepted, &notes)?;
        let AcceptedChange {
            records,
            engine,
            warnings,
        } = accepted;
        let after = Arc::new(Snapshot {
            head: before.head.clone(),
            engine,
            keys: before.keys.clone(),
        });
        Ok(ChangeOutcome {
            value,
            records,
            warnings,
            notes,
            after,
            before,
            now: self.now,
        })
    }

    /// Loading a large organization comes before the lock, so that other writers need not wait for it.
    fn connect(&self, cache: &OrgCache) -> Result<impl DerefMut<Target = Conn>> {
        let mut conn = cache.database.conn()?;
        cache.find(&mut conn, &self.slug)?;
        Ok(conn)
    }

    fn edit<T>(
        &self,
        cache: &OrgCache,
        conn: &mut Conn,
        edit: impl FnOnce(&mut Draft, &mut Conn) -> Result<T>,
    ) -> Result<EditedDraft<T>> {
        let before = self.lock(cache, conn)?;
        let mut draft = Draft::new(
            &before.engine,
            before.head.revision == 0,
            self.actor.clone(),
            self.now,
        );
        let actor = self
            .actor
            .member_id()
            .and_then(|id| before.org().member(id));
        draft.is_by_directory = matches!(self.source, ChangeSource::Scim)
            && actor.is_some_and(|actor| actor.kind == MemberKind::Service);
        draft.refuses_duplicate_names = matches!(self.source, ChangeSource::Console);
        let edited = edit(&mut draft, conn);
        // A stale form explains most other failures, so it is reported first.
        self.refuse_stale(conn, &draft)?;
        let value = edited?;
        let waiting = pending_invitations::keep_invited(&mut draft, conn, &self.actor)?;
        draft.notes.extend(waiting);
        Ok(EditedDraft {
            value,
            before,
            draft,
        })
    }

    fn check_draft(
        &self,
        conn: &mut Conn,
        before: &Snapshot,
        draft: &Draft,
    ) -> Result<(AcceptedChange, CredentialChanges)> {
        let facts = &mut StoredFacts {
            conn,
            slug: &self.slug,
        };
        let accepted = check_rules(draft, facts)?;
        if self
            .only_as_previewed
            .as_ref()
            .is_some_and(|previewed| *previewed != digest(&accepted.records))
        {
            return Err(Error::Stale(Vec::new()));
        }
        let mut credentials = CredentialChanges::outgrown(
            facts,
            before,
            &accepted.engine,
            &accepted.records,
            self.now,
        )?;
        let opened = guards::opened_sign_ins(&accepted.records, draft, facts)?
            .into_iter()
            .map(Into::into)
            .collect();
        credentials.exposed = draft
            .authority
            .member_id()
            .map(|actor| (actor.into(), opened));
        Ok((accepted, credentials))
    }

    fn require_confirmation(
        &self,
        before: &Engine,
        accepted: &AcceptedChange,
        notes: &[String],
    ) -> Result<()> {
        self.confirmation.require(|| ChangePreview {
            impact: Impact::of_change(before, &accepted.engine, self.now),
            warnings: accepted.warnings.clone(),
            notes: notes.into(),
        })
    }

    fn lock(&self, cache: &OrgCache, conn: &mut Conn) -> Result<Arc<Snapshot>> {
        if self.may_create || self.touches_accounts {
            store::server::lock(conn)?;
        }
        store::organizations::lock(conn, &self.slug)?;
        match cache.find(conn, &self.slug)? {
            Some(snapshot) => Ok(snapshot),
            None if self.may_create => {
                validate::text::slug(&self.slug)
                    .map_err(|message| Error::invalid("slug", message))?;
                store::organizations::create(conn, &self.slug)?;
                let engine = Engine::new(Organization::empty(&self.slug));
                Ok(Arc::new(Snapshot {
                    head: Default::default(),
                    engine,
                    keys: Arc::default(),
                }))
            }
            None => Err(Error::no_such("organization", &self.slug)),
        }
    }

    fn refuse_stale(&self, conn: &mut Conn, draft: &Draft) -> Result<()> {
        let mut meanwhile = Vec::new();
        for (target, revision) in &draft.based_on {
            let edits = audit::AuditFilter::of(
                target.kind.name(),
                &target.key,
                &["create", "update", "delete"],
            );
            let filter = audit::AuditFilter {
                after_revision: Some(*revision),
                ..edits
            };
            meanwhile.extend(audit::search(
                conn,
                &self.slug,
                &filter,
                audit::AuditCursor::Newest,
                10,
            )?);
        }
        if meanwhile.is_empty() {
            Ok(())
        } else {
            Err(Error::Stale(meanwhile))
        }
    }
}

/// Whether the member could make this edit, for pages that offer only what would go through.
/// It does not read the database, so it foresees neither a lock-out nor what depends on the past.
pub fn check_without_database(
    engine: &Engine,
    actor: &MemberId,
    now: Timestamp,
    edit: impl FnOnce(&mut Draft) -> Result<()>,
) -> Result<()> {
    let mut draft = Draft::new(engine, false, Actor::Member(actor.into()), now);
    edit(&mut draft)?;
    check_rules(&draft, &mut AssumedFacts::default()).map(drop)
}

pub fn would_accept(
    engine: &Engine,
    actor: &MemberId,
    now: Timestamp,
    edit: impl FnOnce(&mut Draft),
) -> bool {
    let infallible = |draft: &mut Draft| {
        edit(draft);
        Ok(())
    };
    check_without_database(engine, actor, now, infallible).is_ok()
}

struct AcceptedChange {
    records: Vec<EntryChange>,
    engine: Engine,
    warnings: Vec<SeparationWarning>,
}

/// Everything that can refuse a draft.
fn check_rules(draft: &Draft, facts: &mut dyn GuardFacts) -> Result<AcceptedChange> {
    let (before, mut records) = (draft.before(), draft.records());
    // Built from the records, as every other process will build it.
    let mut org = before.org().clone();
    for record in &records {
        org.set(&record.target, record.after.clone());
    }
    let baseline = Baseline::new(&org, &records, draft, facts)?;
    // A missing parent is reported first. Otherwise the refusal would name a permission, and hide the real cause.
    Error::from_problems(placement_problems(&org, &records, draft, |resource| {
        resource.parents.is_empty()
    }))?;
    required_actions::check(&baseline, &org, &records, draft)?;
    required_actions::check_revivals(&baseline, &records, draft)
        .map_err(|missing| baseline.explain(missing.into()))?;
    Error::from_problems(validate::change(before.org(), &org, &records, draft.now))?;
    Error::from_problems(placement_problems(&org, &records, draft, |_| true))?;
    if draft.refuses_duplicate_names {
        Error::from_problems(validate::duplicate_names(&org, &records))?;
    }
    if let Some(actor) = draft.authority.member_id() {
        baseline.assign_creator_roles(&mut org, &mut records, actor);
    }
    let after = before.advance(org);
    let warnings = guards::check(before, &baseline, &after, &records, draft, facts)
        .map_err(|it| baseline.explain(it))?;
    Ok(AcceptedChange {
        records,
        engine: after,
        warnings,
    })
}

/// The resource types bind only a member short of full access, and only in what they create or move.
fn placement_problems(
    org: &Organization,
    records: &[EntryChange],
    draft: &Draft,
    among: fn(&Resource) -> bool,
) -> Vec<Problem> {
    let is_bound = |id: &MemberId| {
        draft
            .before()
            .require_full_access(id, "", draft.now)
            .is_err()
    };
    if !draft.authority.member_id().is_some_and(is_bound) {
        return Vec::new();
    }
    let placed = records
        .iter()
        .filter(|record| record.places_a_resource() && !draft.cascaded.contains(&record.target));
    let problem = |record: &EntryChange| {
        let problem = org.placement_problem(
            org.resource(&record.target.key)
                .filter(|resource| among(resource))?,
        )?;
        Some(Problem::about(
            record.target.clone(),
            problem.field,
            problem.message,
        ))
    };
    placed
        .filter_map(problem)
        .take(validate::MAX_PROBLEMS)
        .collect()
}
