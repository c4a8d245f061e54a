//! The page before a destructive step: what it affects, and a button that names it.

use askama::Template;

use super::{Console, Form, Reply};
use crate::error::Result;

#[derive(Default)]
pub struct Confirm {
    pub title: String,
    pub effects: Vec<String>,
    pub button: String,
    pub cancel: String,
    /// Whether the step gives rather than takes, so that its button is not red.
    pub is_harmless: bool,
    /// Names and values that the button posts again.
    pub carried: Vec<(&'static str, String)>,
}

#[derive(Template)]
#[template(path = "confirm.html")]
struct Page<'a> {
    c: &'a Console<'a>,
    step: &'a Confirm,
    form: &'a Form,
}

impl Confirm {
    /// Shows the page; once its button is pressed, runs `step`, and shows the page again if that is refused.
    pub fn then(&self, c: &Console<'_>, step: impl FnOnce() -> Result<Reply>) -> Result<Reply> {
        let form = if c.form.has("confirmed") {
            match step() {
                Ok(reply) => return Ok(reply),
                Err(error) => c.failed(error, &[])?,
            }
        } else {
            c.new_form([])
        };
        form.reply(&Page { c, step: self, form: &form })
    }
}
