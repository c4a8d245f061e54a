//! Which permission each console action needs.

use askama::Template;

use crate::{
    error::{Error, Result},
    model::{Action, Binding, EntryId, EntryKind, Problem},
    web::common::{Fields, Form, OrgContext, Picker, Reply},
};

#[derive(Template)]
#[template(path = "catalog/bindings.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
}

impl Page<'_> {
    fn picker(&self, action: &Action) -> Picker {
        Picker::permissions(self.ctx).or(if action.is_self_service() {
            "Every member"
        } else {
            "Full access or a role"
        })
    }
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let values = ctx
        .org()
        .bindings
        .values()
        .fold(Fields::default(), |values, it| {
            values.with(&it.action, &it.permission)
        });
    Reply::html(&Page {
        ctx,
        form: &ctx.new_form(values),
    })
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let saved = ctx.submit(|draft, _| {
        for action in Action::KEYS
            .iter()
            .copied()
            .filter(|action| !ctx.form.all(action).is_empty())
        {
            let binding = ctx.form.optional(action).map(|typed| Binding {
                action: action.into(),
                permission: ctx.lookup().permission(typed),
            });
            draft.update(
                EntryId::new(EntryKind::Binding, action),
                binding.map(Into::into),
                ctx.form_revision(),
            );
        }
        Ok(())
    });
    saved
        .map(|_| Reply::done(ctx.url(), "The console actions are saved."))
        .or_else(|mut error| {
            // Each action is an input of its own.
            if let Error::Invalid(problems) = &mut error {
                for Problem { target, field, .. } in problems {
                    target
                        .iter()
                        .for_each(|target| field.clone_from(&target.key));
                }
            }
            let form = &ctx.failed(error, Action::KEYS)?;
            form.reply(&Page { ctx, form })
        })
}
