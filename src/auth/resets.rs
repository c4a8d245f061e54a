//! Password resets, and ending a member's sessions.
//!
//! A mailed link goes to the account's own email, which only its owner can change. A link that an
//! admin gets to see hands them the account, so it is made only for one that opens nothing beyond
//! this member.

use jiff::{SignedDuration, Timestamp};
use serde_json::json;

use super::{
    accounts::{self, Caller},
    password,
    throttle::Attempt,
    token,
};
use crate::{
    change::{Actor, AuditEvent, Change, ChangeSource, Draft},
    error::{Error, Guard, Result},
    model::{Action, Member, MemberId, Slug},
    org_cache::OrgCache,
    store::{
        self, Conn,
        accounts::Account,
        links::{self, OneTimeLink},
        states::LinkPurpose,
    },
};

pub const LIFETIME_HOURS: i64 = 4;

pub struct ResetLink {
    pub email: String,
    pub token: String,
}

/// Who made a link that is shown rather than mailed, and for whom. It is empty for other links.
#[derive(Default)]
struct LinkOrigin {
    organization: Option<Slug>,
    member_id: Option<MemberId>,
    issuer: Option<MemberId>,
}

/// Earlier links of the account end.
fn issue(
    conn: &mut Conn,
    account: Account,
    origin: LinkOrigin,
    now: Timestamp,
) -> Result<ResetLink> {
    let token = token::random()?;
    let link = OneTimeLink::new(
        token::hash(&token),
        LinkPurpose::Reset,
        now + SignedDuration::from_hours(LIFETIME_HOURS),
    );
    let LinkOrigin {
        organization,
        member_id,
        issuer,
    } = origin;
    links::void_resets(conn, &account.id)?;
    links::insert(
        conn,
        &OneTimeLink {
            organization,
            member_id,
            issuer,
            account_id: Some(account.id),
            ..link
        },
    )?;
    Ok(ResetLink {
        email: account.email,
        token,
    })
}

/// The account of a member whose sign-in the change's authority may manage.
fn overseen(draft: &Draft, conn: &mut Conn, id: &str) -> Result<(Member, Account)> {
    let member = draft.member(id)?;
    draft.oversee(&member, Action::MembersResetPassword)?;
    let account = store::accounts::of_member(conn, &draft.org().profile.slug, &member.id)?;
    let account = account
        .ok_or_else(|| Error::invalid("member", format!("{} has no password.", member.name)))?;
    Ok((member, account))
}

fn belongs_here_alone(conn: &mut Conn, account: &Account) -> Result<bool> {
    Ok(!account.can_create_organizations()
        && store::accounts::memberships_of(conn, account)?.len() == 1)
}

fn hand_over(draft: &mut Draft, conn: &mut Conn, member: &Member, account: &Account) -> Result<()> {
    if !belongs_here_alone(conn, account)? {
        let message = format!(
            "The account of {} opens more than this organization, so you cannot be given its reset link. It can be reset by mail, or by the operator with “rolebook invite”.",
            member.name
        );
        return Err(Error::Refused(Guard::Takeover, message));
    }
    draft.hand_over(&member.id);
    Ok(())
}

pub fn start(draft: &mut Draft, conn: &mut Conn, id: &str, is_shown: bool) -> Result<ResetLink> {
    let (member, account) = overseen(draft, conn, id)?;
    let mut origin = LinkOrigin::default();
    if is_shown {
        hand_over(draft, conn, &member, &account)?;
        origin.organization = Some(draft.org().profile.slug.clone());
        origin.member_id = Some(member.id.clone());
        origin.issuer = draft.authority.member_id().cloned();
    }
    draft.log(AuditEvent::about(
        &member,
        "reset-password",
        Some(json!({ "link": if is_shown { "shown" } else { "mailed" } })),
    ));
    issue(conn, account, origin, draft.now)
}

/// For someone who has forgotten their password; `None` when the email has no account.
pub fn ask_for(conn: &mut Conn, email: &str, now: Timestamp) -> Result<Option<ResetLink>> {
    store::server::with_lock(conn, |conn| {
        store::accounts::by_email(conn, email)?
            .map(|account| issue(conn, account, LinkOrigin::default(), now))
            .transpose()
    })
}

pub fn limit_asking(conn: &mut Conn, email: &str, caller: &Caller) -> Result<()> {
    Attempt::begin_reset(conn, email, &caller.address, caller.now).map(drop)
}

fn expired_link() -> Error {
    Error::NotFound(
        "This reset link has been used, replaced or has expired. Ask for a new one.".into(),
    )
}

pub fn open(conn: &mut Conn, token: &str, now: Timestamp) -> Result<(OneTimeLink, Account)> {
    let link = links::find_valid(conn, &token::hash(token), LinkPurpose::Reset, now)?
        .ok_or_else(expired_link)?;
    let account = store::accounts::find(conn, link.account_id.as_deref().unwrap_or_default())?
        .ok_or_else(expired_link)?;
    Ok((link, account))
}

pub fn complete(cache: &OrgCache, token: &str, typed: &str, now: Timestamp) -> Result<Account> {
    let (link, owner) = open(&mut *cache.database.conn()?, token, now)?;
    redeem(
        cache,
        token,
        link,
        password::hash_new(typed, &[&owner.email, &owner.name])?,
        now,
    )
}

/// `hash` is of the new password.
pub fn redeem(
    cache: &OrgCache,
    token: &str,
    link: OneTimeLink,
    hash: String,
    now: Timestamp,
) -> Result<Account> {
    let set = |conn: &mut Conn| {
        open(conn, token, now)
            .and_then(|(_, account)| accounts::reset_password(conn, account, hash))
    };
    let Some((slug, id)) = link.organization.zip(link.member_id) else {
        return store::server::with_lock(&mut *cache.database.conn()?, set);
    };
    // The member may have been promoted since, or the admin who saw the link demoted.
    let change = Change::new(&slug, Actor::Member(id.clone()), ChangeSource::Console, now);
    let done = Change {
        touches_accounts: true,
        ..change
    }
    .submit(cache, |draft, conn| {
        draft.authority = link.issuer.map_or(Actor::Operator, Actor::Member);
        let (member, account) = overseen(draft, conn, &id)?;
        hand_over(draft, conn, &member, &account)?;
        draft.log(AuditEvent::about(
            &member,
            "set-password",
            Some(json!({ "account": account.email })),
        ));
        set(conn)
    });
    done.map(|done| done.value).map_err(|error| {
        if error.is_refusal() {
            expired_link()
        } else {
            error
        }
    })
}

/// Sessions that also open other organizations go on there.
pub fn end_sessions(draft: &mut Draft, conn: &mut Conn, id: &str) -> Result<()> {
    let (member, slug) = (draft.member(id)?, &draft.org().profile.slug);
    draft.oversee(&member, Action::MembersResetPassword)?;
    store::accounts::end_sessions(conn, slug, &member.id, draft.now.as_microsecond())?;
    if let Some(account) = store::accounts::of_member(conn, slug, &member.id)?
        && belongs_here_alone(conn, &account)?
    {
        store::sessions::delete_for_account(conn, &account.id)?;
    }
    draft.log(AuditEvent::about(&member, "end-sessions", None));
    Ok(())
}
