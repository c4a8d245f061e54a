//! The list of conditions, and the form for one.

use askama::Template;

use super::{condition_rows::TestRows, listing};
use crate::{
    error::{Error, Result},
    model::{Condition, Entry, EntryChange, EntryId, EntryKind, validate},
    web::common::{
        ConfirmPage, Edit, Form, OrgContext, Reply,
        forms::{Text, form},
    },
};

const SECTION: &str = "conditions";

/// One way in which a condition is used.
struct Usage {
    sentence: String,
    /// Whether it limits access, and so stands in the way of deleting the condition.
    limits_access: bool,
}

fn usages(ctx: &OrgContext<'_>, condition: &Condition) -> Vec<Usage> {
    let org = ctx.org();
    let key = &condition.key;
    let holding = org
        .roles
        .values()
        .filter(|role| role.when.contains_key(key))
        .map(|role| role.name.as_str());
    let confined = org
        .roles
        .values()
        .filter(|role| role.confine.as_ref() == Some(key))
        .map(|role| role.name.as_str());
    let needing = org
        .permissions
        .values()
        .filter(|permission| permission.only_when.as_ref() == Some(key))
        .map(|permission| permission.key.as_str());
    let giving = listing("Roles that hold permissions under it", holding);
    let limiting = [
        listing("Roles that it confines", confined),
        listing("Permissions that need it from everyone", needing),
    ];
    let giving = giving.into_iter().map(|sentence| Usage {
        sentence,
        limits_access: false,
    });
    let limiting = limiting.into_iter().flatten().map(|sentence| Usage {
        sentence,
        limits_access: true,
    });
    giving.chain(limiting).collect()
}

#[derive(Template)]
#[template(path = "catalog/conditions.html")]
struct ListPage<'a> {
    ctx: &'a OrgContext<'a>,
}

impl ListPage<'_> {
    fn usages(&self, condition: &Condition) -> Vec<Usage> {
        usages(self.ctx, condition)
    }
}

pub fn list(ctx: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&ListPage { ctx })
}

form! {
    struct ConditionForm {
        label: Text,
        key: Text,
        tests: TestRows,
    }
}

#[derive(Template)]
#[template(path = "catalog/condition.html")]
struct ConditionPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<ConditionForm>,
    stored: Option<&'a Condition>,
}

impl ConditionPage<'_> {
    fn usages(&self, condition: &Condition) -> Vec<Usage> {
        usages(self.ctx, condition)
    }
}

/// The condition that the path names.
fn named<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a Condition> {
    let key = ctx.params.key.exact();
    ctx.org()
        .conditions
        .get(key)
        .map(AsRef::as_ref)
        .ok_or_else(|| Error::no_such("condition", key))
}

/// The condition that is being edited, or `None` for a new one.
fn stored<'a>(ctx: &'a OrgContext<'_>) -> Result<Option<&'a Condition>> {
    ctx.params.key.is_set().then(|| named(ctx)).transpose()
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = stored(ctx)?;
    let mut inputs = ConditionForm::default();
    if let Some(condition) = stored {
        inputs.label.set(&condition.label);
        inputs.tests = TestRows::of(&condition.tests);
    }
    let form = &Form::new(ctx, inputs);
    Reply::html(&ConditionPage { ctx, form, stored })
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = stored(ctx)?;
    try_save(ctx, stored).or_else(|error| {
        let form = &Form::<ConditionForm>::failed(ctx, error)?;
        form.reply(&ConditionPage { ctx, form, stored })
    })
}

fn try_save(ctx: &OrgContext<'_>, stored: Option<&Condition>) -> Result<Reply> {
    let form: ConditionForm = ctx.posted();
    let label = form.label.required("Give the condition a label.")?;
    let key = stored
        .map(|stored| stored.key.clone())
        .or(form.key.owned())
        .unwrap_or_else(|| ctx.org().key_for(EntryKind::Condition, label));
    let entry = Entry::from(Condition {
        key,
        label: label.into(),
        tests: form
            .tests
            .tests(stored.map_or(&[], |stored| &stored.tests))?,
    });
    let caveat = first_warning(ctx, &entry);
    // The form has no preview, and only someone with full access can use it.
    let edit = Edit::save_entry(ctx, entry).without_confirmation();
    edit.submit(ctx)?;
    let list = ctx.urls().page(SECTION);
    let notice = format!("The condition {label} is saved.");
    Ok(Reply::done_with_caveat(list, notice, caveat))
}

/// What validation would warn of if the condition were new.
fn first_warning(ctx: &OrgContext<'_>, condition: &Entry) -> Option<String> {
    let change = EntryChange {
        target: condition.target(),
        before: None,
        after: Some(condition.clone()),
    };
    let warnings = validate::warnings(ctx.org(), &[change]);
    warnings.into_iter().next().map(|warning| warning.message)
}

pub fn delete(ctx: &OrgContext<'_>) -> Result<Reply> {
    let condition = named(ctx)?;
    let mut effects = Vec::new();
    for usage in usages(ctx, condition) {
        let consequence = if usage.limits_access {
            "It cannot be deleted until that is changed."
        } else {
            "They will lose those permissions."
        };
        effects.push(format!("{} {consequence}", usage.sentence));
    }
    if effects.is_empty() {
        effects.push("Nothing uses it.".into());
    }
    let entry = EntryId::new(EntryKind::Condition, &condition.key);
    ConfirmPage::deletion(ctx, entry, &condition.label, SECTION, effects)
}
