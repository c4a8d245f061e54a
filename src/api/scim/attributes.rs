//! Keeping members' attributes in step with the fields that an admin has mapped to them.
//!
//! The guards do not let someone who only manages a role change an attribute that the role depends
//! on. A directory must, since people move between departments, and the admin who saved the mapping
//! has trusted it to. So for a service short of full access, attributes follow in a second change
//! that rests on the mapping instead of the service's own rights.
//! That change is still held to the service's ceiling: the member must be within it both before and
//! after.

use itertools::Itertools;
use serde_json::Value;

use super::{error::Result, notes, resource::StoredResource, users::USERS, writing::submit};
use crate::{
    api::admin::ApiContext,
    change::{Actor, Draft, Handover},
    model::{Action, EntryId, Member, MemberKind},
    store::{
        self, Conn,
        provisioned::{
            ScimIds,
            mapping::{AttributeMapping, FIELDS},
        },
        states::NoteTopic,
    },
};

/// Keeps as null each field that the directory has sent before and now leaves out.
pub fn mark_removed(kept: &mut Value, earlier: &Value) {
    for (field, _) in FIELDS {
        if earlier.get(field).is_some() && kept.get(field).is_none() {
            kept[field] = Value::Null;
        }
    }
}

/// Sets the member's attributes as part of the draft, or returns true if that is left to
/// [`follow_later`].
pub fn follow(
    draft: &mut Draft,
    conn: &mut Conn,
    ids: &ScimIds,
    key: &str,
    kept: &Value,
    earlier: &Value,
) -> Result<bool> {
    let (mapping, member) = (
        AttributeMapping::of(conn, &draft.org().profile.slug)?,
        draft.member(key)?,
    );
    let attributes = mapping.applied(&member.attributes, kept, ids);
    let actor = draft.acting_member()?;
    if attributes != member.attributes && !draft.before().has_lasting_full_access(&actor, draft.now)
    {
        if actor.kind == MemberKind::Service {
            return Ok(true);
        }
        // A person's key answers to the guards, but only for what it changes.
        if mapping
            .0
            .keys()
            .all(|field| kept.get(field) == earlier.get(field))
        {
            return Ok(false);
        }
    }
    notes::resolve(draft, conn, &EntryId::member(key), NoteTopic::Attribute)?;
    draft.put(Member {
        attributes,
        ..member
    });
    Ok(false)
}

/// It works from what is stored, so a request that is sent again finishes what an earlier one left.
///
/// Someone beyond the service's ceiling gets no new value. They do lose an outdated one, if the
/// service could suspend them anyway, because it may be giving them access.
pub fn follow_later(ctx: &ApiContext, id: &str) -> Result<()> {
    let followed = submit(ctx, |draft, conn, ids| {
        let StoredResource { key, kept, .. } = USERS.stored(conn, draft.org(), ids, id)?;
        let (old, target) = (draft.member(&key)?, EntryId::member(&key));
        let attributes =
            AttributeMapping::of(conn, ctx.slug())?.applied(&old.attributes, &kept, ids);
        let mut new = Member {
            attributes,
            ..old.clone()
        };
        let counts_managed = !store::exposures::to(conn, ctx.slug(), &ctx.actor)?.contains(&old.id);
        let is_covered = |member| {
            let engine = draft.before();
            Handover {
                member,
                engine,
                counts_managed,
            }
            .require(engine, &ctx.actor, draft.now)
            .is_ok()
        };
        let mut withheld = String::new();
        if !(is_covered(&old) && is_covered(&new)) {
            let is_changed = |name: &String, value: &Value| old.attributes.get(name) != Some(value);
            let changed = new
                .attributes
                .iter()
                .filter(|(name, value)| is_changed(name, value));
            withheld = changed
                .map(|(name, value)| format!("{name} = {value}"))
                .join(", ");
            new.attributes
                .retain(|name, value| !is_changed(name, value));
            if new != old {
                draft.require(Action::MembersOffboard)?;
            }
        }
        if withheld.is_empty() {
            notes::resolve(draft, conn, &target, NoteTopic::Attribute)?;
        } else {
            let message = format!(
                "The directory could not set {withheld}, because this member would hold more than its role holds or \
                manages. Set it on the member's page."
            );
            notes::add_and_log(draft, conn, &target, NoteTopic::Attribute, &message)?;
        }
        draft.authority = Actor::Operator;
        draft.put(new);
        Ok(())
    });
    let Err(fault) = followed else { return Ok(()) };
    if fault.is_rejection() {
        submit(ctx, |draft, conn, ids| {
            let target = EntryId::member(&USERS.stored(conn, draft.org(), ids, id)?.key);
            let message = format!(
                "This member's attributes differ from what the directory sent. {}",
                fault.detail
            );
            Ok(notes::add_and_log(
                draft,
                conn,
                &target,
                NoteTopic::Attribute,
                &message,
            )?)
        })?;
    }
    Err(fault.after(
        "The user is saved, but the attributes that are mapped from it could not be changed.",
    ))
}
