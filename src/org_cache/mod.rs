//! The database together with the in-memory copy of each organization in use.
//!
//! Decisions are made from a [`Snapshot`], which never changes. Other processes may write to the
//! same database, so before each use the snapshot's version is compared with the stored one. The
//! version is the hash of the newest audit entry. When they differ, the snapshot catches up: each
//! audit entry holds what its change wrote, so replaying the newer ones on a copy gives the current
//! state without reading the whole organization.
//!
//! For example, two servers both hold Acme as of audit entry 40. On the first, Ada takes the role
//! Editor from Ned, which writes entry 41. The second is then asked whether Ned may edit. It finds
//! that the version has changed, reads entry 41, checks that it follows its own entry 40, puts the
//! new Ned into a copy of its snapshot, and answers no.
//!
//! The organization is loaded afresh instead when there are too many entries to replay, or when
//! they do not follow on from the snapshot, as after the database was restored from a backup.

mod history;
#[cfg(test)]
mod upgrade_tests;

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use anyhow::{Context, anyhow};
use foldhash::HashMap;
use parking_lot::{Mutex, RwLock};

use crate::{
    engine::Engine,
    error::{Error, Result},
    model::{Entry, EntryId, EntryKind, Organization, Slug},
    store::{self, Conn, Database, keys::ApiKey, organizations::Head},
};

/// The kind of the audit entries about API keys.
pub const KEY_KIND: &str = "key";

/// Further behind than this many audit entries and a quarter of the members, loading afresh is the
/// cheaper way.
const MAX_CATCH_UP_ENTRIES: usize = 2000;

/// One organization at one revision.
pub struct Snapshot {
    pub head: Head,
    pub engine: Engine,
    /// By the SHA-256 of the secret.
    pub keys: Arc<HashMap<[u8; 32], ApiKey>>,
}

impl Snapshot {
    pub fn org(&self) -> &Organization {
        self.engine.org()
    }
}

struct CachedSnapshot {
    snapshot: Arc<Snapshot>,
    is_in_use: AtomicBool,
}

/// While it lives, readers may take a snapshot that is being committed.
pub struct PendingCommit<'a>(&'a OrgCache, Arc<Snapshot>);

impl Drop for PendingCommit<'_> {
    fn drop(&mut self) {
        self.0
            .pending_commits
            .lock()
            .retain(|snapshot| !Arc::ptr_eq(snapshot, &self.1));
    }
}

pub struct OrgCache {
    pub database: Database,
    snapshots: RwLock<HashMap<Slug, CachedSnapshot>>,
    /// Lets one thread load an organization while the others that need it wait for the result.
    loading: Mutex<HashMap<Slug, Arc<Mutex<()>>>>,
    pending_commits: Mutex<Vec<Arc<Snapshot>>>,
    past: history::HistoryCache,
}

impl OrgCache {
    pub fn open(location: &str) -> Result<Self> {
        let database = Database::open(location)?;
        store::accounts::fill_canonical_emails(&mut *database.conn()?)?;
        Ok(Self {
            database,
            snapshots: RwLock::default(),
            loading: Mutex::default(),
            pending_commits: Mutex::default(),
            past: Default::default(),
        })
    }

    /// The copy in memory, if it is at this version.
    pub fn cached(&self, slug: &str, version: &str) -> Option<Arc<Snapshot>> {
        let snapshots = self.snapshots.read();
        let kept = snapshots
            .get(slug)
            .filter(|kept| kept.snapshot.head.audit_head == version)?;
        kept.is_in_use.store(true, Relaxed);
        Some(kept.snapshot.clone())
    }

    /// Lets go of the organizations that have not been used since the last call. Their next use
    /// loads them again.
    pub fn evict_idle(&self) {
        let idle: Vec<_> = self
            .snapshots
            .write()
            .extract_if(|_, kept| !kept.is_in_use.swap(false, Relaxed))
            .collect();
        drop(idle);
        self.past.forget();
    }

    pub fn organizations_in_memory(&self) -> usize {
        self.snapshots.read().len()
    }

