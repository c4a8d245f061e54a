//! One's own second factor. It has a tab among the account pages, and a page outside any organization for whoever
//! cannot open theirs without one.

use askama::Template;
use itertools::Itertools;
use qrcode::{Color, QrCode};

use super::{
    account::{own, tabs, with_password},
    common::{Fields, Form, OrgContext, Reply, RequestContext, count},
};
use crate::{
    auth::{accounts, factor},
    error::{Error, Result},
    store::{self, accounts::Account},
};

/// Around a QR code, in its squares.
const MARGIN: usize = 4;

enum FactorState {
    /// With the key, and its QR code as a width and an SVG path.
    Off(String, usize, String),
    /// With how many recovery codes are left.
    On(usize),
    /// With the recovery codes, and the page to go on to.
    Fresh(Vec<String>, String),
}

#[derive(Template)]
#[template(path = "account/factor.html")]
struct FactorPanel<'a> {
    form: &'a Form,
    email: &'a str,
    state: FactorState,
}

impl askama::filters::HtmlSafe for FactorPanel<'_> {}

#[derive(Template)]
#[template(path = "account/factor_tab.html")]
struct FactorTab<'a> {
    ctx: &'a OrgContext<'a>,
    panel: FactorPanel<'a>,
}

#[derive(Template)]
#[template(path = "auth/factor.html")]
struct StandalonePage<'a> {
    ctx: &'a RequestContext,
    panel: FactorPanel<'a>,
}

pub fn in_console(ctx: &OrgContext<'_>) -> Result<Reply> {
    serve(ctx, own(ctx)?, &ctx.url(), &|panel| {
        panel.form.reply(&FactorTab { ctx, panel })
    })
}

pub fn standalone(ctx: &RequestContext, account: &Account) -> Result<Reply> {
    serve(ctx, account, ctx.next(), &|panel| {
        panel.form.reply(&StandalonePage { ctx, panel })
    })
}

fn state(account: &Account, typed_secret: Option<String>) -> Result<FactorState> {
    if account.has_factor() {
        return Ok(FactorState::On(
            account.recovery_codes.split_whitespace().count(),
        ));
    }
    let secret = typed_secret.map_or_else(factor::new_secret, Ok)?;
    let code = QrCode::new(factor::address(&secret, &account.email)?)
        .map_err(|error| anyhow::anyhow!("no QR code: {error}"))?;
    let (width, dark) = (
        code.width(),
        code.to_colors()
            .into_iter()
            .positions(|color| color == Color::Dark),
    );
    let path = dark
        .map(|at| format!("M{} {}h1v1h-1z", at % width + MARGIN, at / width + MARGIN))
        .join("");
    Ok(FactorState::Off(secret, width + 2 * MARGIN, path))
}

fn serve(
    ctx: &RequestContext,
    account: &Account,
    onward: &str,
    render: &dyn Fn(FactorPanel<'_>) -> Result<Reply>,
) -> Result<Reply> {
    let (email, blank) = (
        &with_password(account)?.email,
        &Form::new(ctx, Fields::default()),
    );
    if !ctx.is_post {
        return render(FactorPanel {
            form: blank,
            email,
            state: state(account, None)?,
        });
    }
    let fresh = |codes: Vec<String>| {
        render(FactorPanel {
            form: blank,
            email,
            state: FactorState::Fresh(codes, onward.into()),
        })
    };
    let attempt = || {
        let (account, code) = (
            accounts::confirm(
                ctx.cache(),
                email,
                ctx.form.exact("password"),
                "password",
                &ctx.caller(),
            )?,
            ctx.form.get("code"),
        );
        if !account.has_factor() {
            let (account, codes) =
                ctx.read(|conn| factor::add(conn, account, ctx.form.get("secret"), code, ctx.now))?;
            return fresh(codes)?.staying_signed_in(ctx, &account, "Turned on a second factor");
        }
        match ctx.form.get("step") {
            step @ ("renew" | "remove") => {
                ctx.read(|conn| factor::prove(conn, &account, code, &ctx.caller()))?;
                if step == "renew" {
                    return fresh(ctx.read(|conn| factor::renew_recovery_codes(conn, &account))?);
                }
                let account = ctx.read(|conn| {
                    store::server::with_lock(conn, |conn| factor::remove(conn, account))
                })?;
                Reply::done(onward, "Your second factor is off.").staying_signed_in(
                    ctx,
                    &account,
                    "Turned off their second factor",
                )
            }
            _ => Err(Error::Conflict("You have a second factor already.".into())),
        }
    };
    attempt().or_else(|error| {
        let form = &Form::failed(ctx, error, &["password", "code"])?.with("code", "");
        render(FactorPanel {
            form,
            email,
            state: state(account, ctx.form.owned("secret"))?,
        })
    })
}
