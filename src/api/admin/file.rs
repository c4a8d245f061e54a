//! The organization file: export, plan and apply. Their ETag is the organization's revision, exports aside.

use actix_web::http::Method;
use foldhash::HashSet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{
    ApiContext,
    endpoint::{Endpoint, ApiReply},
    impact::ImpactView,
    input::{self, RequestBody, NoQuery},
    problem::ProblemDetails,
    resources::Counts,
};
use crate::{
    api::{
        failure::ApiError,
        openapi::{Describe, named},
    },
    change::Change,
    engine::SeparationWarning,
    error::{Error, Result},
    files::{self, Document, OrganizationFile},
    model::{Action, Entry, EntryKind, EntryChange, validate},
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

fn export(call: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<Map<String, Value>>> {
    call.require_full_access("export the whole organization")?;
    let tag = call.read(|conn| tag(conn, call.slug(), &call.snapshot.head))?;
    if call.has_version(&tag) {
        // The endpoint answers 304, so nothing leaves.
        return Ok(ApiReply::of(Map::new()).tagged(Some(tag)));
    }
    let exported = files::exported(call.org())?;
    if !call.is_head {
        call.submit(|draft, _| {
            draft.log(files::export_event("organization", "json", &[]));
            Ok(())
        })?;
    }
    Ok(ApiReply::of(exported).tagged(Some(tag)))
}

impl RequestBody for Document {
    const SCHEMA: Option<Describe> = Some(named::<OrganizationFile>);
    const TAKES_TOML: bool = true;

    fn read(call: &ApiContext) -> Result<Self, ProblemDetails> {
        if !(call.is_json || call.is_toml) {
            return Err(input::unsupported("application/json or application/toml").into());
        }
        let name = if call.is_json { "body.json" } else { "body.toml" };
        Self::read(name, &call.body).map_err(|error| ApiError::bad_request(error.to_string()).into())
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ApplyQuery {
    /// Also deletes what the file does not name, in the sections that it has.
    #[serde(default)]
    prune: bool,
    /// Allows the change to take a confining role from members who keep other access.
    #[serde(default)]
    lift_confinement: bool,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Plan")]
struct PlanView {
    /// These count all changes. `changes` leaves out knock-on changes to entries that the caller may not see.
    #[serde(flatten)]
    counts: Counts,
    changes: Vec<PlannedChange>,
    /// What is valid but likely a slip, and the links and keys that it ends.
    warnings: Vec<String>,
    /// The conflicts of duties that it brings.
    conflicts: Vec<SeparationWarning>,
    /// Only in a plan.
    #[serde(skip_serializing_if = "Option::is_none")]
    impact: Option<ImpactView>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Planned")]
struct PlannedChange {
    /// `create`, `update` or `delete`.
    action: &'static str,
    kind: &'static str,
    key: String,
    #[schemars(with = "Option<Map<String, Value>>")]
    before: Option<Entry>,
    #[schemars(with = "Option<Map<String, Value>>")]
    after: Option<Entry>,
}

fn plan(call: &ApiContext, options: ApplyQuery, document: Document) -> Result<ApiReply<PlanView>> {
    run(call, &options, &document, true)
}

fn apply(call: &ApiContext, options: ApplyQuery, document: Document) -> Result<ApiReply<PlanView>> {
    run(call, &options, &document, false)
}

/// A plan shows entries whole.
fn require_whole_sight(call: &ApiContext, kind: EntryKind) -> Result<()> {
    call.require_sight(kind)?;
    if kind == EntryKind::Member { call.require(&[Action::AccessView], None) } else { Ok(()) }
}

fn run(call: &ApiContext, options: &ApplyQuery, document: &Document, dry_run: bool) -> Result<ApiReply<PlanView>> {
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
    let options = files::ApplyOptions { prune: options.prune, lift_confinement: options.lift_confinement };
    let done = files::apply_if(&call.book, &Change { dry_run, ..call.change() }, document, options, precondition)?;
    let (counts, impact) = (Counts::of(&done.records), dry_run.then(|| ImpactView::of(call, &done.preview().impact)));
    // A plan's tag is that of the state which it was made against, for the If-Match of its apply.
    let tag = call.read(|conn| tag(conn, call.slug(), &done.after.head))?;
    let seen: HashSet<EntryKind> =
        EntryKind::ALL.iter().copied().filter(|kind| require_whole_sight(call, *kind).is_ok()).collect();
    let records: Vec<EntryChange> = done.records.into_iter().filter(|record| seen.contains(&record.target.kind)).collect();
    let warnings =
        validate::doubts(done.after.org(), &records).iter().map(ToString::to_string).chain(done.notes).collect();
    let planned = |record: EntryChange| PlannedChange {
        action: record.verb(),
        kind: record.target.kind.name(),
        key: record.target.key,
        before: record.before,
        after: record.after,
    };
    Ok(ApiReply::of(PlanView {
        counts,
        changes: records.into_iter().map(planned).collect(),
        warnings,
        conflicts: done.warnings,
        impact,
    })
    .tagged(Some(tag)))
}
