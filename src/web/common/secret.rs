//! The page that shows a new link or key. It answers the post itself, since a redirect would have
//! to store the secret.

use askama::Template;

use super::{OrgContext, Reply};
use crate::error::Result;

pub struct SecretPage {
    pub title: String,
    /// Why it was not mailed, where that was tried.
    pub warning: Option<String>,
    pub advice: String,
    pub label: &'static str,
    pub value: String,
    /// Where Done leads.
    pub onward: String,
}

#[derive(Template)]
#[template(path = "secret.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    secret: &'a SecretPage,
}

impl SecretPage {
    pub fn show(&self, ctx: &OrgContext<'_>) -> Result<Reply> {
        Reply::html(&Page { ctx, secret: self })
    }
}
