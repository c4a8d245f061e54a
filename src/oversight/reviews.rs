//! A review lists who has some access and by which path. Reviewers keep or revoke each line, and
//! closing applies that.

use anyhow::anyhow;
use foldhash::HashSet;
use indexmap::IndexMap;
use itertools::Itertools;
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::fingerprints::LineFingerprints;
use crate::{
    auth::token,
    change::{self, Draft},
    engine::{Engine, GrantPath},
    error::{Error, Guard, OnField, Result},
    model::{
        Action, EntryId, EntryKind, IndexKind, Member, MemberId, RoleKey, Window, time,
        validate::text, words::grouped,
    },
    store::{
        self, Conn,
        reviews::{Review, ReviewLine, Reviewer, STARTED},
        states::{LineOutcome, LineVerdict},
    },
};

const MAX_LINES: usize = 50_000;
const MAX_REVIEWERS: usize = 50;
const MAX_VERDICTS: usize = 1000;

/// Without a role or a group, it is of all dangerous access.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "NewReview")]
pub struct NewReview {
    pub name: Option<String>,
    pub role: Option<RoleKey>,
    pub group: Option<String>,
    /// Ids of members who may decide its lines, beside those who manage reviews.
    #[serde(default)]
    pub reviewers: Vec<MemberId>,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(rename = "Choice")]
pub enum Verdict {
    Keep,
    Revoke,
}

impl From<Verdict> for LineVerdict {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Keep => Self::Keep,
            Verdict::Revoke => Self::Revoke,
        }
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Ruling")]
pub struct ReviewDecision {
    pub line: i64,
    pub verdict: Verdict,
    #[serde(default)]
    pub note: String,
    /// The line's `mark` as it was read. With it, the verdict is refused if the line has come to
    /// mean something else.
    pub mark: Option<String>,
}

/// Numbers of lines.
#[derive(Clone, Copy, Default, Serialize, JsonSchema)]
#[schemars(rename = "Progress")]
pub struct ReviewProgress {
    pub kept: usize,
    pub revoked: usize,
    pub undecided: usize,
    /// The member or the access was removed by other means.
    pub gone: usize,
}

impl ReviewProgress {
    pub fn of(conn: &mut Conn, reviews: &[Review]) -> Result<Vec<Self>> {
        let Some(first) = reviews.first() else {
            return Ok(Vec::new());
        };
        let mut all: IndexMap<i64, Self> = reviews
            .iter()
            .map(|review| (review.number, Self::default()))
            .collect();
        for (review, verdict, outcome, lines) in store::reviews::counts(
            conn,
            &first.organization,
            &all.keys().copied().collect_vec(),
        )? {
            let progress = all.entry(review).or_default();
            *match verdict {
                _ if outcome == LineOutcome::Gone => &mut progress.gone,
                LineVerdict::Keep => &mut progress.kept,
                LineVerdict::Revoke => &mut progress.revoked,
                LineVerdict::Undecided => &mut progress.undecided,
            } += lines as usize;
        }
        Ok(all.into_values().collect())
    }

    pub fn of_one(conn: &mut Conn, review: &Review) -> Result<Self> {
        Ok(Self::of(conn, std::slice::from_ref(review))?
            .pop()
            .unwrap_or_default())
    }

    pub fn settled(&self) -> usize {
        self.kept + self.revoked + self.gone
    }

    pub fn total(&self) -> usize {
        self.settled() + self.undecided
    }
}

impl Review {
    pub fn is_open(&self) -> bool {
        self.closed_at.is_none()
    }
}

type FoundGrant<'a> = Vec<(&'a Member, GrantPath, Window)>;

impl NewReview {
    /// What it is of, in words, and the grant paths to that.
    fn find_grants<'a>(
        &self,
        engine: &'a Engine,
        now: Timestamp,
    ) -> Result<(String, FoundGrant<'a>)> {
        let org = engine.org();
        let missing =
            |kind: &str, key: &str| Error::invalid(kind, format!("There is no {kind} “{key}”."));
        match (&self.role, &self.group) {
            (Some(key), None) => {
                let (role, including) = (
                    org.role(key).ok_or_else(|| missing("role", key))?,
                    engine.roles_including(key),
                );
                let paths = |member: &'a Member| {
                    let paths =
                        engine.grant_paths(member, |key| including.contains(key), |_| false, now);
                    paths
                        .into_iter()
                        .map(move |(path, window)| (member, path, window))
                };
                let holders = engine.members_holding(|key| including.contains(key));
                Ok((
                    format!("the role {}", role.name),
                    holders.into_iter().flat_map(paths).collect(),
                ))
            }
            (None, Some(key)) => {
                let group = org
                    .groups
                    .get(key.as_str())
                    .ok_or_else(|| missing("group", key))?;
                let members = org
                    .members_by_name
                    .arrange(org.members_via(IndexKind::Group, key))
                    .into_iter();
                let found = members.map(|member| {
                    (
                        member,
                        GrantPath::Group { key: key.clone() },
                        Window::default(),
                    )
                });
                Ok((format!("the group {}", group.name), found.collect()))
            }
            (None, None) => Ok((
                "all dangerous access".into(),
                engine.dangerous_grant_paths(now).collect(),
            )),
            _ => Err(Error::invalid(
                "group",
                "A review is of one role or one group, not both.",
            )),
        }
    }
}

