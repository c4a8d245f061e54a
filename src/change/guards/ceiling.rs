//! A member's ceiling: the most access that they can give to anyone.
//!
//! The ceiling is what the member holds, for as long as they hold it. It also has the default role
//! and the roles that they manage, but only for giving those very roles to others. The guards keep
//! this promise:
//!
//! > No sequence of changes by a member, or through a key, link or identity that they made, gives
//! > anyone access above that member's ceiling. That stays true when someone else later ends a
//! > freeze, switches a setting or fills a group.
//!
//! For example, Mia is an Editor at the North site until 1 March, and may assign roles. She can
//! make Ned an Editor at North until 1 March. She cannot make him one at South, or until April.
//!
//! The guards see one change at a time, so they also refuse a change that gives nothing today but
//! prepares a later one. Suppose that Ned is frozen, which means that his scope list is empty.
//! Making him an Admin gives him nothing now, but would as soon as anyone ends the freeze. So a
//! member is judged as if no freeze held them, a setting as if it could have any value, and each
//! assignment or allow as if it were the member's only one.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use jiff::Timestamp;

use crate::{
    engine::{
        Engine, GrantSource,
        access_set::{AccessSet, ClaimBuilder, ClaimOptions, Focus, IndexedState, Privilege},
    },
    error::{Error, Guard, Result},
    model::{Assignment, Member, ResourceRef, time},
};

/// A member's ceiling at one instant, for the requests in focus.
pub(super) struct Ceiling<'a> {
    state: &'a IndexedState<'a>,
    actor: ClaimBuilder<'a>,
    at: Timestamp,
    /// With the denies taken off.
    pub held: AccessSet<'a>,
}

impl<'a> Ceiling<'a> {
    pub fn new(
        state: &'a IndexedState<'a>,
        actor: &'a Member,
        at: Timestamp,
        focus: Focus<'a>,
    ) -> Self {
        let [own, actor] = [true, false].map(|is_personal| {
            ClaimBuilder::new(state, actor, at, claim_options(is_personal, focus))
        });
        Self {
            state,
            held: [own.whole(), actor.whole()].into_iter().collect(),
            actor,
            at,
        }
    }

    /// Whether the actor manages the assignment's role wherever it reaches for `holder`.
    pub fn manages(&self, holder: &ClaimBuilder<'a>, held: &'a Assignment) -> bool {
        let managing = self.state.privileges.managing([&held.role]);
        !managing.is_clear()
            && self
                .beyond(&holder.at_place(managing, held.at.as_ref()), &[])
                .is_clear()
    }

