//! SCIM 2.0 (RFC 7643 and 7644): a directory's users are members, and its groups are groups.
//! Like the admin API, it acts as the key's member.

mod attributes;
mod details;
mod discovery;
mod error;
mod filter;
mod group_writes;
mod groups;
mod leavers;
mod listing;
mod membership;
mod newcomers;
mod notes;
mod patch;
mod query;
mod resource;
mod schema;
mod user_writes;
mod users;
mod writing;

use actix_web::{
    HttpRequest, HttpResponse,
    http::{Method, StatusCode, header},
    web::{self, Payload},
};
use serde_json::Value;

use self::{
    error::{Result, ScimError},
    query::ScimListQuery,
    writing::{WritableCollection, WriteRequest},
};
use super::{
    admin::{ApiContext, from_segment},
    body::MAX_BODY_BYTES,
    error::{json_response, with_header},
};
use crate::{error::Error, telemetry::FailureCause};

const COLLECTIONS: [WritableCollection; 2] = [
    WritableCollection {
        resources: &users::USERS,
        put: user_writes::put,
        delete: leavers::delete_user,
    },
    WritableCollection {
        resources: &groups::GROUPS,
        put: group_writes::put,
        delete: group_writes::delete,
    },
];

pub fn routes(config: &mut web::ServiceConfig) {
    config.route("/o/{slug}/scim/v2/{rest:.*}", web::to(dispatch));
}

async fn dispatch(request: HttpRequest, payload: Payload) -> HttpResponse {
    let (status, body, cause) = match serve(&request, payload).await {
        Ok((status, body)) => (status, body, None),
        Err(fault) => (fault.status, fault.to_json(), fault.cause),
    };
    if body.is_null() {
        return HttpResponse::new(status);
    }
    let response = FailureCause::attach(cause, json_response(&request, status, body.to_string()));
    let location = body["meta"]["location"]
        .as_str()
        .filter(|_| status == StatusCode::CREATED);
    let headers = [
        (header::CONTENT_TYPE, "application/scim+json"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    let headers = headers
        .into_iter()
        .chain(location.map(|location| (header::LOCATION, location)));
    headers.fold(response, |response, (name, value)| {
        with_header(response, name, value)
    })
}

async fn serve(request: &HttpRequest, payload: Payload) -> Result<(StatusCode, Value)> {
    let method = request.method().clone();
    let has_body = [Method::POST, Method::PUT, Method::PATCH].contains(&method);
    let ctx = ApiContext::receive(request, payload, has_body.then_some(MAX_BODY_BYTES)).await?;
    // From the raw path, because the router decodes some characters and not others.
    let path: Vec<String> = request
        .uri()
        .path()
        .split('/')
        .skip(5)
        .filter(|part| !part.is_empty())
        .map(from_segment)
        .collect();
    let work = move || {
        let answered = answer(
            &ctx,
            method.as_str(),
            &path.iter().map(String::as_str).collect::<Vec<_>>(),
        );
        answered.inspect_err(|fault| {
            fault
                .refusal
                .iter()
                .for_each(|refusal| ctx.log_refusal(refusal))
        })
    };
    web::block(work)
        .await
        .map_err(|error| Error::Internal(error.into()))?
}

fn answer(ctx: &ApiContext, method: &str, path: &[&str]) -> Result<(StatusCode, Value)> {
    let all = COLLECTIONS.map(|it| it.resources);
    let collection = COLLECTIONS
        .into_iter()
        .find(|it| path.first() == Some(&it.resources.schema.endpoint));
    let not_allowed = || {
        ScimError::new(
            StatusCode::METHOD_NOT_ALLOWED,
            format!("This endpoint takes no {method}."),
        )
    };
    let ok = |body: Value| (StatusCode::OK, body);
    let query = || ScimListQuery::of_url(&ctx.query);
    match (collection, method, path) {
        (None, "POST", [".search"]) => {
            listing::list(ctx, &all, &ScimListQuery::of_body(&body(ctx)?)?).map(ok)
        }
        (None, _, ["Bulk" | "Me"]) => Err(ScimError::new(
            StatusCode::NOT_IMPLEMENTED,
            format!("/{} is not supported.", path[0]),
        )),
        (None, "GET", _) => discovery::find(ctx, &all, path).map(ok),
        (None, ..) => Err(discovery::find(ctx, &all, path)
            .err()
            .unwrap_or_else(not_allowed)),
        (Some(it), "GET", [_]) => listing::list(ctx, &[it.resources], &query()?).map(ok),
        (Some(it), "POST", [_, ".search"]) => {
            listing::list(ctx, &[it.resources], &ScimListQuery::of_body(&body(ctx)?)?).map(ok)
        }
        (Some(it), "POST", [_]) => it
            .write(ctx, None, WriteRequest::Whole(&body(ctx)?))
            .map(|created| (StatusCode::CREATED, created)),
        (Some(it), "GET", [_, id]) => it.resources.get(ctx, &query()?, id).map(ok),
        (Some(it), "PUT", [_, id]) => it
            .write(ctx, Some(id), WriteRequest::Whole(&body(ctx)?))
            .map(ok),
        (Some(it), "PATCH", [_, id]) => {
            let patched = it.write(ctx, Some(id), WriteRequest::Patch(&body(ctx)?))?;
            Ok(if patched.is_null() {
                (StatusCode::NO_CONTENT, patched)
            } else {
                ok(patched)
            })
        }
        (Some(it), "DELETE", [_, id]) => {
            (it.delete)(ctx, id).map(|()| (StatusCode::NO_CONTENT, Value::Null))
        }
        (_, _, [_] | [_, _]) => Err(not_allowed()),
        _ => Err(ScimError::no_such_endpoint()),
    }
}

fn body(ctx: &ApiContext) -> Result<Value> {
    let parsed: Value = serde_json::from_slice(&ctx.body).map_err(|error| {
        ScimError::bad("invalidSyntax", format!("The body is not JSON: {error}."))
    })?;
    if parsed.is_object() {
        Ok(parsed)
    } else {
        Err(ScimError::bad(
            "invalidSyntax",
            "The body must be a JSON object.",
        ))
    }
}
