//! Lets a request in: confirms that the organization in memory is current, then checks the key.

use std::{cell::RefCell, rc::Rc, sync::Arc, time::Duration};

use actix_web::{
    HttpRequest,
    http::{StatusCode, header},
    web,
};
use anyhow::Context;
use foldhash::HashMap;
use jiff::Timestamp;

use super::{failure::ApiError, versions::VersionReader};
use crate::{
    auth::token,
    book::{OrgCache, Snapshot},
    clock,
    error::{Error, Result},
    store::{self, Conn},
};

/// For loading an organization, or looking for a key, on a database that may hang.
const DEADLINE: Duration = Duration::from_secs(10);

/// One for each worker thread.
pub struct Authenticator {
    pub book: Arc<OrgCache>,
    pub versions: Rc<VersionReader>,
    /// By a key's digest: the minute in which its use was last written down.
    noted: RefCell<HashMap<[u8; 32], i64>>,
}

pub struct Authenticated {
    pub snapshot: Arc<Snapshot>,
    /// The instant for which to answer.
    pub now: Timestamp,
    digest: [u8; 32],
}

impl Authenticated {
    /// The member whom the key acts as. A key without one can only ask for decisions.
    pub fn member(&self) -> Option<&str> {
        self.snapshot.keys.get(&self.digest)?.member_id.as_deref()
    }
}

impl Authenticator {
    pub fn new(book: Arc<OrgCache>) -> Self {
        Self { versions: VersionReader::new(&book.database.location), book, noted: RefCell::default() }
    }

    pub async fn admit(request: &HttpRequest) -> Result<Authenticated, ApiError> {
        let unknown = |message: &str| ApiError::new(StatusCode::UNAUTHORIZED, message);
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
            if key.has_expired(now) {
                return Err(unknown("The key has expired."));
            }
            gate.note_use(digest, now);
            return Ok(Authenticated { snapshot, now, digest });
        }
        let elsewhere = gate.blocking(move |_, conn| Ok(store::keys::find(conn, &hex::encode(digest))?)).await?;
        Err(match elsewhere.filter(|key| key.organization != slug) {
            Some(_) => ApiError::new(StatusCode::FORBIDDEN, "This key belongs to another organization."),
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
        let cached = match self.versions.read(slug).await {
            Ok(None) => return Ok(None),
            Ok(Some(version)) => self.book.cached(slug, &version),
            Err(_) if self.versions.is_impatient() => None,
            Err(error) => return Err(error.into()),
        };
        if cached.is_some() {
            return Ok(cached);
        }
        let slug = slug.to_owned();
        self.blocking(move |book, conn| book.find(conn, &slug)).await
    }

    async fn blocking<T: Send + 'static>(
        &self,
        work: impl FnOnce(&OrgCache, &mut Conn) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let book = self.book.clone();
        let done = tokio::time::timeout(DEADLINE, web::block(move || work(&book, &mut *book.database.conn()?))).await;
        done.context("the database did not answer in time")?.context("a worker has stopped")?
    }
}

fn bearer(request: &HttpRequest) -> Option<&str> {
    let (scheme, secret) = request.headers().get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| secret.trim())
}
