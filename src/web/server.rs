//! The operator's page: who may create organizations, and the server's own sign-in log.

use askama::Template;
use jiff::tz::TimeZone;

use super::{
    kit::{Fields, Form, Reply, Visit},
    sign_ins::Log,
};
use crate::{
    auth::sign_ins::{self, Outcome, SERVER},
    engine::Missing,
    error::{Error, Result},
    store::{self, accounts::Account},
};

#[derive(Template)]
#[template(path = "entry/server.html")]
struct Page<'a> {
    v: &'a Visit,
    form: &'a Form,
    creators: Vec<Account>,
    log: Log,
}

fn require_operator(account: &Account) -> Result<()> {
    let missing = || Missing::Standing { attempt: "manage the server".into(), needed: "the operator's account" };
    if account.is_operator { Ok(()) } else { Err(missing().into()) }
}

fn render(v: &Visit, form: &Form) -> Result<Reply> {
    let log = Log::read(v, SERVER, &TimeZone::UTC, |email| email.into())?;
    form.reply(&Page { v, form, creators: v.read(store::accounts::creators)?, log })
}

pub fn show(v: &Visit, account: &Account) -> Result<Reply> {
    require_operator(account)?;
    render(v, &Form::new(v, Fields::default()))
}

pub fn set_creator(v: &Visit, operator: &Account) -> Result<Reply> {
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
        sign_ins::add(conn, (SERVER, &operator.email), Outcome::Changed, &notice, &v.caller())?;
        Ok::<_, Error>(Reply::done("/server", notice))
    };
    v.read(|conn| store::server::exclusively(conn, set))
        .or_else(|error| render(v, &Form::failed(v, error, &["email"])?))
}
