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

use super::{app_data, error::ApiError, versions::VersionReader};
use crate::{
    auth::token,
    clock,
    error::{Error, Result},
    model::{MemberId, Slug},
    org_cache::{OrgCache, Snapshot},
    store::{self, Conn},
};

/// For loading an organization, or looking for a key, on a database that may hang.
const DEADLINE: Duration = Duration::from_secs(10);

/// One for each worker thread.
pub struct Authenticator {
    pub cache: Arc<OrgCache>,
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
    pub fn member(&self) -> Option<&MemberId> {
        self.snapshot.keys.get(&self.digest)?.member_id.as_ref()
    }
}

impl Authenticator {
    pub fn new(cache: Arc<OrgCache>) -> Self {
        Self {
            versions: VersionReader::new(&cache.database.location),
            cache,
            noted: RefCell::default(),
        }
    }

    pub async fn authenticate(request: &HttpRequest) -> Result<Authenticated, ApiError> {
        let unknown = |message: &str| ApiError::new(StatusCode::UNAUTHORIZED, message);
        let authenticator: &Self = app_data::get(request)?;
        let secret =
            bearer(request).ok_or_else(|| unknown("Send a key as “Authorization: Bearer KEY”."))?;
        let (slug, digest) = (request.match_info().query("slug"), token::digest(secret));
        if let Some(snapshot) = authenticator.current(slug).await?
            && let Some(key) = snapshot.keys.get(&digest)
        {
            let is_active = |id: &MemberId| {
                snapshot
                    .org()
                    .member(id)
                    .is_some_and(|member| member.is_active())
            };
            let now = clock::now();
            if !key.member_id.as_ref().is_none_or(is_active) {
                return Err(unknown("The key's member is not active."));
            }
            if key.has_expired(now) {
                return Err(unknown("The key has expired."));
            }
            authenticator.record_key_use(digest, now);
            return Ok(Authenticated {
                snapshot,
                now,
                digest,
            });
        }
        let elsewhere = authenticator
            .blocking(move |_, conn| Ok(store::keys::find(conn, &hex::encode(digest))?))
            .await?;
        Err(match elsewhere.filter(|key| key.organization != slug) {
            Some(_) => ApiError::new(
                StatusCode::FORBIDDEN,
                "This key belongs to another organization.",
            ),
            None => unknown("The key is not known."),
        })
    }

    /// At most once a minute, and the answer does not wait for it.
    fn record_key_use(&self, digest: [u8; 32], now: Timestamp) {
        let minute = now.as_second() / 60;
        if self.noted.borrow_mut().insert(digest, minute) == Some(minute) {
            return;
        }
        let cache = self.cache.clone();
        let write = move || {
            Ok::<_, Error>(store::keys::note_use(
                &mut *cache.database.conn()?,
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
            Ok(Some(version)) => self.cache.cached(slug, &version),
            Err(_) if self.versions.has_short_lock_timeout() => None,
            Err(error) => return Err(error.into()),
        };
        if cached.is_some() {
            return Ok(cached);
        }
        let slug = Slug::from(slug);
        self.blocking(move |cache, conn| cache.find(conn, &slug))
            .await
    }

    async fn blocking<T: Send + 'static>(
        &self,
        work: impl FnOnce(&OrgCache, &mut Conn) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let cache = self.cache.clone();
        let done = tokio::time::timeout(
            DEADLINE,
            web::block(move || work(&cache, &mut *cache.database.conn()?)),
        )
        .await;
        done.context("the database did not answer in time")?
            .context("a worker has stopped")?
    }
}

fn bearer(request: &HttpRequest) -> Option<&str> {
    let (scheme, secret) = request
        .headers()
        .get(header::AUTHORIZATION)?
        .to_str()
        .ok()?
        .split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| secret.trim())
}
