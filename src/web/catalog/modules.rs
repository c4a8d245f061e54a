//! Renaming a module, which is the `module` of each of its permissions.

use askama::Template;

use crate::{
    error::{OnField, Result},
    model::{EntryKind, Permission, EntryId, validate::text},
    web::kit::{OrgContext, Form, Reply},
};

#[derive(Template)]
#[template(path = "catalog/module.html")]
struct Page<'a> {
    c: &'a OrgContext<'a>,
    form: &'a Form,
    module: &'a str,
}

/// The path names one of its permissions.
fn named<'a>(c: &'a OrgContext<'_>) -> Result<&'a str> {
    Ok(&super::permissions::named(c)?.module)
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    let module = named(c)?;
    Reply::html(&Page { c, form: &c.new_form([("name", module)]), module })
}

pub fn rename(c: &OrgContext<'_>) -> Result<Reply> {
    let (module, name) = (named(c)?, c.form.get("name"));
    let renamed = c.submit(|draft, _| {
        text::line(name, text::LONGEST_KEY).on_field("name")?;
        for permission in draft.org().permissions.clone().values().filter(|permission| permission.module == module) {
            let moved = Permission { module: name.into(), ..Permission::clone(permission) };
            draft.update(EntryId::new(EntryKind::Permission, &permission.key), Some(moved.into()), c.form_revision());
        }
        Ok(())
    });
    renamed.map(|_| Reply::done(c.at("permissions"), format!("The module is called {name} now."))).or_else(|error| {
        let form = &c.failed(error, &["name"])?;
        form.reply(&Page { c, form, module })
    })
}
