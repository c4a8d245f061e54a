//! The database together with the in-memory copy of each organization in use.

use std::sync::Arc;

use anyhow::{Context, anyhow};
use diesel::Connection;
use foldhash::HashMap;
use parking_lot::{Mutex, RwLock};

use crate::{
    engine::Engine,
    error::{Error, Result},
    model::{Entry, Kind, Organization, Target},
    store::{self, Conn, Database, keys::Key, organizations::Head},
};

/// The kind of the audit entries about API keys.
pub const KEY_KIND: &str = "key";

/// Further behind than this many audit entries, loading afresh is the cheaper way.
const LONGEST_CATCH_UP: i64 = 2000;

/// One organization at one revision.
pub struct Snapshot {
    pub head: Head,
    pub engine: Engine,
    /// By the SHA-256 of the secret.
    pub keys: Arc<HashMap<[u8; 32], Key>>,
}

impl Snapshot {
    pub fn org(&self) -> &Organization {
        self.engine.org()
    }
}

pub struct Book {
    pub database: Database,
    snapshots: RwLock<HashMap<String, Arc<Snapshot>>>,
    /// Lets one thread load an organization while the others that need it wait for the result.
    loading: Mutex<HashMap<String, Arc<Mutex<()>>>>,
}

impl Book {
    pub fn open(location: &str) -> Result<Self> {
        Ok(Self { database: Database::open(location)?, snapshots: RwLock::default(), loading: Mutex::default() })
    }

    /// The copy in memory, if it is at `revision` or later.
    pub fn cached(&self, slug: &str, revision: i64) -> Option<Arc<Snapshot>> {
        self.snapshots.read().get(slug).filter(|snapshot| snapshot.head.revision >= revision).cloned()
    }

    /// The organization with every change that was committed before this call.
    pub fn current(&self, conn: &mut Conn, slug: &str) -> Result<Arc<Snapshot>> {
        self.find(conn, slug)?.ok_or_else(|| Error::no_such("organization", slug))
    }

    pub fn find(&self, conn: &mut Conn, slug: &str) -> Result<Option<Arc<Snapshot>>> {
        let Some(revision) = store::organizations::revision(conn, slug)? else {
            return Ok(None);
        };
        if let Some(snapshot) = self.cached(slug, revision) {
            return Ok(Some(snapshot));
        }
        let gate = self.loading.lock().entry(slug.into()).or_default().clone();
        let _loading = gate.lock();
        if let Some(snapshot) = self.cached(slug, revision) {
            return Ok(Some(snapshot));
        }
        let known = self.cached(slug, 0);
        let snapshot = conn.transaction(|conn| read(conn, slug, known.as_deref()))?;
        Ok(Some(self.publish(snapshot)))
    }

    /// Takes a committed state into memory, unless a later one is there already.
    pub fn publish(&self, snapshot: Snapshot) -> Arc<Snapshot> {
        let snapshot = Arc::new(snapshot);
        let slug = &snapshot.org().profile.slug;
        let mut snapshots = self.snapshots.write();
        let is_newer = snapshots.get(slug).is_none_or(|known| known.head.revision < snapshot.head.revision);
        let replaced = is_newer.then(|| snapshots.insert(slug.clone(), snapshot.clone()));
        // Freeing a large organization must not hold up readers.
        drop(snapshots);
        drop(replaced);
        snapshot
    }
}

fn read(conn: &mut Conn, slug: &str, known: Option<&Snapshot>) -> Result<Snapshot> {
    let head = store::organizations::head(conn, slug)?.ok_or_else(|| Error::no_such("organization", slug))?;
    if let Some(known) = known
        && let Some(caught_up) = catch_up(conn, known, &head)?
    {
        return Ok(caught_up);
    }
    let mut org = Organization::empty(slug);
    store::organizations::each_entry(conn, slug, |kind, body| {
        let kind = Kind::from_name(kind).ok_or_else(|| anyhow!("{slug} holds an entry of the unknown kind {kind}"))?;
        org.put(Entry::from_json(kind, body)?);
        Ok::<_, Error>(())
    })?;
    Ok(Snapshot { head, engine: Engine::new(org), keys: load_keys(conn, slug)? })
}

/// Replays the audit entries since `known`; `None` when they are too many or some are missing.
fn catch_up(conn: &mut Conn, known: &Snapshot, head: &Head) -> Result<Option<Snapshot>> {
    let (slug, behind) = (&known.org().profile.slug, head.audit_length - known.head.audit_length);
    if !(0..=LONGEST_CATCH_UP).contains(&behind) {
        return Ok(None);
    }
    let rows = store::audit::after(conn, slug, known.head.audit_length, behind)?;
    if !rows.iter().map(|row| row.seq).eq(known.head.audit_length + 1..=head.audit_length) {
        return Ok(None);
    }
    let mut org = known.org().clone();
    for row in &rows {
        let changes_entry = matches!(row.action.rsplit_once('.'), Some((_, "create" | "update" | "delete")));
        if let Some(kind) = Kind::from_name(&row.kind).filter(|_| changes_entry) {
            let after = row.after_json.as_deref().map(|json| Entry::from_json(kind, json)).transpose()?;
            org.set(&Target::new(kind, &row.target), after);
        }
    }
    let keys = if rows.iter().any(|row| row.kind == KEY_KIND) { load_keys(conn, slug)? } else { known.keys.clone() };
    Ok(Some(Snapshot { head: head.clone(), engine: known.engine.advance(org), keys }))
}

pub fn load_keys(conn: &mut Conn, slug: &str) -> Result<Arc<HashMap<[u8; 32], Key>>> {
    let mut keys = HashMap::default();
    for key in store::keys::of_organization(conn, slug)? {
        let mut digest = [0; 32];
        hex::decode_to_slice(&key.hash, &mut digest).context("a stored key is damaged")?;
        keys.insert(digest, key);
    }
    Ok(Arc::new(keys))
}
