//! One's own profile, password, sessions and theme.

use askama::Template;

use super::kit::{OrgContext, Form, NavLink, Reply, count};
use crate::{
    auth::{accounts, sessions, token},
    engine::MissingRight,
    error::{Error, Result},
    model::Action,
    store::{self, accounts::Account},
};

/// Someone who views the console as a member never reaches that member's account, nor their own by mistake.
pub(super) fn own<'a>(c: &'a OrgContext<'_>) -> Result<&'a Account> {
    c.require_being_oneself("open account pages")?;
    Ok(c.account.as_ref().ok_or_else(|| anyhow::anyhow!("the console was entered without an account"))?)
}

pub(super) fn with_password(account: &Account) -> Result<&Account> {
    let missing = || MissingRight::Standing {
        attempt: "change a password or second factor after single sign-on".into(),
        needed: "a sign-in by password",
    };
    if account.is_sign_on() { Err(missing().into()) } else { Ok(account) }
}

/// The account pages that this member may open.
pub fn tabs(c: &OrgContext<'_>) -> Vec<NavLink> {
    let has_profile = c.may(Action::ProfileView);
    let has_password = c.viewer.is_none() && !c.has_signed_on();
    let tabs = [
        ("Profile", "account", has_profile),
        ("Password", "account/password", has_profile && has_password),
        ("Second factor", "account/second-factor", has_profile && has_password),
        ("Sessions", "account/sessions", has_profile && c.viewer.is_none()),
        ("Theme", "account/theme", c.may(Action::ThemeEdit) && c.viewer.is_none()),
    ];
    let open = tabs.into_iter().filter(|(.., is_open)| *is_open);
    open.map(|(label, path, _)| NavLink { label, url: c.at(path), is_current: c.path == c.at(path), icon: "" }).collect()
}

#[derive(Template)]
#[template(path = "account/profile.html")]
struct ProfilePage<'a> {
    c: &'a OrgContext<'a>,
}

pub fn profile(c: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&ProfilePage { c })
}

#[derive(Template)]
#[template(path = "account/password.html")]
struct PasswordPage<'a> {
    c: &'a OrgContext<'a>,
    form: &'a Form,
    email: &'a str,
}

pub fn show_password(c: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&PasswordPage { c, form: &c.new_form([]), email: &with_password(own(c)?)?.email })
}

pub fn change_password(c: &OrgContext<'_>) -> Result<Reply> {
    let email = &with_password(own(c)?)?.email;
    match accounts::change_password(c.book(), email, c.form.exact("current"), c.form.exact("password"), &c.caller()) {
        Ok(account) => {
            let reply = Reply::done(c.at("account"), "Your password is changed, and your other sessions have ended.");
            reply.staying(c, &account, "Changed their password")
        }
        Err(error) => {
            let form = &c.failed(error, &["current", "password"])?;
            form.reply(&PasswordPage { c, form, email })
        }
    }
}

#[derive(Template)]
#[template(path = "account/theme.html")]
struct ThemePage<'a> {
    c: &'a OrgContext<'a>,
    form: &'a Form,
}

pub fn show_theme(c: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&ThemePage { c, form: &c.new_form([("theme", own(c)?.theme.as_str())]) })
}

pub fn set_theme(c: &OrgContext<'_>) -> Result<Reply> {
    let (account, theme) = (own(c)?, c.form.get("theme"));
    if !matches!(theme, "" | "light" | "dark") {
        return Err(Error::invalid("theme", "Choose light, dark or your device's theme."));
    }
    c.read(|conn| store::accounts::set_theme(conn, &account.id, theme))?;
    Ok(Reply::done(c.url(), "Your theme is saved."))
}

struct SessionRow {
    hash: String,
    device: String,
    address: String,
    since: String,
    seen: String,
    is_this_one: bool,
}

fn own_sessions(c: &OrgContext<'_>) -> Result<Vec<SessionRow>> {
    let account = own(c)?;
    let described =
        c.read(|conn| sessions::of_account(conn, &account.id, c.now))?.into_iter().map(|(row, details)| SessionRow {
            hash: row.hash,
            device: device(&details.agent),
            address: details.address,
            since: c.time(details.since),
            seen: c.time(store::instant(row.seen_at)),
            is_this_one: token::same(&details.csrf, &c.csrf),
        });
    Ok(described.collect())
}

/// "Firefox on Linux". Most browsers also name those that they descend from, so the order matters.
fn device(agent: &str) -> String {
    let first =
        |marks: &[(&str, &'static str)]| marks.iter().find(|(mark, _)| agent.contains(mark)).map(|(_, name)| *name);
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
        system.map(|system| format!(" on {system}")).unwrap_or_default()
    )
}

#[derive(Template)]
#[template(path = "account/sessions.html")]
struct SessionsPage<'a> {
    c: &'a OrgContext<'a>,
    sessions: Vec<SessionRow>,
}

pub fn show_sessions(c: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&SessionsPage { c, sessions: own_sessions(c)? })
}

pub fn end_sessions(c: &OrgContext<'_>) -> Result<Reply> {
    let mut ending = own_sessions(c)?;
    ending.retain(|session| !session.is_this_one && ["others", &session.hash].contains(&c.form.get("session")));
    c.read(|conn| ending.iter().try_for_each(|session| store::sessions::delete(conn, &session.hash)))?;
    Ok(Reply::done(c.url(), format!("{} ended.", count(ending.len(), "session"))))
}
