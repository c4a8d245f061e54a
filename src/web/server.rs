//! The operator's page: who may create organizations, the backup, and the server's own sign-in log.

use std::io::{self, Seek};

use anyhow::Context;
use askama::Template;
use jiff::tz::TimeZone;

use super::{
    common::{Fields, Form, Reply, RequestContext},
    sign_ins::SignInLog,
};
use crate::{
    auth::{
        accounts,
        sign_ins::{self, SERVER, SignInOutcome},
    },
    engine::MissingRight,
    error::{Error, Result},
    files::backup,
    store::{self, accounts::Account},
};

#[derive(Template)]
#[template(path = "auth/server.html")]
struct Page<'a> {
    ctx: &'a RequestContext,
    form: &'a Form,
    backup_form: &'a Form,
    creators: Vec<Account>,
    log: SignInLog,
}

fn require_operator(account: &Account) -> Result<()> {
    let missing = || MissingRight::Prerequisite {
        attempt: "manage the server".into(),
        needed: "the operator's account",
    };
    if account.is_operator {
        Ok(())
    } else {
        Err(missing().into())
    }
}

fn render(ctx: &RequestContext, form: &Form, backup_form: &Form) -> Result<Reply> {
    let log = SignInLog::read(ctx, SERVER, &TimeZone::UTC, |email| email.into())?;
    let failed = if backup_form.errors.is_empty() {
        form
    } else {
        backup_form
    };
    failed.reply(&Page {
        ctx,
        form,
        backup_form,
        creators: ctx.read(store::accounts::creators)?,
        log,
    })
}

pub fn show(ctx: &RequestContext, account: &Account) -> Result<Reply> {
    require_operator(account)?;
    let blank = &Form::new(ctx, Fields::default());
    render(ctx, blank, blank)
}

pub fn set_creator(ctx: &RequestContext, operator: &Account) -> Result<Reply> {
    require_operator(operator)?;
    let (email, may) = (ctx.form.get("email"), !ctx.form.has("withdraw"));
    let set = |conn: &mut store::Conn| {
        let unknown = || {
            Error::invalid(
                "email",
                format!(
                    "No account has the email “{email}”. Invite them to an organization first."
                ),
            )
        };
        let account = store::accounts::by_email(conn, email)?.ok_or_else(unknown)?;
        store::accounts::let_create_organizations(conn, &account.id, may)?;
        let notice = format!(
            "{} may {} create organizations.",
            account.email,
            if may { "now" } else { "no longer" }
        );
        sign_ins::add(
            conn,
            (SERVER, &operator.email),
            SignInOutcome::Changed,
            &notice,
            &ctx.caller(),
        )?;
        Ok::<_, Error>(Reply::done("/server", notice))
    };
    ctx.read(|conn| store::server::with_lock(conn, set))
        .or_else(|error| {
            render(
                ctx,
                &Form::failed(ctx, error, &["email"])?,
                &Form::new(ctx, Fields::default()),
            )
        })
}

/// It holds every organization and every password's hash, so a stolen session must not be enough.
pub fn download_backup(ctx: &RequestContext, operator: &Account) -> Result<Reply> {
    require_operator(operator)?;
    if !operator.has_factor() && ctx.read(store::sign_in_rules::any_is_strict)? {
        let attempt = "download organizations that a password alone does not open".into();
        return Err(MissingRight::Prerequisite {
            attempt,
            needed: "a second factor on your account",
        }
        .into());
    }
    if let Err(error) = accounts::confirm(
        ctx.cache(),
        &operator.email,
        ctx.form.exact("password"),
        "password",
        &ctx.caller(),
    ) {
        return render(
            ctx,
            &Form::new(ctx, Fields::default()),
            &Form::failed(ctx, error, &["password"])?,
        );
    }
    // By way of a nameless file, so that a slow download does not keep a transaction open.
    let mut file = tempfile::tempfile().context("cannot create a temporary file")?;
    ctx.read(|conn| backup::write(conn, &mut file, ctx.now))?;
    let note = |conn: &mut store::Conn| {
        sign_ins::add(
            conn,
            (SERVER, &operator.email),
            SignInOutcome::Changed,
            "Downloaded a backup.",
            &ctx.caller(),
        )
    };
    ctx.read(|conn| store::server::with_lock(conn, note))?;
    ctx.download(
        format!("rolebook-{}.backup", ctx.now.strftime("%F")),
        |out| {
            Ok(file
                .rewind()
                .and_then(|()| io::copy(&mut file, out))
                .map(drop)
                .context("the download stopped")?)
        },
    )
}
