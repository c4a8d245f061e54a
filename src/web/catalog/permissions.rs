//! The list of permissions, and the form for one.

use askama::Template;

use super::listing;
use crate::{
    error::{Error, Result},
    model::{EntryId, EntryKind, Permission},
    web::common::{ConfirmPage, Fields, Form, OrgContext, Pager, Picker, Reply, Search, urls},
};

const PAGE: usize = 150;

#[derive(Template)]
#[template(path = "catalog/permissions.html", blocks = ["results"])]
struct ListPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: Form,
    permissions: Vec<&'a Permission>,
    pager: Pager,
}

impl<'a> ListPage<'a> {
    fn by_module(&self) -> impl Iterator<Item = &[&'a Permission]> {
        self.permissions.chunk_by(|a, b| a.module == b.module)
    }
}

pub fn list(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (bits, pager) = Pager::paginate(ctx, Search::in_catalog(ctx), PAGE, "permission");
    let page = ListPage {
        ctx,
        form: ctx.filters(),
        permissions: bits
            .into_iter()
            .map(|bit| &*ctx.org().permissions[bit])
            .collect(),
        pager,
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}

#[derive(Template)]
#[template(path = "catalog/permission.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    stored: Option<&'a Permission>,
}

pub fn named<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a Permission> {
    let key = ctx.params.key.exact();
    ctx.org()
        .permissions
        .get(key)
        .map(AsRef::as_ref)
        .ok_or_else(|| Error::no_such("permission", key))
}

fn stored<'a>(ctx: &'a OrgContext<'_>) -> Result<Option<&'a Permission>> {
    ctx.params.key.is_set().then(|| named(ctx)).transpose()
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (stored, blank) = (
        stored(ctx)?,
        Permission {
            module: ctx.query.get("module").into(),
            ..Permission::default()
        },
    );
    let shown = stored.unwrap_or(&blank);
    let values = Fields::from([
        ("name", shown.name.as_str()),
        ("module", &shown.module),
        ("description", &shown.description),
        ("only_when", shown.only_when.as_deref().unwrap_or_default()),
        ("plugin", shown.plugin.as_deref().unwrap_or_default()),
    ]);
    let form = &ctx.new_form(
        values
            .with_flag("dangerous", shown.dangerous)
            .with_flag("shared", shown.shared),
    );
    Reply::html(&Page { ctx, form, stored })
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (stored, form) = (stored(ctx)?, &ctx.form);
    let permission = Permission {
        key: stored.map_or(form.get("key"), |stored| &stored.key).into(),
        module: form.get("module").into(),
        name: form.get("name").into(),
        description: form.prose("description"),
        dangerous: form.has("dangerous"),
        shared: form.has("shared"),
        only_when: form.owned("only_when"),
        plugin: form.owned("plugin"),
    };
    let notice = format!("The permission {} is saved.", permission.key);
    match ctx.save(permission) {
        Ok(()) if form.has("another") => Ok(Reply::done(
            urls::with_query(&ctx.path, "module", form.get("module")),
            notice,
        )),
        Ok(()) => Ok(Reply::done(ctx.urls().list("permissions"), notice)),
        Err(error) => {
            let form = &ctx.failed(
                error,
                &[
                    "key",
                    "name",
                    "module",
                    "description",
                    "only_when",
                    "plugin",
                ],
            )?;
            form.reply(&Page { ctx, form, stored })
        }
    }
}

pub fn delete(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (org, permission) = (ctx.org(), named(ctx)?);
    let key = &permission.key;
    let roles = org
        .roles
        .values()
        .filter(|role| role.named_permissions().any(|named| named == key));
    let members = org.members.values().filter(|member| {
        member
            .overrides
            .iter()
            .any(|direct| direct.permission == *key)
    });
    let bound = org
        .bindings
        .values()
        .filter(|binding| binding.permission == *key);
    let separations = org
        .separations
        .values()
        .filter(|rule| rule.permissions.contains(key));
    let effects = [
        Some(format!(
            "Every question about {key} will be answered with no."
        )),
        listing(
            "It will be taken out of these roles",
            roles.map(|role| role.name.as_str()),
        ),
        listing(
            "These members will lose their direct permission for it",
            members.map(|member| member.name.as_str()),
        ),
        listing(
            "These separations will be deleted",
            separations.map(|rule| rule.name.as_str()),
        ),
        listing(
            "It cannot be deleted while these console actions need it",
            bound.map(|binding| binding.action.as_str()),
        ),
    ];
    ConfirmPage::deletion(
        ctx,
        EntryId::new(EntryKind::Permission, key),
        &permission.name,
        "permissions",
        effects.into_iter().flatten().collect(),
    )
}