pub fn start(draft: &mut Draft, conn: &mut Conn, plan: &NewReview) -> Result<Review> {
    draft.require(Action::ReviewsManage)?;
    let (me, org) = (draft.acting_member()?, draft.org());
    let (subject, found) = plan.find_grants(draft.before(), draft.now)?;
    let name = plan
        .name
        .clone()
        .unwrap_or_else(|| format!("Review of {subject:.300}"));
    text::line(&name, text::MAX_NAME_LENGTH).on_field("name")?;
    let (zone, mut lines) = (
        org.profile.zone(),
        IndexMap::<_, (&Member, Vec<String>)>::new(),
    );
    for (member, path, window) in found {
        let dates = Some(time::describe_window(window, &zone)).filter(|dates| !dates.is_empty());
        lines
            .entry((&member.id, path))
            .or_insert((member, Vec::new()))
            .1
            .push(dates.unwrap_or_else(|| "no end date".into()));
    }
    if !(1..=MAX_LINES).contains(&lines.len()) {
        let too_many = format!(
            "That is {} lines, and a review takes {}. Review a role or a group with fewer members.",
            grouped(lines.len()),
            grouped(MAX_LINES)
        );
        return Err(Error::invalid(
            "subject",
            if lines.is_empty() {
                format!("Nobody has {subject}, so there is nothing to review.")
            } else {
                too_many
            },
        ));
    }
    if plan.reviewers.len() > MAX_REVIEWERS {
        return Err(Error::invalid(
            "reviewers",
            format!("A review names at most {MAX_REVIEWERS} reviewers."),
        ));
    }
    if let Some(id) = plan
        .reviewers
        .iter()
        .find(|id| !org.member(id).is_some_and(Member::is_active))
    {
        return Err(Error::invalid(
            "reviewers",
            format!("“{id}” is not an active member."),
        ));
    }
    let (organization, started_at) = (org.profile.slug.clone(), draft.now.as_microsecond());
    let mut review = Review {
        organization: organization.clone(),
        name,
        subject,
        started_at,
        started_by: me.name,
        ..Review::default()
    };
    store::reviews::insert(conn, &mut review)?;
    for id in plan.reviewers.iter().unique() {
        store::reviews::add_reviewer(
            conn,
            &Reviewer {
                organization: organization.clone(),
                member_id: id.clone(),
                review: review.number,
            },
        )?;
    }
    for (line, ((_, path), (member, dates))) in (1..).zip(&lines) {
        let line = ReviewLine {
            organization: organization.clone(),
            review: review.number,
            line,
            member_id: member.id.clone(),
            member_name: member.name.clone(),
            grant_path: serde_json::to_string(path)?,
            grant_name: path.name(org),
            dates: dates.iter().unique().join("; "),
            ..ReviewLine::default()
        };
        store::reviews::add_line(conn, &line)?;
    }
    let detail = json!({ "of": review.subject, "lines": lines.len(), "reviewers": plan.reviewers });
    draft.log(review.event("start", detail));
    Ok(review)
}

/// Oldest first: all for whoever manages reviews, and for others those that name them.
pub fn list(
    conn: &mut Conn,
    engine: &Engine,
    viewer: &MemberId,
    now: Timestamp,
) -> Result<Vec<Review>> {
    let manages = engine.permits(viewer, Action::ReviewsManage, None, now);
    Ok(store::reviews::list(
        conn,
        &engine.org().profile.slug,
        (!manages).then_some(viewer),
    )?)
}

pub fn find(
    conn: &mut Conn,
    engine: &Engine,
    viewer: &MemberId,
    number: &str,
    now: Timestamp,
) -> Result<Review> {
    let found = store::reviews::find(
        conn,
        &engine.org().profile.slug,
        super::number("review", number)?,
    )?;
    let named = found
        .as_ref()
        .map(|review| store::reviews::reviewers_of(conn, review))
        .transpose()?;
    if !named.iter().flatten().any(|id| id == viewer) {
        engine.require(viewer, Action::ReviewsManage, None, now)?;
    }
    found.ok_or_else(|| Error::no_such("review", number))
}

fn find_open(draft: &Draft, conn: &mut Conn, me: &Member, number: &str) -> Result<Review> {
    let review = find(conn, draft.before(), &me.id, number, draft.now)?;
    if review.is_open() {
        Ok(review)
    } else {
        Err(Error::Conflict("This review is closed.".into()))
    }
}

