//! Invitation links: issuing one, and joining through it.

use jiff::{SignedDuration, Timestamp};
use serde_json::json;

use super::{
    accounts::{self, Caller},
    factor, inviter, password, token,
};
use crate::{
    change::{Actor, AuditEvent, Change, ChangeSource, Draft},
    error::{Error, Guard, Result},
    model::{Action, Member, MemberId, MemberKind, Organization, Slug, Status},
    org_cache::OrgCache,
    store::{
        self, Conn,
        accounts::Account,
        links::{self, OneTimeLink},
        states::LinkPurpose,
    },
};

pub const LIFETIME_DAYS: i64 = 7;

/// Returns the token of a new link for the member, which voids their earlier ones.
pub fn issue(draft: &mut Draft, conn: &mut Conn, id: &MemberId, message: &str) -> Result<String> {
    let (member, slug) = (draft.member(id)?, draft.org().profile.slug.clone());
    let issuer = draft.authority.member_id().cloned();
    let obstacle = match &member {
        Member {
            kind: MemberKind::Service,
            ..
        } => Some("is a service, which cannot sign in"),
        Member { email: None, .. } => Some("has no email to sign in with"),
        Member {
            status: Status::Suspended,
            ..
        } => Some("is suspended; reactivate them first"),
        _ if issuer.is_some()
            && store::accounts::of_member(conn, &slug, id)?.is_some()
            && member.is_active() =>
        {
            Some("can sign in already")
        }
        _ => None,
    };
    if let Some(obstacle) = obstacle {
        return Err(Error::invalid(
            "email",
            format!("{} {obstacle}.", member.name),
        ));
    }
    if let Some(issuer) = &issuer
        && draft.before().org().member(id).is_some()
        && inviter::last_inviter(conn, &slug, id)?.as_ref() != Some(issuer)
    {
        // Whoever may invite only into a resource gets no link for someone else's guest.
        draft
            .before()
            .require(issuer, Action::MembersInvite, None, draft.now)?;
    }
    let (token, expires_at) = (
        token::random()?,
        draft.now + SignedDuration::from_hours(24 * LIFETIME_DAYS),
    );
    let link = OneTimeLink::new(token::hash(&token), LinkPurpose::Invitation, expires_at);
    links::void_for_member(conn, &slug, id)?;
    links::insert(
        conn,
        &OneTimeLink {
            organization: Some(slug),
            member_id: Some(member.id.clone()),
            issuer,
            message: message.into(),
            ..link
        },
    )?;
    if is_anothers_sign_in(conn, draft.org(), &member)? {
        draft.note(
            "Another member still signs in with this email, so the link works only once that has changed. \
             Use Manage > Move sign-in to the new email on that member's page.",
        );
    }
    draft.invite(id);
    draft.log(AuditEvent::about(
        &member,
        "invite",
        Some(json!({ "email": member.email, "expires": expires_at })),
    ));
    Ok(token)
}

/// Whether the member's email is the one under which an earlier owner of the address still signs in
/// here.
fn is_anothers_sign_in(conn: &mut Conn, org: &Organization, member: &Member) -> Result<bool> {
    let email = member.email.as_deref().unwrap_or_default();
    let Some(account) = store::accounts::by_email(conn, email)? else {
        return Ok(false);
    };
    let here = store::accounts::memberships_of(conn, &account)?
        .into_iter()
        .find(|it| it.organization == org.profile.slug);
    Ok(here.is_some_and(|held| {
        org.members_with_email(email)
            .all(|owner| owner.id != held.member_id)
    }))
}

/// Notes that the link went by mail and will not be shown. It then goes on working when others give
/// its member more.
pub fn mark_mailed(conn: &mut Conn, token: &str) -> Result<()> {
    Ok(links::mark_mailed(conn, &token::hash(token))?)
}

/// What the holder of a link must do to join.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum JoinStep {
    /// It takes the place of an account that opens nothing any more, so someone who returns needs
    /// no old password.
    CreateAccount,
    /// The link alone never opens an account that exists.
    SignIn,
    /// The operator's link for someone who is in already, or nowhere: the way back after a lost
    /// password or second factor.
    ChooseNewPassword,
}

pub struct Invitation {
    pub slug: Slug,
    pub organization: String,
    pub member: Member,
    pub email: String,
    pub step: JoinStep,
    pub message: String,
    pub issuer: Actor,
    is_mailed: bool,
    account: Option<Account>,
}

impl Invitation {
    /// Whether joining takes the account's second factor too.
    pub fn needs_code(&self) -> bool {
        self.step == JoinStep::SignIn && self.account.as_ref().is_some_and(Account::has_factor)
    }
}