    /// What the roles that the actor manages would give `holder`, within the actor's own places and
    /// limits.
    pub fn managed_for(&self, holder: &ClaimBuilder<'a>) -> AccessSet<'a> {
        let (engine, denied) = (self.state.engine, self.actor.denied());
        let managing = engine.present_roles(self.actor.member, self.at);
        let managed = managing.flat_map(|(held, rights)| {
            rights
                .manages
                .iter()
                .map(move |key| (key, held.at.as_ref()))
        });
        managed
            .filter(|(key, _)| denied.is_disjoint(&self.state.privileges.managing([*key])))
            .filter_map(|(key, place)| {
                Some(holder.role_alone(engine.rights(key)?, place, &self.actor))
            })
            .collect()
    }

    /// What the default role, as the actor found it, would give `holder`.
    pub fn default_for(&self, holder: &ClaimBuilder<'a>) -> AccessSet<'a> {
        let engine = self.state.engine;
        let rights = engine
            .org()
            .profile
            .default_role
            .as_ref()
            .and_then(|key| engine.rights(key));
        rights
            .map(|rights| holder.role_alone(rights, None, holder))
            .unwrap_or_default()
    }

    /// What `access` has that the actor does not hold and none of `allowances` covers.
    pub fn beyond(&self, access: &AccessSet<'a>, allowances: &[&AccessSet<'a>]) -> FixedBitSet {
        access.beyond(
            &[allowances, &[&self.held]].concat(),
            self.state.engine.org(),
        )
    }

    /// Like `beyond`, for access that is handed out. Permissions that do not exist yet are nobody's
    /// to give.
    pub fn excess(
        &self,
        access: &AccessSet<'a>,
        allowances: &[&AccessSet<'a>],
        place: Option<&ResourceRef>,
    ) -> Option<Excess> {
        let (org, privileges) = (self.state.engine.org(), &self.state.privileges);
        let later = privileges.set([privileges.later_bit()]);
        let lacking = self.beyond(&access.clone().without(&later), allowances);
        let is_open_ended = !access
            .clone()
            .only(&later)
            .beyond(allowances, org)
            .is_clear();
        if lacking.is_clear() {
            return is_open_ended
                .then(|| Excess::needing_full_access("permissions that are added later"));
        }
        let place = place
            .map(|place| format!(" at {}", org.place_name(place)))
            .unwrap_or_default();
        let what = name_privileges(self.state, &lacking) + &place;
        Some(Excess {
            what,
            reason: "which you do not hold to that extent yourself",
            note: None,
        })
    }
}

/// How the guards look at access: with all that could come about, and not only what holds today.
pub(super) fn claim_options(is_personal: bool, focus: Focus<'_>) -> ClaimOptions<'_> {
    ClaimOptions {
        is_latent: true,
        is_personal,
        focus,
    }
}

/// The member's scopes once a freeze has ended. An empty list is a freeze.
pub(super) fn unfrozen_scopes(member: &Member) -> Option<&[ResourceRef]> {
    member.scopes.as_deref().filter(|scopes| !scopes.is_empty())
}

/// Whether the member has full access at `at`, or would once their freezes have ended.
pub(super) fn is_assigned_full_access(engine: &Engine, member: &Member, at: Timestamp) -> bool {
    engine
        .present_roles(member, at)
        .any(|(held, rights)| rights.all && held.at.is_none())
        && unfrozen_scopes(member).is_none()
        && engine.confines(member).next().is_none()
}

/// The place to name in a refusal.
pub(super) fn place_of<'a>(source: GrantSource<'a>, focus: Focus<'a>) -> Option<&'a ResourceRef> {
    focus.resource().or(source.place())
}

/// Access above a ceiling, in words.
pub(super) struct Excess {
    what: String,
    reason: &'static str,
    /// A sentence on why something that the actor may have counted on does not help.
    pub note: Option<String>,
}

impl Excess {
    pub fn needing_full_access(what: &str) -> Self {
        Self {
            what: what.into(),
            reason: "which only someone with full access can hand out",
            note: None,
        }
    }
}

/// Who would get the access.
pub(super) struct Recipient<'a> {
    /// Completes "This would give …".
    pub name: &'a str,
    /// Whether an end date on what they are given could mend a refusal.
    pub takes_dates: bool,
}

/// Refuses if `excess` finds any at one of the instants. It gets the instant, and the one whose
/// ceiling to use.
pub(super) fn require_within(
    engine: &Engine,
    actor: &Member,
    Recipient { name, takes_dates }: Recipient<'_>,
    instants: impl IntoIterator<Item = Timestamp>,
    now: Timestamp,
    excess: impl Fn(Timestamp, Timestamp) -> Option<Excess>,
) -> Result<()> {
    let above = |at: Timestamp, of: Timestamp| {
        if engine.has_full_access(actor, of) {
            None
        } else {
            excess(at, of)
        }
    };
    let Some((at, Excess { what, reason, note })) = instants
        .into_iter()
        .find_map(|at| Some((at, above(at, at)?)))
    else {
        return Ok(());
    };
    let message = if at > now && above(at, now).is_none() {
        let end = time::describe_edge(at, time::Edge::Until, &engine.org().profile.zone());
        let advice = if takes_dates {
            "Set an end date no later than yours, or ask"
        } else {
            "Ask"
        };
        format!(
            "This would leave {name} with {what} after your own access to it ends on {end}. {advice} someone whose access has no end date."
        )
    } else {
        [format!("This would give {name} {what}, {reason}.")]
            .into_iter()
            .chain(note)
            .join(" ")
    };
    Err(Error::Refused(Guard::Escalation, message))
}

/// "a, b, c and 4 more". Console actions are named only where no permission is, since most follow
/// from one.
pub(super) fn name_privileges(state: &IndexedState<'_>, bits: &FixedBitSet) -> String {
    const NAMED: usize = 3;
    let permissions = bits & &state.privileges.permissions();
    let bits = if permissions.is_clear() {
        bits
    } else {
        &permissions
    };
    let name = |bit: usize| match state.privileges.get(bit) {
        Privilege::Permission(permission) => permission.key.to_string(),
        Privilege::Action(action, _) => format!("the console action {}", action.key()),
        Privilege::Manage(role) => {
            format!("the right to give {}", state.engine.org().role_name(role))
        }
        Privilege::LaterPermissions => "permissions that are added later".into(),
    };
    let names = bits.ones().map(name).dedup().collect_vec();
    match names.split_at(names.len().min(NAMED)) {
        (named, []) => named.join(", "),
        (named, more) => format!("{} and {} more", named.join(", "), more.len()),
    }
}
