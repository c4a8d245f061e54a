//! `rolebook demo`: every preset with example members, whose history is played through the change path.

use anyhow::Context;
use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::serve;
use crate::{
    auth::{accounts, password, token},
    book::Book,
    change::{Actor, Change, Draft, Source},
    clock,
    error::Result,
    files::{self, Document, presets},
    model::{Kind, Target},
    oversight::{
        requests::{self, Decision, Shown, Wish},
        reviews::{self, Plan, Ruling},
    },
    store::{self, Conn, accounts::Account},
};

/// A file of `presets/demo/`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Example {
    /// Emails that get an account, each with what there is to see; the very first is the operator.
    sign_ins: Vec<(String, String)>,
    history: Vec<Episode>,
}

#[derive(Deserialize)]
struct Episode {
    days_ago: i64,
    /// The id of the member who made the change; without one, the operator.
    by: Option<String>,
    /// In place of a file.
    deed: Option<Deed>,
    /// Sections of an organization file.
    #[serde(flatten)]
    file: Map<String, Value>,
}

/// What no file can say. Requests and reviews are named by their numbers.
#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Deed {
    Remove(String),
    Ask(Wish),
    Approve(String),
    Decline(String, String),
    Review(Plan),
    Decide(String, Vec<Ruling>),
    Close(String),
}

impl Deed {
    fn carry_out(&self, draft: &mut Draft, conn: &mut Conn) -> Result<()> {
        match self {
            Self::Remove(id) => draft.member(id).map(|_| draft.delete(vec![Target::new(Kind::Member, id)])),
            Self::Ask(wish) => requests::make(draft, conn, wish).map(drop),
            Self::Approve(number) => {
                requests::settle(draft, conn, number, Decision::Approve, "", Shown::default()).map(drop)
            }
            Self::Decline(number, note) => {
                requests::settle(draft, conn, number, Decision::Decline, note, Shown::default()).map(drop)
            }
            Self::Review(plan) => reviews::start(draft, conn, plan).map(drop),
            Self::Decide(number, rulings) => reviews::decide(draft, conn, number, rulings).map(drop),
            Self::Close(number) => reviews::close(draft, conn, number, None).map(drop),
        }
    }
}

pub fn run(args: &serve::Args) -> Result<()> {
    let folder =
        tempfile::Builder::new().prefix("rolebook-demo-").tempdir().context("cannot create a temporary folder")?;
    let database = folder.path().join("demo.db").display().to_string();
    serve::run_with(Book::open(&database)?, args, |book, url| {
        let secret = format!("demo-{}", &token::hash(&token::random()?)[..10]);
        let people = populate(book, &password::hash(&secret)?)?.join("\n");
        let login = format!("{}/login", url.as_str());
        Ok(Some(format!(
            "Sign in at {login} with the password {secret} as:\n\n{people}\n\nThe database, {database}, is deleted on exit."
        )))
    })
}

/// Returns a line for each person who can sign in.
fn populate(book: &Book, password_hash: &str) -> Result<Vec<String>> {
    let (now, mut people) = (clock::now(), Vec::new());
    for preset in presets::all() {
        let Some(text) = preset.example() else { continue };
        let example: Example = serde_json::from_str(text)?;
        for (index, episode) in example.history.into_iter().enumerate() {
            play(book, preset.key, episode, now - SignedDuration::from_mins(900 - 31 * index as i64))?;
        }
        let conn = &mut *book.database.conn()?;
        let snapshot = book.current(conn, preset.key)?;
        for (email, sight) in example.sign_ins {
            let member =
                snapshot.org().member_by_email(&email).with_context(|| format!("the demo has no member {email}"))?;
            let account: Account = match store::accounts::by_email(conn, &email)? {
                Some(account) => account,
                None => {
                    people.push(format!("  {email:<28}{sight}"));
                    accounts::create(conn, &email, &member.name, password_hash.into(), now)?
                }
            };
            if !store::accounts::has_operator(conn)? {
                store::accounts::make_operator(conn, &account.id)?;
            }
            store::accounts::link(conn, preset.key, &member.id, &account.id)?;
        }
    }
    Ok(people)
}

fn play(book: &Book, slug: &str, episode: Episode, now: Timestamp) -> Result<()> {
    let mut file = Value::from(episode.file);
    file["format"] = json!(1);
    file["organization"]["slug"] = json!(slug);
    file["organization"]["preset"] = json!(slug);
    fill_in_dates(&mut file, now);
    let (actor, source) = episode.by.map_or((Actor::Operator, Source::File), |id| (Actor::Member(id), Source::Console));
    let change = Change { may_create: true, ..Change::new(slug, actor, source, now - days(episode.days_ago)) };
    if let Some(deed) = episode.deed {
        return change.submit(book, |draft, conn| deed.carry_out(draft, conn)).map(drop);
    }
    files::apply(book, &change, &Document::read(slug, file.to_string().as_bytes())?, files::Options::default())
        .map(drop)
}

/// `"today+30"` becomes that date, so that the demo always has active, scheduled and expired grants.
fn fill_in_dates(value: &mut Value, now: Timestamp) {
    match value {
        Value::String(text) => {
            if let Some(offset) = text.strip_prefix("today").and_then(|offset| offset.parse().ok()) {
                *text = (now + days(offset)).strftime("%F").to_string();
            }
        }
        Value::Array(items) => items.iter_mut().for_each(|item| fill_in_dates(item, now)),
        Value::Object(fields) => fields.values_mut().for_each(|field| fill_in_dates(field, now)),
        _ => {}
    }
}

fn days(count: i64) -> SignedDuration {
    SignedDuration::from_hours(24 * count)
}
