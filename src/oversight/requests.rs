//! A member asks for a role or a permission for a limited time, and someone else approves or
//! declines it.

use jiff::{SignedDuration, Timestamp};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;

use super::fingerprints;
use crate::{
    change::{self, Draft},
    engine::{Engine, Reason},
    error::{Error, Guard, OnField, Result},
    model::{
        Action, Assignment, Effect, EntryId, EntryKind, Member, MemberId, Organization, Override,
        PermissionKey, Problem, Resource, ResourceRef, RoleKey, suggestion, validate::text,
        words::count,
    },
    store::{
        self, Conn,
        requests::{AccessRequest, CREATED, RequestFilter},
        states::{RequestKind, RequestState},
    },
};

const MAX_HOURS: i64 = 366 * 24;
const MAX_WAITING: usize = 20;

/// It names either a role or a permission.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Wish")]
pub struct NewAccessRequest {
    pub role: Option<RoleKey>,
    pub permission: Option<PermissionKey>,
    pub at: Option<ResourceRef>,
    /// For how long, counted from the approval.
    #[schemars(range(min = 1, max = MAX_HOURS))]
    pub hours: i64,
    pub reason: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum RequestDecision {
    Approve,
    Decline,
    Withdraw,
}

impl RequestDecision {
    pub const ALL: [Self; 3] = [Self::Approve, Self::Decline, Self::Withdraw];

    pub fn verb(self) -> &'static str {
        match self {
            Self::Approve => "approve",
            Self::Decline => "decline",
            Self::Withdraw => "withdraw",
        }
    }

    fn resulting_state(self) -> RequestState {
        match self {
            Self::Approve => RequestState::Approved,
            Self::Decline => RequestState::Declined,
            Self::Withdraw => RequestState::Withdrawn,
        }
    }
}

impl AccessRequest {
    pub fn is_waiting(&self) -> bool {
        self.state == RequestState::Waiting
    }

    /// "4 hours" or "7 days"
    pub fn duration(&self) -> String {
        duration(self.hours)
    }

    /// When what was approved ends.
    pub fn granted_until(&self) -> Option<Timestamp> {
        self.settled_at
            .filter(|_| self.state == RequestState::Approved)
            .map(|at| self.end(store::instant(at)))
    }

    fn end(&self, start: Timestamp) -> Timestamp {
        Timestamp::from_second(start.as_second()).unwrap_or(start)
            + SignedDuration::from_hours(self.hours)
    }

    /// The role or permission that it asks for, and its place.
    pub fn targets(&self) -> impl Iterator<Item = EntryId> + use<> {
        let place = self
            .place
            .as_ref()
            .map(|place| EntryId::new(EntryKind::Resource, place));
        [EntryId::new(self.kind.entry_kind(), &self.target_key)]
            .into_iter()
            .chain(place)
    }

    /// Makes it an ordinary dated grant.
    fn grant(&self, draft: &mut Draft) -> Result<()> {
        let (now, at) = (
            draft.now,
            self.place
                .as_deref()
                .map(str::parse)
                .transpose()
                .on_field("at")?,
        );
        let (key, until) = (self.target_key.clone(), Some(self.end(now)));
        let confines = draft
            .before()
            .rights(&key)
            .is_some_and(|rights| !rights.confines.is_empty());
        if confines && self.kind == RequestKind::Role {
            return Err(Error::invalid(
                "role",
                "This role confines its holders even after its end, so it cannot be given for a limited time.",
            ));
        }
        draft.edit_member(&self.member_id, |member, org| {
            if self.kind == RequestKind::Role {
                member.interpose(
                    Assignment {
                        role: key.into(),
                        at,
                        from: None,
                        until,
                    },
                    org,
                    now,
                );
            } else {
                let reason = format!("Request {}: {:.1900}", self.number, self.reason);
                member.overrides.push(Override {
                    permission: key,
                    effect: Effect::Allow,
                    at,
                    from: None,
                    until,
                    reason,
                });
            }
            Ok(())
        })
    }
}

pub fn duration(hours: i64) -> String {
    if hours % 24 == 0 {
        count(hours as usize / 24, "day")
    } else {
        count(hours as usize, "hour")
    }
}

