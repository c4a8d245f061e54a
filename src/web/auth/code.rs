//! The second step of signing in.

use askama::Template;

use crate::{
    auth::{
        accounts,
        factor::{self, Proof},
    },
    error::Result,
    store,
    web::common::{Fields, Form, PendingSignIn, Reply, RequestContext, count},
};

#[derive(Template)]
#[template(path = "auth/code.html")]
struct Page<'a> {
    ctx: &'a RequestContext,
    form: &'a Form,
}

pub fn ask(ctx: &RequestContext) -> Result<Reply> {
    let too_late = || Ok(Reply::redirect(ctx.sign_in_step("/login?late=yes")));
    let Some(PendingSignIn::Code(arrival)) = &ctx.pending else {
        return too_late();
    };
    let account = ctx.read(|conn| store::accounts::find(conn, &arrival.account))?;
    let Some(account) = account.filter(|account| accounts::stamp(account) == arrival.stamp) else {
        return too_late();
    };
    if !ctx.is_post {
        return Reply::html(&Page {
            ctx,
            form: &Form::new(ctx, Fields::default()),
        });
    }
    match ctx.read(|conn| factor::prove(conn, &account, ctx.form.get("code"), &ctx.caller())) {
        Ok(Proof::Code) => Reply::finishing_sign_in(ctx, &account, arrival, "a code", None),
        Ok(Proof::RecoveryCode(left)) => {
            let caveat = format!(
                "You have {} left. Make new ones under Second factor.",
                count(left, "recovery code")
            );
            Reply::finishing_sign_in(ctx, &account, arrival, "a recovery code", Some(caveat))
        }
        Err(error) => {
            let form = &Form::failed(ctx, error, &["code"])?.with("code", "");
            form.reply(&Page { ctx, form })
        }
    }
}
