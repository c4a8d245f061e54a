//! The list of permissions, and the form for one.

use askama::Template;

use super::listing;
use crate::{
    error::{Error, Result},
    model::{EntryId, EntryKind, Permission},
    web::common::{
        CatalogFilter, ConfirmPage, Edit, Form, OrgContext, Pager, Picker, Reply, Search, filters,
        forms::{Checkbox, Text, form},
        urls,
    },
};

const SECTION: &str = "permissions";
const PAGE_SIZE: usize = 150;

#[derive(Template)]
#[template(path = "catalog/permissions.html", blocks = ["results"])]
struct ListPage<'a> {
    ctx: &'a OrgContext<'a>,
    query: CatalogFilter,
    modules: Picker,
    permissions: Vec<&'a Permission>,
    pager: Pager,
}

impl<'a> ListPage<'a> {
    fn by_module(&self) -> impl Iterator<Item = &[&'a Permission]> {
        self.permissions.chunk_by(|a, b| a.module == b.module)
    }

    fn new_permission_url(&self, module: &str) -> String {
        with_module(&self.ctx.urls().page("permissions/new"), module)
    }
}

pub fn list(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (bits, pager) = Pager::paginate(ctx, Search::in_catalog(ctx), PAGE_SIZE, "permission");
    let permissions = bits.into_iter().map(|bit| &*ctx.org().permissions[bit]);
    let page = ListPage {
        ctx,
        query: ctx.query(),
        modules: Picker::modules(ctx),
        permissions: permissions.collect(),
        pager,
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}

form! {
    struct NewPermissionQuery {
        /// The module with which the form starts.
        module: Text,
    }
}

/// The address of the form at `path`, starting with this module.
fn with_module(path: &str, module: &str) -> String {
    urls::with_query(path, NewPermissionQuery::default().module.name(), module)
}

form! {
    struct PermissionForm {
        key: Text,
        name: Text,
        module: Text,
        description: Text,
        dangerous: Checkbox,
        shared: Checkbox,
        only_when: Text,
        plugin: Text,
        /// The button "Save and add another".
        another: Checkbox,
    }
}

impl PermissionForm {
    fn of(permission: &Permission) -> Self {
        let mut form = Self::default();
        form.name.set(&permission.name);
        form.module.set(&permission.module);
        form.description.set(&permission.description);
        form.dangerous.set(permission.dangerous);
        form.shared.set(permission.shared);
        form.only_when
            .set(permission.only_when.as_deref().unwrap_or_default());
        form.plugin
            .set(permission.plugin.as_deref().unwrap_or_default());
        form
    }

    fn permission(&self, stored: Option<&Permission>) -> Permission {
        Permission {
            key: stored.map_or_else(|| self.key.value().into(), |stored| stored.key.clone()),
            module: self.module.value().into(),
            name: self.name.value().into(),
            description: self.description.prose(),
            dangerous: self.dangerous.is_on(),
            shared: self.shared.is_on(),
            only_when: self.only_when.owned(),
            plugin: self.plugin.owned(),
        }
    }
}

#[derive(Template)]
#[template(path = "catalog/permission.html")]
struct PermissionPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<PermissionForm>,
    stored: Option<&'a Permission>,
}

impl PermissionPage<'_> {
    fn conditions(&self) -> Picker {
        Picker::conditions(self.ctx).or("Always")
    }
}

/// The permission that the path names.
pub(super) fn named<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a Permission> {
    let key = ctx.params.key.exact();
    ctx.org()
        .permissions
        .get(key)
        .map(AsRef::as_ref)
        .ok_or_else(|| Error::no_such("permission", key))
}

/// The permission that is being edited, or `None` for a new one.
fn stored<'a>(ctx: &'a OrgContext<'_>) -> Result<Option<&'a Permission>> {
    ctx.params.key.is_set().then(|| named(ctx)).transpose()
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = stored(ctx)?;
    let inputs = match stored {
        Some(permission) => PermissionForm::of(permission),
        None => PermissionForm {
            module: ctx.query::<NewPermissionQuery>().module,
            ..PermissionForm::default()
        },
    };
    let form = &Form::new(ctx, inputs);
    Reply::html(&PermissionPage { ctx, form, stored })
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = stored(ctx)?;
    let posted: PermissionForm = ctx.posted();
    let permission = posted.permission(stored);
    let notice = format!("The permission {} is saved.", permission.key);
    // The form has no preview, and only someone with full access can use it.
    let edit = Edit::save_entry(ctx, permission).without_confirmation();
    if let Err(error) = edit.submit(ctx) {
        let form = &Form::<PermissionForm>::failed(ctx, error)?;
        return form.reply(&PermissionPage { ctx, form, stored });
    }
    let next = if posted.another.is_on() {
        with_module(&ctx.path, posted.module.value())
    } else {
        ctx.urls().list(SECTION)
    };
    Ok(Reply::done(next, notice))
}

pub fn delete(ctx: &OrgContext<'_>) -> Result<Reply> {
    let org = ctx.org();
    let permission = named(ctx)?;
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
        SECTION,
        effects.into_iter().flatten().collect(),
    )
}