impl NewAccessRequest {
    /// Its kind, key and name.
    fn subject(
        &self,
        org: &Organization,
        knows_place: bool,
    ) -> Result<(RequestKind, &str, String)> {
        let (kind, key) = match (&self.role, &self.permission) {
            (Some(key), None) => (RequestKind::Role, key.as_str()),
            (None, Some(key)) => (RequestKind::Permission, key.as_str()),
            _ => {
                return Err(Error::invalid(
                    "role",
                    "Choose either a role or a permission.",
                ));
            }
        };
        let Some(entry) = org.get(&EntryId::new(kind.entry_kind(), key)) else {
            let known = org
                .entries(kind.entry_kind())
                .iter()
                .map(|entry| entry.target().key)
                .collect::<Vec<_>>();
            let hint = suggestion(key, known.iter().map(String::as_str));
            return Err(Error::invalid(
                kind.key(),
                format!("There is no {} “{key}”.{hint}", kind.key()),
            ));
        };
        let place = self.at.as_ref().map(|place| {
            format!(
                " at {}",
                if knows_place {
                    org.place_name(place)
                } else {
                    place.to_string()
                }
            )
        });
        Ok((
            kind,
            key,
            format!("{}{}", entry.label(), place.unwrap_or_default()),
        ))
    }

    fn problems(&self) -> Vec<Problem> {
        let is_limited = (1..=MAX_HOURS).contains(&self.hours).then_some(());
        let is_given = (!self.reason.trim().is_empty()).then_some(());
        Problem::among([
            (
                "hours",
                is_limited.ok_or_else(|| {
                    format!(
                        "Ask for at least an hour and at most {}.",
                        duration(MAX_HOURS)
                    )
                }),
            ),
            (
                "reason",
                is_given
                    .ok_or_else(|| "Say why you need it.".into())
                    .and_then(|()| text::prose(&self.reason)),
            ),
        ])
    }
}

pub fn create(
    draft: &mut Draft,
    conn: &mut Conn,
    new_request: &NewAccessRequest,
) -> Result<AccessRequest> {
    let (me, engine) = (draft.acting_member()?, draft.before().clone());
    let unseen = new_request.at.as_ref().filter(|place| {
        !place.is_wildcard()
            && !engine.permits(&me.id, Action::ResourcesView, Some(place), draft.now)
    });
    let (kind, key, target_name) = new_request.subject(engine.org(), unseen.is_none())?;
    Error::from_problems(new_request.problems())?;
    let is_denied =
        |key| engine.decide(&engine.question(&me.id, key, None), draft.now) == Reason::Denied;
    if new_request.permission.as_ref().is_some_and(is_denied) {
        return Err(Error::invalid(
            "permission",
            "A deny takes this from you, and a request cannot lift one. Ask an admin.",
        ));
    }
    let mut request = AccessRequest {
        organization: engine.org().profile.slug.clone(),
        number: 0,
        member_id: me.id.clone(),
        member_name: me.name,
        kind,
        target_key: key.into(),
        place: new_request.at.as_ref().map(ToString::to_string),
        target_name,
        hours: new_request.hours,
        reason: new_request.reason.trim().into(),
        created_at: draft.now.as_microsecond(),
        state: RequestState::Waiting,
        settled_at: None,
        settled_by: None,
        note: String::new(),
    };
    let mut trial = draft.trial();
    // Whoever may not see a place does not learn here whether it exists.
    if let Some(place) = unseen.filter(|place| engine.org().resource(place.as_str()).is_none()) {
        trial.put(Resource {
            reference: place.clone(),
            name: String::new(),
            parents: Vec::new(),
            attributes: Default::default(),
        });
    }
    request.grant(&mut trial)?;
    Error::from_problems(
        trial
            .problems()
            .into_iter()
            .map(|problem| Problem::new("at", problem.message))
            .collect(),
    )?;
    if trial.records().is_empty() {
        return Err(Error::invalid(
            kind.key(),
            format!(
                "You hold {} for all of that time already.",
                request.target_name
            ),
        ));
    }
    let own = store::requests::numbers(
        conn,
        &request.organization,
        RequestFilter {
            member: Some(&me.id),
            is_waiting: Some(true),
        },
    )?;
    let is_same = |it: &AccessRequest| {
        (&it.kind, &it.target_key, &it.place)
            == (&request.kind, &request.target_key, &request.place)
    };
    if store::requests::numbered(conn, &request.organization, &own)?
        .iter()
        .any(is_same)
    {
        return Err(Error::Conflict(format!(
            "Your earlier request for {} is still waiting.",
            request.target_name
        )));
    }
    if own.len() >= MAX_WAITING {
        return Err(Error::Conflict(format!(
            "At most {MAX_WAITING} of your requests can wait at once. Withdraw one first."
        )));
    }
    store::requests::insert(conn, &mut request)?;
    let detail = json!({ "member": me.id, kind.key(): key, "at": request.place, "for": request.duration(), "reason": request.reason });
    draft.log(request.event("create", detail));
    Ok(request)
}

/// Members see their own requests, and whoever may decide requests sees all.
pub fn find(
    conn: &mut Conn,
    engine: &Engine,
    viewer: &MemberId,
    number: &str,
    now: Timestamp,
) -> Result<AccessRequest> {
    let found = store::requests::numbered(
        conn,
        &engine.org().profile.slug,
        &[super::number("request", number)?],
    )?
    .pop();
    if found
        .as_ref()
        .is_none_or(|request| request.member_id != *viewer)
    {
        engine.require(viewer, Action::RequestsDecide, None, now)?;
    }
    found.ok_or_else(|| Error::no_such("request", number))
}

