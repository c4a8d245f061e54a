//! Invitation links: issuing one, and joining through it.

use jiff::{SignedDuration, Timestamp};
use serde_json::json;

use super::{
    accounts::{self, Caller},
    factor, password, token,
};
use crate::{
    book::Book,
    change::{Actor, Change, Draft, Event, Source},
    error::{Error, Guard, Result},
    model::{Action, Kind, Member, MemberKind, Status},
    store::{
        self, Conn,
        accounts::Account,
        audit::{self, Cursor, Filter},
        links::{self, Link},
    },
};

pub const LIFETIME_DAYS: i64 = 7;

/// Returns the token of a new link for the member, which voids their earlier ones.
pub fn issue(draft: &mut Draft, conn: &mut Conn, id: &str, message: &str) -> Result<String> {
    let (member, slug) = (draft.member(id)?, draft.org().profile.slug.clone());
    let issuer = draft.authority.member_id().map(String::from);
    let obstacle = match &member {
        Member { kind: MemberKind::Service, .. } => Some("is a service, which cannot sign in"),
        Member { email: None, .. } => Some("has no email to sign in with"),
        Member { status: Status::Suspended, .. } => Some("is suspended; reactivate them first"),
        _ if issuer.is_some() && store::accounts::of_member(conn, &slug, id)?.is_some() && member.is_active() => {
            Some("can sign in already")
        }
        _ => None,
    };
    if let Some(obstacle) = obstacle {
        return Err(Error::invalid("email", format!("{} {obstacle}.", member.name)));
    }
    if let Some(issuer) = &issuer
        && draft.before().org().member(id).is_some()
        && last_inviter(conn, &slug, id)?.as_ref() != Some(issuer)
    {
        // Whoever may invite only into a resource gets no link for someone else's guest.
        draft.before().require(issuer, Action::MembersInvite, None, draft.now)?;
    }
    let (token, expires_at) = (token::random()?, draft.now + SignedDuration::from_hours(24 * LIFETIME_DAYS));
    let link = Link::new(token::hash(&token), links::INVITATION, expires_at);
    links::void_for_member(conn, &slug, id)?;
    links::insert(
        conn,
        &Link { organization: Some(slug), member_id: Some(member.id.clone()), issuer, message: message.into(), ..link },
    )?;
    draft.invite(id);
    draft.log(Event::about(&member, "invite", Some(json!({ "email": member.email, "expires": expires_at }))));
    Ok(token)
}

/// `None` for the operator, or for nobody.
pub fn last_inviter(conn: &mut Conn, slug: &str, id: &str) -> Result<Option<String>> {
    let about = Some((Kind::Member.name().into(), id.into()));
    let filter = Filter { about, actions: vec!["member.invite".into(), "member.delete".into()], ..Filter::default() };
    let last = audit::search(conn, slug, &filter, Cursor::Newest, 1)?.pop();
    Ok(last.filter(|row| row.action == "member.invite").and_then(|row| row.actor))
}

/// What the holder of a link must do to join.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    CreateAccount,
    /// The link alone never opens an account that exists.
    SignIn,
    /// The operator's link for someone who is in already: the way back after a lost password or second factor.
    ChooseNewPassword,
}

pub struct Invitation {
    pub slug: String,
    pub organization: String,
    pub member: Member,
    pub email: String,
    pub step: Step,
    pub message: String,
    pub issuer: Actor,
    account: Option<Account>,
}

impl Invitation {
    /// Whether joining takes the account's second factor too.
    pub fn needs_code(&self) -> bool {
        self.step == Step::SignIn && self.account.as_ref().is_some_and(Account::has_factor)
    }
}

