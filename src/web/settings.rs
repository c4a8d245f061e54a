//! The organization's name, zone and house rules, and the named settings that conditions read.

use askama::Template;
use serde_json::Value;

use super::common::{
    ConfirmPage, Edit, Form, OrgContext, Picker, Reply, capitalized,
    forms::{
        Checkbox, Keyed, List, Section, Text, form,
        values::{self, ValueType},
    },
    some_of,
};
use crate::{
    engine::ChangePreview,
    error::{Error, Result},
    model::{EntryId, EntryKind, Field, Organization, Profile, Setting, time},
    requirements,
};

form! {
    struct SettingsForm {
        name: Text,
        time_zone: Text,
        default_role: Text,
        base_role: Text,
        one_role: Checkbox,
        outside_invitations: Checkbox,
        subject_type: Text,
        named: Section => ["value"],
        /// The keys of the named settings that the form shows.
        keys as "setting": List,
        switches as "on:": Keyed,
        kinds as "kind:": Keyed,
        texts as "value:": Keyed,
        new_key: Text => ["key"],
        new_kind: Text,
        new_value: Text,
    }
}

impl SettingsForm {
    fn of(org: &Organization) -> Self {
        let profile = &org.profile;
        let mut form = Self::default();
        form.name.set(&profile.name);
        form.time_zone.set(&profile.time_zone);
        form.default_role
            .set(profile.default_role.as_deref().unwrap_or_default());
        form.base_role
            .set(profile.base_role.as_deref().unwrap_or_default());
        form.one_role.set(profile.one_role);
        form.outside_invitations.set(profile.outside_invitations);
        form.subject_type.set(&profile.subject_type);
        for setting in org.settings.values() {
            let (kind, text) = values::shown(&setting.value);
            form.keys.add(&setting.key);
            form.kinds.set(&setting.key, kind);
            form.texts.set(&setting.key, text);
            if setting.value == Value::Bool(true) {
                form.switches.set(&setting.key, "on");
            }
        }
        form.new_kind.set("no");
        form
    }

    fn profile(&self, ctx: &OrgContext<'_>) -> Result<Profile> {
        let stored = &ctx.org().profile;
        let role = |input: &Text| input.optional().map(|typed| ctx.lookup().role(typed));
        let subject_type = self.subject_type.optional();
        Ok(Profile {
            slug: stored.slug.clone(),
            name: self.name.required("Give the organization a name.")?.into(),
            time_zone: self.time_zone.value().into(),
            one_role: self.one_role.is_on(),
            default_role: role(&self.default_role),
            base_role: role(&self.base_role),
            outside_invitations: self.outside_invitations.is_on(),
            subject_type: subject_type.unwrap_or(&stored.subject_type).into(),
        })
    }

    /// A stored setting, with the value that the form gives it.
    fn edited_setting(&self, stored: &Setting) -> Result<Setting> {
        let key = stored.key.clone();
        let value = if stored.value.is_boolean() {
            Value::Bool(self.switches.optional(&key).is_some())
        } else {
            let read = values::read(
                self.kinds.value(&key),
                self.texts.value(&key),
                [&stored.value],
            );
            self.named.check(read)?
        };
        Ok(Setting { key, value })
    }

    fn new_setting(&self) -> Result<Option<Setting>> {
        if !self.new_key.is_set() && !self.new_value.is_set() {
            return Ok(None);
        }
        let read = values::read(self.new_kind.value(), self.new_value.value(), []);
        Ok(Some(Setting {
            key: self.new_key.value().into(),
            value: self.new_key.check(read)?,
        }))
    }
}

#[derive(Template)]
#[template(path = "settings.html")]
struct SettingsPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<SettingsForm>,
    may_edit: bool,
    roles: Picker,
    zone_names: Vec<String>,
    value_types: &'static [ValueType],
    settings: Vec<SettingRow>,
}

struct SettingRow {
    key: String,
    title: String,
    readers: String,
    /// A yes or no has a switch in place of its kind and its text.
    switch: Option<Checkbox>,
    kind: Text,
    text: Text,
}

impl SettingRow {
    fn of(ctx: &OrgContext<'_>, form: &SettingsForm, setting: &Setting) -> Self {
        let key = &setting.key;
        Self {
            key: key.clone(),
            title: capitalized(&key.replace('-', " ")),
            readers: readers(ctx, key),
            switch: setting.value.is_boolean().then(|| form.switches.input(key)),
            kind: form.kinds.input(key),
            text: form.texts.input(key),
        }
    }
}

/// The labels of the conditions that read a setting.
fn readers(ctx: &OrgContext<'_>, key: &str) -> String {
    let setting = Field::Setting(key.into());
    let conditions = ctx.org().conditions.values();
    let reading = conditions.filter(|condition| condition.fields().any(|field| *field == setting));
    some_of(reading.map(|condition| condition.label.as_str()))
}

fn render(ctx: &OrgContext<'_>, form: &Form<SettingsForm>) -> Result<Reply> {
    let roles = Picker::roles(ctx, |role| role.at.is_none())
        .held_at(None)
        .or("None");
    // A setting that was added since a refused form was first shown is not part of that form.
    let settings = ctx.org().settings.values();
    let shown = settings.filter(|setting| form.keys.includes(&setting.key));
    form.reply(&SettingsPage {
        ctx,
        form,
        may_edit: ctx.rights().meets(requirements::EDIT_SETTINGS),
        roles,
        zone_names: time::zone_names(),
        value_types: values::TYPES,
        settings: shown
            .map(|setting| SettingRow::of(ctx, form, setting))
            .collect(),
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    render(ctx, &Form::new(ctx, SettingsForm::of(ctx.org())))
}

fn edit<'a>(ctx: &'a OrgContext<'_>) -> Edit<'a> {
    let form: SettingsForm = ctx.posted();
    Edit::with_revision(move |draft, _, revision| {
        let id = EntryId::new(EntryKind::Organization, ctx.slug());
        draft.update(id, Some(form.profile(ctx)?.into()), revision);
        let shown = form.keys.all().iter();
        for stored in shown.filter_map(|key| ctx.org().settings.get(key.as_str())) {
            let id = EntryId::new(EntryKind::Setting, &stored.key);
            draft.update(id, Some(form.edited_setting(stored)?.into()), revision);
        }
        if let Some(setting) = form.new_setting()? {
            draft.create(setting, form.new_key.name())?;
        }
        Ok(())
    })
}

pub fn preview(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
    edit(ctx).preview(ctx)
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    match edit(ctx).submit(ctx) {
        Ok(done) if done.records.is_empty() => Ok(Reply::done(ctx.url(), "Nothing changed.")),
        Ok(_) => Ok(Reply::done(ctx.url(), "The settings are saved.")),
        Err(error) => render(ctx, &Form::failed(ctx, error)?),
    }
}

pub fn delete(ctx: &OrgContext<'_>) -> Result<Reply> {
    let key = ctx.params.key.exact();
    if !ctx.org().settings.contains_key(key) {
        return Err(Error::no_such("setting", key));
    }
    let labels = readers(ctx, key);
    let effect = if labels.is_empty() {
        "No condition reads it.".into()
    } else {
        format!("These conditions read it, and will never be met: {labels}.")
    };
    let id = EntryId::new(EntryKind::Setting, key);
    ConfirmPage::deletion(ctx, id, key, "settings", vec![effect])
}
