//! Who invited a member, and whether the invitation still holds when it is taken up.
//!
//! It rests on what the inviter can give on that day. If they were shown the link, that must cover
//! all that the member holds. If it only went by mail, they answer for their own part, and what
//! others have added since is those others' act.

use jiff::Timestamp;

use crate::{
    change::{self, Handover},
    engine::Engine,
    error::{Error, Guard, Result},
    model::{Entry, EntryKind, Member, MemberId, Slug},
    store::{
        self, Conn,
        audit::{self, AuditCursor, AuditFilter, AuditRow},
    },
};

/// The audit entry of the member's last invitation. One for an earlier member with the same id does
/// not count.
fn last_invitation(conn: &mut Conn, slug: &Slug, id: &MemberId) -> Result<Option<AuditRow>> {
    let filter = AuditFilter::of(EntryKind::Member.name(), id, &["invite", "delete"]);
    Ok(audit::search(conn, slug, &filter, AuditCursor::Newest, 1)?
        .pop()
        .filter(|row| row.action == "member.invite"))
}

/// Whether the invitation's author is still a member. A later member with the same id is someone
/// else.
fn is_still_here(conn: &mut Conn, invitation: &AuditRow, inviter: &MemberId) -> Result<bool> {
    let filter = AuditFilter::of(EntryKind::Member.name(), inviter, &["delete"]);
    Ok(audit::search(
        conn,
        &invitation.organization,
        &filter,
        AuditCursor::After(invitation.seq),
        1,
    )?
    .is_empty())
}

/// `None` for the operator, for someone who has been removed, or for nobody.
pub fn last_inviter(conn: &mut Conn, slug: &Slug, id: &MemberId) -> Result<Option<MemberId>> {
    let Some(invitation) = last_invitation(conn, slug, id)? else {
        return Ok(None);
    };
    let Some(inviter) = invitation.actor.clone() else {
        return Ok(None);
    };
    Ok(is_still_here(conn, &invitation, &inviter)?.then_some(inviter))
}

/// Refuses unless the member's inviter can still give what the invitation gives.
pub fn require_inviter_rights(
    conn: &mut Conn,
    engine: &Engine,
    member: &Member,
    was_shown: bool,
    now: Timestamp,
) -> Result<()> {
    let slug = &engine.org().profile.slug;
    let Some(invitation) = last_invitation(conn, slug, &member.id)? else {
        return Ok(());
    };
    let Some(inviter) = invitation.actor.as_ref() else {
        return Ok(());
    };
    let may_invite =
        |member: &Member| change::require_inviting(engine, inviter, member, now).is_ok();
    let covers = |handover: Handover<'_>| {
        may_invite(handover.member) && handover.require(engine, inviter, now).is_ok()
    };
    let holds = if !is_still_here(conn, &invitation, inviter)? {
        false
    } else if was_shown {
        let has_signed_in = store::accounts::linked_members(conn, slug)?.contains(&member.id);
        covers(Handover {
            member,
            engine,
            counts_managed: !has_signed_in,
        })
    } else {
        let (own_part, earlier) = (
            &without_later_grants(conn, &invitation, member)?,
            &roles_as_then(conn, &invitation, engine)?,
        );
        [(member, engine), (own_part, engine), (own_part, earlier)]
            .into_iter()
            .any(|(member, engine)| {
                covers(Handover {
                    member,
                    engine,
                    counts_managed: true,
                })
            })
    };
    let message =
        "Whoever invited you can no longer give this access. Ask an admin for a new link.";
    if holds {
        Ok(())
    } else {
        Err(Error::Refused(Guard::Escalation, message.into()))
    }
}

/// The entries of these kinds that others than the inviter have edited since, newest first, before
/// and after.
fn edits_by_others(
    conn: &mut Conn,
    invitation: &AuditRow,
    filter: AuditFilter,
) -> Result<Vec<[Entry; 2]>> {
    let filter = AuditFilter {
        after_revision: Some(invitation.revision),
        ..filter
    };
    let mut edits = Vec::new();
    for row in audit::search(
        conn,
        &invitation.organization,
        &filter,
        AuditCursor::After(invitation.seq),
        i64::MAX,
    )? {
        if let Some(kind) =
            EntryKind::from_name(&row.kind).filter(|_| row.actor != invitation.actor)
        {
            let read =
                |json: &Option<String>| Entry::from_json(kind, json.as_deref().unwrap_or_default());
            edits.push([read(&row.before_json)?, read(&row.after_json)?]);
        }
    }
    edits.reverse();
    Ok(edits)
}

fn without_later_grants(conn: &mut Conn, invitation: &AuditRow, member: &Member) -> Result<Member> {
    let mut own = member.clone();
    for edit in edits_by_others(
        conn,
        invitation,
        AuditFilter::of(EntryKind::Member.name(), &member.id, &["update"]),
    )? {
        let [Entry::Member(old), Entry::Member(new)] = edit else {
            continue;
        };
        own.roles
            .retain(|held| old.roles.contains(held) || !new.roles.contains(held));
        own.groups
            .retain(|key| old.groups.contains(key) || !new.groups.contains(key));
        own.overrides
            .retain(|direct| old.overrides.contains(direct) || !new.overrides.contains(direct));
        if old.scopes != new.scopes {
            own.scopes.clone_from(&old.scopes);
        }
        if old.attributes != new.attributes {
            own.attributes.clone_from(&old.attributes);
        }
    }
    Ok(own)
}

/// The present state, with the roles and groups as they were before others edited them.
fn roles_as_then(conn: &mut Conn, invitation: &AuditRow, engine: &Engine) -> Result<Engine> {
    let filter = AuditFilter {
        actions: vec!["role.update".into(), "group.update".into()],
        ..AuditFilter::default()
    };
    let mut org = engine.org().clone();
    for [old, _] in edits_by_others(conn, invitation, filter)? {
        if org.get(&old.target()).is_some() {
            org.put(old);
        }
    }
    Ok(engine.advance(org))
}
