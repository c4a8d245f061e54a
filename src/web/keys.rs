//! API keys: creating, listing and revoking.

use askama::Template;

use super::common::{
    ConfirmPage, Form, OrgContext, Picker, Reply, SecretPage, dates, picker::MemberPool,
};
use crate::{
    auth::keys,
    error::{Error, OnField, Result},
    model::{Member, Window},
    store::{self, keys::ApiKey},
};

#[derive(Template)]
#[template(path = "keys.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    keys: Vec<ApiKey>,
    members: Picker,
}

impl Page<'_> {
    fn owner(&self, key: &ApiKey) -> Option<&Member> {
        self.ctx.org().member(key.member_id.as_ref()?)
    }

    fn state(&self, key: &ApiKey) -> &'static str {
        self.owner(key)
            .filter(|owner| !owner.is_active())
            .map_or(window(key).phase(self.ctx.now), |owner| {
                owner.status.label()
            })
    }
}

fn window(key: &ApiKey) -> Window {
    Window {
        from: None,
        until: key.expires_at.map(store::instant),
    }
}

fn last_use(ctx: &OrgContext<'_>, key: &ApiKey) -> String {
    key.last_used_at
        .map_or_else(|| "Never".into(), |at| ctx.names().time(store::instant(at)))
}

fn all(ctx: &OrgContext<'_>) -> Result<Vec<ApiKey>> {
    ctx.read(|conn| store::keys::of_organization(conn, ctx.slug()))
}

fn render(ctx: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    form.reply(&Page {
        ctx,
        form,
        keys: all(ctx)?,
        members: Picker::members_among(ctx, MemberPool::Active).or("Nobody"),
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    render(ctx, &ctx.new_form([("member", ctx.query.get("member"))]))
}

pub fn create(ctx: &OrgContext<'_>) -> Result<Reply> {
    attempt(ctx).or_else(|error| render(ctx, &ctx.failed(error, &["name", "member", "until"])?))
}

fn attempt(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx
        .form
        .optional("member")
        .map(|typed| ctx.lookup().recipient(typed))
        .transpose()
        .on_field("member")?;
    let (name, expiry) = (
        ctx.form.get("name"),
        dates::read(ctx, Window::default())?.until,
    );
    let done = ctx.submit(|draft, conn| {
        keys::create(
            draft,
            conn,
            name,
            member.map(|member| member.id.as_str()),
            expiry,
        )
    })?;
    let advice = "Copy it now: it is not stored, and cannot be shown again. Applications send it as “Authorization: Bearer KEY”.".into();
    SecretPage {
        title: format!("The key {name} is ready"),
        warning: None,
        advice,
        label: "API key",
        value: done.value,
        onward: ctx.urls().page("keys"),
    }
    .show(ctx)
}

pub fn revoke(ctx: &OrgContext<'_>) -> Result<Reply> {
    let key = all(ctx)?
        .into_iter()
        .find(|key| key.hash == ctx.params.held.exact());
    let key = key.ok_or_else(|| Error::NotFound("That key has been revoked already.".into()))?;
    let effects = vec![
        "Every request that carries it is refused from now on.".into(),
        format!("Last use: {}.", last_use(ctx, &key)),
    ];
    let (title, button) = (
        format!("Revoke the key {}?", key.name),
        format!("Revoke {}", key.name),
    );
    ConfirmPage {
        title,
        effects,
        button,
        cancel: ctx.urls().page("keys"),
        ..ConfirmPage::default()
    }
    .then(ctx, || {
        ctx.submit(|draft, conn| keys::revoke(draft, conn, &key.hash))?;
        Ok(Reply::done(
            ctx.urls().page("keys"),
            format!("The key {} is revoked.", key.name),
        ))
    })
}
