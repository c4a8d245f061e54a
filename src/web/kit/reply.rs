//! What a handler answers, before it becomes an HTTP response.

use actix_web::http::StatusCode;
use anyhow::Context;
use askama::Template;

use crate::{error::Result, store::accounts::Account};

pub struct Reply {
    pub(super) status: StatusCode,
    pub(super) content: Content,
    pub(super) notice: Option<String>,
    pub(super) session: SessionChange,
}

pub(super) enum Content {
    Html(String),
    Json(String),
    Redirect(String),
    /// For the notice area of the page from which htmx asked, in place of the part it asked for.
    Alert(String),
}

pub(super) enum SessionChange {
    Keep,
    SignIn(Account),
    SignOut,
}

impl Reply {
    pub(super) fn new(content: Content) -> Self {
        Self { status: StatusCode::OK, content, notice: None, session: SessionChange::Keep }
    }

    pub fn html(template: &impl Template) -> Result<Self> {
        Ok(Self::new(Content::Html(template.render().context("a page could not be rendered")?)))
    }

    pub fn json(value: &impl serde::Serialize) -> Result<Self> {
        Ok(Self::new(Content::Json(serde_json::to_string(value)?)))
    }

    pub fn redirect(target: impl Into<String>) -> Self {
        Self::new(Content::Redirect(target.into()))
    }

    /// A redirect after a change, with what the next page should say about it.
    pub fn done(target: impl Into<String>, notice: impl Into<String>) -> Self {
        Self { notice: Some(notice.into()), ..Self::redirect(target) }
    }

    pub fn with_status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    pub fn signing_in(self, account: Account) -> Self {
        Self { session: SessionChange::SignIn(account), ..self }
    }

    pub fn signing_out(self) -> Self {
        Self { session: SessionChange::SignOut, ..self }
    }
}