    /// The organization with every change that was committed before this call.
    pub fn current(&self, conn: &mut Conn, slug: &Slug) -> Result<Arc<Snapshot>> {
        self.find(conn, slug)?
            .ok_or_else(|| Error::no_such("organization", slug))
    }

    pub fn find(&self, conn: &mut Conn, slug: &Slug) -> Result<Option<Arc<Snapshot>>> {
        let Some(version) = store::organizations::version(conn, slug)? else {
            return Ok(None);
        };
        if let Some(snapshot) = self.cached(slug, &version) {
            return Ok(Some(snapshot));
        }
        let is_meant =
            |it: &&Arc<Snapshot>| it.org().profile.slug == *slug && it.head.audit_head == version;
        let announced = self.pending_commits.lock().iter().find(is_meant).cloned();
        if let Some(snapshot) = announced {
            self.publish(&snapshot);
            return Ok(Some(snapshot));
        }
        let load_lock = self.loading.lock().entry(slug.clone()).or_default().clone();
        let _loading = load_lock.lock();
        let known = self
            .snapshots
            .read()
            .get(slug)
            .map(|kept| kept.snapshot.clone());
        // What is read now is no older than `known`, unless the database has been rolled back.
        // Either way it is right.
        let snapshot = store::in_read_snapshot(conn, |conn| read(conn, slug, known.as_ref()))?;
        self.keep(&snapshot, known.as_ref());
        Ok(Some(snapshot))
    }

    /// Offers a snapshot that is about to be committed. Readers can see a commit before its writer
    /// has published it, and would read the whole change back from the database. They take this
    /// snapshot instead, but only once the database reports its version.
    pub fn begin_commit(&self, snapshot: &Arc<Snapshot>) -> PendingCommit<'_> {
        self.pending_commits.lock().push(snapshot.clone());
        PendingCommit(self, snapshot.clone())
    }

    /// Takes a committed state into memory, unless a later one is there already.
    pub fn publish(&self, snapshot: &Arc<Snapshot>) {
        self.keep(snapshot, None);
    }

    fn keep(&self, snapshot: &Arc<Snapshot>, outdated: Option<&Arc<Snapshot>>) {
        let slug = &snapshot.org().profile.slug;
        let mut snapshots = self.snapshots.write();
        let gives_way = |CachedSnapshot {
                             snapshot: known, ..
                         }: &CachedSnapshot| {
            known.head.revision < snapshot.head.revision
                || outdated.is_some_and(|outdated| Arc::ptr_eq(known, outdated))
        };
        let replaced = snapshots.get(slug).is_none_or(gives_way).then(|| {
            snapshots.insert(
                slug.clone(),
                CachedSnapshot {
                    snapshot: snapshot.clone(),
                    is_in_use: true.into(),
                },
            )
        });
        // Freeing a large organization must not hold up readers.
        drop(snapshots);
        drop(replaced);
    }
}

fn read(conn: &mut Conn, slug: &Slug, known: Option<&Arc<Snapshot>>) -> Result<Arc<Snapshot>> {
    let head = store::organizations::head(conn, slug)?
        .ok_or_else(|| Error::no_such("organization", slug))?;
    if let Some(known) = known.filter(|known| known.head == head) {
        return Ok(known.clone());
    }
    if let Some(known) = known
        && let Some(caught_up) = catch_up(conn, known, &head)?
    {
        return Ok(Arc::new(caught_up));
    }
    let mut org = Organization::empty(slug);
    store::organizations::each_entry(conn, slug, |kind, body| {
        let kind = EntryKind::from_name(kind)
            .ok_or_else(|| anyhow!("{slug} holds an entry of the unknown kind {kind}"))?;
        org.put(Entry::from_json(kind, body)?);
        Ok::<_, Error>(())
    })?;
    Ok(Arc::new(Snapshot {
        head,
        engine: Engine::new(org),
        keys: load_keys(conn, slug)?,
    }))
}

