//! A member's name and email, and asking them to sign in with a new email.

use askama::Template;

use crate::{
    auth::email_changes,
    error::Result,
    model::{EntryId, Member},
    store::{self, accounts::Account},
    web::common::{
        ConfirmPage, Edit, Form, OrgContext, Reply, emails,
        forms::{Checkbox, Text, form},
    },
};

form! {
    struct DetailsForm {
        name: Text,
        email: Text,
        /// Whether to ask them to sign in with the new email.
        follow: Checkbox,
    }
}

#[derive(Template)]
#[template(path = "members/details.html")]
struct DetailsPage<'a> {
    ctx: &'a OrgContext<'a>,
    member: &'a Member,
    form: &'a Form<DetailsForm>,
    account: Option<Account>,
}

fn account_of(ctx: &OrgContext<'_>, member: &Member) -> Result<Option<Account>> {
    ctx.read(|conn| store::accounts::of_member(conn, ctx.slug(), &member.id))
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let mut inputs = DetailsForm::default();
    inputs.name.set(&member.name);
    inputs
        .email
        .set(member.email.as_deref().unwrap_or_default());
    inputs.follow.set(true);
    Reply::html(&DetailsPage {
        ctx,
        member,
        form: &Form::new(ctx, inputs),
        account: account_of(ctx, member)?,
    })
}

/// Its value is the member as saved.
fn edit<'a>(member: &'a Member, form: &'a DetailsForm) -> Edit<'a, Member> {
    Edit::new(move |draft, _| {
        let stored = draft.member(&member.id)?;
        // A name that only stood in for the old email follows it.
        let name = Some(form.name.value())
            .filter(|name| stored.email.as_deref() != Some(name))
            .unwrap_or_default();
        draft.put(Member {
            name: name.into(),
            email: form.email.owned(),
            ..stored
        });
        draft.member(&member.id)
    })
    .based_on(EntryId::member(&member.id))
    // A name or an email gives no role. Access moves only where a condition reads the email.
    .without_confirmation()
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let account = account_of(ctx, member)?;
    let posted: DetailsForm = ctx.posted();
    let done = match edit(member, &posted).submit(ctx) {
        Ok(done) => done,
        Err(error) => {
            let form = &Form::<DetailsForm>::failed(ctx, error)?;
            return form.reply(&DetailsPage {
                ctx,
                member,
                form,
                account,
            });
        }
    };
    let saved = &done.value;
    let outdated_account = account.filter(|account| {
        saved.email != member.email && email_changes::new_email(saved, account).is_some()
    });
    let notice = match outdated_account {
        Some(_) if posted.follow.is_on() => return send_link(&ctx.after(&done), saved),
        Some(account) => format!(
            "The details are saved. They still sign in as {}.",
            account.email
        ),
        None => "The details are saved.".into(),
    };
    Ok(Reply::done(ctx.urls().member(&member.id, ""), notice))
}

/// Its value is the token of the link by which the member confirms their new email.
fn new_email_link(member: &Member) -> Edit<'_, String> {
    Edit::new(move |draft, conn| email_changes::ask(draft, conn, &member.id))
}

fn send_link(ctx: &OrgContext<'_>, member: &Member) -> Result<Reply> {
    let token = new_email_link(member).submit(ctx)?.value;
    emails::ask_for_new_email(ctx, member, &token)
}

/// For an email that was changed by another route, or whose link has ended.
pub fn move_sign_in(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    new_email_link(member).check(ctx)?;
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
            "Until then they sign in with their old email. \
            Afterwards that address is free for someone else."
                .into(),
        ],
        button: if ctx.has_mail() {
            "Mail the link"
        } else {
            "Show the link"
        }
        .into(),
        cancel: ctx.urls().member(&member.id, ""),
        is_harmless: true,
        ..ConfirmPage::default()
    };
    step.then(ctx, || send_link(ctx, member))
}
