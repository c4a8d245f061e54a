//! One's own profile, password, sessions and theme.

use askama::Template;

use super::common::{
    Form, OrgContext, Reply, count,
    forms::{Password, Text, form},
};
use crate::{
    auth::{accounts, sessions, token},
    engine::MissingRight,
    error::Result,
    store::{self, accounts::Account},
};

/// The empty one follows the device.
const THEMES: [&str; 3] = ["", "light", "dark"];

/// Stands for all sessions but the present one.
const OTHER_SESSIONS: &str = "others";

// Words in a user agent, and what they stand for. Most browsers also name those that they descend
// from, so the first match counts.
const BROWSERS: &[(&str, &str)] = &[
    ("Edg", "Edge"),
    ("OPR/", "Opera"),
    ("Firefox/", "Firefox"),
    ("Chrome/", "Chrome"),
    ("Safari/", "Safari"),
];
const SYSTEMS: &[(&str, &str)] = &[
    ("Android", "Android"),
    ("like Mac OS X", "iOS"),
    ("Mac OS X", "macOS"),
    ("Windows", "Windows"),
    ("Linux", "Linux"),
];

/// The visitor's account. Someone who views the console as a member never reaches that member's
/// account, nor their own by mistake.
pub(super) fn own<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a Account> {
    ctx.rights().refuse_while_viewing_as("open account pages")?;
    let missing = || anyhow::anyhow!("the console was entered without an account");
    Ok(ctx.account.as_ref().ok_or_else(missing)?)
}

pub(super) fn require_password_sign_in(account: &Account) -> Result<()> {
    if !account.is_sign_on() {
        return Ok(());
    }
    let missing = MissingRight::Prerequisite {
        attempt: "change a password or second factor after single sign-on".into(),
        needed: "a sign-in by password",
    };
    Err(missing.into())
}

#[derive(Template)]
#[template(path = "account/profile.html")]
struct ProfilePage<'a> {
    ctx: &'a OrgContext<'a>,
}

pub fn profile(ctx: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&ProfilePage { ctx })
}

form! {
    struct PasswordForm {
        current: Password,
        password: Password,
    }
}

#[derive(Template)]
#[template(path = "account/password.html")]
struct PasswordPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<PasswordForm>,
    email: &'a str,
}

pub fn show_password(ctx: &OrgContext<'_>) -> Result<Reply> {
    let form = &Form::new(ctx, PasswordForm::default());
    let account = own(ctx)?;
    require_password_sign_in(account)?;
    let email = &account.email;
    form.reply(&PasswordPage { ctx, form, email })
}

pub fn change_password(ctx: &OrgContext<'_>) -> Result<Reply> {
    let account = own(ctx)?;
    require_password_sign_in(account)?;
    let email = &account.email;
    let posted: PasswordForm = ctx.posted();
    let changed = accounts::change_password(
        ctx.cache(),
        email,
        posted.current.exact(),
        posted.password.exact(),
        &ctx.caller(),
    );
    match changed {
        Ok(account) => {
            let reply = Reply::done(
                ctx.urls().page("account"),
                "Your password is changed, and your other sessions have ended.",
            );
            reply.staying_signed_in(ctx, &account, "Changed their password")
        }
        Err(error) => {
            let form = &Form::<PasswordForm>::failed(ctx, error)?;
            form.reply(&PasswordPage { ctx, form, email })
        }
    }
}

form! {
    struct ThemeForm {
        theme: Text,
    }
}

#[derive(Template)]
#[template(path = "account/theme.html")]
struct ThemePage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<ThemeForm>,
}

pub fn show_theme(ctx: &OrgContext<'_>) -> Result<Reply> {
    let mut inputs = ThemeForm::default();
    inputs.theme.set(&own(ctx)?.theme);
    let form = &Form::new(ctx, inputs);
    form.reply(&ThemePage { ctx, form })
}

pub fn set_theme(ctx: &OrgContext<'_>) -> Result<Reply> {
    let account = own(ctx)?;
    let ThemeForm { theme } = ctx.posted();
    if !THEMES.contains(&theme.value()) {
        return Err(theme.invalid("Choose light, dark or your device's theme."));
    }
    ctx.read(|conn| store::accounts::set_theme(conn, &account.id, theme.value()))?;
    Ok(Reply::done(ctx.url(), "Your theme is saved."))
}

form! {
    struct EndSessionsForm {
        /// The hash of one session, or [`OTHER_SESSIONS`].
        session: Text,
    }
}

struct SessionRow {
    hash: String,
    device: String,
    address: String,
    since: String,
    seen: String,
    is_this_one: bool,
}

#[derive(Template)]
#[template(path = "account/sessions.html")]
struct SessionsPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: EndSessionsForm,
    sessions: Vec<SessionRow>,
}

fn own_sessions(ctx: &OrgContext<'_>) -> Result<Vec<SessionRow>> {
    let account = own(ctx)?;
    let stored = ctx.read(|conn| sessions::of_account(conn, &account.id, ctx.now))?;
    let rows = stored.into_iter().map(|(row, details)| SessionRow {
        hash: row.hash,
        device: device(&details.agent),
        address: details.address,
        since: ctx.names().time(details.since),
        seen: ctx.names().time(store::instant(row.seen_at)),
        is_this_one: token::same(&details.csrf, &ctx.csrf),
    });
    Ok(rows.collect())
}

/// Such as "Firefox on Linux".
fn device(agent: &str) -> String {
    let first_of = |known: &[(&str, &'static str)]| {
        let found = known.iter().find(|(word, _)| agent.contains(word));
        found.map(|(_, name)| *name)
    };
    let browser = first_of(BROWSERS).unwrap_or("Unknown browser");
    match first_of(SYSTEMS) {
        Some(system) => format!("{browser} on {system}"),
        None => browser.into(),
    }
}

pub fn show_sessions(ctx: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&SessionsPage {
        ctx,
        form: EndSessionsForm::default(),
        sessions: own_sessions(ctx)?,
    })
}

pub fn end_sessions(ctx: &OrgContext<'_>) -> Result<Reply> {
    let form: EndSessionsForm = ctx.posted();
    let is_chosen =
        |row: &SessionRow| form.session.is(OTHER_SESSIONS) || form.session.is(&row.hash);
    let mut ending = own_sessions(ctx)?;
    ending.retain(|row| !row.is_this_one && is_chosen(row));
    ctx.read(|conn| {
        ending
            .iter()
            .try_for_each(|row| store::sessions::delete(conn, &row.hash))
    })?;
    let notice = format!("{} ended.", count(ending.len(), "session"));
    Ok(Reply::done(ctx.url(), notice))
}
