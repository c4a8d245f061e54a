//! Letting a member's sign-in follow their new email.
//!
//! The account is the person's own and may open other organizations, so an admin can only ask. The
//! link that asks opens nothing by itself: confirming takes the account's password and second
//! factor.

use jiff::{SignedDuration, Timestamp};
use serde_json::json;

use super::{
    accounts::{self, Caller},
    factor, token,
};
use crate::{
    change::{Actor, AuditEvent, Change, ChangeSource, Draft},
    error::{Error, Result},
    model::{Action, Member, Slug, Status, email},
    org_cache::OrgCache,
    store::{
        self, Conn,
        accounts::Account,
        links::{self, OneTimeLink},
        states::LinkPurpose,
    },
};

pub const LIFETIME_DAYS: i64 = 7;

/// The member's email, if their account signs in with another.
pub fn new_email<'a>(member: &'a Member, account: &Account) -> Option<&'a str> {
    member
        .email
        .as_deref()
        .filter(|own| member.status != Status::Suspended && !email::same(own, &account.email))
}

/// Returns the token of a new link, which voids the member's earlier ones.
pub fn ask(draft: &mut Draft, conn: &mut Conn, id: &str) -> Result<String> {
    draft.require(Action::MembersEdit)?;
    let (member, slug) = (draft.member(id)?, draft.org().profile.slug.clone());
    let account = store::accounts::of_member(conn, &slug, &member.id)?;
    let Some((email, account)) =
        account.and_then(|account| Some((new_email(&member, &account)?, account)))
    else {
        return Err(Error::invalid(
            "email",
            format!("{} has no sign-in under another email.", member.name),
        ));
    };
    let (token, expires_at) = (
        token::random()?,
        draft.now + SignedDuration::from_hours(24 * LIFETIME_DAYS),
    );
    let link = OneTimeLink {
        organization: Some(slug.clone()),
        member_id: Some(member.id.clone()),
        issuer: draft.authority.member_id().cloned(),
        account_id: Some(account.id),
        message: email.into(),
        ..OneTimeLink::new(token::hash(&token), LinkPurpose::EmailChange, expires_at)
    };
    links::void_of_purpose(conn, &slug, &member.id, LinkPurpose::EmailChange)?;
    links::insert(conn, &link)?;
    // Reset links will go to that address.
    draft.hand_over(id);
    draft.log(AuditEvent::about(
        &member,
        "ask-email",
        Some(json!({ "email": email, "expires": expires_at })),
    ));
    Ok(token)
}

pub struct EmailChange {
    pub slug: Slug,
    pub organization: String,
    pub member: Member,
    pub account: Account,
    pub email: String,
}

pub fn open(cache: &OrgCache, conn: &mut Conn, token: &str, now: Timestamp) -> Result<EmailChange> {
    let gone = || {
        Error::NotFound(
            "This link has been used, replaced or has expired. Ask an admin for a new one.".into(),
        )
    };
    let link = links::find_valid(conn, &token::hash(token), LinkPurpose::EmailChange, now)?
        .ok_or_else(gone)?;
    let (slug, id) = link.organization.zip(link.member_id).ok_or_else(gone)?;
    let snapshot = cache.current(conn, &slug)?;
    let member = snapshot.org().member(&id).ok_or_else(gone)?.clone();
    let account = store::accounts::of_member(conn, &slug, &id)?
        .filter(|it| link.account_id.as_ref() == Some(&it.id));
    let account = account
        .filter(|it| new_email(&member, it) == Some(&link.message))
        .ok_or_else(gone)?;
    Ok(EmailChange {
        slug,
        organization: snapshot.org().profile.name.clone(),
        member,
        account,
        email: link.message,
    })
}

/// Returns the account under its new email. Its second factor has been proved if it has one.
pub fn confirm(
    cache: &OrgCache,
    token: &str,
    (password, code): (&str, &str),
    caller: &Caller,
) -> Result<Account> {
    let seen = open(cache, &mut *cache.database.conn()?, token, caller.now)?;
    let proved = accounts::confirm(cache, &seen.account.email, password, "password", caller)?;
    if proved.has_factor() {
        factor::prove(&mut *cache.database.conn()?, &proved, code, caller)?;
    }
    let change = Change::new(
        &seen.slug,
        Actor::Member(seen.member.id.clone()),
        ChangeSource::Console,
        caller.now,
    );
    let done = Change { touches_accounts: true, ..change }.submit(cache, |draft, conn| {
        let EmailChange { member, account, email, .. } = open(cache, conn, token, caller.now)?;
        if (&account.id, accounts::stamp(&account)) != (&proved.id, accounts::stamp(&proved)) {
            return Err(Error::invalid("password", "The account has just been changed. Try again."));
        }
        for other in store::accounts::with_email(conn, &email)? {
            if !accounts::is_abandoned(conn, &other)? {
                let message = format!(
                    "Another account signs in as {email}, and two accounts are never merged. Go on signing in as {}.",
                    account.email
                );
                return Err(Error::invalid("", message));
            }
            store::accounts::delete(conn, &other.id)?;
        }
        let moved = Account { email: email.to_lowercase(), ..account.clone() };
        store::accounts::set_email(conn, &moved.id, &moved.email)?;
        // That ends this link, and the reset links that went to the old address.
        links::void_resets(conn, &moved.id)?;
        let detail = json!({ "account": moved.email, "earlier": { "account": account.email } });
        draft.log(AuditEvent::about(&member, "confirm-email", Some(detail)));
        Ok(moved)
    });
    Ok(done?.value)
}
