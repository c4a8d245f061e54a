//! The log of sign-ins and refused actions.

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::Serialize;

use super::{
    context::ApiContext,
    endpoint::{ApiReply, Endpoint},
    paging::{PageQuery, ResultPage},
};
use crate::{
    error::Result,
    requirements,
    store::{self, sign_ins::SignInRow},
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![Endpoint::new(
        (Method::GET, "/sign-ins"),
        "audit",
        "List sign-ins",
        list,
    )]
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "SignIn")]
struct SignInView {
    #[schemars(extend("format" = "date-time"))]
    time: String,
    /// A member's id; `null` when nobody was recognized.
    member: Option<String>,
    /// `null` also for someone who is no longer a member.
    member_name: Option<String>,
    outcome: String,
    address: String,
    detail: String,
    /// How many identical events share this record.
    times: i64,
}

fn list(ctx: &ApiContext, paging: PageQuery, (): ()) -> Result<ApiReply<ResultPage<SignInView>>> {
    ctx.require(requirements::VIEW_SIGN_INS)?;
    let shown = |row: &SignInRow| SignInView {
        time: store::instant(row.recorded_at).to_string(),
        member: Some(row.who.clone()).filter(|id| !id.is_empty()),
        member_name: ctx.org().member(&row.who).map(|member| member.name.clone()),
        outcome: row.outcome.to_string(),
        address: row.address.clone(),
        detail: row.detail.clone(),
        times: row.repeats,
    };
    let all = ctx.read(|conn| store::sign_ins::of_organization(conn, ctx.slug()))?;
    paging
        .by_position(&all, |some| Ok(some.iter().map(shown).collect()))
        .map(ApiReply::of)
}
