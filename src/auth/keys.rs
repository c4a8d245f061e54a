//! API keys.

use jiff::Timestamp;
use serde_json::json;

use super::token;
use crate::{
    change::{AuditEvent, Draft, Handover},
    error::{Error, Guard, OnField, Result},
    model::{MemberId, time, validate::text},
    store::{self, Conn, keys::ApiKey},
};

/// Lets secret scanners and people tell what a stray key is.
const PREFIX: &str = "rbk_";

/// Returns the secret, which is not stored.
pub fn create(
    draft: &mut Draft,
    conn: &mut Conn,
    name: &str,
    member: Option<&MemberId>,
    expiry: Option<Timestamp>,
) -> Result<String> {
    require_full_access_until(draft, expiry)?;
    text::line(name, text::MAX_KEY_LENGTH).on_field("name")?;
    if expiry.is_some_and(|expiry| expiry <= draft.now) {
        return Err(Error::invalid("until", "That date has passed."));
    }
    let slug = draft.org().profile.slug.clone();
    if store::keys::of_organization(conn, &slug)?
        .iter()
        .any(|key| key.name == name)
    {
        return Err(Error::invalid(
            "name",
            format!("There is a key named “{name}” already."),
        ));
    }
    let member = member.map(|id| draft.member(id)).transpose()?;
    let (engine, maker) = (
        draft.before(),
        draft
            .authority
            .member_id()
            .map(|id| draft.member(id))
            .transpose()?,
    );
    if let Some((member, maker)) = member.as_ref().zip(maker.as_ref()) {
        Handover {
            member,
            engine,
            counts_managed: false,
        }
        .require(engine, &maker.id, draft.now)?;
    }
    let depends_on_maker = maker
        .as_ref()
        .is_some_and(|maker| !engine.has_lasting_full_access(maker, draft.now));
    let (member_id, (maker_id, maker_name)) = (
        member.map(|it| it.id),
        maker.map(|it| (it.id, it.name)).unzip(),
    );
    let secret = format!("{PREFIX}{}", token::random()?);
    draft.log(AuditEvent::about_key(
        name,
        "create",
        json!({ "name": name, "member": member_id, "expires": expiry }),
    ));
    let key = ApiKey {
        hash: token::hash(&secret),
        organization: slug,
        name: name.into(),
        member_id,
        created_at: draft.now.as_microsecond(),
        expires_at: expiry.map(Timestamp::as_microsecond),
        last_used_at: None,
        maker_id,
        maker_name: maker_name.unwrap_or_default(),
        depends_on_maker,
    };
    store::keys::insert(conn, &key)?;
    Ok(secret)
}

pub fn revoke(draft: &mut Draft, conn: &mut Conn, hash: &str) -> Result<()> {
    require_full_access_until(draft, Some(draft.now))?;
    let key =
        store::keys::find(conn, hash)?.filter(|key| key.organization == draft.org().profile.slug);
    let key = key.ok_or_else(|| Error::NotFound("That key has been revoked already.".into()))?;
    store::keys::delete(conn, hash)?;
    draft.log(AuditEvent::about_key(
        &key.name,
        "revoke",
        json!({ "member": key.member_id }),
    ));
    Ok(())
}

/// The end of the author's own full access, if it has one.
pub fn latest_expiry(draft: &Draft) -> Result<Option<Timestamp>> {
    let (engine, actor) = (
        draft.before(),
        draft
            .authority
            .member_id()
            .map(|id| draft.member(id))
            .transpose()?,
    );
    Ok(actor.and_then(|actor| {
        engine
            .change_times(&actor, draft.now)
            .filter(|at| !engine.has_full_access(&actor, *at))
            .min()
    }))
}

/// Whoever makes a key can keep it, so it must not outlast their own full access.
fn require_full_access_until(draft: &Draft, expiry: Option<Timestamp>) -> Result<()> {
    let (engine, Some(id)) = (draft.before(), draft.authority.member_id()) else {
        return Ok(());
    };
    engine.require_full_access(id, "manage API keys", draft.now)?;
    latest_expiry(draft)?
        .filter(|end| expiry.is_none_or(|expiry| expiry > *end))
        .map_or(Ok(()), |end| {
            let end = time::describe(end, &engine.org().profile.zone());
            Err(Error::Refused(
                Guard::Escalation,
                format!("Your full access ends on {end}, so the key must expire by then."),
            ))
        })
}
