//! `rolebook demo`: every preset with example members, whose history is played through the change
//! path.

use anyhow::Context;
use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::serve;
use crate::{
    auth::{accounts, password, token},
    change::{Actor, Change, ChangeSource, Draft},
    clock,
    error::Result,
    files::{self, Document, presets},
    model::{EntryId, EntryKind, MemberId, Slug},
    org_cache::OrgCache,
    oversight::{
        requests::{self, NewAccessRequest, RequestDecision, ShownFingerprints},
        reviews::{self, NewReview, ReviewDecision},
    },
    store::{self, Conn, accounts::Account},
};

/// A file of `presets/demo/`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DemoFile {
    /// Emails that get an account, each with what there is to see; the very first is the operator.
    sign_ins: Vec<(String, String)>,
    history: Vec<DemoEvent>,
}

#[derive(Deserialize)]
struct DemoEvent {
    days_ago: i64,
    /// The id of the member who made the change; without one, the operator.
    by: Option<MemberId>,
    /// In place of a file.
    deed: Option<DemoAction>,
    /// Sections of an organization file.
    #[serde(flatten)]
    file: Map<String, Value>,
}

/// What no file can say. Requests and reviews are named by their numbers.
#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum DemoAction {
    Remove(String),
    Ask(NewAccessRequest),
    Approve(String),
    Decline(String, String),
    Review(NewReview),
    Decide(String, Vec<ReviewDecision>),
    Close(String),
}

impl DemoAction {
    fn perform(&self, draft: &mut Draft, conn: &mut Conn) -> Result<()> {
        match self {
            Self::Remove(id) => draft
                .member(id)
                .map(|_| draft.delete(vec![EntryId::new(EntryKind::Member, id)])),
            Self::Ask(new_request) => requests::create(draft, conn, new_request).map(drop),
            Self::Approve(number) => requests::decide(
                draft,
                conn,
                number,
                RequestDecision::Approve,
                "",
                ShownFingerprints::default(),
            )
            .map(drop),
            Self::Decline(number, note) => requests::decide(
                draft,
                conn,
                number,
                RequestDecision::Decline,
                note,
                ShownFingerprints::default(),
            )
            .map(drop),
            Self::Review(plan) => reviews::start(draft, conn, plan).map(drop),
            Self::Decide(number, decisions) => {
                reviews::decide(draft, conn, number, decisions).map(drop)
            }
            Self::Close(number) => reviews::close(draft, conn, number, None).map(drop),
        }
    }
}

pub fn run(args: &serve::Args) -> Result<()> {
    let folder = tempfile::Builder::new()
        .prefix("rolebook-demo-")
        .tempdir()
        .context("cannot create a temporary folder")?;
    let database = folder.path().join("demo.db").display().to_string();
    serve::run_with(OrgCache::open(&database)?, args, |cache, url| {
        let secret = format!("demo-{}", &token::hash(&token::random()?)[..10]);
        let people = populate(cache, &password::hash(&secret)?)?.join("\n");
        let login = format!("{}/login", url.as_str());
        Ok(Some(format!(
            "Sign in at {login} with the password {secret} as:\n\n{people}\n\nThe database, {database}, is deleted on exit."
        )))
    })
}

/// Returns a line for each person who can sign in.
fn populate(cache: &OrgCache, password_hash: &str) -> Result<Vec<String>> {
    let (now, mut people) = (clock::now(), Vec::new());
    for preset in presets::all() {
        let Some(text) = preset.example() else {
            continue;
        };
        let slug = Slug::from(preset.key);
        let example: DemoFile = serde_json::from_str(text)?;
        for (index, event) in example.history.into_iter().enumerate() {
            play(
                cache,
                &slug,
                event,
                now - SignedDuration::from_mins(900 - 31 * index as i64),
            )?;
        }
        let conn = &mut *cache.database.conn()?;
        let snapshot = cache.current(conn, &slug)?;
        for (email, description) in example.sign_ins {
            let member = snapshot
                .org()
                .member_by_email(&email)
                .with_context(|| format!("the demo has no member {email}"))?;
            let account: Account = match store::accounts::by_email(conn, &email)? {
                Some(account) => account,
                None => {
                    people.push(format!("  {email:<28}{description}"));
                    accounts::create(conn, &email, &member.name, password_hash.into(), now)?
                }
            };
            if !store::accounts::has_operator(conn)? {
                store::accounts::make_operator(conn, &account.id)?;
            }
            store::accounts::link(conn, &slug, &member.id, &account.id)?;
        }
    }
    Ok(people)
}

fn play(cache: &OrgCache, slug: &Slug, event: DemoEvent, now: Timestamp) -> Result<()> {
    let mut file = Value::from(event.file);
    file["format"] = json!(1);
    file["organization"]["slug"] = json!(slug);
    file["organization"]["preset"] = json!(slug);
    fill_in_dates(&mut file, now);
    let (actor, source) = event
        .by
        .map_or((Actor::Operator, ChangeSource::File), |id| {
            (Actor::Member(id), ChangeSource::Console)
        });
    let change = Change {
        may_create: true,
        ..Change::new(slug, actor, source, now - days(event.days_ago))
    };
    if let Some(action) = event.deed {
        return change
            .submit(cache, |draft, conn| action.perform(draft, conn))
            .map(drop);
    }
    files::apply(
        cache,
        &change,
        &Document::read(slug, file.to_string().as_bytes())?,
        files::ApplyOptions::default(),
    )
    .map(drop)
}

/// `"today+30"` becomes that date, so that the demo always has active, scheduled and expired
/// grants.
fn fill_in_dates(value: &mut Value, now: Timestamp) {
    match value {
        Value::String(text) => {
            if let Some(offset) = text
                .strip_prefix("today")
                .and_then(|offset| offset.parse().ok())
            {
                *text = (now + days(offset)).strftime("%F").to_string();
            }
        }
        Value::Array(items) => items.iter_mut().for_each(|item| fill_in_dates(item, now)),
        Value::Object(fields) => fields
            .values_mut()
            .for_each(|field| fill_in_dates(field, now)),
        _ => {}
    }
}

fn days(count: i64) -> SignedDuration {
    SignedDuration::from_hours(24 * count)
}
