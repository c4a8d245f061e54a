//! Where a visit begins, the account's organizations, and creating another.

use askama::Template;

use super::common::{Fields, Form, OrgContext, OrgMembership, Reply, RequestContext};
use crate::{
    auth::new_organization::NewOrganization,
    change::{Actor, Change, ChangeSource},
    engine::MissingRight,
    error::{Error, Result},
    model::{Action, validate::text},
    store::{self, accounts::Account},
};

pub fn start(ctx: &RequestContext, account: &Account) -> Result<Reply> {
    Ok(match OrgMembership::all(ctx, account)?.as_slice() {
        [only] => Reply::onward(ctx, format!("/o/{}/", only.slug)),
        _ => Reply::onward(ctx, "/organizations".into()),
    })
}

pub fn first_section(ctx: &OrgContext<'_>) -> Result<Reply> {
    let first = ctx
        .nav()
        .pages()
        .next()
        .map(|link| link.url)
        .filter(|_| !ctx.rights().may(Action::AccessView));
    Ok(Reply::onward(
        ctx,
        first.unwrap_or_else(|| ctx.urls().page("overview")),
    ))
}

#[derive(Template)]
#[template(path = "auth/organizations.html")]
struct ListPage<'a> {
    ctx: &'a RequestContext,
    memberships: Vec<OrgMembership>,
}

pub fn list(ctx: &RequestContext, account: &Account) -> Result<Reply> {
    Reply::html(&ListPage {
        ctx,
        memberships: OrgMembership::all(ctx, account)?,
    })
}

#[derive(Template)]
#[template(path = "auth/found.html")]
struct NewPage<'a> {
    ctx: &'a RequestContext,
    form: &'a Form,
}

fn require_creator(account: &Account) -> Result<()> {
    let missing = || MissingRight::Prerequisite {
        attempt: "create organizations".into(),
        needed: "the operator's permission",
    };
    if account.can_create_organizations() {
        Ok(())
    } else {
        Err(missing().into())
    }
}

pub fn show_new(ctx: &RequestContext, account: &Account) -> Result<Reply> {
    require_creator(account)?;
    Reply::html(&NewPage {
        ctx,
        form: &Form::new(ctx, Fields::from([("time_zone", "UTC")])),
    })
}

pub fn create(ctx: &RequestContext, account: &Account) -> Result<Reply> {
    require_creator(account)?;
    let mut new_org = new_organization(&ctx.form);
    if !ctx.form.has("slug") {
        let taken = ctx.read(store::organizations::slugs)?;
        new_org.slug = text::free_key(&new_org.slug, |slug| taken.iter().any(|it| it == slug));
    }
    let attempt = || {
        Error::from_problems(new_org.problems())?;
        let change = Change::new(
            &new_org.slug,
            Actor::Member(account.email.clone()),
            ChangeSource::Console,
            ctx.now,
        );
        Change {
            may_create: true,
            ..change
        }
        .submit(ctx.cache(), |draft, conn| {
            new_org.create(draft, conn, account)
        })?;
        Ok(created(&new_org))
    };
    attempt().or_else(|error| {
        let form = &Form::failed(ctx, error, &["organization", "slug", "time_zone", "preset"])?;
        form.reply(&NewPage { ctx, form })
    })
}

pub fn new_organization(form: &Fields) -> NewOrganization {
    NewOrganization {
        name: form.get("organization").into(),
        slug: form
            .owned("slug")
            .unwrap_or_else(|| text::slugify(form.get("organization"))),
        time_zone: form.get("time_zone").into(),
        preset: form.owned("preset"),
    }
}

pub fn created(new_org: &NewOrganization) -> Reply {
    Reply::done(
        format!("/o/{}/members", new_org.slug),
        format!("{} is ready, and you are its first admin.", new_org.name),
    )
}