/// Whether the member may decline: they decide requests, and did not make this one.
pub fn require_decider(
    engine: &Engine,
    member: &MemberId,
    request: &AccessRequest,
    now: Timestamp,
) -> Result<()> {
    engine.require(member, Action::RequestsDecide, None, now)?;
    if *member == request.member_id {
        return Err(Error::Refused(
            Guard::Escalation,
            "You cannot decide a request of your own. Someone else must.".into(),
        ));
    }
    Ok(())
}

/// Whether the member's approval would go through, if need be with the lifting of a confinement.
pub fn require_approver(
    engine: &Engine,
    member: &MemberId,
    request: &AccessRequest,
    now: Timestamp,
) -> Result<()> {
    require_decider(engine, member, request, now)?;
    change::check_without_database(engine, member, now, |draft| {
        draft.allows_lifting_confinement = true;
        request.grant(draft)
    })
}

/// Refuses a request that names an entry which is younger than itself. A deletion voids the
/// requests that wait, but a member can ask for a place that they may not see and that does not
/// exist at the time.
pub fn require_same_entries(conn: &mut Conn, request: &AccessRequest) -> Result<()> {
    let slug = &request.organization;
    let asked = store::audit::last_position(conn, slug, CREATED, &request.number.to_string())?;
    for target in request.targets() {
        let action = format!("{}.create", target.kind.name());
        if store::audit::last_position(conn, slug, &action, &target.key)? > asked {
            return Err(Error::Conflict(format!(
                "The {target} was created after this request was made, so it is not what was asked for."
            )));
        }
    }
    Ok(())
}

/// Those who can sign in and approve it.
pub fn approvers<'a>(
    conn: &mut Conn,
    engine: &'a Engine,
    request: &AccessRequest,
    now: Timestamp,
) -> Result<Vec<&'a Member>> {
    let linked = store::accounts::linked_members(conn, &request.organization)?;
    let could_grant = |id: &&MemberId| match require_approver(engine, id, request, now) {
        Err(Error::Forbidden(_) | Error::Refused(Guard::Escalation | Guard::ReachingUp, _)) => {
            false
        }
        // What stops everyone, such as a separation, is still for these members to put right or to
        // decline.
        _ => true,
    };
    Ok(linked
        .iter()
        .filter(could_grant)
        .filter_map(|id| engine.org().member(id))
        .collect())
}

/// The [`fingerprints`] of the page on which a decision was made. One that is absent is not
/// checked.
#[derive(Clone, Copy, Default)]
pub struct ShownFingerprints<'a> {
    pub request: Option<&'a str>,
    pub grant: Option<&'a str>,
}

pub fn decide(
    draft: &mut Draft,
    conn: &mut Conn,
    number: &str,
    decision: RequestDecision,
    note: &str,
    shown: ShownFingerprints<'_>,
) -> Result<AccessRequest> {
    let me = draft.acting_member()?;
    let request = find(conn, draft.before(), &me.id, number, draft.now)?;
    if shown
        .request
        .is_some_and(|shown| shown != fingerprints::of_request(&request))
    {
        return Err(Error::Conflict(
            "This is not the request that your page showed. Nothing was saved. Look at it again."
                .into(),
        ));
    }
    if !request.is_waiting() {
        return Err(Error::Conflict(format!(
            "This request is {} already.",
            request.state
        )));
    }
    if decision != RequestDecision::Withdraw {
        require_decider(draft.before(), &me.id, &request, draft.now)?;
    } else if request.member_id != me.id {
        return Err(Error::Conflict(
            "Only the member who asked can withdraw a request. Decline it instead.".into(),
        ));
    }
    text::prose(note).on_field("note")?;
    if decision == RequestDecision::Approve {
        if shown
            .grant
            .is_some_and(|shown| shown != fingerprints::of_grant(draft.org(), &request))
        {
            return Err(Error::Conflict(format!(
                "What this {} gives has changed since you opened the page. Nothing was saved. Look at it again.",
                request.kind
            )));
        }
        require_same_entries(conn, &request)?;
        request.grant(draft)?;
    }
    let (settled_at, note) = (Some(draft.now.as_microsecond()), note.trim().to_owned());
    let request = AccessRequest {
        state: decision.resulting_state(),
        settled_at,
        settled_by: Some(me.name),
        note,
        ..request
    };
    store::requests::update(conn, &request)?;
    let note = Some(&request.note).filter(|note| !note.is_empty());
    draft.log(request.event(
        decision.verb(),
        json!({ "member": request.member_id, "until": request.granted_until(), "note": note }),
    ));
    Ok(request)
}
