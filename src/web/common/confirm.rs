//! The page before a destructive step: what it affects, and a button that names it.

use askama::Template;

use super::{Edit, Form, ImpactPreview, OrgContext, Reply, forms::CommonInputs};
use crate::{change::ChangeOutcome, error::Result, model::EntryId};

#[derive(Default)]
pub struct ConfirmPage {
    pub title: String,
    pub effects: Vec<String>,
    pub button: String,
    pub cancel: String,
    /// Whether the step gives rather than takes, so that its button is not red.
    pub is_harmless: bool,
    /// Names and values that the button posts again.
    pub carried: Vec<(String, String)>,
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
    /// Asks before deleting an entry that people know as `name`, and then goes to the list of
    /// `section`.
    pub fn deletion(
        ctx: &OrgContext<'_>,
        entry: EntryId,
        name: &str,
        section: &str,
        effects: Vec<String>,
    ) -> Result<Reply> {
        let what = format!("{} {name}", entry.kind.name().replace('-', " "));
        let list = ctx.urls().list(section);
        let page = Self {
            title: format!("Delete the {what}?"),
            effects,
            button: format!("Delete {name}"),
            cancel: ctx
                .urls()
                .of(entry.kind, &entry.key)
                .unwrap_or_else(|| list.clone()),
            ..Self::default()
        };
        page.then_submit(ctx, Edit::delete_entry(entry), |_| {
            Ok(Reply::done(list, format!("The {what} was deleted.")))
        })
    }

    /// Whether this request is the press of the page's button.
    pub fn is_confirmed(ctx: &OrgContext<'_>) -> bool {
        ctx.is_post && ctx.posted::<CommonInputs>().confirmed.is_on()
    }

    /// Shows the page with the impact of `edit`. Once its button is pressed, it submits the edit
    /// and answers with `done`.
    pub fn then_submit<T>(
        &self,
        ctx: &OrgContext<'_>,
        edit: Edit<'_, T>,
        done: impl FnOnce(ChangeOutcome<T>) -> Result<Reply>,
    ) -> Result<Reply> {
        if Self::is_confirmed(ctx) {
            // The button is the confirmation. Only an impact that the page showed can have changed.
            let has_shown_impact = ctx.common_inputs().agree.is_set();
            let edit = if has_shown_impact {
                edit
            } else {
                edit.without_confirmation()
            };
            return self.show_if_refused(ctx, edit.submit(ctx).and_then(done));
        }
        self.show(ctx, &Form::new(ctx, ()), ImpactPreview::of_edit(ctx, edit)?)
    }

    /// For a step that has no impact to show. It runs once the button is pressed.
    pub fn then(
        &self,
        ctx: &OrgContext<'_>,
        step: impl FnOnce() -> Result<Reply>,
    ) -> Result<Reply> {
        if Self::is_confirmed(ctx) {
            return self.show_if_refused(ctx, step());
        }
        self.show(ctx, &Form::new(ctx, ()), None)
    }

    fn show_if_refused(&self, ctx: &OrgContext<'_>, answer: Result<Reply>) -> Result<Reply> {
        answer.or_else(|error| {
            let mut form = Form::failed(ctx, error)?;
            let impact = form.meta.take_changed_impact();
            self.show(ctx, &form, impact)
        })
    }

    fn show(
        &self,
        ctx: &OrgContext<'_>,
        form: &Form,
        impact: Option<ImpactPreview>,
    ) -> Result<Reply> {
        form.reply(&Page {
            ctx,
            step: self,
            form,
            impact,
        })
    }
}
