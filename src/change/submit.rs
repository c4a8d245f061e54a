//! Submitting a change: the lock, the edit and the checks, and then either the commit or a preview.

use std::{convert::Infallible, ops::DerefMut, sync::Arc};

use anyhow::anyhow;
use diesel::Connection;
use jiff::Timestamp;

use super::{
    Actor, Confirmation, Draft,
    credentials::CredentialChanges,
    facts::StoredFacts,
    guards, pending_invitations,
    rules::{AcceptedChange, check_rules},
    write::{self, WriteProgress, digest},
};
use crate::{
    engine::{ChangePreview, Engine, Impact, SeparationWarning},
    error::{Error, Result},
    model::{EntryChange, MemberKind, Organization, Slug, validate},
    org_cache::{OrgCache, Snapshot},
    store::{self, Conn, audit},
};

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
    pub(super) fn name(self) -> &'static str {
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

/// Who changes which organization, through what and when.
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
    /// Refuses the change unless its records have this [`digest`], and so are those that a preview
    /// showed.
    pub only_as_previewed: Option<String>,
    pub confirmation: Confirmation,
    pub progress: Arc<WriteProgress>,
}

pub struct ChangeOutcome<T> {
    pub value: T,
    pub records: Vec<EntryChange>,
    pub warnings: Vec<SeparationWarning>,
    /// What it does besides, or instead of, what was asked, such as the links and keys that it
    /// ends.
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

impl ChangeOutcome<()> {
    fn with_value<T>(self, value: Option<T>) -> Result<ChangeOutcome<T>> {
        let value = value.ok_or_else(|| anyhow!("a change ended without running its edit"))?;
        Ok(self.map(|()| value))
    }
}

/// A caller's edit, without its type or its result. It is called once.
type Edit<'a> = dyn FnMut(&mut Draft, &mut Conn) -> Result<()> + 'a;

/// A draft as its edit has left it.
struct EditedDraft {
    before: Arc<Snapshot>,
    draft: Draft,
}

/// A draft that nothing refuses, and that is confirmed if it has to be.
struct CheckedDraft {
    accepted: AcceptedChange,
    credentials: CredentialChanges,
    notes: Vec<String>,
}

/// Carries a result out of a transaction as an error, which rolls it back.
struct RolledBack(Box<Result<EditedDraft>>);

impl From<diesel::result::Error> for RolledBack {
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
        // This is compiled once for each caller, so all the work is left to `run`.
        let mut edit = Some(edit);
        let mut value = None;
        let done = self.run(cache, &mut |draft, conn| {
            if let Some(edit) = edit.take() {
                value = Some(edit(draft, conn)?);
            }
            Ok(())
        })?;
        done.with_value(value)
    }

    fn run(&self, cache: &OrgCache, edit: &mut Edit<'_>) -> Result<ChangeOutcome<()>> {
        if self.dry_run {
            return self.run_without_saving(cache, edit);
        }
        let (done, _pending_commit) = self.connect(cache)?.transaction(|conn| {
            let EditedDraft { before, draft } = self.edit(cache, conn, edit)?;
            let checked = self.check(conn, &before, &draft)?;
            let done = self.finish(before, checked, |before, engine, records, credentials| {
                let mut events = draft.events;
                credentials.write(conn, before, records, &mut events)?;
                write::commit(conn, self, before, engine, records, events)
            })?;
            let pending_commit = cache.begin_commit(&done.after);
            Ok::<_, Error>((done, pending_commit))
        })?;
        cache.publish(&done.after);
        Ok(done)
    }

    /// Only the edit, which may write, holds the lock. Other writers do not wait for the guards or
    /// the impact.
    fn run_without_saving(
        &self,
        cache: &OrgCache,
        edit: &mut Edit<'_>,
    ) -> Result<ChangeOutcome<()>> {
        let Err(RolledBack(edited)) =
            self.connect(cache)?
                .transaction::<Infallible, _, _>(|conn| {
                    Err(RolledBack(Box::new(self.edit(cache, conn, edit))))
                });
        let EditedDraft { before, draft } = (*edited)?;
        let checked = self.check(&mut *cache.database.conn()?, &before, &draft)?;
        self.finish(before, checked, |before, engine, _, _| {
            Ok(Snapshot {
                head: before.head.clone(),
                engine,
                keys: before.keys.clone(),
            })
        })
    }

    /// `make_snapshot` gives the state after the change, with or without saving it.
    fn finish(
        &self,
        before: Arc<Snapshot>,
        checked: CheckedDraft,
        make_snapshot: impl FnOnce(
            &Snapshot,
            Engine,
            &[EntryChange],
            CredentialChanges,
        ) -> Result<Snapshot>,
    ) -> Result<ChangeOutcome<()>> {
        let AcceptedChange {
            records,
            engine,
            warnings,
        } = checked.accepted;
        let after = make_snapshot(&before, engine, &records, checked.credentials)?;
        Ok(ChangeOutcome {
            value: (),
            records,
            warnings,
            notes: checked.notes,
            after: Arc::new(after),
            before,
            now: self.now,
        })
    }

    /// Loading a large organization comes before the lock, so that other writers need not wait for
    /// it.
    fn connect(&self, cache: &OrgCache) -> Result<impl DerefMut<Target = Conn>> {
        let mut conn = cache.database.conn()?;
        cache.find(&mut conn, &self.slug)?;
        Ok(conn)
    }

    fn edit(&self, cache: &OrgCache, conn: &mut Conn, edit: &mut Edit<'_>) -> Result<EditedDraft> {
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
        edited?;
        let waiting = pending_invitations::keep_invited(&mut draft, conn, &self.actor)?;
        draft.notes.extend(waiting);
        Ok(EditedDraft { before, draft })
    }

    fn check(&self, conn: &mut Conn, before: &Snapshot, draft: &Draft) -> Result<CheckedDraft> {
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
        let notes = [draft.notes.clone(), credentials.notes(&accepted.engine)].concat();
        self.confirmation.require(|| ChangePreview {
            impact: Impact::of_change(&before.engine, &accepted.engine, self.now),
            warnings: accepted.warnings.clone(),
            notes: notes.clone(),
        })?;
        Ok(CheckedDraft {
            accepted,
            credentials,
            notes,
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
