//! What a handler answers, and how that becomes an HTTP response.

use actix_identity::{Identity, IdentityExt};
use actix_session::SessionExt;
use actix_web::{
    HttpMessage, HttpRequest, HttpResponse,
    cookie::Cookie,
    http::{StatusCode, header},
};
use anyhow::Context;
use askama::Template;
use serde::{Deserialize, Serialize};

use super::{PendingSignIn, RequestContext, form_token, pending_sign_in::VerifiedSignIn};
use crate::{
    auth::{
        accounts,
        sessions::{DETAILS, SessionDetails},
        sign_ins,
    },
    error::Result,
    store::{accounts::Account, states::SignInOutcome},
    telemetry::FailureCause,
    web::common::AppState,
};

pub struct Reply {
    pub(super) status: StatusCode,
    pub(super) content: ReplyBody,
    pub(super) notice: Option<Notice>,
    pub(super) session: SessionChange,
    pub(super) pending: Option<PendingSignIn>,
    /// Why a right or a guard stood in the way, for the log.
    pub(super) refusal: Option<String>,
    pub(super) cause: Option<FailureCause>,
    /// A kept form is shown only in the browser that has the form cookie.
    pub(super) needs_form_cookie: bool,
}

/// What the next page says about a change.
#[derive(Clone, Serialize, Deserialize)]
pub struct Notice {
    pub text: String,
    pub is_warning: bool,
}

pub(super) enum ReplyBody {
    Html(String),
    Json(String),
    Redirect(String),
    /// For the notice area of the page from which htmx asked, in place of the part it asked for.
    Alert(String),
}

pub(super) enum SessionChange {
    Keep,
    /// With the account's id.
    SignIn(String, SessionDetails),
    Update(SessionDetails),
    SignOut,
}

impl Reply {
    pub(super) fn new(content: ReplyBody) -> Self {
        Self {
            status: StatusCode::OK,
            content,
            notice: None,
            session: SessionChange::Keep,
            pending: None,
            refusal: None,
            cause: None,
            needs_form_cookie: false,
        }
    }

    pub fn html(template: &impl Template) -> Result<Self> {
        Ok(Self::new(ReplyBody::Html(
            template.render().context("a page could not be rendered")?,
        )))
    }

    pub(super) fn nothing() -> Self {
        Self::new(ReplyBody::Html(String::new()))
    }

    pub fn json(value: &impl Serialize) -> Result<Self> {
        Ok(Self::new(ReplyBody::Json(serde_json::to_string(value)?)))
    }

    pub fn redirect(target: impl Into<String>) -> Self {
        Self::new(ReplyBody::Redirect(target.into()))
    }

    pub(super) fn to_stashed_form(target: String) -> Self {
        Self {
            needs_form_cookie: true,
            ..Self::redirect(target)
        }
    }

    /// A redirect that keeps the notice for the page that is finally shown.
    pub fn onward(ctx: &RequestContext, target: String) -> Self {
        Self {
            notice: ctx.notice.clone(),
            ..Self::redirect(target)
        }
    }

