//! The session store: rows in the database, with an idle and an absolute timeout.

use std::{collections::HashMap, sync::Arc};

use actix_session::storage::{LoadError, SaveError, SessionKey, SessionStore, UpdateError};
use actix_web::{cookie::time::Duration, web};
use anyhow::Context;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::token;
use crate::{
    clock,
    org_cache::OrgCache,
    store::{Conn, instant, sessions},
};

/// The entry of the session state in which actix-identity keeps the account's id.
pub const ACCOUNT: &str = "account";

/// The entry that holds the `SessionDetails`.
pub const DETAILS: &str = "details";

const IDLE_TIMEOUT: SignedDuration = SignedDuration::from_hours(1);
const ABSOLUTE_TIMEOUT: SignedDuration = SignedDuration::from_hours(12);

/// Activity is written down no more often than this, so that reading pages seldom takes the write
/// lock.
const TOUCH_EVERY: SignedDuration = SignedDuration::from_mins(1);

/// Longer than a writer waits for a lock.
const DEADLINE: std::time::Duration = std::time::Duration::from_secs(20);

type SessionState = HashMap<String, String>;

#[derive(Clone, Serialize, Deserialize)]
pub struct SessionDetails {
    /// See `accounts::stamp`.
    pub stamp: String,
    /// The form token, which also tells this session from the account's others.
    pub csrf: String,
    pub since: Timestamp,
    pub address: String,
    pub agent: String,
    /// The organization and the member as whom the console is being viewed.
    pub viewing: Option<(String, String)>,
    /// An organization that takes only single sign-on, which this session opens because the
    /// operator's link began it.
    #[serde(default)]
    #[serde(rename = "rescues")]
    pub recovery_slug: Option<String>,
}

/// The account's live sessions, newest first.
pub fn of_account(
    conn: &mut Conn,
    account: &str,
    now: Timestamp,
) -> crate::error::Result<Vec<(sessions::Session, SessionDetails)>> {
    let with_details = |session: sessions::Session| {
        let state: SessionState = serde_json::from_str(&session.state).ok()?;
        Some((session, serde_json::from_str(state.get(DETAILS)?).ok()?))
    };
    let all = sessions::of_account(conn, account)?.into_iter();
    Ok(all
        .filter(|session| is_live(session, now))
        .filter_map(with_details)
        .collect())
}

fn is_live(session: &sessions::Session, now: Timestamp) -> bool {
    now < instant(session.seen_at) + IDLE_TIMEOUT
        && now < instant(session.created_at) + ABSOLUTE_TIMEOUT
}

pub struct DatabaseSessionStore(pub Arc<OrgCache>);

impl DatabaseSessionStore {
    async fn with_conn<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Conn) -> anyhow::Result<T> + Send + 'static,
    ) -> anyhow::Result<T> {
        let cache = self.0.clone();
        // Every page begins here, so this also bounds the wait for a database that hangs.
        let done = tokio::time::timeout(
            DEADLINE,
            web::block(move || work(&mut *cache.database.conn()?)),
        )
        .await;
        done.context("the database did not answer in time")??
    }
}

fn load(conn: &mut Conn, hash: &str) -> anyhow::Result<Option<SessionState>> {
    let now = clock::now();
    let Some(session) = sessions::find(conn, hash)?.filter(|session| is_live(session, now)) else {
        return Ok(None);
    };
    if now >= instant(session.seen_at) + TOUCH_EVERY {
        // Pages must stay readable while the database cannot be written.
        if let Err(error) = sessions::touch(conn, hash, now.as_microsecond()) {
            tracing::warn!("a session's use was not noted: {error}");
        }
    }
    Ok(serde_json::from_str(&session.state).ok())
}

fn save(conn: &mut Conn, state: &SessionState) -> anyhow::Result<SessionKey> {
    let (id, now) = (token::random()?, clock::now());
    let session = sessions::Session {
        hash: token::hash(&id),
        account_id: serde_json::from_str(
            state
                .get(ACCOUNT)
                .context("only a signed-in session is stored")?,
        )?,
        state: serde_json::to_string(state)?,
        created_at: now.as_microsecond(),
        seen_at: now.as_microsecond(),
    };
    sessions::delete_unseen_since(conn, (now - IDLE_TIMEOUT).as_microsecond())?;
    sessions::insert(conn, &session)?;
    Ok(id.try_into()?)
}

impl SessionStore for DatabaseSessionStore {
    async fn load(&self, key: &SessionKey) -> Result<Option<SessionState>, LoadError> {
        let hash = token::hash(key.as_ref());
        self.with_conn(move |conn| load(conn, &hash))
            .await
            .map_err(LoadError::Other)
    }

    async fn save(&self, state: SessionState, _: &Duration) -> Result<SessionKey, SaveError> {
        self.with_conn(move |conn| save(conn, &state))
            .await
            .map_err(SaveError::Other)
    }

    async fn update(
        &self,
        key: SessionKey,
        state: SessionState,
        _: &Duration,
    ) -> Result<SessionKey, UpdateError> {
        let hash = token::hash(key.as_ref());
        let update = move |conn: &mut Conn| {
            Ok(sessions::set_state(
                conn,
                &hash,
                &serde_json::to_string(&state)?,
            )?)
        };
        self.with_conn(update).await.map_err(UpdateError::Other)?;
        Ok(key)
    }

    /// `load` keeps the timeouts.
    async fn update_ttl(&self, _: &SessionKey, _: &Duration) -> anyhow::Result<()> {
        Ok(())
    }

    async fn delete(&self, key: &SessionKey) -> anyhow::Result<()> {
        let hash = token::hash(key.as_ref());
        self.with_conn(move |conn| Ok(sessions::delete(conn, &hash)?))
            .await
    }
}
