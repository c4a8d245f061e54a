//! Records sign-ins and refused actions. Anyone can cause these, so the log is bounded and apart
//! from the audit log.

use jiff::SignedDuration;

use super::{accounts::Caller, token};
use crate::{
    error::Result,
    model::{MemberId, Slug},
    store::{self, Conn, accounts::Account, sign_ins::SignInRow, states::SignInOutcome},
};

/// For each organization and outcome, so that a flood of one kind cannot push out another.
pub const KEPT: i64 = 5000;

/// Within this time, repeats are counted on one row, and one person gets only so many rows.
const WINDOW: SignedDuration = SignedDuration::from_mins(10);
const ROWS_IN_A_WINDOW: usize = 20;
const MAX_DETAIL_LENGTH: usize = 400;

/// The slug of the server's own log. It is empty, which no organization's is.
pub fn server_log() -> Slug {
    Slug::default()
}

/// Into the server's log and that of each organization of the account. An unknown email is not
/// written down, since it may be a password typed into the wrong field.
pub fn of_account(
    conn: &mut Conn,
    account: Option<&Account>,
    outcome: SignInOutcome,
    detail: &str,
    caller: &Caller,
) -> Result<()> {
    store::server::with_lock(conn, |conn| {
        let Some(account) = account else {
            return add(
                conn,
                (&server_log(), ""),
                outcome,
                "No account has that email",
                caller,
            );
        };
        for held in store::accounts::memberships_of(conn, account)? {
            add(
                conn,
                (&held.organization, &held.member_id),
                outcome,
                detail,
                caller,
            )?;
        }
        add(
            conn,
            (&server_log(), &account.email),
            outcome,
            detail,
            caller,
        )
    })
}

pub fn refusal(
    conn: &mut Conn,
    slug: &Slug,
    member: &MemberId,
    detail: &str,
    caller: &Caller,
) -> Result<()> {
    store::server::with_lock(conn, |conn| {
        add(conn, (slug, member), SignInOutcome::Refused, detail, caller)
    })
}

/// The caller holds the server's lock.
pub fn add(
    conn: &mut Conn,
    (slug, who): (&Slug, &str),
    outcome: SignInOutcome,
    detail: &str,
    caller: &Caller,
) -> Result<()> {
    let mut row = SignInRow {
        id: token::random()?,
        organization: slug.clone(),
        outcome,
        recorded_at: caller.now.as_microsecond(),
        who: who.into(),
        address: caller.address.clone(),
        detail: detail
            .chars()
            .filter(|c| *c != '\0')
            .take(MAX_DETAIL_LENGTH)
            .collect(),
        repeats: 1,
    };
    if outcome != SignInOutcome::Changed {
        let recent = store::sign_ins::recent(conn, &row, (caller.now - WINDOW).as_microsecond())?;
        if recent.len() >= ROWS_IN_A_WINDOW {
            (row.address, row.detail) = (String::new(), "Others, not listed one by one".into());
        }
        if let Some(same) = recent
            .iter()
            .find(|other| (&other.address, &other.detail) == (&row.address, &row.detail))
        {
            return Ok(store::sign_ins::repeat(conn, &same.id)?);
        }
    }
    store::sign_ins::insert(conn, &row)?;
    Ok(store::sign_ins::trim(conn, &row, KEPT)?)
}