pub fn open(book: &Book, conn: &mut Conn, token: &str, now: Timestamp) -> Result<Invitation> {
    let gone = || Error::NotFound("This invitation has been used, replaced or has expired. Ask for a new link.".into());
    let link = links::find_valid(conn, &token::hash(token), links::INVITATION, now)?.ok_or_else(gone)?;
    let (slug, id) = link.organization.zip(link.member_id).ok_or_else(gone)?;
    let snapshot = book.current(conn, &slug)?;
    let member =
        snapshot.org().member(&id).filter(|member| member.status != Status::Suspended).ok_or_else(gone)?.clone();
    let email = member.email.clone().ok_or_else(gone)?;
    let (account, linked) = (store::accounts::by_email(conn, &email)?, store::accounts::of_member(conn, &slug, &id)?);
    let step = match (&account, linked) {
        (None, _) => Step::CreateAccount,
        (Some(account), Some(linked)) if account.id == linked.id && link.issuer.is_none() => Step::ChooseNewPassword,
        _ => Step::SignIn,
    };
    let issuer = link.issuer.map_or(Actor::Operator, Actor::Member);
    Ok(Invitation {
        slug,
        organization: snapshot.org().profile.name.clone(),
        member,
        email,
        step,
        message: link.message,
        issuer,
        account,
    })
}

/// Returns the account that joined, whose second factor has been proved if it has one.
pub fn accept(book: &Book, token: &str, name: &str, (typed, code): (&str, &str), caller: &Caller) -> Result<Account> {
    let seen = open(book, &mut *book.database.conn()?, token, caller.now)?;
    let hash = match seen.step {
        Step::SignIn => accounts::confirm(book, &seen.email, typed, "password", caller)?.password_hash,
        _ => password::hash_new(typed, &[&seen.email, &seen.member.name, name])?,
    };
    if let Some(account) = seen.account.as_ref().filter(|_| seen.needs_code()) {
        factor::prove(&mut *book.database.conn()?, account, code, caller)?;
    }
    let change = Change::new(&seen.slug, Actor::Member(seen.member.id.clone()), Source::Console, caller.now);
    let joined = Change { touches_accounts: true, ..change }.submit(book, |draft, conn| {
        let invitation = open(book, conn, token, caller.now)?;
        let account = match (invitation.step, invitation.account.clone()) {
            (step, _) if step != seen.step => {
                return Err(Error::invalid("password", "This email has an account now. Give its password."));
            }
            (Step::ChooseNewPassword, Some(account)) => {
                let account = factor::remove(conn, account)?;
                accounts::set_password(conn, account, hash)?
            }
            (_, Some(account)) if seen.account.as_ref().map(accounts::stamp) == Some(accounts::stamp(&account)) => {
                account
            }
            (_, Some(_)) => return Err(Error::invalid("password", "The account has just been changed. Try again.")),
            (_, None) => accounts::create(
                conn,
                &invitation.email,
                if name.is_empty() { &seen.member.name } else { name },
                hash,
                caller.now,
            )?,
        };
        join(draft, conn, invitation, &account)?;
        Ok(account)
    });
    match joined {
        Ok(done) => Ok(done.value),
        Err(Error::Forbidden(_) | Error::Refused(Guard::Escalation, _)) => {
            let message = "Whoever invited you can no longer give this access. Ask an admin for a new link.";
            Err(Error::Refused(Guard::Escalation, message.into()))
        }
        Err(other) => Err(other),
    }
}

fn join(draft: &mut Draft, conn: &mut Conn, invitation: Invitation, account: &Account) -> Result<()> {
    let Invitation { slug, mut member, issuer, step, .. } = invitation;
    let memberships = store::accounts::memberships_of(conn, account)?;
    if memberships.iter().any(|held| held.organization == slug && held.member_id != member.id) {
        let message = "This account already signs in as another member of the organization.";
        return Err(Error::Refused(Guard::Takeover, message.into()));
    }
    links::void_for_member(conn, &slug, &member.id)?;
    accounts::join(conn, &slug, &member.id, account)?;
    if member.email.as_ref() == Some(&member.name) {
        member.name.clone_from(&account.name);
    }
    member.status = Status::Active;
    // The invitation is checked again, against what its issuer holds today.
    draft.authority = issuer;
    draft.invite(&member.id);
    let verb = if step == Step::ChooseNewPassword { "set-password" } else { "join" };
    draft.log(Event::about(&member, verb, Some(json!({ "account": account.email }))));
    draft.put(member);
    Ok(())
}
