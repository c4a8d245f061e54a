//! AuthZEN's three searches, and their paging.
//!
//! Results come in order of their ids, and a token holds the last one. So whatever changes
//! between two pages, a result that stays true is neither skipped nor repeated.

use actix_web::web::Bytes;
use base64::{Engine as _, prelude::BASE64_URL_SAFE_NO_PAD};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use sha2::{Digest, Sha256};

use super::{
    context::{DecisionContext, to_bytes},
    wire::{self, Evaluation, Object, OpenPart},
};
use crate::{api::error::ApiError, engine::Question};

const USUAL_PAGE: usize = 1000;
const MAX_PAGE_SIZE: usize = 10_000;

#[derive(Deserialize, JsonSchema)]
pub struct PagedRequest {
    #[schemars(with = "Option<PageRequest>")]
    page: Option<Object<PageRequest>>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[schemars(rename = "PageWanted")]
struct PageRequest {
    /// The `next_token` of the page before, with the same question.
    token: Option<String>,
    /// 1,000 unless given.
    #[schemars(range(max = MAX_PAGE_SIZE))]
    limit: Option<usize>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}Results")]
pub struct SearchResults<T> {
    #[serde(skip_serializing_if = "Option::is_none")]
    page: Option<PageInfo>,
    results: Vec<T>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Page")]
struct PageInfo {
    /// Empty on the last page.
    next_token: String,
    count: usize,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Entity")]
pub struct FoundEntity<'a> {
    #[serde(rename = "type")]
    kind: &'a str,
    id: &'a str,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Action")]
pub struct FoundAction<'a> {
    name: &'a str,
}

/// What a token holds. It is not signed: a forged one only picks where the same search starts.
#[derive(Serialize, Deserialize)]
struct PageToken {
    question: String,
    limit: usize,
    after: String,
}

impl PageToken {
    fn read(
        asking: &DecisionContext<'_>,
        question: &Question<'_>,
        open: OpenPart,
        wanted: PageRequest,
    ) -> Result<Self, ApiError> {
        let question = fingerprint(asking, question, open);
        let position = match wanted.token.filter(|token| !token.is_empty()) {
            None => Self {
                question: question.clone(),
                limit: wanted.limit.unwrap_or(USUAL_PAGE),
                after: String::new(),
            },
            Some(token) => BASE64_URL_SAFE_NO_PAD
                .decode(token)
                .ok()
                .and_then(|json| serde_json::from_slice(&json).ok())
                .ok_or_else(|| {
                    ApiError::bad_request("page.token is not one that this server gave.")
                })?,
        };
        let fault = if position.question != question {
            "page.token belongs to another question.".into()
        } else if wanted.limit.is_some_and(|limit| limit != position.limit) {
            format!(
                "page.limit must stay {} for this token, or be left out.",
                position.limit
            )
        } else if position.limit > MAX_PAGE_SIZE {
            format!("page.limit is at most {MAX_PAGE_SIZE}.")
        } else {
            return Ok(position);
        };
        Err(ApiError::bad_request(fault))
    }

    fn page<'a, T>(
        self,
        mut found: impl Iterator<Item = &'a str>,
        result: impl Fn(&'a str) -> T,
    ) -> SearchResults<T> {
        let ids: Vec<&str> = found.by_ref().take(self.limit).collect();
        // A limit of 0 only asks whether there is any result. Kept in the token, it would page for
        // ever.
        let limit = if self.limit == 0 {
            USUAL_PAGE
        } else {
            self.limit
        };
        let next = Self {
            after: ids.last().map_or(self.after, ToString::to_string),
            limit,
            ..self
        };
        let next_token = found
            .next()
            .map(|_| BASE64_URL_SAFE_NO_PAD.encode(json!(next).to_string()));
        let page = Some(PageInfo {
            next_token: next_token.unwrap_or_default(),
            count: ids.len(),
        });
        SearchResults {
            page,
            results: ids.into_iter().map(result).collect(),
        }
    }
}

/// The same for equal questions, in whatever order their fields were sent.
fn fingerprint(asking: &DecisionContext<'_>, question: &Question<'_>, open: OpenPart) -> String {
    let Question {
        subject_type,
        member,
        permission,
        resource,
        properties: sent,
    } = question;
    let sent = [sent.subject, sent.action, sent.resource, sent.context]
        .map(|map| map.filter(|map| !map.is_empty()));
    let mut parts = json!([
        asking.engine.org().profile.slug,
        open as u8,
        subject_type,
        member,
        permission,
        resource,
        sent
    ]);
    parts.sort_all_objects();
    hex::encode(&Sha256::digest(parts.to_string())[..12])
}

/// `search` also learns whether the request has a `page`.
fn answer(
    asking: &DecisionContext<'_>,
    body: &[u8],
    open: OpenPart,
    search: impl FnOnce(Question<'_>, PageToken, bool) -> Result<Bytes, ApiError>,
) -> Result<Bytes, ApiError> {
    let (asked, PagedRequest { page }): (Evaluation<'_>, PagedRequest) =
        (wire::parse(body)?, wire::parse(body)?);
    let (no_defaults, is_paged) = (Evaluation::EMPTY, page.is_some());
    let question = asked.question(&no_defaults, open)?;
    let position = PageToken::read(
        asking,
        &question,
        open,
        page.map(|Object(page)| page).unwrap_or_default(),
    )?;
    search(question, position, is_paged)
}

pub fn subjects(asking: &DecisionContext<'_>, body: &[u8]) -> Result<Bytes, ApiError> {
    answer(
        asking,
        body,
        OpenPart::SubjectId,
        |question, position, _| {
            let found = asking
                .engine
                .search_members(question, &position.after, asking.now);
            to_bytes(&position.page(found, |id| FoundEntity {
                kind: question.subject_type.unwrap_or_default(),
                id,
            }))
        },
    )
}

pub fn resources(asking: &DecisionContext<'_>, body: &[u8]) -> Result<Bytes, ApiError> {
    answer(
        asking,
        body,
        OpenPart::ResourceId,
        |question, position, _| {
            let found = asking
                .engine
                .search_resources(question, &position.after, asking.now);
            to_bytes(&position.page(found, |id| FoundEntity {
                kind: question.resource.0,
                id,
            }))
        },
    )
}

pub fn actions(asking: &DecisionContext<'_>, body: &[u8]) -> Result<Bytes, ApiError> {
    answer(
        asking,
        body,
        OpenPart::Action,
        |question, position, is_paged| {
            let found = asking
                .engine
                .search_permissions(question, &position.after, asking.now);
            let SearchResults { page, results } = position.page(found, |name| FoundAction { name });
            to_bytes(&SearchResults {
                page: page.filter(|page| is_paged || !page.next_token.is_empty()),
                results,
            })
        },
    )
}
