//! The second step of signing in.

use askama::Template;

use crate::{
    auth::{
        accounts,
        factor::{self, Proof},
    },
    error::Result,
    store,
    web::kit::{Fields, Form, PendingSignIn, Reply, RequestContext, count},
};

#[derive(Template)]
#[template(path = "entry/code.html")]
struct Page<'a> {
    v: &'a RequestContext,
    form: &'a Form,
}

pub fn ask(v: &RequestContext) -> Result<Reply> {
    let too_late = || Ok(Reply::redirect(v.sign_in_step("/login?late=yes")));
    let Some(PendingSignIn::Code(arrival)) = &v.pending else { return too_late() };
    let account = v.read(|conn| store::accounts::find(conn, &arrival.account))?;
    let Some(account) = account.filter(|account| accounts::stamp(account) == arrival.stamp) else {
        return too_late();
    };
    if !v.is_post {
        return Reply::html(&Page { v, form: &Form::new(v, Fields::default()) });
    }
    match v.read(|conn| factor::prove(conn, &account, v.form.get("code"), &v.caller())) {
        Ok(Proof::Code) => Reply::arriving(v, &account, arrival, "a code", None),
        Ok(Proof::RecoveryCode(left)) => {
            let caveat = format!("You have {} left. Make new ones under Second factor.", count(left, "recovery code"));
            Reply::arriving(v, &account, arrival, "a recovery code", Some(caveat))
        }
        Err(error) => {
            let form = &Form::failed(v, error, &["code"])?.with("code", "");
            form.reply(&Page { v, form })
        }
    }
}
