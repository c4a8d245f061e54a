//! Links and keys that a member has made for others. Each lasts only while its maker could make it
//! again.

use foldhash::HashSet;
use jiff::Timestamp;
use serde_json::json;

use super::{
    AuditEvent,
    facts::{GuardFacts, StoredFacts},
    guards::Handover,
};
use crate::{
    engine::Engine,
    error::Result,
    model::{EntryChange, EntryKind, MemberId},
    org_cache::Snapshot,
    store::{self, Conn, keys::ApiKey, links::OneTimeLink},
};

/// What a change means for links, keys and sign-ins.
#[derive(Default)]
pub(super) struct CredentialChanges {
    /// Links that were shown to their makers, and whose members rise above those makers' ceilings.
    links: Vec<OneTimeLink>,
    keys: Vec<ApiKey>,
    /// The actor, with the members into whose sign-in they get a way.
    pub exposed: Option<(MemberId, Vec<MemberId>)>,
}

impl CredentialChanges {
    pub fn outgrown(
        facts: &mut StoredFacts<'_>,
        before: &Snapshot,
        after: &Engine,
        records: &[EntryChange],
        now: Timestamp,
    ) -> Result<Self> {
        if records.is_empty() {
            return Ok(Self::default());
        }
        let edited: HashSet<&str> = records
            .iter()
            .filter(|it| it.target.kind == EntryKind::Member)
            .map(|it| &*it.target.key)
            .collect();
        let only = records
            .first()
            .filter(|it| records.len() == 1 && it.target.kind == EntryKind::Member)
            .map(|it| MemberId::from(&it.target.key));
        let mut shown = store::links::shown(facts.conn, facts.slug, only.as_ref(), now)?;
        shown.retain(|link| {
            edited.len() < records.len()
                || link
                    .member_id
                    .as_deref()
                    .is_some_and(|id| edited.contains(id))
        });
        let signed_in: HashSet<MemberId> = if shown.is_empty() {
            HashSet::default()
        } else {
            facts.members_who_sign_in()?.into_iter().collect()
        };
        let holds = |engine: &Engine, link: &OneTimeLink| {
            let (maker, member) = (
                link.issuer.as_ref()?,
                engine.org().member(link.member_id.as_ref()?)?,
            );
            let handover = Handover {
                member,
                engine,
                counts_managed: !signed_in.contains(&member.id),
            };
            Some(handover.require(engine, maker, now).is_ok())
        };
        shown.retain(|link| {
            holds(after, link) == Some(false) && holds(&before.engine, link) == Some(true)
        });
        // A key whose member is removed goes with them.
        let stays = |key: &&ApiKey| {
            key.member_id
                .as_ref()
                .is_none_or(|id| after.org().member(id).is_some())
        };
        let dependent = before
            .keys
            .values()
            .filter(|key| key.depends_on_maker && !key.has_expired(now))
            .filter(stays);
        let mut keys: Vec<ApiKey> = dependent
            .filter(|key| !could_make(after, key, now))
            .cloned()
            .collect();
        keys.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(Self {
            links: shown,
            keys,
            exposed: None,
        })
    }

    /// What to tell whoever makes the change.
    pub fn notes(&self, engine: &Engine) -> Vec<String> {
        let name = |id: &Option<MemberId>| {
            id.as_ref()
                .and_then(|id| engine.org().member(id))
                .map_or("", |it| &it.name)
        };
        let links = self.links.iter().map(|link| {
            let (maker, member, what) = (name(&link.issuer), name(&link.member_id), &link.purpose);
            format!(
                "This ends the {what} link for {member} that was shown to {maker}, who cannot give all that {member} then holds. You can make a new link on the page of {member}."
            )
        });
        let keys = self.keys.iter().map(|ApiKey { name, maker_name, .. }| {
            format!("This revokes the API key {name}, which {maker_name} made and could not make again.")
        });
        links.chain(keys).collect()
    }

    pub fn write(
        &self,
        conn: &mut Conn,
        before: &Snapshot,
        records: &[EntryChange],
        events: &mut Vec<AuditEvent>,
    ) -> Result<()> {
        let (org, slug) = (before.org(), &before.org().profile.slug);
        let mut end = |conn: &mut Conn, link: &OneTimeLink, reason: &str| {
            let member = link.member_id.as_ref().and_then(|id| org.member(id));
            let detail = json!({ "link": link.purpose, "made_by": link.issuer, "reason": reason });
            let was_open = store::links::delete(conn, &link.hash)?;
            events.extend(
                member
                    .filter(|_| was_open)
                    .map(|member| AuditEvent::about(member, "end-link", Some(detail))),
            );
            Ok::<_, diesel::result::Error>(())
        };
        for link in &self.links {
            end(
                conn,
                link,
                "The member holds more than the link's maker can give.",
            )?;
        }
        // A later member with the same id is someone else.
        for EntryChange { target, .. } in records
            .iter()
            .filter(|it| it.target.kind == EntryKind::Member && it.after.is_none())
        {
            let removed = MemberId::from(&target.key);
            for link in store::links::issued_by(conn, slug, &removed)? {
                end(conn, &link, "The link's maker was removed.")?;
            }
            if before
                .keys
                .values()
                .any(|key| key.maker_id.as_ref() == Some(&removed))
            {
                store::keys::forget_maker(conn, slug, &removed)?;
            }
            store::exposures::forget_member(conn, slug, &removed)?;
        }
        for key in &self.keys {
            store::keys::delete(conn, &key.hash)?;
            let detail =
                json!({ "member": key.member_id, "reason": "Its maker could not make it again." });
            events.push(AuditEvent::about_key(&key.name, "revoke", detail));
        }
        if let Some((actor, members)) = &self.exposed {
            members
                .iter()
                .try_for_each(|member| store::exposures::add(conn, slug, actor, member))?;
        }
        Ok(())
    }
}

/// Whether the key's maker has full access until it expires, and its member is within their
/// ceiling.
fn could_make(engine: &Engine, key: &ApiKey, now: Timestamp) -> bool {
    let Some(maker) = key.maker_id.as_ref().and_then(|id| engine.org().member(id)) else {
        return false;
    };
    let mut instants = engine
        .change_times(maker, now)
        .chain([now])
        .filter(|at| !key.has_expired(*at));
    let is_covered = |member| {
        Handover {
            member,
            engine,
            counts_managed: false,
        }
        .require(engine, &maker.id, now)
        .is_ok()
    };
    maker.is_active()
        && instants.all(|at| engine.has_full_access(maker, at))
        && key
            .member_id
            .as_ref()
            .and_then(|id| engine.org().member(id))
            .is_none_or(is_covered)
}