    /// A redirect after a change, with what the next page should say about it.
    pub fn done(target: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            notice: Some(Notice {
                text: text.into(),
                is_warning: false,
            }),
            ..Self::redirect(target)
        }
    }

    /// Like `done`, where not all went as asked.
    pub fn warn(target: impl Into<String>, text: impl Into<String>) -> Self {
        Self::redirect(target).with_warning(text)
    }

    /// Sets what the next page says, on a redirect.
    pub fn with_warning(self, text: impl Into<String>) -> Self {
        Self {
            notice: Some(Notice {
                text: text.into(),
                is_warning: true,
            }),
            ..self
        }
    }

    /// `done`, or `warn` with the caveat added.
    pub fn done_with_caveat(
        target: impl Into<String>,
        text: String,
        caveat: Option<String>,
    ) -> Self {
        match caveat {
            Some(caveat) => Self::warn(target, format!("{text} {caveat}")),
            None => Self::done(target, text),
        }
    }

    /// Adds to the notice, where there is one.
    pub(super) fn with_caveat(mut self, caveat: Option<String>) -> Self {
        if let Some((notice, caveat)) = self.notice.as_mut().zip(caveat) {
            *notice = Notice {
                text: format!("{} {caveat}", notice.text),
                is_warning: true,
            };
        }
        self
    }

    /// Begins a session, or first asks for the account's second factor. `how` is for the sign-in
    /// log.
    pub fn signing_in(self, ctx: &RequestContext, account: &Account, how: &str) -> Result<Self> {
        if !account.has_factor() {
            return self.starting_session(ctx, account, how, None);
        }
        let next = if let ReplyBody::Redirect(target) = self.content {
            target
        } else {
            "/".into()
        };
        let (stamp, account) = (accounts::stamp(account), account.id.clone());
        let arrival = VerifiedSignIn {
            account,
            stamp,
            how: how.into(),
            next,
            notice: self.notice,
        };
        Ok(Self::redirect(ctx.sign_in_step("/login/code"))
            .with_pending_sign_in(PendingSignIn::Code(arrival)))
    }

    /// Ends a sign-in whose second factor has been proved.
    pub fn finishing_sign_in(
        ctx: &RequestContext,
        account: &Account,
        arrival: &VerifiedSignIn,
        with: &str,
        caveat: Option<String>,
    ) -> Result<Self> {
        let notice = caveat
            .map(|text| Notice {
                text,
                is_warning: true,
            })
            .or_else(|| arrival.notice.clone());
        let reply = Self {
            notice,
            ..Self::redirect(&arrival.next)
        };
        reply.starting_session(ctx, account, &format!("{} and {with}", arrival.how), None)
    }

    /// Keeps the visitor signed in through a change that ends their account's sessions.
    pub fn staying_signed_in(
        self,
        ctx: &RequestContext,
        account: &Account,
        how: &str,
    ) -> Result<Self> {
        self.starting_session(
            ctx,
            account,
            how,
            ctx.session
                .as_ref()
                .context("there is no session")?
                .recovery_slug
                .clone(),
        )
    }

    pub fn with_pending_sign_in(self, pending: PendingSignIn) -> Self {
        Self {
            pending: Some(pending),
            ..self
        }
    }

    pub(super) fn pending_cookie(
        &self,
        app: &AppState,
        request: &HttpRequest,
    ) -> Option<Cookie<'static>> {
        match self.session {
            SessionChange::SignIn(..) => PendingSignIn::removal(app, request),
            _ => self.pending.as_ref()?.seal(app),
        }
    }

    /// For an account whose second factor, if any, has been proved. See `SessionDetails::recovery_slug`.
    pub fn starting_session(
        self,
        ctx: &RequestContext,
        account: &Account,
        how: &str,
        recovery_slug: Option<String>,
    ) -> Result<Self> {
        ctx.read(|conn| {
            sign_ins::of_account(
                conn,
                Some(account),
                SignInOutcome::SignedIn,
                how,
                &ctx.caller(),
            )
        })?;
        let details = SessionDetails {
            stamp: accounts::stamp(account),
            csrf: form_token::issue(&ctx.app, &account.id)?,
            since: ctx.now,
            address: ctx.address.clone(),
            agent: ctx.agent.clone(),
            viewing: None,
            recovery_slug,
        };
        Ok(Self {
            session: SessionChange::SignIn(account.id.clone(), details),
            ..self
        })
    }

    /// With the organization and the member; `None` goes back to one's own view.
    pub fn viewing_as(
        self,
        ctx: &RequestContext,
        viewing: Option<(String, String)>,
    ) -> Result<Self> {
        let details = ctx.session.clone().context("there is no session")?;
        Ok(Self {
            session: SessionChange::Update(SessionDetails { viewing, ..details }),
            ..self
        })
    }

    pub fn signing_out(self) -> Self {
        Self {
            session: SessionChange::SignOut,
            ..self
        }
    }

    pub(super) fn respond(
        self,
        request: &HttpRequest,
        wants_fragment: bool,
    ) -> actix_web::Result<HttpResponse> {
        let session = request.get_session();
        match self.session {
            SessionChange::Keep => {}
            SessionChange::SignOut => request.get_identity().map_or((), Identity::logout),
            SessionChange::Update(details) => session.insert(DETAILS, details)?,
            SessionChange::SignIn(account, details) => {
                session.clear();
                // This also gives the session a new id.
                Identity::login(&request.extensions(), account).map_err(internal)?;
                session.insert(DETAILS, details)?;
            }
        }
        if let Some(notice) = self.notice {
            session.insert("notice", notice)?;
        }
        let mut response = HttpResponse::build(self.status);
        let html = header::ContentType::html();
        let response = match self.content {
            ReplyBody::Html(body) => response.content_type(html).body(body),
            ReplyBody::Json(body) => response
                .content_type(header::ContentType::json())
                .body(body),
            ReplyBody::Alert(body) => {
                response
                    .insert_header(("HX-Retarget", "#notices"))
                    .insert_header(("HX-Reswap", "innerHTML"));
                response
                    .insert_header(("HX-Replace-Url", "false"))
                    .content_type(html)
                    .body(body)
            }
            ReplyBody::Redirect(target) if wants_fragment => {
                response.insert_header(("HX-Redirect", target)).finish()
            }
            ReplyBody::Redirect(target) => response
                .status(StatusCode::SEE_OTHER)
                .insert_header((header::LOCATION, target))
                .finish(),
        };
        Ok(FailureCause::attach(self.cause, response))
    }
}

pub(super) fn internal(error: impl std::fmt::Display) -> actix_web::Error {
    // `operating::observe` logs it, and answers in its place.
    actix_web::error::ErrorInternalServerError(error.to_string())
}
