//! The operator's page: who may create organizations, the backup, and the server's own sign-in log.

use std::io::{self, Seek};

use anyhow::Context;
use askama::Template;
use jiff::tz::TimeZone;

use super::{
    kit::{Fields, Form, Reply, RequestContext},
    sign_ins::SignInLog,
};
use crate::{
    auth::{
        accounts,
        sign_ins::{self, SignInOutcome, SERVER},
    },
    engine::MissingRight,
    error::{Error, Result},
    files::backup,
    store::{self, accounts::Account},
};

#[derive(Template)]
#[template(path = "entry/server.html")]
struct Page<'a> {
    v: &'a RequestContext,
    form: &'a Form,
    backup_form: &'a Form,
    creators: Vec<Account>,
    log: SignInLog,
}

fn require_operator(account: &Account) -> Result<()> {
    let missing = || MissingRight::Standing { attempt: "manage the server".into(), needed: "the operator's account" };
    if account.is_operator { Ok(()) } else { Err(missing().into()) }
}

fn render(v: &RequestContext, form: &Form, backup_form: &Form) -> Result<Reply> {
    let log = SignInLog::read(v, SERVER, &TimeZone::UTC, |email| email.into())?;
    let failed = if backup_form.errors.is_empty() { form } else { backup_form };
    failed.reply(&Page { v, form, backup_form, creators: v.read(store::accounts::creators)?, log })
}

pub fn show(v: &RequestContext, account: &Account) -> Result<Reply> {
    require_operator(account)?;
    let blank = &Form::new(v, Fields::default());
    render(v, blank, blank)
}

pub fn set_creator(v: &RequestContext, operator: &Account) -> Result<Reply> {
    require_operator(operator)?;
    let (email, may) = (v.form.get("email"), !v.form.has("withdraw"));
    let set = |conn: &mut store::Conn| {
        let unknown = || {
            Error::invalid(
                "email",
                format!("No account has the email “{email}”. Invite them to an organization first."),
            )
        };
        let account = store::accounts::by_email(conn, email)?.ok_or_else(unknown)?;
        store::accounts::let_create_organizations(conn, &account.id, may)?;
        let notice = format!("{} may {} create organizations.", account.email, if may { "now" } else { "no longer" });
        sign_ins::add(conn, (SERVER, &operator.email), SignInOutcome::Changed, &notice, &v.caller())?;
        Ok::<_, Error>(Reply::done("/server", notice))
    };
    v.read(|conn| store::server::exclusively(conn, set))
        .or_else(|error| render(v, &Form::failed(v, error, &["email"])?, &Form::new(v, Fields::default())))
}

/// It holds every organization and every password's hash, so a stolen session must not be enough.
pub fn download_backup(v: &RequestContext, operator: &Account) -> Result<Reply> {
    require_operator(operator)?;
    if !operator.has_factor() && v.read(store::sign_in_rules::any_is_strict)? {
        let attempt = "download organizations that a password alone does not open".into();
        return Err(MissingRight::Standing { attempt, needed: "a second factor on your account" }.into());
    }
    if let Err(error) = accounts::confirm(v.book(), &operator.email, v.form.exact("password"), "password", &v.caller())
    {
        return render(v, &Form::new(v, Fields::default()), &Form::failed(v, error, &["password"])?);
    }
    // By way of a nameless file, so that a slow download does not keep a transaction open.
    let mut file = tempfile::tempfile().context("cannot create a temporary file")?;
    v.read(|conn| backup::write(conn, &mut file, v.now))?;
    let note = |conn: &mut store::Conn| {
        sign_ins::add(conn, (SERVER, &operator.email), SignInOutcome::Changed, "Downloaded a backup.", &v.caller())
    };
    v.read(|conn| store::server::exclusively(conn, note))?;
    v.download(format!("rolebook-{}.backup", v.now.strftime("%F")), |out| {
        Ok(file.rewind().and_then(|()| io::copy(&mut file, out)).map(drop).context("the download stopped")?)
    })
}
