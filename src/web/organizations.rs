//! The start page, the account's organizations, and creating another.

use askama::Template;

use super::common::{
    Form, OrgContext, OrgMembership, Reply, RequestContext, filters,
    forms::{Text, form},
};
use crate::{
    auth::new_organization::NewOrganization,
    change::{Actor, Change, ChangeSource},
    engine::MissingRight,
    error::{Error, Result},
    files::presets::{self, Preset},
    model::{time, validate::text},
    store::{self, accounts::Account},
};

pub fn start(ctx: &RequestContext, account: &Account) -> Result<Reply> {
    Ok(match OrgMembership::all(ctx, account)?.as_slice() {
        [only] => Reply::onward(ctx, format!("/o/{}/", only.slug)),
        _ => Reply::onward(ctx, "/organizations".into()),
    })
}

/// Goes to the overview, or else to the first page that the visitor may open.
pub fn first_section(ctx: &OrgContext<'_>) -> Result<Reply> {
    let overview = ctx.urls().page("overview");
    if ctx.rights().may_open(&overview) {
        return Ok(Reply::onward(ctx, overview));
    }
    let first = ctx.nav().pages().next();
    Ok(Reply::onward(ctx, first.map_or(overview, |link| link.url)))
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

form! {
    /// The questions about a new organization, which the set-up page asks too.
    pub struct NewOrganizationForm {
        name as "organization": Text,
        slug: Text,
        time_zone: Text,
        preset: Text,
    }
}

impl NewOrganizationForm {
    /// The form as it is first shown.
    pub fn initial() -> Self {
        let mut form = Self::default();
        form.time_zone.set("UTC");
        form
    }

    pub fn presets(&self) -> Vec<Preset> {
        presets::all()
    }

    pub fn zone_names(&self) -> Vec<String> {
        time::zone_names()
    }

    pub fn new_organization(&self) -> NewOrganization {
        let name = self.name.value();
        let slug = self.slug.owned().unwrap_or_else(|| text::slugify(name));
        NewOrganization {
            name: name.into(),
            slug: slug.into(),
            time_zone: self.time_zone.value().into(),
            preset: self.preset.owned(),
        }
    }
}

#[derive(Template)]
#[template(path = "auth/new_organization.html")]
struct NewOrganizationPage<'a> {
    ctx: &'a RequestContext,
    form: &'a Form<NewOrganizationForm>,
}

fn render_new(ctx: &RequestContext, form: &Form<NewOrganizationForm>) -> Result<Reply> {
    form.reply(&NewOrganizationPage { ctx, form })
}

fn require_creator(account: &Account) -> Result<()> {
    if account.can_create_organizations() {
        return Ok(());
    }
    let missing = MissingRight::Prerequisite {
        attempt: "create organizations".into(),
        needed: "the operator's permission",
    };
    Err(missing.into())
}

pub fn show_new(ctx: &RequestContext, account: &Account) -> Result<Reply> {
    require_creator(account)?;
    render_new(ctx, &Form::new(ctx, NewOrganizationForm::initial()))
}

pub fn create(ctx: &RequestContext, account: &Account) -> Result<Reply> {
    require_creator(account)?;
    let form: NewOrganizationForm = ctx.posted();
    let mut new_org = form.new_organization();
    if !form.slug.is_set() {
        let taken = ctx.read(store::organizations::slugs)?;
        let free = text::free_key(&new_org.slug, |slug| taken.iter().any(|it| it == slug));
        new_org.slug = free.into();
    }
    match try_create(ctx, account, &new_org) {
        Ok(()) => Ok(created(&new_org)),
        Err(error) => render_new(ctx, &Form::failed(ctx, error)?),
    }
}

fn try_create(ctx: &RequestContext, account: &Account, new_org: &NewOrganization) -> Result<()> {
    Error::from_problems(new_org.problems())?;
    let actor = Actor::Member(account.email.as_str().into());
    let change = Change {
        may_create: true,
        ..Change::new(&new_org.slug, actor, ChangeSource::Console, ctx.now)
    };
    change.submit(ctx.cache(), |draft, conn| {
        new_org.create(draft, conn, account)
    })?;
    Ok(())
}

pub fn created(new_org: &NewOrganization) -> Reply {
    Reply::done(
        format!("/o/{}/members", new_org.slug),
        format!("{} is ready, and you are its first admin.", new_org.name),
    )
}
