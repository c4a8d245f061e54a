//! One request of a key's member, on its way to the blocking pool.

use std::{cell::RefCell, sync::Arc};

use actix_web::{
    HttpRequest,
    http::{Method, StatusCode, header},
    web::{Bytes, Payload},
};
use itertools::Itertools;
use jiff::Timestamp;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::{problem::ProblemDetails, warnings};
use crate::{
    api::{app_data, authenticator::Authenticator, body},
    auth::{accounts::Caller, sign_ins},
    change::{Actor, Change, ChangeOutcome, ChangeSource, Draft},
    error::{Error, Result},
    mail::Mailer,
    model::{MemberId, Organization, Slug},
    org_cache::{OrgCache, Snapshot},
    oversight::emails::Notifier,
    public_url::PublicUrl,
    store::Conn,
    telemetry,
};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'~');

pub struct ApiContext {
    pub cache: Arc<OrgCache>,
    pub url: PublicUrl,
    pub snapshot: Arc<Snapshot>,
    /// The id of the key's member.
    pub actor: MemberId,
    pub now: Timestamp,
    pub query: String,
    pub body: Bytes,
    pub is_json: bool,
    pub is_toml: bool,
    /// A `HEAD` is answered as a `GET`, and its content is not sent.
    pub is_head: bool,
    pub if_match: Option<String>,
    pub if_none_match: Option<String>,
    /// The path's parameters behind the slug.
    keys: Vec<String>,
    address: String,
    mailer: Option<Arc<Mailer>>,
    /// The keys of the separations that warn of the changes made so far.
    conflicts: RefCell<Vec<String>>,
    /// The messages for the `Rolebook-Warning` header.
    warnings: RefCell<Vec<String>>,
}

impl ApiContext {
    pub async fn authenticate(request: &HttpRequest) -> Result<Self, ProblemDetails> {
        let admitted = Authenticator::authenticate(request).await?;
        let actor = admitted.member().cloned().ok_or_else(|| {
            let detail = "This key can only ask for decisions. The admin API needs a key that belongs to a member.";
            ProblemDetails::new(StatusCode::FORBIDDEN, "decision-only-key", detail)
        })?;
        let list = |name: header::HeaderName| {
            let values = request
                .headers()
                .get_all(name)
                .map(|value| String::from_utf8_lossy(value.as_bytes()));
            values
                .map(String::from)
                .reduce(|list, more| format!("{list},{more}"))
        };
        Ok(Self {
            cache: app_data::get::<Authenticator>(request)?.cache.clone(),
            url: app_data::get::<PublicUrl>(request)?.clone(),
            snapshot: admitted.snapshot,
            actor,
            now: admitted.now,
            query: request.query_string().into(),
            body: Bytes::new(),
            is_json: ["application/json", "application/merge-patch+json"]
                .iter()
                .any(|it| body::has_media_type(request, it)),
            is_toml: body::has_media_type(request, "application/toml"),
            is_head: request.method() == Method::HEAD,
            if_match: list(header::IF_MATCH),
            if_none_match: list(header::IF_NONE_MATCH),
            keys: request
                .match_info()
                .iter()
                .skip(1)
                .map(|(_, segment)| from_segment(segment))
                .collect(),
            address: telemetry::address(request),
            mailer: app_data::get::<Option<Arc<Mailer>>>(request)?.clone(),
            conflicts: RefCell::default(),
            warnings: RefCell::default(),
        })
    }

    /// `limit` is for the body, where one is expected.
    pub async fn receive(
        request: &HttpRequest,
        payload: Payload,
        limit: Option<usize>,
    ) -> Result<Self, ProblemDetails> {
        let ctx = Self::authenticate(request).await?;
        let Some(limit) = limit else { return Ok(ctx) };
        // Only a key that may be here gets a body read. It is checked again, since sending takes
        // time.
        let body = body::read(request, payload, limit).await?;
        Ok(Self {
            body,
            ..Self::authenticate(request).await?
        })
    }

    pub fn org(&self) -> &Organization {
        self.snapshot.org()
    }

    pub fn slug(&self) -> &Slug {
        &self.org().profile.slug
    }

    /// The key of the entry that the path is about.
    pub fn key(&self) -> &str {
        self.keys.first().map_or("", String::as_str)
    }

    /// The key of something within that entry.
    pub fn inner_key(&self) -> &str {
        self.keys.get(1).map_or("", String::as_str)
    }

    pub fn location(&self, collection: &str, key: &str) -> String {
        format!("/o/{}/api/v1{collection}/{}", self.slug(), segment(key))
    }

