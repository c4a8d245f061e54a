//! Error pages. They say what the user can act on, and never an internal error's text.

use actix_web::http::StatusCode;
use anyhow::Context;
use askama::Template;

use super::{
    Form, OrgContext, Reply, RequestContext, filters, forms::access_request::NewRequestForm,
    reply::ReplyBody,
};
use crate::{
    engine::{MissingRight, Reason},
    error::{Error, Result, public_message},
    http_status,
    model::ResourceRef,
    telemetry::FailureCause,
};

struct ErrorView {
    status: StatusCode,
    title: &'static str,
    message: String,
    /// A permission that the member could ask for, and where.
    wanted: Option<(String, Option<ResourceRef>)>,
}

#[derive(Template)]
#[template(path = "refusal.html")]
struct ConsoleErrorPage<'a> {
    ctx: &'a OrgContext<'a>,
    refusal: &'a ErrorView,
}

impl ConsoleErrorPage<'_> {
    /// Filled in, so that asking takes one click.
    fn request_form(&self) -> Form<NewRequestForm> {
        let mut inputs = NewRequestForm::default();
        inputs.terms.hours.set(24);
        inputs
            .terms
            .reason
            .set(format!("To open {}", self.ctx.path));
        Form::posting_to(self.ctx, &self.ctx.urls().page("requests/new"), inputs)
    }

    fn is_forbidden(&self) -> bool {
        self.refusal.status == StatusCode::FORBIDDEN
    }
}

#[derive(Template)]
#[template(path = "refusal_standalone.html")]
struct StandaloneErrorPage<'a> {
    ctx: &'a RequestContext,
    refusal: &'a ErrorView,
}

#[derive(Template)]
#[template(path = "parts/alert.html")]
struct ErrorAlert<'a> {
    message: &'a str,
}

/// A request that is turned away before any handler sees it.
#[derive(Clone, Copy)]
pub(super) enum Rejection {
    TooLarge(usize),
    Forged,
    Busy,
}

impl Rejection {
    pub fn page(self, request: &RequestContext) -> Result<Reply> {
        let (status, message) = match self {
            Self::TooLarge(limit) => {
                let limit = if limit >> 20 > 0 {
                    format!("{} MiB", limit >> 20)
                } else {
                    format!("{} KiB", limit >> 10)
                };
                (
                    StatusCode::PAYLOAD_TOO_LARGE,
                    format!("What was sent is larger than the limit of {limit}."),
                )
            }
            Self::Busy => (
                StatusCode::SERVICE_UNAVAILABLE,
                "Too many are signing in at once. Try again in a minute.".into(),
            ),
            Self::Forged => {
                let message = "The form has expired or came from another site. Go back, reload the page and try again.";
                (StatusCode::FORBIDDEN, message.into())
            }
        };
        show(
            request,
            None,
            &ErrorView {
                status,
                title: "Nothing was saved",
                message,
                wanted: None,
            },
        )
    }
}

pub(super) fn page(
    request: &RequestContext,
    console: Option<&OrgContext<'_>>,
    error: Error,
) -> Result<Reply> {
    let undone = if request.is_post {
        "Nothing was saved"
    } else {
        "This cannot be shown"
    };
    let (title, message) = match &error {
        Error::Internal(cause) => (
            if request.is_post {
                "That did not work"
            } else {
                "Could not load"
            },
            public_message(cause).into(),
        ),
        Error::Forbidden(_) => ("Not allowed", error.to_string()),
        Error::NotFound(_) => ("Not found", error.to_string()),
        Error::Invalid(problems) => (
            undone,
            problems
                .iter()
                .map(|it| it.message.as_str())
                .collect::<Vec<_>>()
                .join(" "),
        ),
        _ => (undone, error.to_string()),
    };
    let refusal = error.is_refusal().then(|| message.clone());
    let cause = if let Error::Internal(cause) = &error {
        Some(FailureCause::of(cause))
    } else {
        None
    };
    let wanted = console.and_then(|ctx| wanted(ctx, &error));
    Ok(Reply {
        refusal,
        cause,
        ..show(
            request,
            console,
            &ErrorView {
                status: http_status::of(&error),
                title,
                message,
                wanted,
            },
        )?
    })
}

/// An allow does not help against a deny or a scope.
fn wanted(ctx: &OrgContext<'_>, error: &Error) -> Option<(String, Option<ResourceRef>)> {
    let Error::Forbidden(MissingRight::Permission { key, place, .. }) = error else {
        return None;
    };
    let reason = ctx.engine().decide(
        &ctx.engine()
            .question(&ctx.me.id, &key.into(), place.as_ref()),
        ctx.now,
    );
    (reason == Reason::NotGranted && ctx.viewer.is_none()).then(|| (key.clone(), place.clone()))
}

fn show(
    ctx: &RequestContext,
    console: Option<&OrgContext<'_>>,
    refusal: &ErrorView,
) -> Result<Reply> {
    let reply = match console {
        _ if ctx.wants_fragment => Reply::new(ReplyBody::Alert(
            ErrorAlert {
                message: &refusal.message,
            }
            .render()
            .context("an alert could not be rendered")?,
        )),
        Some(ctx) => Reply::html(&ConsoleErrorPage { ctx, refusal })?,
        None => Reply::html(&StandaloneErrorPage { ctx, refusal })?,
    };
    Ok(Reply {
        status: refusal.status,
        ..reply
    })
}
