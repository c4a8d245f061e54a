//! The handlers of the role designer, for a new role and for a stored one.

use super::{
    designer_page::{DesignerQuery, render, render_fragment},
    initial_role::{StartQuery, initial_role},
    role_form::RoleForm,
};
use crate::{
    engine::{ChangePreview, RoleRights},
    error::Result,
    model::{EntryId, EntryKind, Role},
    web::common::{Edit, Form, OrgContext, Reply, count},
};

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let initial = initial_role(ctx)?;
    if ctx.wants_fragment {
        return render_fragment(ctx, &initial);
    }
    let mut inputs = RoleForm::of(&initial);
    inputs.q = ctx.query::<DesignerQuery>().q;
    let mut form = Form::new(ctx, inputs);
    let stashed = ctx
        .shows_stashed_form()
        .then(|| form.applied_to(ctx, &initial));
    form.clear_pickers();
    render(ctx, &initial, stashed.as_ref().unwrap_or(&initial), &form)
}

/// Without JavaScript every button posts the form. Only Save saves; the others show it again.
pub fn submit(ctx: &OrgContext<'_>) -> Result<Reply> {
    let initial = initial_role(ctx)?;
    let mut form = Form::<RoleForm>::posted(ctx);
    let role = form.applied_to(ctx, &initial);
    if form.buttons.is_any_pressed() {
        let expanded = form.buttons.expand.exact().to_owned();
        form.open.add(expanded);
        form.clear_pickers();
        return render(ctx, &initial, &role, &form);
    }
    save(ctx, &form, &role)
        .or_else(|error| render(ctx, &initial, &role, &Form::failed(ctx, error)?))
}

pub fn preview(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
    let initial = initial_role(ctx)?;
    let form: RoleForm = ctx.posted();
    let role = form.applied_to(ctx, &initial);
    edit(ctx, &form, &role)?.preview(ctx)
}

fn edit<'a>(ctx: &OrgContext<'_>, form: &RoleForm, role: &'a Role) -> Result<Edit<'a>> {
    form.name.required("Give the role a name.")?;
    let stored_key = ctx.params.key.optional();
    let is_new = stored_key.is_none();
    let edit = Edit::new(move |draft, _| {
        if is_new {
            return draft.create(role.clone(), "key");
        }
        draft.put(role.clone());
        Ok(())
    });
    // The form's rows are differences from the stored role, or from the one being cloned.
    let query: StartQuery = ctx.query();
    let source = stored_key.or(query.original.optional());
    Ok(edit.based_on(source.map(|key| EntryId::new(EntryKind::Role, key))))
}

fn save(ctx: &OrgContext<'_>, form: &RoleForm, role: &Role) -> Result<Reply> {
    let outcome = edit(ctx, form, role)?.submit(ctx)?;
    let rights = outcome.after.engine.rights(&role.key);
    let holds = rights.map(summary).unwrap_or_default();
    let notice = match outcome.records.first().map(|record| record.verb()) {
        None => "Nothing changed.".into(),
        Some("create") => format!("The role {} was created. {holds}", role.name),
        Some(_) => format!("The role {} is saved. {holds}", role.name),
    };
    let role_page = ctx.urls().role(&role.key, "");
    if ctx.rights().may_open(&role_page) {
        Ok(Reply::done(role_page, notice))
    } else {
        Ok(Reply::done(ctx.urls().page(""), notice))
    }
}

/// "It holds 3 permissions and 5 console actions, and manages 2 roles."
fn summary(rights: &RoleRights) -> String {
    let permissions = count(rights.held().count_ones(..), "permission");
    let mut summary = format!("It holds {permissions}");
    if !rights.console.is_empty() {
        let actions = count(rights.console.iter().count(), "console action");
        summary += &format!(" and {actions}");
    }
    if !rights.manages.is_empty() {
        summary += &format!(", and manages {}", count(rights.manages.len(), "role"));
    }
    summary + "."
}
