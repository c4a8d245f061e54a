//! Lets a request in: confirms that the organization in memory is current, then checks the key.

use std::{
    cell::{Cell, RefCell},
    sync::Arc,
};

use actix_web::{
    HttpRequest,
    http::{StatusCode, header},
    web,
};
use foldhash::HashMap;
use jiff::Timestamp;

use super::failure::Failure;
use crate::{
    auth::token,
    book::{Book, Snapshot},
    clock,
    error::{Error, Result},
    store::{self, Conn},
};

/// One for each worker thread.
///
/// The revision is the one query that runs on an async worker. It is a point read that never waits
/// for a lock and costs less than a hand-off to another thread. Anything slower goes to the blocking pool.
pub struct Gate {
    pub book: Arc<Book>,
    conn: RefCell<Option<Conn>>,
    reads_begun: Cell<u64>,
    /// By slug: which read saw which revision.
    latest: RefCell<HashMap<String, (u64, i64)>>,
    /// By a key's digest: the minute in which its use was last written down.
    noted: RefCell<HashMap<[u8; 32], i64>>,
}

pub struct Admitted {
    pub snapshot: Arc<Snapshot>,
    /// The instant for which to answer.
    pub now: Timestamp,
    digest: [u8; 32],
}

impl Admitted {
    /// The member whom the key acts as. A key without one can only ask for decisions.
    pub fn member(&self) -> Option<&str> {
        self.snapshot.keys.get(&self.digest)?.member_id.as_deref()
    }
}

impl Gate {
    pub fn new(book: Arc<Book>) -> Self {
        Self {
            book,
            conn: RefCell::default(),
            reads_begun: Cell::default(),
            latest: RefCell::default(),
            noted: RefCell::default(),
        }
    }

    pub async fn admit(request: &HttpRequest) -> Result<Admitted, Failure> {
        let unknown = |message: &str| Failure::new(StatusCode::UNAUTHORIZED, message);
        let gate: &Self = super::shared(request)?;
        let secret = bearer(request).ok_or_else(|| unknown("Send a key as “Authorization: Bearer KEY”."))?;
        let (slug, digest) = (request.match_info().query("slug"), token::digest(secret));
        if let Some(snapshot) = gate.current(slug).await?
            && let Some(key) = snapshot.keys.get(&digest)
        {
            let is_active = |id: &String| snapshot.org().member(id).is_some_and(|member| member.is_active());
            let now = clock::now();
            if !key.member_id.as_ref().is_none_or(is_active) {
                return Err(unknown("The key's member is not active."));
            }
            if key.expires_at.is_some_and(|end| end <= now.as_microsecond()) {
                return Err(unknown("The key has expired."));
            }
            gate.note_use(digest, now);
            return Ok(Admitted { snapshot, now, digest });
        }
        let elsewhere = gate.blocking(move |_, conn| Ok(store::keys::find(conn, &hex::encode(digest))?)).await?;
        Err(match elsewhere.filter(|key| key.organization != slug) {
            Some(_) => Failure::new(StatusCode::FORBIDDEN, "This key belongs to another organization."),
            None => unknown("The key is not known."),
        })
    }

    /// At most once a minute, and the answer does not wait for it.
    fn note_use(&self, digest: [u8; 32], now: Timestamp) {
        let minute = now.as_second() / 60;
        if self.noted.borrow_mut().insert(digest, minute) == Some(minute) {
            return;
        }
        let book = self.book.clone();
        let write = move || {
            Ok::<_, Error>(store::keys::note_use(
                &mut *book.database.conn()?,
                &hex::encode(digest),
                now.as_microsecond(),
            )?)
        };
        tokio::task::spawn_blocking(move || {
            write().inspect_err(|error| tracing::warn!("a key's use was not noted: {error}"))
        });
    }

    async fn current(&self, slug: &str) -> Result<Option<Arc<Snapshot>>> {
        // Requests that arrived together wait one turn, and then share a read that began after all of them.
        let arrived = self.reads_begun.get();
        tokio::task::yield_now().await;
        let shared = self.latest.borrow().get(slug).filter(|(read, _)| *read > arrived).map(|(_, revision)| *revision);
        let revision = shared.or_else(|| self.read_revision(slug));
        if let Some(snapshot) = revision.and_then(|revision| self.book.cached(slug, revision)) {
            return Ok(Some(snapshot));
        }
        let (slug, needs_conn) = (slug.to_owned(), self.conn.borrow().is_none());
        let catch_up = move |book: &Book, conn: &mut Conn| {
            Ok((book.find(conn, &slug)?, needs_conn.then(|| book.database.impatient_conn().ok()).flatten()))
        };
        let (snapshot, conn) = self.blocking(catch_up).await?;
        if conn.is_some() {
            self.conn.replace(conn);
        }
        Ok(snapshot)
    }

    /// `None` sends the request the slow way, which tells a missing organization from a failure.
    fn read_revision(&self, slug: &str) -> Option<i64> {
        let read = self.reads_begun.get() + 1;
        self.reads_begun.set(read);
        let revision = store::organizations::revision(self.conn.borrow_mut().as_mut()?, slug).ok()??;
        let mut latest = self.latest.borrow_mut();
        match latest.get_mut(slug) {
            Some(known) => *known = (read, revision),
            None => drop(latest.insert(slug.into(), (read, revision))),
        }
        Some(revision)
    }

    async fn blocking<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Book, &mut Conn) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let book = self.book.clone();
        web::block(move || work(&book, &mut *book.database.conn()?)).await.map_err(anyhow::Error::from)?
    }
}

fn bearer(request: &HttpRequest) -> Option<&str> {
    let (scheme, secret) = request.headers().get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| secret.trim())
}
