//! Where a visit begins, the account's organizations, and creating another.

use askama::Template;

use super::kit::{OrgContext, Fields, Form, Reply, OrgMembership, RequestContext};
use crate::{
    auth::founding::NewOrganization,
    change::{Actor, Change, ChangeSource},
    engine::MissingRight,
    error::{Error, Result},
    model::{Action, validate::text},
    store::{self, accounts::Account},
};

pub fn start(v: &RequestContext, account: &Account) -> Result<Reply> {
    Ok(match OrgMembership::all(v, account)?.as_slice() {
        [only] => Reply::onward(v, format!("/o/{}/", only.slug)),
        _ => Reply::onward(v, "/organizations".into()),
    })
}

pub fn first_section(c: &OrgContext<'_>) -> Result<Reply> {
    let first = c.pages().next().map(|link| link.url).filter(|_| !c.may(Action::AccessView));
    Ok(Reply::onward(c, first.unwrap_or_else(|| c.at("overview"))))
}

#[derive(Template)]
#[template(path = "entry/organizations.html")]
struct ListPage<'a> {
    v: &'a RequestContext,
    tenancies: Vec<OrgMembership>,
}

pub fn list(v: &RequestContext, account: &Account) -> Result<Reply> {
    Reply::html(&ListPage { v, tenancies: OrgMembership::all(v, account)? })
}

#[derive(Template)]
#[template(path = "entry/found.html")]
struct NewPage<'a> {
    v: &'a RequestContext,
    form: &'a Form,
}

fn require_leave(account: &Account) -> Result<()> {
    let missing = || MissingRight::Standing { attempt: "create organizations".into(), needed: "the operator's permission" };
    if account.can_create_organizations() { Ok(()) } else { Err(missing().into()) }
}

pub fn show_new(v: &RequestContext, account: &Account) -> Result<Reply> {
    require_leave(account)?;
    Reply::html(&NewPage { v, form: &Form::new(v, Fields::from([("time_zone", "UTC")])) })
}

pub fn create(v: &RequestContext, account: &Account) -> Result<Reply> {
    require_leave(account)?;
    let mut founding = founding(&v.form);
    if !v.form.has("slug") {
        let taken = v.read(store::organizations::slugs)?;
        founding.slug = text::free_key(&founding.slug, |slug| taken.iter().any(|it| it == slug));
    }
    let attempt = || {
        Error::unless_empty(founding.problems())?;
        let change = Change::new(&founding.slug, Actor::Member(account.email.clone()), ChangeSource::Console, v.now);
        Change { may_create: true, ..change }
            .submit(v.book(), |draft, conn| founding.carry_out(draft, conn, account))?;
        Ok(founded(&founding))
    };
    attempt().or_else(|error| {
        let form = &Form::failed(v, error, &["organization", "slug", "time_zone", "preset"])?;
        form.reply(&NewPage { v, form })
    })
}

pub fn founding(form: &Fields) -> NewOrganization {
    NewOrganization {
        name: form.get("organization").into(),
        slug: form.owned("slug").unwrap_or_else(|| text::slugify(form.get("organization"))),
        time_zone: form.get("time_zone").into(),
        preset: form.owned("preset"),
    }
}

pub fn founded(founding: &NewOrganization) -> Reply {
    Reply::done(
        format!("/o/{}/members", founding.slug),
        format!("{} is ready, and you are its first admin.", founding.name),
    )
}
