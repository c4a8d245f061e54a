//! The operator's page: who may create organizations, the backup, and the server's own sign-in log.

use std::io::{self, Seek};

use anyhow::Context;
use askama::Template;

use super::{
    common::{
        Form, Reply, RequestContext, filters,
        forms::{Checkbox, Password, Text, form},
    },
    sign_ins::SignInLog,
};
use crate::{
    auth::{accounts, sign_ins},
    engine::MissingRight,
    error::{Error, Result},
    files::backup,
    store::{self, Conn, accounts::Account, states::SignInOutcome},
};

form! {
    /// Lets an account create organizations, or withdraws that.
    struct CreatorForm {
        email: Text,
        withdraw: Checkbox,
    }
}

form! {
    struct BackupForm {
        password: Password,
    }
}

#[derive(Template)]
#[template(path = "auth/server.html")]
struct ServerPage<'a> {
    ctx: &'a RequestContext,
    form: &'a Form<CreatorForm>,
    backup_form: &'a Form<BackupForm>,
    creators: Vec<Account>,
    log: SignInLog,
}

fn require_operator(account: &Account) -> Result<()> {
    if account.is_operator {
        return Ok(());
    }
    let missing = MissingRight::Prerequisite {
        attempt: "manage the server".into(),
        needed: "the operator's account",
    };
    Err(missing.into())
}

fn render(
    ctx: &RequestContext,
    form: &Form<CreatorForm>,
    backup_form: &Form<BackupForm>,
) -> Result<Reply> {
    let page = ServerPage {
        ctx,
        form,
        backup_form,
        log: SignInLog::of_server(ctx)?,
        creators: ctx.read(store::accounts::creators)?,
    };
    if backup_form.meta.has_errors() {
        backup_form.reply(&page)
    } else {
        form.reply(&page)
    }
}

/// Notes what the operator did in the server's log. The server must be locked.
fn log(ctx: &RequestContext, conn: &mut Conn, operator: &Account, detail: &str) -> Result<()> {
    let who = (&sign_ins::server_log(), operator.email.as_str());
    sign_ins::add(conn, who, SignInOutcome::Changed, detail, &ctx.caller())
}

pub fn show(ctx: &RequestContext, account: &Account) -> Result<Reply> {
    require_operator(account)?;
    let form = Form::new(ctx, CreatorForm::default());
    render(ctx, &form, &Form::new(ctx, BackupForm::default()))
}

pub fn set_creator(ctx: &RequestContext, operator: &Account) -> Result<Reply> {
    require_operator(operator)?;
    let form: CreatorForm = ctx.posted();
    let email = form.email.value();
    let may_create = !form.withdraw.is_on();
    let unknown = || {
        form.email.invalid(format!(
            "No account has the email “{email}”. Invite them to an organization first."
        ))
    };
    let set = |conn: &mut Conn| {
        let account = store::accounts::by_email(conn, email)?.ok_or_else(unknown)?;
        store::accounts::let_create_organizations(conn, &account.id, may_create)?;
        let when = if may_create { "now" } else { "no longer" };
        let notice = format!("{} may {when} create organizations.", account.email);
        log(ctx, conn, operator, &notice)?;
        Ok::<_, Error>(Reply::done("/server", notice))
    };
    ctx.read(|conn| store::server::with_lock(conn, set))
        .or_else(|error| {
            let form = Form::failed(ctx, error)?;
            render(ctx, &form, &Form::new(ctx, BackupForm::default()))
        })
}

/// It holds every organization and every password's hash, so a stolen session must not be enough.
pub fn download_backup(ctx: &RequestContext, operator: &Account) -> Result<Reply> {
    require_operator(operator)?;
    if !operator.has_factor() && ctx.read(store::sign_in_rules::any_is_strict)? {
        let missing = MissingRight::Prerequisite {
            attempt: "download organizations that a password alone does not open".into(),
            needed: "a second factor on your account",
        };
        return Err(missing.into());
    }
    let BackupForm { password } = ctx.posted();
    let confirmed = accounts::confirm(
        ctx.cache(),
        &operator.email,
        password.exact(),
        password.name(),
        &ctx.caller(),
    );
    if let Err(error) = confirmed {
        let form = Form::new(ctx, CreatorForm::default());
        return render(ctx, &form, &Form::failed(ctx, error)?);
    }
    // It goes by way of a nameless file, so that a slow download does not keep a transaction open.
    let mut file = tempfile::tempfile().context("cannot create a temporary file")?;
    ctx.read(|conn| backup::write(conn, &mut file, ctx.now))?;
    let note = |conn: &mut Conn| log(ctx, conn, operator, "Downloaded a backup.");
    ctx.read(|conn| store::server::with_lock(conn, note))?;
    let name = format!("rolebook-{}.backup", ctx.now.strftime("%F"));
    ctx.download(name, |out| {
        let copied = file.rewind().and_then(|()| io::copy(&mut file, out));
        copied.context("the download stopped")?;
        Ok(())
    })
}