pub fn open(cache: &OrgCache, conn: &mut Conn, token: &str, now: Timestamp) -> Result<Invitation> {
    let gone = || {
        Error::NotFound(
            "This invitation has been used, replaced or has expired. Ask for a new link.".into(),
        )
    };
    let link = links::find_valid(conn, &token::hash(token), LinkPurpose::Invitation, now)?
        .ok_or_else(gone)?;
    let (slug, id) = link.organization.zip(link.member_id).ok_or_else(gone)?;
    let snapshot = cache.current(conn, &slug)?;
    let member = snapshot
        .org()
        .member(&id)
        .filter(|member| member.status != Status::Suspended)
        .ok_or_else(gone)?
        .clone();
    let email = member.email.clone().ok_or_else(gone)?;
    let (mut account, linked) = (
        store::accounts::by_email(conn, &email)?,
        store::accounts::of_member(conn, &slug, &id)?,
    );
    // Another member may have this email in another spelling. Their account is not this member's,
    // who gets a separate one.
    for other in snapshot
        .org()
        .members_with_email(&email)
        .filter(|other| other.id != id)
    {
        let theirs = store::accounts::of_member(conn, &slug, &other.id)?.map(|it| it.id);
        account.take_if(|it| theirs.as_ref() == Some(&it.id) && it.email != email.to_lowercase());
    }
    let step = match &account {
        None => JoinStep::CreateAccount,
        Some(account) if accounts::is_abandoned(conn, account)? => JoinStep::CreateAccount,
        Some(account) if link.issuer.is_none() => {
            let is_theirs = linked.is_some_and(|linked| linked.id == account.id);
            let is_in_no_other = store::accounts::memberships_of(conn, account)?.is_empty();
            if is_theirs || is_in_no_other {
                JoinStep::ChooseNewPassword
            } else {
                JoinStep::SignIn
            }
        }
        Some(_) => JoinStep::SignIn,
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
        is_mailed: link.is_mailed,
        account,
    })
}

/// Returns the account that joined, whose second factor has been proved if it has one.
pub fn accept(
    cache: &OrgCache,
    token: &str,
    name: &str,
    (typed, code): (&str, &str),
    caller: &Caller,
) -> Result<Account> {
    let seen = open(cache, &mut *cache.database.conn()?, token, caller.now)?;
    let hash = match seen.step {
        JoinStep::SignIn => {
            accounts::confirm(cache, &seen.email, typed, "password", caller)?.password_hash
        }
        _ => password::hash_new(typed, &[&seen.email, &seen.member.name, name])?,
    };
    if let Some(account) = seen.account.as_ref().filter(|_| seen.needs_code()) {
        factor::prove(&mut *cache.database.conn()?, account, code, caller)?;
    }
    redeem(cache, token, &seen, name, hash, caller.now)
}

/// Joins for someone who has proved what the step that they were shown asks for. `hash` is of their
/// password.
pub fn redeem(
    cache: &OrgCache,
    token: &str,
    seen: &Invitation,
    name: &str,
    hash: String,
    now: Timestamp,
) -> Result<Account> {
    let change = Change::new(
        &seen.slug,
        Actor::Member(seen.member.id.clone()),
        ChangeSource::Console,
        now,
    );
    let joined = Change {
        touches_accounts: true,
        ..change
    }
    .submit(cache, |draft, conn| {
        let invitation = open(cache, conn, token, now)?;
        let account = match (invitation.step, invitation.account.clone()) {
            (step, _) if step != seen.step => {
                return Err(Error::invalid(
                    "password",
                    "This email has an account now. Give its password.",
                ));
            }
            (JoinStep::ChooseNewPassword, Some(account)) => {
                let account = factor::remove(conn, account)?;
                accounts::reset_password(conn, account, hash)?
            }
            (JoinStep::SignIn, Some(account))
                if seen.account.as_ref().map(accounts::stamp)
                    == Some(accounts::stamp(&account)) =>
            {
                account
            }
            (JoinStep::SignIn, _) => {
                return Err(Error::invalid(
                    "password",
                    "The account has just been changed. Try again.",
                ));
            }
            (_, abandoned) => {
                abandoned
                    .map(|account| store::accounts::delete(conn, &account.id))
                    .transpose()?;
                let name = if name.is_empty() {
                    &seen.member.name
                } else {
                    name
                };
                accounts::create(conn, &invitation.email, name, hash, now)?
            }
        };
        join(draft, conn, invitation, &account)?;
        Ok(account)
    });
    Ok(joined?.value)
}

fn join(
    draft: &mut Draft,
    conn: &mut Conn,
    invitation: Invitation,
    account: &Account,
) -> Result<()> {
    let Invitation {
        slug,
        mut member,
        issuer,
        is_mailed,
        step,
        ..
    } = invitation;
    if issuer != Actor::Operator {
        inviter::require_inviter_rights(conn, draft.before(), &member, !is_mailed, draft.now)?;
    }
    let memberships = store::accounts::memberships_of(conn, account)?;
    if memberships
        .iter()
        .any(|held| held.organization == slug && held.member_id != member.id)
    {
        let message = "This account already signs in as another member of the organization.";
        return Err(Error::Refused(Guard::Takeover, message.into()));
    }
    links::void_for_member(conn, &slug, &member.id)?;
    accounts::join(conn, &slug, &member.id, account)?;
    if member.email.as_ref() == Some(&member.name) {
        member.name.clone_from(&account.name);
    }
    member.status = Status::Active;
    // Joining needs no right of the member's own.
    draft.authority = Actor::Operator;
    let verb = if step == JoinStep::ChooseNewPassword {
        "set-password"
    } else {
        "join"
    };
    draft.log(AuditEvent::about(
        &member,
        verb,
        Some(json!({ "account": account.email })),
    ));
    draft.put(member);
    Ok(())
}
