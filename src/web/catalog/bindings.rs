//! Which permission each console action needs.

use askama::Template;

use super::action_inputs::ActionInputs;
use crate::{
    error::{Error, Result},
    model::{Action, Binding, EntryId, EntryKind},
    web::common::{
        Edit, Form, OrgContext, Picker, Reply, filters,
        forms::{Text, form},
    },
};

form! {
    struct BindingsForm {
        actions: ActionInputs,
    }
}

#[derive(Template)]
#[template(path = "catalog/bindings.html")]
struct BindingsPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<BindingsForm>,
}

impl BindingsPage<'_> {
    fn inputs(&self) -> impl Iterator<Item = (Action, &Text)> {
        let actions = Action::ALL.iter().copied();
        actions.map(|action| (action, &self.form.actions[action]))
    }

    fn permissions(&self, action: &Action) -> Picker {
        let when_unbound = if action.is_self_service() {
            "Every member"
        } else {
            "Full access or a role"
        };
        Picker::permissions(self.ctx).or(when_unbound)
    }
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let mut inputs = BindingsForm::default();
    for binding in ctx.org().bindings.values() {
        inputs.actions.set(&binding.action, &binding.permission);
    }
    let form = &Form::new(ctx, inputs);
    Reply::html(&BindingsPage { ctx, form })
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let BindingsForm { actions } = ctx.posted();
    let edit = Edit::with_revision(|draft, _, revision| {
        for action in actions.sent() {
            let binding = actions.permission(ctx, action).map(|permission| Binding {
                action: action.key().into(),
                permission,
            });
            let entry = EntryId::new(EntryKind::Binding, action.key());
            draft.update(entry, binding.map(Into::into), revision);
        }
        Ok(())
    });
    // The form has no preview, and only someone with full access can use it.
    match edit.without_confirmation().submit(ctx) {
        Ok(_) => Ok(Reply::done(ctx.url(), "The console actions are saved.")),
        Err(error) => {
            let form = &Form::<BindingsForm>::failed(ctx, at_action_inputs(error))?;
            form.reply(&BindingsPage { ctx, form })
        }
    }
}

/// Moves each problem with a binding to the input of its action, which is the binding's key.
fn at_action_inputs(mut error: Error) -> Error {
    if let Error::Invalid(problems) = &mut error {
        for problem in problems {
            if let Some(target) = &problem.target {
                problem.field.clone_from(&target.key);
            }
        }
    }
    error
}
