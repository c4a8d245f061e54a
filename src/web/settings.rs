//! The organization's name, zone and house rules, and the named settings that conditions read.

use askama::Template;
use serde_json::Value;

use super::common::{ConfirmPage, Fields, Form, OrgContext, Picker, Reply, some_of, values};
use crate::{
    change::Draft,
    error::{Error, OnField, Result},
    model::{Action, EntryId, EntryKind, Field, Profile, Setting},
};

#[derive(Template)]
#[template(path = "settings.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    roles: Picker,
}

/// The labels of the conditions that read a setting.
fn readers(ctx: &OrgContext<'_>, key: &str) -> String {
    let reading = ctx.org().conditions.values().filter(|condition| {
        condition
            .fields()
            .any(|field| *field == Field::Setting(key.into()))
    });
    some_of(reading.map(|condition| condition.label.as_str()))
}

fn render(ctx: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    let roles = Picker::roles(ctx, |role| role.at.is_none())
        .held_at(None)
        .or("None");
    form.reply(&Page { ctx, form, roles })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let profile = &ctx.org().profile;
    let mut fields = Fields::from([
        ("name", profile.name.as_str()),
        ("time_zone", &profile.time_zone),
        (
            "default_role",
            profile.default_role.as_deref().unwrap_or_default(),
        ),
        (
            "base_role",
            profile.base_role.as_deref().unwrap_or_default(),
        ),
        ("subject_type", &profile.subject_type),
        ("new_kind", "no"),
    ]);
    for setting in ctx.org().settings.values() {
        let ((kind, text), key) = (values::shown(&setting.value), &setting.key);
        fields.add("setting", key);
        fields = fields
            .with(&format!("kind:{key}"), kind)
            .with(&format!("value:{key}"), text)
            .with_flag(&format!("on:{key}"), kind == "yes");
    }
    let fields = fields
        .with_flag("one_role", profile.one_role)
        .with_flag("outside_invitations", profile.outside_invitations);
    render(ctx, &ctx.new_form(fields))
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let inputs = &[
        "name",
        "time_zone",
        "default_role",
        "base_role",
        "subject_type",
        "key=new_key",
        "value=named",
    ];
    match ctx.submit(|draft, _| edit(ctx, draft)) {
        Ok(done) if done.records.is_empty() => Ok(Reply::done(ctx.url(), "Nothing changed.")),
        Ok(_) => Ok(Reply::done(ctx.url(), "The settings are saved.")),
        Err(error) => render(ctx, &ctx.failed(error, inputs)?),
    }
}

fn edit(ctx: &OrgContext<'_>, draft: &mut Draft) -> Result<()> {
    let (form, stored) = (&ctx.form, &ctx.org().profile);
    let role = |input: &str| form.optional(input).map(|typed| ctx.lookup().role(typed));
    let profile = Profile {
        slug: stored.slug.clone(),
        name: form
            .owned("name")
            .ok_or_else(|| Error::invalid("name", "Give the organization a name."))?,
        time_zone: form.get("time_zone").into(),
        one_role: form.has("one_role"),
        default_role: role("default_role"),
        base_role: role("base_role"),
        outside_invitations: form.has("outside_invitations"),
        subject_type: form
            .owned("subject_type")
            .unwrap_or_else(|| stored.subject_type.clone()),
    };
    draft.update(
        EntryId::new(EntryKind::Organization, ctx.slug()),
        Some(profile.into()),
        ctx.form_revision(),
    );
    for setting in form
        .all("setting")
        .iter()
        .filter_map(|key| ctx.org().settings.get(key.as_str()))
    {
        let input = |name: &str| form.get(&format!("{name}:{}", setting.key));
        let value = match setting.value {
            Value::Bool(_) => Value::Bool(!input("on").is_empty()),
            _ => values::read(input("kind"), input("value"), [&setting.value]).on_field("value")?,
        };
        let entry = Setting {
            key: setting.key.clone(),
            value,
        }
        .into();
        draft.update(
            EntryId::new(EntryKind::Setting, &setting.key),
            Some(entry),
            ctx.form_revision(),
        );
    }
    if !form.has("new_key") && !form.has("new_value") {
        return Ok(());
    }
    let value = values::read(form.get("new_kind"), form.get("new_value"), []).on_field("key")?;
    draft.create(
        Setting {
            key: form.get("new_key").into(),
            value,
        },
        "key",
    )
}

pub fn delete(ctx: &OrgContext<'_>) -> Result<Reply> {
    let key = ctx.params.key.exact();
    ctx.org()
        .settings
        .get(key)
        .ok_or_else(|| Error::no_such("setting", key))?;
    let effect = match readers(ctx, key) {
        labels if labels.is_empty() => "No condition reads it.".into(),
        labels => format!("These conditions read it, and will never be met: {labels}."),
    };
    ConfirmPage::deletion(
        ctx,
        EntryId::new(EntryKind::Setting, key),
        key,
        "settings",
        vec![effect],
    )
}
