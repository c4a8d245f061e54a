//! Renaming a module, which is the `module` of each of its permissions.

use askama::Template;

use crate::{
    error::Result,
    model::{EntryId, EntryKind, Permission, validate::text},
    web::common::{
        Edit, Form, OrgContext, Reply,
        forms::{Text, form},
    },
};

form! {
    struct ModuleForm {
        name: Text,
    }
}

#[derive(Template)]
#[template(path = "catalog/module.html")]
struct ModulePage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<ModuleForm>,
    module: &'a str,
}

/// The module of the permission that the path names.
fn named<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a str> {
    Ok(&super::permissions::named(ctx)?.module)
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let module = named(ctx)?;
    let mut inputs = ModuleForm::default();
    inputs.name.set(module);
    let form = &Form::new(ctx, inputs);
    Reply::html(&ModulePage { ctx, form, module })
}

pub fn rename(ctx: &OrgContext<'_>) -> Result<Reply> {
    let module = named(ctx)?;
    let ModuleForm { name } = ctx.posted();
    match renaming(module, &name).submit(ctx) {
        Ok(_) => {
            let notice = format!("The module is called {} now.", name.value());
            Ok(Reply::done(ctx.urls().page("permissions"), notice))
        }
        Err(error) => {
            let form = &Form::<ModuleForm>::failed(ctx, error)?;
            form.reply(&ModulePage { ctx, form, module })
        }
    }
}

fn renaming<'a>(module: &'a str, name: &'a Text) -> Edit<'a> {
    Edit::with_revision(move |draft, _, revision| {
        name.check(text::line(name.value(), text::MAX_KEY_LENGTH))?;
        let permissions = draft.org().permissions.clone();
        for permission in permissions.values().filter(|it| it.module == module) {
            let moved = Permission {
                module: name.value().into(),
                ..Permission::clone(permission)
            };
            let entry = EntryId::new(EntryKind::Permission, &permission.key);
            draft.update(entry, Some(moved.into()), revision);
        }
        Ok(())
    })
}
