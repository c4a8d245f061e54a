//! One's own second factor. It has a tab among the account pages, and a page outside any
//! organization for whoever cannot open theirs without one.

use askama::Template;
use itertools::Itertools;
use qrcode::{Color, QrCode};

use super::{
    account::{own, require_password_sign_in},
    common::{
        Form, OrgContext, Reply, RequestContext, filters,
        forms::{Checkbox, Password, Text, form},
    },
};
use crate::{
    auth::{accounts, factor},
    error::{Error, Result},
    store::{self, accounts::Account},
};

/// Around a QR code, in its squares.
const MARGIN: usize = 4;

form! {
    struct FactorForm {
        /// The key that is being set up. A refused form shows it again, since the app has it.
        secret: Text,
        code: Text,
        password: Password,
        step: Text,
    }
}

form! {
    struct FactorQuery {
        /// The visitor was sent here by an organization that requires a second factor.
        required: Checkbox,
    }
}

/// What can be done with a second factor that is on.
enum FactorStep {
    RenewRecoveryCodes,
    Remove,
}

impl FactorForm {
    fn chosen_step(&self) -> Result<FactorStep> {
        match self.step.value() {
            "renew" => Ok(FactorStep::RenewRecoveryCodes),
            "remove" => Ok(FactorStep::Remove),
            // The form that turns one on has no step.
            _ => Err(Error::Conflict("You have a second factor already.".into())),
        }
    }
}

/// A QR code as an SVG path in a square of this width.
struct QrImage {
    width: usize,
    path: String,
}

impl QrImage {
    fn of(text: &str) -> Result<Self> {
        let code = QrCode::new(text).map_err(|error| anyhow::anyhow!("no QR code: {error}"))?;
        let width = code.width();
        let square =
            |at: usize| format!("M{} {}h1v1h-1z", at % width + MARGIN, at / width + MARGIN);
        let colors = code.to_colors();
        let dark = colors.iter().positions(|color| *color == Color::Dark);
        Ok(Self {
            width: width + 2 * MARGIN,
            path: dark.map(square).join(""),
        })
    }
}

enum FactorState {
    Off {
        secret: String,
        qr: QrImage,
    },
    On {
        codes_left: usize,
    },
    /// It is on, and its recovery codes are shown this once.
    NewCodes {
        codes: Vec<String>,
    },
}

impl FactorState {
    fn of(account: &Account, typed_secret: Option<String>) -> Result<Self> {
        if account.has_factor() {
            let codes_left = account.recovery_codes.split_whitespace().count();
            return Ok(Self::On { codes_left });
        }
        let secret = typed_secret.map_or_else(factor::new_secret, Ok)?;
        let qr = QrImage::of(&factor::address(&secret, &account.email)?)?;
        Ok(Self::Off { secret, qr })
    }

    fn is_off(&self) -> bool {
        matches!(self, Self::Off { .. })
    }

    fn shows_codes(&self) -> bool {
        matches!(self, Self::NewCodes { .. })
    }
}

#[derive(Template)]
#[template(path = "account/factor.html")]
struct FactorPanel<'a> {
    form: &'a Form<FactorForm>,
    email: &'a str,
    state: FactorState,
    /// Where Done leads.
    onward: &'a str,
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
    query: FactorQuery,
    panel: FactorPanel<'a>,
}

pub fn in_console(ctx: &OrgContext<'_>) -> Result<Reply> {
    serve(ctx, own(ctx)?, &ctx.url(), &|panel| {
        panel.form.reply(&FactorTab { ctx, panel })
    })
}

pub fn standalone(ctx: &RequestContext, account: &Account) -> Result<Reply> {
    serve(ctx, account, &ctx.next(), &|panel| {
        let query = ctx.query();
        panel.form.reply(&StandalonePage { ctx, query, panel })
    })
}

/// Answers for either page. `page` puts the panel into its frame.
fn serve(
    ctx: &RequestContext,
    account: &Account,
    onward: &str,
    page: &dyn Fn(FactorPanel<'_>) -> Result<Reply>,
) -> Result<Reply> {
    require_password_sign_in(account)?;
    let render = |form: &Form<FactorForm>, state: FactorState| {
        page(FactorPanel {
            form,
            email: &account.email,
            state,
            onward,
        })
    };
    let blank = Form::new(ctx, FactorForm::default());
    if !ctx.is_post {
        return render(&blank, FactorState::of(account, None)?);
    }
    let show_codes = |codes| render(&blank, FactorState::NewCodes { codes });
    submit(ctx, &account.email, onward, &show_codes).or_else(|error| {
        let mut form = Form::<FactorForm>::failed(ctx, error)?;
        form.code.set("");
        render(&form, FactorState::of(account, form.secret.owned())?)
    })
}

fn submit(
    ctx: &RequestContext,
    email: &str,
    onward: &str,
    show_codes: &dyn Fn(Vec<String>) -> Result<Reply>,
) -> Result<Reply> {
    let form: FactorForm = ctx.posted();
    let account = accounts::confirm(
        ctx.cache(),
        email,
        form.password.exact(),
        form.password.name(),
        &ctx.caller(),
    )?;
    let code = form.code.value();
    if !account.has_factor() {
        let secret = form.secret.value();
        let (account, codes) =
            ctx.read(|conn| factor::add(conn, account, secret, code, ctx.now))?;
        return show_codes(codes)?.staying_signed_in(ctx, &account, "Turned on a second factor");
    }
    let step = form.chosen_step()?;
    ctx.read(|conn| factor::prove(conn, &account, code, &ctx.caller()))?;
    match step {
        FactorStep::RenewRecoveryCodes => {
            show_codes(ctx.read(|conn| factor::renew_recovery_codes(conn, &account))?)
        }
        FactorStep::Remove => {
            let remove = |conn: &mut store::Conn| factor::remove(conn, account);
            let account = ctx.read(|conn| store::server::with_lock(conn, remove))?;
            let reply = Reply::done(onward, "Your second factor is off.");
            reply.staying_signed_in(ctx, &account, "Turned off their second factor")
        }
    }
}
