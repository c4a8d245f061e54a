//! Handing a member over. Whoever gets a link or a key for a member, chooses their email or lets
//! them back in could end up with all that they hold. So all of it must lie within that person's
//! ceiling, although the change may not alter anyone's roles.
//!
//! For example, Mia may edit members, and Ada is an Admin. If Mia could change Ada's email to an
//! address of her own, she could reset the password and sign in as Ada, so that change is refused.
//!
//! The roles that Mia manages count for someone who has never signed in. If she manages Technician,
//! she can invite Tom as one. Once Tom has signed in, she can change his email only if she holds
//! what a Technician holds.

use foldhash::HashSet;
use jiff::Timestamp;

use super::{
    DelegatedChange,
    ceiling::{
        Ceiling, Excess, Recipient, claim_options, is_assigned_full_access, require_within,
        unfrozen_scopes,
    },
    instants,
};
use crate::{
    change::{Draft, facts::GuardFacts},
    engine::{
        Engine,
        access_set::{AccessSet, ClaimBuilder, Focus, IndexedState},
    },
    error::{Error, Guard, Result},
    model::{Entry, EntryChange, Member, MemberId, Status},
};

const MANAGING_IS_NOT_ENOUGH: &str = "Managing their role does not cover a way into a sign-in that they already have, \
    such as a link that is shown to you or a new email.";

/// A member in the hands of whoever made a link or a key for them.
#[derive(Clone, Copy)]
pub struct Handover<'a> {
    pub member: &'a Member,
    /// The state that says what the member's roles and groups give. It has the same catalog as the
    /// maker's.
    pub engine: &'a Engine,
    /// Whether the roles that the maker manages count. They never do for a way into an existing
    /// sign-in.
    pub counts_managed: bool,
}

impl Handover<'_> {
    /// Refuses unless the member is within the ceiling that `maker` has in `engine`.
    pub fn require(&self, engine: &Engine, maker: &str, now: Timestamp) -> Result<()> {
        let Some(maker) = engine.org().member(maker).filter(|maker| maker.is_active()) else {
            return Err(Error::Refused(
                Guard::Escalation,
                "Its maker is no longer an active member.".into(),
            ));
        };
        if engine.has_lasting_full_access(maker, now) {
            return Ok(());
        }
        self.require_within(&IndexedState::pair(engine, self.engine), maker, now)
    }

    fn require_within(
        &self,
        [found, given]: &[IndexedState<'_>; 2],
        actor: &Member,
        now: Timestamp,
    ) -> Result<()> {
        let Self {
            member,
            engine,
            counts_managed,
        } = *self;
        let excess = |at: Timestamp, of: Timestamp| {
            if is_assigned_full_access(engine, member, at) {
                return Some(Excess::needing_full_access("full access"));
            }
            let ceiling = Ceiling::new(found, actor, of, Focus::Everywhere);
            let has = ClaimBuilder::with_scopes(
                given,
                member,
                unfrozen_scopes(member),
                at,
                claim_options(false, Focus::Everywhere),
            );
            let default = ceiling.default_for(&has);
            let above = |managed| {
                let allowances = [&default, &managed];
                has.sources().find_map(|source| {
                    ceiling.excess(&has.through(source), &allowances, source.place())
                })
            };
            let mut excess = above(AccessSet::default())?;
            match above(ceiling.managed_for(&has)) {
                with_managed if counts_managed => return with_managed,
                None => excess.note = Some(MANAGING_IS_NOT_ENOUGH.into()),
                Some(_) => {}
            }
            Some(excess)
        };
        let instants = instants([(engine, Some(member)), (found.engine, Some(actor))], now);
        let name = &format!("whoever then signs in as {}", member.name);
        let instants = instants.into_iter().filter(|_| member.id != actor.id);
        require_within(
            found.engine,
            actor,
            Recipient {
                name,
                takes_dates: false,
            },
            instants,
            now,
            excess,
        )
    }
}

pub(super) fn check(
    delegate: &DelegatedChange<'_>,
    is_other: impl Fn(&str) -> bool,
    facts: &mut dyn GuardFacts,
) -> Result<()> {
    let DelegatedChange {
        context,
        comparison,
        actor,
        ..
    } = *delegate;
    let opened: HashSet<&str> = opened_sign_ins(context.records, context.draft, facts)?
        .into_iter()
        .collect();
    let is_let_in = |old: &Member, new: &Member| {
        old.kind != new.kind
            || (old.status != new.status && !old.is_active() && new.status != Status::Suspended)
    };
    let let_in = edited_members(context.records)
        .filter(|(old, new)| is_let_in(old, new))
        .map(|(_, new)| &*new.id);
    let counts_managed = |id: &str| is_other(id) && !opened.contains(id);
    let ids = redirected(context.records, context.draft)
        .chain(let_in)
        .filter(|id| *id != actor.id);
    for [_, member] in comparison
        .classes(ids, counts_managed)
        .iter()
        .map(|class| class[0])
    {
        let Some(member) = member else { continue };
        let handover = Handover {
            member,
            engine: context.after,
            counts_managed: counts_managed(&member.id),
        };
        handover.require_within(&comparison.states, actor, context.now)?;
    }
    Ok(())
}

/// The members who have signed in before, and into whose sign-in the change gives its author a way.
/// A directory is trusted to say who its people are.
pub fn opened_sign_ins<'a>(
    records: &'a [EntryChange],
    draft: &'a Draft,
    facts: &mut dyn GuardFacts,
) -> Result<Vec<&'a str>> {
    let Some(actor) = draft
        .authority
        .member_id()
        .filter(|_| !draft.is_by_directory)
    else {
        return Ok(Vec::new());
    };
    let existed = |id: &&str| *id != actor && draft.before().org().member(id).is_some();
    let mut ids: Vec<&str> = redirected(records, draft).filter(existed).collect();
    if !ids.is_empty() {
        let signed_in: HashSet<MemberId> = facts.members_who_sign_in()?.into_iter().collect();
        ids.retain(|id| signed_in.contains(*id));
    }
    Ok(ids)
}

/// The members for whom the change makes a link, or whose email it changes.
fn redirected<'a>(records: &'a [EntryChange], draft: &'a Draft) -> impl Iterator<Item = &'a str> {
    let readdressed = edited_members(records)
        .filter(|(old, new)| old.email != new.email)
        .map(|(_, new)| &new.id);
    draft
        .handed_over
        .iter()
        .chain(readdressed)
        .map(MemberId::as_str)
}

fn edited_members(records: &[EntryChange]) -> impl Iterator<Item = (&Member, &Member)> {
    records
        .iter()
        .filter_map(|record| match (&record.before, &record.after) {
            (Some(Entry::Member(old)), Some(Entry::Member(new))) => Some((&**old, &**new)),
            _ => None,
        })
}
