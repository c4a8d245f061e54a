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
        operation::{Operation, inline, named},
    },
    error::{Error, Result},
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

type EndpointHandler = dyn Fn(&ApiContext) -> Result<ApiReply<Bytes>, ProblemDetails> + Send + Sync;

pub struct Endpoint {
    pub operation: Operation,
    pub largest_body: usize,
    run: Box<EndpointHandler>,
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
        let (has_content, is_read) = (size_of::<Out>() > 0, method == Method::GET);
        let mut errors = vec![400, 401, 403, 404, 409, 503];
        errors.extend([422].iter().filter(|_| !is_read));
        errors.extend([413, 415].iter().filter(|_| In::SCHEMA.is_some()));
        errors.sort_unstable();
        let operation = Operation {
            query: Some(inline::<Query>),
            body: In::SCHEMA,
            takes_toml: In::TAKES_TOML,
            answer: has_content.then_some(named::<Out>),
            successes: vec![if has_content { 200 } else { 204 }],
            errors,
            ..Operation::new(
                method,
                path,
                tag,
                summary,
                (problem::MEDIA_TYPE, named::<ProblemDetails>),
            )
        };
        let run = move |ctx: &ApiContext| {
            let done = handler(ctx, input::query(ctx)?, In::read(ctx)?);
            let ApiReply {
                status,
                value,
                tag,
                location,
                ..
            } = done.inspect_err(|error| {
                if error.is_refusal() {
                    ctx.log_refusal(error)
                }
            })?;
            let (status, value) = match &tag {
                Some(tag) if is_read && ctx.has_version(tag) => {
                    (StatusCode::NOT_MODIFIED, Bytes::new())
                }
                _ if has_content => (
                    status,
                    serde_json::to_vec(&value).map_err(Error::from)?.into(),
                ),
                _ => (StatusCode::NO_CONTENT, Bytes::new()),
            };
            Ok(ApiReply {
                status,
                value,
                tag,
                location,
                conflicts: ctx.conflicts(),
                warning: ctx.warning(),
            })
        };
        Self {
            operation,
            largest_body: MAX_BODY_BYTES,
            run: Box::new(run),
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
        (self.run)(ctx)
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
