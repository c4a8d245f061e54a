//! The page before a destructive step: what it affects, and a button that names it.

use askama::Template;

use super::{Form, ImpactPreview, OrgContext, Reply};
use crate::{error::Result, model::EntryId};

#[derive(Default)]
pub struct ConfirmPage {
    pub title: String,
    pub effects: Vec<String>,
    pub button: String,
    pub cancel: String,
    /// Whether the step gives rather than takes, so that its button is not red.
    pub is_harmless: bool,
    /// Shows who would gain and lose what. The step must then begin with its change.
    pub previews: bool,
    /// Names and values that the button posts again.
    pub carried: Vec<(&'static str, String)>,
}

#[derive(Template)]
#[template(path = "confirm.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    step: &'a ConfirmPage,
    form: &'a Form,
    impact: Option<ImpactPreview>,
}

impl ConfirmPage {
    /// Asks before deleting an entry that people know as `name`, and then goes to the list of `section`.
    pub fn deletion(
        ctx: &OrgContext<'_>,
        target: EntryId,
        name: &str,
        section: &str,
        effects: Vec<String>,
    ) -> Result<Reply> {
        let what = format!("{} {name}", target.kind.name().replace('-', " "));
        let cancel = ctx
            .url_of(target.kind, &target.key)
            .unwrap_or_else(|| ctx.list_url(section));
        let step = Self {
            title: format!("Delete the {what}?"),
            effects,
            button: format!("Delete {name}"),
            cancel,
            previews: true,
            ..Self::default()
        };
        step.then(ctx, || {
            ctx.submit_on(target.clone(), |draft, _| {
                draft.delete(vec![target]);
                Ok(())
            })?;
            Ok(Reply::done(
                ctx.list_url(section),
                format!("The {what} was deleted."),
            ))
        })
    }

    /// Shows the page; once its button is pressed, runs `step`, and shows the page again if that is refused.
    pub fn then(
        &self,
        ctx: &OrgContext<'_>,
        step: impl FnOnce() -> Result<Reply>,
    ) -> Result<Reply> {
        let (form, impact) = if ctx.is_post && ctx.form.has("confirmed") {
            match step() {
                Ok(reply) => return Ok(reply),
                Err(error) => {
                    let mut form = ctx.failed(error, &[])?;
                    let impact = form.take_changed_impact();
                    (form, impact)
                }
            }
        } else {
            (
                ctx.new_form([]),
                if self.previews {
                    ctx.foresee(step)?
                } else {
                    None
                },
            )
        };
        form.reply(&Page {
            ctx,
            step: self,
            form: &form,
            impact,
        })
    }
}
