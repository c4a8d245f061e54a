//! One's own profile, password, sessions and theme.

use askama::Template;

use super::common::{Form, NavLink, OrgContext, Reply, count};
use crate::{
    auth::{accounts, sessions, token},
    engine::MissingRight,
    error::{Error, Result},
    model::Action,
    store::{self, accounts::Account},
};

/// Someone who views the console as a member never reaches that member's account, nor their own by mistake.
pub(super) fn own<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a Account> {
    ctx.rights().refuse_while_viewing_as("open account pages")?;
    Ok(ctx
        .account
        .as_ref()
        .ok_or_else(|| anyhow::anyhow!("the console was entered without an account"))?)
}

pub(super) fn with_password(account: &Account) -> Result<&Account> {
    let missing = || MissingRight::Prerequisite {
        attempt: "change a password or second factor after single sign-on".into(),
        needed: "a sign-in by password",
    };
    if account.is_sign_on() {
        Err(missing().into())
    } else {
        Ok(account)
    }
}

/// The account pages that this member may open.
pub fn tabs(ctx: &OrgContext<'_>) -> Vec<NavLink> {
    let has_profile = ctx.rights().may(Action::ProfileView);
    let has_password = ctx.viewer.is_none() && !ctx.has_signed_on();
    let tabs = [
        ("Profile", "account", has_profile),
        ("Password", "account/password", has_profile && has_password),
        (
            "Second factor",
            "account/second-factor",
            has_profile && has_password,
        ),
        (
            "Sessions",
            "account/sessions",
            has_profile && ctx.viewer.is_none(),
        ),
        (
            "Theme",
            "account/theme",
            ctx.rights().may(Action::ThemeEdit) && ctx.viewer.is_none(),
        ),
    ];
    let open = tabs.into_iter().filter(|(.., is_open)| *is_open);
    open.map(|(label, path, _)| NavLink {
        label,
        url: ctx.urls().page(path),
        is_current: ctx.path == ctx.urls().page(path),
        icon: "",
    })
    .collect()
}

#[derive(Template)]
#[template(path = "account/profile.html")]
struct ProfilePage<'a> {
    ctx: &'a OrgContext<'a>,
}

pub fn profile(ctx: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&ProfilePage { ctx })
}

#[derive(Template)]
#[template(path = "account/password.html")]
struct PasswordPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    email: &'a str,
}

pub fn show_password(ctx: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&PasswordPage {
        ctx,
        form: &ctx.new_form([]),
        email: &with_password(own(ctx)?)?.email,
    })
}

pub fn change_password(ctx: &OrgContext<'_>) -> Result<Reply> {
    let email = &with_password(own(ctx)?)?.email;
    match accounts::change_password(
        ctx.cache(),
        email,
        ctx.form.exact("current"),
        ctx.form.exact("password"),
        &ctx.caller(),
    ) {
        Ok(account) => {
            let reply = Reply::done(
                ctx.urls().page("account"),
                "Your password is changed, and your other sessions have ended.",
            );
            reply.staying_signed_in(ctx, &account, "Changed their password")
        }
        Err(error) => {
            let form = &ctx.failed(error, &["current", "password"])?;
            form.reply(&PasswordPage { ctx, form, email })
        }
    }
}

#[derive(Template)]
#[template(path = "account/theme.html")]
struct ThemePage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
}

pub fn show_theme(ctx: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&ThemePage {
        ctx,
        form: &ctx.new_form([("theme", own(ctx)?.theme.as_str())]),
    })
}

pub fn set_theme(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (account, theme) = (own(ctx)?, ctx.form.get("theme"));
    if !matches!(theme, "" | "light" | "dark") {
        return Err(Error::invalid(
            "theme",
            "Choose light, dark or your device's theme.",
        ));
    }
    ctx.read(|conn| store::accounts::set_theme(conn, &account.id, theme))?;
    Ok(Reply::done(ctx.url(), "Your theme is saved."))
}

struct SessionRow {
    hash: String,
    device: String,
    address: String,
    since: String,
    seen: String,
    is_this_one: bool,
}

fn own_sessions(ctx: &OrgContext<'_>) -> Result<Vec<SessionRow>> {
    let account = own(ctx)?;
    let described = ctx
        .read(|conn| sessions::of_account(conn, &account.id, ctx.now))?
        .into_iter()
        .map(|(row, details)| SessionRow {
            hash: row.hash,
            device: device(&details.agent),
            address: details.address,
            since: ctx.names().time(details.since),
            seen: ctx.names().time(store::instant(row.seen_at)),
            is_this_one: token::same(&details.csrf, &ctx.csrf),
        });
    Ok(described.collect())
}

/// "Firefox on Linux". Most browsers also name those that they descend from, so the order matters.
fn device(agent: &str) -> String {
    let first = |marks: &[(&str, &'static str)]| {
        marks
            .iter()
            .find(|(mark, _)| agent.contains(mark))
            .map(|(_, name)| *name)
    };
    let browser = first(&[
        ("Edg", "Edge"),
        ("OPR/", "Opera"),
        ("Firefox/", "Firefox"),
        ("Chrome/", "Chrome"),
        ("Safari/", "Safari"),
    ]);
    let system = first(&[
        ("Android", "Android"),
        ("like Mac OS X", "iOS"),
        ("Mac OS X", "macOS"),
        ("Windows", "Windows"),
        ("Linux", "Linux"),
    ]);
    format!(
        "{}{}",
        browser.unwrap_or("Unknown browser"),
        system
            .map(|system| format!(" on {system}"))
            .unwrap_or_default()
    )
}

#[derive(Template)]
#[template(path = "account/sessions.html")]
struct SessionsPage<'a> {
    ctx: &'a OrgContext<'a>,
    sessions: Vec<SessionRow>,
}

pub fn show_sessions(ctx: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&SessionsPage {
        ctx,
        sessions: own_sessions(ctx)?,
    })
}

pub fn end_sessions(ctx: &OrgContext<'_>) -> Result<Reply> {
    let mut ending = own_sessions(ctx)?;
    ending.retain(|session| {
        !session.is_this_one && ["others", &session.hash].contains(&ctx.form.get("session"))
    });
    ctx.read(|conn| {
        ending
            .iter()
            .try_for_each(|session| store::sessions::delete(conn, &session.hash))
    })?;
    Ok(Reply::done(
        ctx.url(),
        format!("{} ended.", count(ending.len(), "session")),
    ))
}