    pub fn change(&self) -> Change {
        Change::new(
            self.slug(),
            Actor::Member(self.actor.clone()),
            ChangeSource::Api,
            self.now,
        )
    }

    pub fn submit<T>(
        &self,
        edit: impl FnOnce(&mut Draft, &mut Conn) -> Result<T>,
    ) -> Result<ChangeOutcome<T>> {
        let done = self.change().submit(&self.cache, edit)?;
        self.keep_warnings(&done);
        Ok(done)
    }

    fn keep_warnings<T>(&self, done: &ChangeOutcome<T>) {
        self.conflicts.borrow_mut().extend(
            done.warnings
                .iter()
                .map(|warning| warning.separation.clone()),
        );
        let warnings = warnings::of(done)
            .into_iter()
            .map(|warning| warning.message);
        self.warnings
            .borrow_mut()
            .extend(done.notes.iter().cloned().chain(warnings));
    }

    /// The value of the `Rolebook-Warning` header.
    pub fn warning(&self) -> Option<String> {
        warnings::header(&self.warnings.borrow())
    }

    pub fn warn(&self, message: &str) {
        self.warnings.borrow_mut().push(message.into());
    }

    /// The value of the `Rolebook-Conflicts` header.
    pub fn conflicts(&self) -> Option<String> {
        let keys = self
            .conflicts
            .borrow()
            .iter()
            .unique()
            .map(|key| utf8_percent_encode(key, ESCAPED))
            .join(", ");
        Some(keys).filter(|keys| !keys.is_empty())
    }

    pub fn read<T, E: Into<Error>>(
        &self,
        query: impl FnOnce(&mut Conn) -> Result<T, E>,
    ) -> Result<T> {
        query(&mut *self.cache.database.conn()?).map_err(Into::into)
    }

    pub fn notifier(&self) -> Notifier<'_> {
        Notifier {
            mailer: self.mailer.as_deref(),
            url: &self.url,
            database: &self.cache.database,
            engine: &self.snapshot.engine,
        }
    }

    pub fn has_preconditions(&self) -> bool {
        self.if_match.is_some() || self.if_none_match.is_some()
    }

    /// For a write, with the tag of what is stored under the organization's lock.
    pub fn check_preconditions(&self, stored: Option<&str>) -> Result<()> {
        let names_stored =
            |list: &String, weak: bool| stored.is_some_and(|tag| lists(list, tag, weak));
        let is_met = self
            .if_match
            .as_ref()
            .is_none_or(|list| names_stored(list, false))
            && !self
                .if_none_match
                .as_ref()
                .is_some_and(|list| names_stored(list, true));
        if is_met {
            Ok(())
        } else {
            Err(Error::Stale(Vec::new()))
        }
    }

    /// Whether the client says that it has this version already.
    pub fn has_version(&self, tag: &str) -> bool {
        self.if_none_match
            .as_ref()
            .is_some_and(|list| lists(list, tag, true))
    }

    pub fn log_refusal(&self, refusal: &impl std::fmt::Display) {
        let caller = Caller {
            address: self.address.clone(),
            now: self.now,
        };
        let detail = format!("Through the API: {refusal}");
        let conn = self.cache.database.conn().map_err(Error::from);
        if let Err(error) = conn.and_then(|mut conn| {
            sign_ins::refusal(&mut conn, self.slug(), &self.actor, &detail, &caller)
        }) {
            tracing::warn!("a refusal was not logged: {error}");
        }
    }
}

/// An ETag: a hash of what the caller is shown, so it tells nothing more than that.
pub fn etag_of(shown: &impl Serialize) -> Result<String> {
    Ok(format!(
        "\"{}\"",
        hex::encode(&Sha256::digest(serde_json::to_vec(shown)?)[..12])
    ))
}

fn lists(list: &str, tag: &str, weak: bool) -> bool {
    list.split(',')
        .map(str::trim)
        .any(|it| it == "*" || it == tag || (weak && it.strip_prefix("W/") == Some(tag)))
}

/// Clients resolve `.` and `..` in a path, so those keys get a `~` in front, as do `~.`, `~~.` and
/// so on.
fn is_dots(key: &str) -> bool {
    matches!(key.trim_start_matches('~'), "." | "..")
}

pub fn segment(key: &str) -> String {
    format!(
        "{}{}",
        if is_dots(key) { "~" } else { "" },
        utf8_percent_encode(key, ESCAPED)
    )
}

pub fn from_segment(segment: &str) -> String {
    let key = percent_decode_str(segment).decode_utf8_lossy();
    key.strip_prefix('~')
        .filter(|rest| is_dots(rest))
        .unwrap_or(&key)
        .into()
}
