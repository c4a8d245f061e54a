//! The organization file: export, plan and apply. Their ETag is the organization's revision, exports aside.

use actix_web::http::Method;
use foldhash::HashSet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{
    Call,
    endpoint::{Endpoint, Reply},
    impact::Impact,
    input::{self, Body, NoQuery},
    problem::Problem,
    resources::Counts,
};
use crate::{
    api::{
        failure::Failure,
        openapi::{Describe, named},
    },
    change::Change,
    engine::Warning,
    error::{Error, Result},
    files::{self, Document, File},
    model::{Action, Entry, Kind, Record, validate},
    store::{self, Conn, organizations::Head},
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new((Method::GET, "/export"), "file", "Export the organization", export).versioned(),
        Endpoint::new((Method::POST, "/plan"), "file", "Plan a file", plan).bulky().versioned(),
        Endpoint::new((Method::POST, "/apply"), "file", "Apply a file", apply).bulky().versioned(),
    ]
}

/// An export raises the revision as every audited event does, but changes nothing, so the tag does not count it.
fn tag(conn: &mut Conn, slug: &str, head: &Head) -> Result<String> {
    Ok(format!("\"revision-{}\"", store::audit::revision_without_exports(conn, slug, head.audit_length)?))
}

fn export(call: &Call, _: NoQuery, (): ()) -> Result<Reply<Map<String, Value>>> {
    call.require_full_access("export the whole organization")?;
    let tag = call.read(|conn| tag(conn, call.slug(), &call.snapshot.head))?;
    if call.has_version(&tag) {
        // The endpoint answers 304, so nothing leaves.
        return Ok(Reply::of(Map::new()).tagged(Some(tag)));
    }
    let exported = files::exported(call.org())?;
    if !call.is_head {
        call.submit(|draft, _| {
            draft.log(files::export_event("organization", "json", &[]));
            Ok(())
        })?;
    }
    Ok(Reply::of(exported).tagged(Some(tag)))
}

impl Body for Document {
    const SCHEMA: Option<Describe> = Some(named::<File>);
    const TAKES_TOML: bool = true;

    fn read(call: &Call) -> Result<Self, Problem> {
        if !(call.is_json || call.is_toml) {
            return Err(input::unsupported("application/json or application/toml").into());
        }
        let name = if call.is_json { "body.json" } else { "body.toml" };
        Self::read(name, &call.body).map_err(|error| Failure::bad_request(error.to_string()).into())
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Options {
    /// Also deletes what the file does not name, in the sections that it has.
    #[serde(default)]
    prune: bool,
    /// Allows the change to take a confining role from members who keep other access.
    #[serde(default)]
    lift_confinement: bool,
}

#[derive(Serialize, JsonSchema)]
struct Plan {
    /// These count all changes. `changes` leaves out knock-on changes to entries that the caller may not see.
    #[serde(flatten)]
    counts: Counts,
    changes: Vec<Planned>,
    /// What is valid but likely a slip, and the links and keys that it ends.
    warnings: Vec<String>,
    /// The conflicts of duties that it brings.
    conflicts: Vec<Warning>,
    /// Only in a plan.
    #[serde(skip_serializing_if = "Option::is_none")]
    impact: Option<Impact>,
}

#[derive(Serialize, JsonSchema)]
struct Planned {
    /// `create`, `update` or `delete`.
    action: &'static str,
    kind: &'static str,
    key: String,
    #[schemars(with = "Option<Map<String, Value>>")]
    before: Option<Entry>,
    #[schemars(with = "Option<Map<String, Value>>")]
    after: Option<Entry>,
}

fn plan(call: &Call, options: Options, document: Document) -> Result<Reply<Plan>> {
    run(call, &options, &document, true)
}

fn apply(call: &Call, options: Options, document: Document) -> Result<Reply<Plan>> {
    run(call, &options, &document, false)
}

/// A plan shows entries whole.
fn require_whole_sight(call: &Call, kind: Kind) -> Result<()> {
    call.require_sight(kind)?;
    if kind == Kind::Member { call.require(&[Action::AccessView], None) } else { Ok(()) }
}

fn run(call: &Call, options: &Options, document: &Document, dry_run: bool) -> Result<Reply<Plan>> {
    if document.slug() != call.slug() {
        return Err(Error::invalid(
            "slug",
            format!("The file is for “{}”, not for “{}”.", document.slug(), call.slug()),
        ));
    }
    document.kinds().try_for_each(|kind| require_whole_sight(call, kind))?;
    let precondition = |conn: &mut Conn| {
        let head = store::organizations::head(conn, call.slug())?;
        let stored = head.map(|head| tag(conn, call.slug(), &head)).transpose()?;
        call.check_preconditions(stored.as_deref())
    };
    let options = files::Options { prune: options.prune, lift_confinement: options.lift_confinement };
    let done = files::apply_if(&call.book, &Change { dry_run, ..call.change() }, document, options, precondition)?;
    let (counts, impact) = (Counts::of(&done.records), dry_run.then(|| Impact::of(call, &done.preview().impact)));
    // A plan's tag is that of the state which it was made against, for the If-Match of its apply.
    let tag = call.read(|conn| tag(conn, call.slug(), &done.after.head))?;
    let seen: HashSet<Kind> =
        Kind::ALL.iter().copied().filter(|kind| require_whole_sight(call, *kind).is_ok()).collect();
    let records: Vec<Record> = done.records.into_iter().filter(|record| seen.contains(&record.target.kind)).collect();
    let warnings =
        validate::doubts(done.after.org(), &records).iter().map(ToString::to_string).chain(done.notes).collect();
    let planned = |record: Record| Planned {
        action: record.verb(),
        kind: record.target.kind.name(),
        key: record.target.key,
        before: record.before,
        after: record.after,
    };
    Ok(Reply::of(Plan {
        counts,
        changes: records.into_iter().map(planned).collect(),
        warnings,
        conflicts: done.warnings,
        impact,
    })
    .tagged(Some(tag)))
}
