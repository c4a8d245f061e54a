//! Requests for access, made and decided as the key's member.

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Call,
    call::tag_of,
    endpoint::{Endpoint, Reply},
    impact::{Consequences, Trial},
    input::{Json, NoQuery},
    paging::{Cursor, Limit, Page, Paging},
};
use crate::{
    error::Result,
    model::{Action, Organization},
    oversight::{
        marks,
        requests::{self, Decision, Shown, Wish},
    },
    store::{self, requests::Filter},
};

pub fn endpoints() -> Vec<Endpoint> {
    let settling = |verb: &str, summary: &str, handler: fn(&Call, Trial, Json<Note>) -> Result<Reply<Settled>>| {
        Endpoint::new((Method::POST, &format!("/requests/{{number}}/{verb}")), "requests", summary, handler).versioned()
    };
    vec![
        Endpoint::new((Method::GET, "/requests"), "requests", "List requests", list),
        Endpoint::new((Method::POST, "/requests"), "requests", "Make a request", make).answering(&[201]),
        Endpoint::new((Method::GET, "/requests/{number}"), "requests", "Get a request", get).versioned(),
        settling("approve", "Approve a request", |call, trial, note| settle(call, &trial, note, Decision::Approve)),
        settling("decline", "Decline a request", |call, trial, note| settle(call, &trial, note, Decision::Decline)),
        settling("withdraw", "Withdraw a request", |call, trial, note| settle(call, &trial, note, Decision::Withdraw)),
    ]
}

#[derive(Serialize, JsonSchema)]
struct AccessRequest {
    number: i64,
    member: String,
    member_name: String,
    /// What it asks for in words, as it was named at the time.
    access: String,
    role: Option<String>,
    permission: Option<String>,
    at: Option<String>,
    hours: i64,
    reason: String,
    created_at: String,
    /// `waiting`, `approved`, `declined`, `withdrawn`, or `void` once what it asks for is deleted.
    state: String,
    settled_at: Option<String>,
    /// A name.
    settled_by: Option<String>,
    note: String,
    /// When what was approved ends.
    until: Option<String>,
}

impl From<store::requests::Request> for AccessRequest {
    fn from(it: store::requests::Request) -> Self {
        let wished = |kind: &str| (it.kind == kind).then(|| it.wish_key.clone());
        Self {
            role: wished("role"),
            permission: wished("permission"),
            until: it.granted_until().map(|end| end.to_string()),
            number: it.number,
            member: it.member_id,
            member_name: it.member_name,
            access: it.wish_name,
            at: it.place,
            hours: it.hours,
            reason: it.reason,
            created_at: store::instant(it.created_at).to_string(),
            state: it.state,
            settled_at: it.settled_at.map(|at| store::instant(at).to_string()),
            settled_by: it.settled_by,
            note: it.note,
        }
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Which {
    /// Only those that wait, or only those that do not.
    waiting: Option<bool>,
    #[serde(default)]
    cursor: Cursor,
    #[serde(default)]
    limit: Limit,
}

fn list(call: &Call, Which { waiting, cursor, limit }: Which, (): ()) -> Result<Reply<Page<AccessRequest>>> {
    let member = Some(call.actor.as_str()).filter(|_| !call.may(Action::RequestsDecide, None));
    let numbers =
        call.read(|conn| store::requests::numbers(conn, call.slug(), Filter { member, is_waiting: waiting }))?;
    let load = |some: &[i64]| {
        Ok(call.read(|conn| store::requests::numbered(conn, call.slug(), some))?.into_iter().map(Into::into).collect())
    };
    Paging { cursor, limit }.numbered(&numbers, load).map(Reply::of)
}

fn make(call: &Call, _: NoQuery, Json(wish): Json<Wish>) -> Result<Reply<AccessRequest>> {
    let request = call.submit(|draft, conn| requests::make(draft, conn, &wish))?.value;
    call.post().about_request(&request, call.now)?;
    Ok(Reply {
        location: Some(call.location("/requests", &request.number.to_string())),
        ..Reply::of(request.into()).created()
    })
}

/// For those who decide requests, the tag also changes with what an approval would give.
fn tag(call: &Call, org: &Organization, request: &store::requests::Request) -> Result<String> {
    let grant = call.may(Action::RequestsDecide, None).then(|| marks::of_grant(org, request));
    tag_of(&(AccessRequest::from(request.clone()), grant))
}

fn get(call: &Call, _: NoQuery, (): ()) -> Result<Reply<AccessRequest>> {
    let request = call.read(|conn| requests::find(conn, &call.snapshot.engine, &call.actor, call.key(), call.now))?;
    let tag = tag(call, call.org(), &request)?;
    Ok(Reply::of(request.into()).tagged(Some(tag)))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Note {
    #[serde(default)]
    note: String,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "SettledRequest")]
struct Settled {
    #[serde(flatten)]
    request: AccessRequest,
    #[serde(flatten)]
    consequences: Consequences,
}

fn settle(call: &Call, trial: &Trial, Json(Note { note }): Json<Note>, decision: Decision) -> Result<Reply<Settled>> {
    let (request, consequences) = trial.submit(call, |draft, conn| {
        if call.has_preconditions() {
            let stored = requests::find(conn, draft.before(), &call.actor, call.key(), call.now)?;
            call.check_preconditions(Some(&tag(call, draft.org(), &stored)?))?;
        }
        requests::settle(draft, conn, call.key(), decision, &note, Shown::default())
    })?;
    if !trial.dry_run {
        call.post().about_decision(&request);
    }
    Ok(Reply::of(Settled { request: request.into(), consequences }))
}
