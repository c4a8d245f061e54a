//! Renaming a module, which is the `module` of each of its permissions.

use askama::Template;

use crate::{
    error::{OnField, Result},
    model::{EntryId, EntryKind, Permission, validate::text},
    web::common::{Form, OrgContext, Reply},
};

#[derive(Template)]
#[template(path = "catalog/module.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    module: &'a str,
}

/// The path names one of its permissions.
fn named<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a str> {
    Ok(&super::permissions::named(ctx)?.module)
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let module = named(ctx)?;
    Reply::html(&Page {
        ctx,
        form: &ctx.new_form([("name", module)]),
        module,
    })
}

pub fn rename(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (module, name) = (named(ctx)?, ctx.form.get("name"));
    let renamed = ctx.submit(|draft, _| {
        text::line(name, text::MAX_KEY_LENGTH).on_field("name")?;
        for permission in draft
            .org()
            .permissions
            .clone()
            .values()
            .filter(|permission| permission.module == module)
        {
            let moved = Permission {
                module: name.into(),
                ..Permission::clone(permission)
            };
            draft.update(
                EntryId::new(EntryKind::Permission, &permission.key),
                Some(moved.into()),
                ctx.form_revision(),
            );
        }
        Ok(())
    });
    renamed
        .map(|_| {
            Reply::done(
                ctx.urls().page("permissions"),
                format!("The module is called {name} now."),
            )
        })
        .or_else(|error| {
            let form = &ctx.failed(error, &["name"])?;
            form.reply(&Page { ctx, form, module })
        })
}
