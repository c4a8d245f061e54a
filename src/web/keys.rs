//! API keys: creating, listing and revoking.

use askama::Template;

use super::kit::{ConfirmPage, OrgContext, Form, Picker, Reply, SecretPage, dates, picker::MemberPool};
use crate::{
    auth::keys,
    error::{Error, OnField, Result},
    model::{Member, Window},
    store::{self, keys::ApiKey},
};

#[derive(Template)]
#[template(path = "keys.html")]
struct Page<'a> {
    c: &'a OrgContext<'a>,
    form: &'a Form,
    keys: Vec<ApiKey>,
    members: Picker,
}

impl Page<'_> {
    fn owner(&self, key: &ApiKey) -> Option<&Member> {
        self.c.org().member(key.member_id.as_ref()?)
    }

    fn state(&self, key: &ApiKey) -> &'static str {
        self.owner(key)
            .filter(|owner| !owner.is_active())
            .map_or(window(key).phase(self.c.now), |owner| owner.status.label())
    }
}

fn window(key: &ApiKey) -> Window {
    Window { from: None, until: key.expires_at.map(store::instant) }
}

fn last_use(c: &OrgContext<'_>, key: &ApiKey) -> String {
    key.last_used_at.map_or_else(|| "Never".into(), |at| c.time(store::instant(at)))
}

fn all(c: &OrgContext<'_>) -> Result<Vec<ApiKey>> {
    c.read(|conn| store::keys::of_organization(conn, c.slug()))
}

fn render(c: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    form.reply(&Page { c, form, keys: all(c)?, members: Picker::members_among(c, MemberPool::Active).or("Nobody") })
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    render(c, &c.new_form([("member", c.query.get("member"))]))
}

pub fn create(c: &OrgContext<'_>) -> Result<Reply> {
    attempt(c).or_else(|error| render(c, &c.failed(error, &["name", "member", "until"])?))
}

fn attempt(c: &OrgContext<'_>) -> Result<Reply> {
    let member = c.form.optional("member").map(|typed| c.picked_recipient(typed)).transpose().on_field("member")?;
    let (name, expiry) = (c.form.get("name"), dates::read(c, Window::default())?.until);
    let done =
        c.submit(|draft, conn| keys::create(draft, conn, name, member.map(|member| member.id.as_str()), expiry))?;
    let advice = "Copy it now: it is not stored, and cannot be shown again. Applications send it as “Authorization: Bearer KEY”.".into();
    SecretPage {
        title: format!("The key {name} is ready"),
        warning: None,
        advice,
        label: "API key",
        value: done.value,
        onward: c.at("keys"),
    }
    .show(c)
}

pub fn revoke(c: &OrgContext<'_>) -> Result<Reply> {
    let key = all(c)?.into_iter().find(|key| key.hash == c.params.exact("held"));
    let key = key.ok_or_else(|| Error::NotFound("That key has been revoked already.".into()))?;
    let effects = vec![
        "Every request that carries it is refused from now on.".into(),
        format!("Last use: {}.", last_use(c, &key)),
    ];
    let (title, button) = (format!("Revoke the key {}?", key.name), format!("Revoke {}", key.name));
    ConfirmPage { title, effects, button, cancel: c.at("keys"), ..ConfirmPage::default() }.then(c, || {
        c.submit(|draft, conn| keys::revoke(draft, conn, &key.hash))?;
        Ok(Reply::done(c.at("keys"), format!("The key {} is revoked.", key.name)))
    })
}