/// Replays the audit entries since `known`; `None` when they are too many, or do not lead on from
/// it.
fn catch_up(conn: &mut Conn, known: &Snapshot, head: &Head) -> Result<Option<Snapshot>> {
    let slug = &known.org().profile.slug;
    let behind = head.audit_length - known.head.audit_length;
    if !usize::try_from(behind)
        .is_ok_and(|behind| behind <= MAX_CATCH_UP_ENTRIES + known.org().members.count() / 4)
    {
        return Ok(None);
    }
    let rows = store::audit::after(conn, slug, known.head.audit_length, behind)?;
    let follows = rows
        .first()
        .is_some_and(|first| first.previous_hash == known.head.audit_head);
    if !follows
        || !rows
            .iter()
            .map(|row| row.seq)
            .eq(known.head.audit_length + 1..=head.audit_length)
    {
        return Ok(None);
    }
    let mut org = known.org().clone();
    for row in &rows {
        let changes_entry = matches!(
            row.action.rsplit_once('.'),
            Some((_, "create" | "update" | "delete"))
        );
        if let Some(kind) = EntryKind::from_name(&row.kind).filter(|_| changes_entry) {
            let after = row
                .after_json
                .as_deref()
                .map(|json| Entry::from_json(kind, json))
                .transpose()?;
            org.set(&EntryId::new(kind, &row.target), after);
        }
    }
    let keys = if rows.iter().any(|row| row.kind == KEY_KIND) {
        load_keys(conn, slug)?
    } else {
        known.keys.clone()
    };
    Ok(Some(Snapshot {
        head: head.clone(),
        engine: known.engine.advance(org),
        keys,
    }))
}

pub fn load_keys(conn: &mut Conn, slug: &Slug) -> Result<Arc<HashMap<[u8; 32], ApiKey>>> {
    let mut keys = HashMap::default();
    for key in store::keys::of_organization(conn, slug)? {
        let mut digest = [0; 32];
        hex::decode_to_slice(&key.hash, &mut digest).context("a stored key is damaged")?;
        keys.insert(digest, key);
    }
    Ok(Arc::new(keys))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::change::{Actor, Change, ChangeSource};

    #[test]
    fn an_idle_organization_leaves_memory_and_comes_back_as_it_was() {
        let folder = tempfile::tempdir().unwrap();
        let cache = OrgCache::open(&folder.path().join("test.db").display().to_string()).unwrap();
        let [idle, _] = ["idle", "busy"].map(|slug| {
            let change = Change::new(
                &slug.into(),
                Actor::Operator,
                ChangeSource::File,
                jiff::Timestamp::UNIX_EPOCH,
            );
            Change {
                may_create: true,
                ..change
            }
            .submit(&cache, |_, _| Ok(()))
            .unwrap()
            .after
        });
        let current = |slug: &str| {
            cache
                .current(&mut cache.database.conn().unwrap(), &slug.into())
                .unwrap()
        };
        let held = [(); 3].map(|()| {
            cache.evict_idle();
            let held = cache.organizations_in_memory();
            current("busy");
            held
        });
        assert_eq!((held, &current("idle").head), ([2, 1, 1], &idle.head));
    }

    #[test]
    fn an_announced_state_is_taken_only_once_the_database_names_it() {
        let folder = tempfile::tempdir().unwrap();
        let [writer, cache] = [(); 2].map(|()| {
            OrgCache::open(&folder.path().join("test.db").display().to_string()).unwrap()
        });
        let change = Change::new(
            &"acme".into(),
            Actor::Operator,
            ChangeSource::File,
            jiff::Timestamp::UNIX_EPOCH,
        );
        let saved = Change {
            may_create: true,
            ..change
        }
        .submit(&writer, |_, _| Ok(()))
        .unwrap()
        .after;
        let head = Head {
            revision: 2,
            audit_length: 2,
            audit_head: "never committed".into(),
        };
        let unsaved = Arc::new(Snapshot {
            head,
            engine: saved.engine.clone(),
            keys: saved.keys.clone(),
        });

        let announcements = [cache.begin_commit(&unsaved), cache.begin_commit(&saved)];
        assert!(Arc::ptr_eq(
            &cache
                .current(&mut cache.database.conn().unwrap(), &"acme".into())
                .unwrap(),
            &saved
        ));
        drop(announcements);
        assert_eq!(Arc::strong_count(&unsaved), 1);
    }
}
