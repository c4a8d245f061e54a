//! A member's name and email, and asking them to sign in with a new email.

use askama::Template;

use crate::{
    auth::email_changes,
    error::Result,
    model::{EntryId, Member},
    store::{self, accounts::Account},
    web::common::{ConfirmPage, Fields, Form, OrgContext, Reply, emails},
};

#[derive(Template)]
#[template(path = "members/details.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    member: &'a Member,
    form: &'a Form,
    account: Option<Account>,
}

fn account_of(ctx: &OrgContext<'_>, member: &Member) -> Result<Option<Account>> {
    ctx.read(|conn| store::accounts::of_member(conn, ctx.slug(), &member.id))
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let fields = Fields::from([
        ("name", member.name.as_str()),
        ("email", member.email.as_deref().unwrap_or_default()),
    ]);
    Reply::html(&Page {
        ctx,
        member,
        form: &ctx.new_form(fields.with_flag("follow", true)),
        account: account_of(ctx, member)?,
    })
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let account = account_of(ctx, member)?;
    let saved = ctx.submit_on(EntryId::member(&member.id), |draft, _| {
        let stored = draft.member(&member.id)?;
        // A name that only stood in for the old email follows it.
        let name = Some(ctx.form.get("name"))
            .filter(|name| stored.email.as_deref() != Some(name))
            .unwrap_or_default();
        draft.put(Member {
            name: name.into(),
            email: ctx.form.owned("email"),
            ..stored
        });
        draft.member(&member.id)
    });
    let done = match saved {
        Ok(done) => done,
        Err(error) => {
            let form = &ctx.failed(error, &["name", "email"])?;
            return form.reply(&Page {
                ctx,
                member,
                form,
                account,
            });
        }
    };
    let (saved, onward) = (&done.value, ctx.urls().member(&member.id, ""));
    match account.filter(|account| {
        saved.email != member.email && email_changes::new_email(saved, account).is_some()
    }) {
        Some(_) if ctx.form.has("follow") => ask(&ctx.after(&done), saved),
        Some(account) => Ok(Reply::done(
            onward,
            format!(
                "The details are saved. They still sign in as {}.",
                account.email
            ),
        )),
        None => Ok(Reply::done(onward, "The details are saved.")),
    }
}

fn ask(ctx: &OrgContext<'_>, member: &Member) -> Result<Reply> {
    let token = ctx
        .submit(|draft, conn| email_changes::ask(draft, conn, &member.id))?
        .value;
    emails::ask_for_new_email(ctx, member, &token)
}

/// For an email that was changed by another route, or whose link has ended.
pub fn move_sign_in(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    ctx.dry_run(|draft, conn| email_changes::ask(draft, conn, &member.id))?;
    let email = member.email.as_deref().unwrap_or_default();
    let delivery = if ctx.has_mail() {
        format!("A link goes to {email}.")
    } else {
        "You get a link to pass on.".into()
    };
    let step = ConfirmPage {
        title: format!("Ask this member to sign in as {email}?"),
        effects: vec![
            format!("{delivery} They confirm it with their password."),
            "Until then they sign in with their old email. Afterwards that address is free for someone else.".into(),
        ],
        button: if ctx.has_mail() { "Mail the link" } else { "Show the link" }.into(),
        cancel: ctx.urls().member(&member.id, ""),
        is_harmless: true,
        ..ConfirmPage::default()
    };
    step.then(ctx, || ask(ctx, member))
}
