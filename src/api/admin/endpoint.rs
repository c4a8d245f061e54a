//! An endpoint: a handler, and the OpenAPI operation that follows from the handler's types.

use actix_web::{
    http::{Method, StatusCode},
    web::Bytes,
};
use schemars::JsonSchema;
use serde::{Serialize, de::DeserializeOwned};

use super::{
    context::ApiContext,
    input::{self, RequestBody},
    problem::{self, ProblemDetails},
};
use crate::{
    api::{
        body::MAX_BODY_BYTES,
        operation::{Describe, Operation, inline, named},
    },
    error::Result,
};

/// For organization files and bulk writes.
const MAX_BULK_BYTES: usize = 32 << 20;

pub struct ApiReply<T> {
    pub status: StatusCode,
    pub value: T,
    pub tag: Option<String>,
    pub location: Option<String>,
    pub conflicts: Option<String>,
    /// The value of the `Rolebook-Warning` header.
    pub warning: Option<String>,
}

impl<T> ApiReply<T> {
    /// With `()` it has no content.
    pub fn of(value: T) -> Self {
        Self {
            status: StatusCode::OK,
            value,
            tag: None,
            location: None,
            conflicts: None,
            warning: None,
        }
    }

    pub fn created(self) -> Self {
        Self {
            status: StatusCode::CREATED,
            ..self
        }
    }

    pub fn with_etag(self, tag: Option<String>) -> Self {
        Self { tag, ..self }
    }
}

impl<T: Serialize> ApiReply<T> {
    fn into_json(self) -> Result<ApiReply<Bytes>> {
        Ok(ApiReply {
            status: self.status,
            value: serde_json::to_vec(&self.value)?.into(),
            tag: self.tag,
            location: self.location,
            conflicts: self.conflicts,
            warning: self.warning,
        })
    }
}

/// The outer error says that the request could not be read. The inner one is the handler's own.
type EndpointHandler =
    dyn Fn(&ApiContext) -> Result<Result<ApiReply<Bytes>>, ProblemDetails> + Send + Sync;

/// What the OpenAPI document says about a handler's types.
struct Schemas {
    query: Describe,
    body: Option<Describe>,
    takes_toml: bool,
    /// `None` for an answer without content.
    answer: Option<Describe>,
}

pub struct Endpoint {
    pub operation: Operation,
    pub largest_body: usize,
    handler: Box<EndpointHandler>,
}

impl Endpoint {
    pub fn new<Query, In, Out>(
        (method, path): (Method, &str),
        tag: &'static str,
        summary: &str,
        handler: fn(&ApiContext, Query, In) -> Result<ApiReply<Out>>,
    ) -> Self
    where
        Query: DeserializeOwned + JsonSchema + 'static,
        In: RequestBody + 'static,
        Out: Serialize + JsonSchema + 'static,
    {
        // This is compiled once for each endpoint, so it holds only what needs the types.
        let has_content = size_of::<Out>() > 0;
        let schemas = Schemas {
            query: inline::<Query>,
            body: In::SCHEMA,
            takes_toml: In::TAKES_TOML,
            answer: has_content.then_some(named::<Out>),
        };
        let handler = move |ctx: &ApiContext| {
            let query = input::query(ctx)?;
            let body = In::read(ctx)?;
            Ok(handler(ctx, query, body).and_then(ApiReply::into_json))
        };
        Self::assemble((method, path), tag, summary, schemas, Box::new(handler))
    }

    fn assemble(
        (method, path): (Method, &str),
        tag: &'static str,
        summary: &str,
        schemas: Schemas,
        handler: Box<EndpointHandler>,
    ) -> Self {
        let mut errors = vec![400, 401, 403, 404, 409, 503];
        if method != Method::GET {
            errors.push(422);
        }
        if schemas.body.is_some() {
            errors.extend([413, 415]);
        }
        errors.sort_unstable();
        let error = named::<ProblemDetails>;
        let operation = Operation {
            query: Some(schemas.query),
            body: schemas.body,
            takes_toml: schemas.takes_toml,
            answer: schemas.answer,
            successes: vec![if schemas.answer.is_some() { 200 } else { 204 }],
            errors,
            ..Operation::new(method, path, tag, summary, (problem::MEDIA_TYPE, error))
        };
        Self {
            operation,
            largest_body: MAX_BODY_BYTES,
            handler,
        }
    }

    pub fn run(&self, ctx: &ApiContext) -> Result<ApiReply<Bytes>, ProblemDetails> {
        // Ignoring a precondition would lose the update that it was sent to protect.
        if ctx.has_preconditions()
            && self.operation.method != Method::GET
            && self.operation.headers.is_empty()
        {
            let detail = "This endpoint takes no If-Match or If-None-Match.";
            return Err(ProblemDetails::new(
                StatusCode::BAD_REQUEST,
                "bad-request",
                detail,
            ));
        }
        let mut reply = (self.handler)(ctx)?.inspect_err(|error| {
            if error.is_refusal() {
                ctx.log_refusal(error)
            }
        })?;
        let is_known = reply.tag.as_ref().is_some_and(|tag| ctx.has_version(tag));
        if self.operation.method == Method::GET && is_known {
            reply.status = StatusCode::NOT_MODIFIED;
            reply.value = Bytes::new();
        } else if self.operation.answer.is_none() {
            reply.status = StatusCode::NO_CONTENT;
            reply.value = Bytes::new();
        }
        reply.conflicts = ctx.conflicts();
        reply.warning = ctx.warning();
        Ok(reply)
    }

    pub fn with_statuses(mut self, statuses: &[u16]) -> Self {
        self.operation.successes = statuses.into();
        self
    }

    pub fn with_large_body(self) -> Self {
        Self {
            largest_body: MAX_BULK_BYTES,
            ..self
        }
    }

    /// Says that the handler gives an ETag, or checks preconditions against one.
    pub fn versioned(mut self) -> Self {
        let operation = &mut self.operation;
        if operation.method == Method::GET {
            operation.headers.push((
                "If-None-Match",
                "An ETag. The answer is 304 while it is current.",
            ));
            operation.successes.push(304);
        } else {
            operation.headers.push((
                "If-Match",
                "An ETag. The write is refused unless it is current.",
            ));
            operation.headers.push((
                "If-None-Match",
                "With `*`, the write is refused if the entry exists.",
            ));
            operation.errors.push(412);
            operation.errors.sort_unstable();
        }
        self
    }
}
