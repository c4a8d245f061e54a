//! API keys: creating, listing and revoking.

use askama::Template;

use super::common::{
    ConfirmPage, Edit, Form, OrgContext, Picker, Reply, SecretPage,
    forms::{DateRange, Text, form},
    picker::MemberPool,
};
use crate::{
    auth::keys,
    error::{Error, Result},
    model::{Member, Window},
    store::{self, keys::ApiKey},
};

form! {
    struct KeyForm {
        name: Text,
        member: Text,
        dates: DateRange,
    }
}

form! {
    struct KeysQuery {
        /// The member for whom the form is filled in.
        member: Text,
    }
}

#[derive(Template)]
#[template(path = "keys.html")]
struct KeysPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<KeyForm>,
    keys: Vec<KeyRow<'a>>,
    members: Picker,
}

struct KeyRow<'a> {
    name: &'a str,
    created: String,
    owner: Option<&'a Member>,
    /// Empty for the operator.
    maker_name: &'a str,
    last_use: String,
    expiry: String,
    state: &'static str,
    revoke_url: String,
}

impl<'a> KeyRow<'a> {
    fn of(ctx: &'a OrgContext<'_>, key: &'a ApiKey) -> Self {
        let owner = key.member_id.as_ref().and_then(|id| ctx.org().member(id));
        let window = Window {
            from: None,
            until: key.expires_at.map(store::instant),
        };
        let state = match owner {
            Some(owner) if !owner.is_active() => owner.status.label(),
            _ => window.phase(ctx.now),
        };
        Self {
            name: &key.name,
            created: ctx.names().time(store::instant(key.created_at)),
            owner,
            maker_name: &key.maker_name,
            last_use: last_use(ctx, key),
            expiry: ctx.names().dates(window),
            state,
            revoke_url: ctx.urls().entry("keys", &key.hash, "revoke"),
        }
    }
}

fn last_use(ctx: &OrgContext<'_>, key: &ApiKey) -> String {
    key.last_used_at
        .map_or_else(|| "Never".into(), |at| ctx.names().time(store::instant(at)))
}

fn all(ctx: &OrgContext<'_>) -> Result<Vec<ApiKey>> {
    ctx.read(|conn| store::keys::of_organization(conn, ctx.slug()))
}

fn render(ctx: &OrgContext<'_>, form: &Form<KeyForm>) -> Result<Reply> {
    let stored = all(ctx)?;
    form.reply(&KeysPage {
        ctx,
        form,
        keys: stored.iter().map(|key| KeyRow::of(ctx, key)).collect(),
        members: Picker::members_among(ctx, MemberPool::Active).or("Nobody"),
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let query: KeysQuery = ctx.query();
    let mut inputs = KeyForm::default();
    inputs.member.set(query.member.value());
    render(ctx, &Form::new(ctx, inputs))
}

pub fn create(ctx: &OrgContext<'_>) -> Result<Reply> {
    try_create(ctx).or_else(|error| render(ctx, &Form::failed(ctx, error)?))
}

fn try_create(ctx: &OrgContext<'_>) -> Result<Reply> {
    let form: KeyForm = ctx.posted();
    let owner = match form.member.optional() {
        Some(typed) => Some(&form.member.check(ctx.lookup().recipient(typed))?.id),
        None => None,
    };
    let name = form.name.value();
    let expiry = form.dates.window(ctx, Window::default())?.until;
    let edit = Edit::new(|draft, conn| keys::create(draft, conn, name, owner, expiry));
    let secret = edit.submit(ctx)?.value;
    let advice = "Copy it now: it is not stored, and cannot be shown again. \
        Applications send it as “Authorization: Bearer KEY”.";
    let page = SecretPage {
        title: format!("The key {name} is ready"),
        warning: None,
        advice: advice.into(),
        label: "API key",
        value: secret,
        onward: ctx.urls().page("keys"),
    };
    page.show(ctx)
}

pub fn revoke(ctx: &OrgContext<'_>) -> Result<Reply> {
    let key = all(ctx)?
        .into_iter()
        .find(|key| key.hash == ctx.params.held.exact())
        .ok_or_else(|| Error::NotFound("That key has been revoked already.".into()))?;
    let list = ctx.urls().page("keys");
    let page = ConfirmPage {
        title: format!("Revoke the key {}?", key.name),
        effects: vec![
            "Every request that carries it is refused from now on.".into(),
            format!("Last use: {}.", last_use(ctx, &key)),
        ],
        button: format!("Revoke {}", key.name),
        cancel: list.clone(),
        ..ConfirmPage::default()
    };
    page.then(ctx, || {
        Edit::new(|draft, conn| keys::revoke(draft, conn, &key.hash)).submit(ctx)?;
        Ok(Reply::done(
            list,
            format!("The key {} is revoked.", key.name),
        ))
    })
}
