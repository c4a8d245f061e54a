//! The second step of signing in.

use askama::Template;

use super::login;
use crate::{
    auth::{
        accounts,
        factor::{self, Proof},
    },
    error::Result,
    store,
    web::common::{
        Form, PendingSignIn, Reply, RequestContext, count, filters,
        forms::{Text, form},
    },
};

form! {
    struct CodeForm {
        code: Text,
    }
}

#[derive(Template)]
#[template(path = "auth/code.html")]
struct SignInCodePage<'a> {
    ctx: &'a RequestContext,
    form: &'a Form<CodeForm>,
}

fn render(ctx: &RequestContext, form: &Form<CodeForm>) -> Result<Reply> {
    form.reply(&SignInCodePage { ctx, form })
}

pub fn ask(ctx: &RequestContext) -> Result<Reply> {
    let too_late = || Ok(Reply::redirect(ctx.sign_in_step(&login::url_when_late())));
    let Some(PendingSignIn::Code(sign_in)) = &ctx.pending else {
        return too_late();
    };
    let account = ctx.read(|conn| store::accounts::find(conn, &sign_in.account))?;
    let Some(account) = account.filter(|account| accounts::stamp(account) == sign_in.stamp) else {
        return too_late();
    };
    if !ctx.is_post {
        return render(ctx, &Form::new(ctx, CodeForm::default()));
    }
    let posted: CodeForm = ctx.posted();
    match ctx.read(|conn| factor::prove(conn, &account, posted.code.value(), &ctx.caller())) {
        Ok(Proof::Code) => Reply::finishing_sign_in(ctx, &account, sign_in, "a code", None),
        Ok(Proof::RecoveryCode(left)) => {
            let caveat = format!(
                "You have {} left. Make new ones under Second factor.",
                count(left, "recovery code")
            );
            Reply::finishing_sign_in(ctx, &account, sign_in, "a recovery code", Some(caveat))
        }
        Err(error) => {
            let mut form = Form::<CodeForm>::failed(ctx, error)?;
            form.code.set("");
            render(ctx, &form)
        }
    }
}
