//! Invitations to the members whom an import adds. They are issued with the change, and mailed once
//! it is saved.

use super::task::ImportOptions;
use crate::{
    auth::invitations,
    change::Draft,
    error::Result,
    model::{Entry, MemberId, MemberKind, Organization, Status},
    store::Conn,
    web::common::{AppState, count, emails, some_of},
};

const MAX_INVITATIONS: usize = 1000;

/// A mail server that is down would make each of the rest wait for its timeout.
const MAX_FAILURES_IN_A_ROW: usize = 5;

pub(super) struct IssuedInvitation {
    member: MemberId,
    token: String,
}

pub(super) fn issue_to_newcomers(
    draft: &mut Draft,
    conn: &mut Conn,
) -> Result<Vec<IssuedInvitation>> {
    let records = draft.records().into_iter();
    let newcomers = records.filter_map(|record| match (record.before, record.after) {
        (None, Some(Entry::Member(member))) => Some(member),
        _ => None,
    });
    let can_join = newcomers.filter(|new| {
        new.email.is_some() && new.kind == MemberKind::Person && new.status != Status::Suspended
    });
    let ids: Vec<MemberId> = can_join.map(|member| member.id.clone()).collect();
    if ids.len() > MAX_INVITATIONS {
        let message = format!(
            "One import mails at most {MAX_INVITATIONS} invitations, not {}.",
            ids.len()
        );
        return Err(ImportOptions::default().invite.invalid(message));
    }
    let issue = |member: MemberId| {
        let token = invitations::issue(draft, conn, &member, "")?;
        Ok(IssuedInvitation { member, token })
    };
    ids.into_iter().map(issue).collect()
}

/// Sends the invitations in the name of `sender`, and returns sentences on how that went.
pub(super) fn mail(
    app: &AppState,
    org: &Organization,
    sender: &str,
    invitations: &[IssuedInvitation],
) -> Vec<String> {
    let mut unsent = Vec::new();
    let mut failures_in_a_row = 0;
    for IssuedInvitation { member, token } in invitations {
        let Some(member) = org.member(member) else {
            continue;
        };
        let link = app.url.invitation(token);
        let email = emails::invitation(sender, &org.profile.name, member, &link, "");
        // These links are never shown, whether or not the mail arrives.
        if let Err(error) = mark_mailed(app, token) {
            tracing::warn!("an invitation was not noted as mailed: {error}");
        }
        let mailer = app.mailer.as_ref();
        let is_sent = failures_in_a_row < MAX_FAILURES_IN_A_ROW
            && mailer.is_some_and(|mailer| mailer.send(email).is_ok());
        if is_sent {
            failures_in_a_row = 0;
        } else {
            failures_in_a_row += 1;
            unsent.push(member.name.as_str());
        }
    }
    let mut sentences = Vec::new();
    if !invitations.is_empty() {
        let sent = count(invitations.len() - unsent.len(), "invitation");
        sentences.push(format!("{sent} went out."));
    }
    if !unsent.is_empty() {
        let names = some_of(unsent);
        sentences.push(format!(
            "The mail to {names} was not sent; make a new link on their page."
        ));
    }
    sentences
}

fn mark_mailed(app: &AppState, token: &str) -> Result<()> {
    let conn = &mut *app.cache.database.conn()?;
    invitations::mark_mailed(conn, token)
}