/// A later verdict replaces an earlier one, and the audit log keeps both.
pub fn decide(
    draft: &mut Draft,
    conn: &mut Conn,
    number: &str,
    decisions: &[ReviewDecision],
) -> Result<Review> {
    let me = draft.acting_member()?;
    let review = find_open(draft, conn, &me, number)?;
    if decisions.len() > MAX_VERDICTS {
        return Err(Error::invalid(
            "verdicts",
            format!("Send at most {} verdicts at once.", grouped(MAX_VERDICTS)),
        ));
    }
    let mut said: IndexMap<&str, Vec<String>> = IndexMap::new();
    let mut line_fingerprints = LineFingerprints::new(draft.org(), &review);
    for ReviewDecision {
        line,
        verdict,
        note,
        mark,
    } in decisions
    {
        let missing = || Error::invalid("verdicts", format!("The review has no line {line}."));
        let line = store::reviews::numbered_lines(conn, &review, &[*line])?
            .pop()
            .ok_or_else(missing)?;
        if line.member_id == me.id {
            return Err(Error::Refused(
                Guard::Escalation,
                "You cannot review your own access. Another reviewer must.".into(),
            ));
        }
        if line.outcome == LineOutcome::Gone {
            return Err(Error::Conflict(format!(
                "The line for {} of {} is gone, so it needs no verdict.",
                line.grant_name, line.member_name
            )));
        }
        if mark.is_some() && *mark != Some(line_fingerprints.of(&line)?) {
            return Err(Error::Conflict(format!(
                "The line for {} of {} has changed since you read it. Nothing was saved. Look at it again.",
                line.grant_name, line.member_name
            )));
        }
        text::prose(note).on_field("verdicts")?;
        let verdict = LineVerdict::from(*verdict);
        said.entry(verdict.key())
            .or_default()
            .push(format!("{}: {}", line.member_name, line.grant_name));
        let decided = ReviewLine {
            verdict,
            note: note.trim().into(),
            reviewer_id: Some(me.id.clone()),
            reviewer_name: Some(me.name.clone()),
            decided_at: Some(draft.now.as_microsecond()),
            ..line
        };
        store::reviews::update_line(conn, &decided)?;
    }
    if !said.is_empty() {
        draft.log(review.event("decide", json!(said)));
    }
    Ok(review)
}

/// A fingerprint that changes with the lines that are to be revoked, and differs for another review
/// of the same number.
pub fn revocations(conn: &mut Conn, review: &Review) -> Result<String> {
    let lines = store::reviews::line_numbers(conn, review, Some(LineVerdict::Revoke))?;
    Ok(token::hash(&format!(
        "{}: {}",
        review.started_at,
        lines.iter().join(" ")
    )))
}

/// Drops the lines about whatever the audit log says was deleted after the review began. An entry
/// that has the same key now is another one, which nobody has reviewed.
fn drop_outdated_lines(draft: &mut Draft, conn: &mut Conn, review: &Review) -> Result<()> {
    let (slug, number) = (&review.organization, review.number.to_string());
    let start = store::audit::last_position(conn, slug, STARTED, &number)?;
    let start = start
        .ok_or_else(|| anyhow!("the audit log of {slug} lacks the start of review {number}"))?;
    let mut deleted = HashSet::default();
    for kind in [
        EntryKind::Role,
        EntryKind::Group,
        EntryKind::Permission,
        EntryKind::Resource,
    ] {
        let keys =
            store::audit::targets_after(conn, slug, &format!("{}.delete", kind.name()), start)?;
        deleted.extend(keys.into_iter().map(|key| EntryId { kind, key }));
    }
    let reason = "What they name was deleted after the review began.";
    if let Some(event) =
        change::oversight::drop_lines(conn, review, |target| deleted.contains(target), reason)?
    {
        draft.log(event);
    }
    Ok(())
}

/// Revokes as the member who closes it, so their rights and the guards apply. Undecided lines stay
/// as they are. `seen` is the fingerprint of the [`revocations`] that they were shown.
pub fn close(
    draft: &mut Draft,
    conn: &mut Conn,
    number: &str,
    seen: Option<&str>,
) -> Result<Review> {
    draft.require(Action::ReviewsManage)?;
    let me = draft.acting_member()?;
    let review = find_open(draft, conn, &me, number)?;
    if seen.is_some() && seen != Some(&revocations(conn, &review)?) {
        return Err(Error::Conflict(
            "Reviewers have changed their verdicts meanwhile, or the lines have changed. Look at the review again."
                .into(),
        ));
    }
    drop_outdated_lines(draft, conn, &review)?;
    let revoked = store::reviews::line_numbers(conn, &review, Some(LineVerdict::Revoke))?;
    for line in store::reviews::numbered_lines(conn, &review, &revoked)? {
        let mut member = draft.member(&line.member_id)?;
        let was_held = serde_json::from_str::<GrantPath>(&line.grant_path)?.take_from(&mut member);
        draft.put(member);
        store::reviews::update_line(
            conn,
            &ReviewLine {
                outcome: if was_held {
                    LineOutcome::Revoked
                } else {
                    LineOutcome::Gone
                },
                ..line
            },
        )?;
    }
    let review = Review {
        closed_at: Some(draft.now.as_microsecond()),
        closed_by: Some(me.name),
        ..review
    };
    store::reviews::update(conn, &review)?;
    draft.log(review.event("close", json!(ReviewProgress::of_one(conn, &review)?)));
    Ok(review)
}
