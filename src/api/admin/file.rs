//! The organization file: export, plan and apply. Their ETag is the organization's revision,
//! exports aside.

use actix_web::http::Method;
use foldhash::HashSet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{
    context::ApiContext,
    endpoint::{ApiReply, Endpoint},
    impact::ImpactView,
    input::{self, NoQuery, RequestBody},
    problem::ProblemDetails,
    resources::Counts,
};
use crate::{
    api::{
        error::ApiError,
        operation::{Describe, named},
    },
    change::Change,
    engine::SeparationWarning,
    error::{Error, Result},
    files::{self, Document, OrganizationFile},
    model::{Entry, EntryChange, EntryKind, Slug, validate},
    requirements,
    store::{self, Conn, organizations::Head},
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new(
            (Method::GET, "/export"),
            "file",
            "Export the organization",
            export,
        )
        .versioned(),
        Endpoint::new((Method::POST, "/plan"), "file", "Plan a file", plan)
            .with_large_body()
            .versioned(),
        Endpoint::new((Method::POST, "/apply"), "file", "Apply a file", apply)
            .with_large_body()
            .versioned(),
    ]
}

/// An export raises the revision as every audited event does, but changes nothing, so the tag does
/// not count it.
fn tag(conn: &mut Conn, slug: &Slug, head: &Head) -> Result<String> {
    Ok(format!(
        "\"revision-{}\"",
        store::audit::revision_without_exports(conn, slug, head.audit_length)?
    ))
}

fn export(ctx: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<Map<String, Value>>> {
    ctx.require(requirements::USE_ORGANIZATION_FILE.in_order_to("export the whole organization"))?;
    let tag = ctx.read(|conn| tag(conn, ctx.slug(), &ctx.snapshot.head))?;
    if ctx.has_version(&tag) {
        // The endpoint answers 304, so nothing leaves.
        return Ok(ApiReply::of(Map::new()).with_etag(Some(tag)));
    }
    let exported = files::exported(ctx.org())?;
    if !ctx.is_head {
        ctx.submit(|draft, _| {
            draft.log(files::export_event("organization", "json", &[]));
            Ok(())
        })?;
    }
    Ok(ApiReply::of(exported).with_etag(Some(tag)))
}

impl RequestBody for Document {
    const SCHEMA: Option<Describe> = Some(named::<OrganizationFile>);
    const TAKES_TOML: bool = true;

    fn read(ctx: &ApiContext) -> Result<Self, ProblemDetails> {
        if !(ctx.is_json || ctx.is_toml) {
            return Err(input::unsupported("application/json or application/toml").into());
        }
        let name = if ctx.is_json {
            "body.json"
        } else {
            "body.toml"
        };
        Self::read(name, &ctx.body).map_err(|error| ApiError::bad_request(error.to_string()).into())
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
    /// These count all changes. `changes` leaves out knock-on changes to entries that the caller
    /// may not see.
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

fn plan(ctx: &ApiContext, options: ApplyQuery, document: Document) -> Result<ApiReply<PlanView>> {
    run(ctx, &options, &document, true)
}

fn apply(ctx: &ApiContext, options: ApplyQuery, document: Document) -> Result<ApiReply<PlanView>> {
    run(ctx, &options, &document, false)
}

/// A plan shows entries whole.
fn require_reading_everything(ctx: &ApiContext, kind: EntryKind) -> Result<()> {
    ctx.require_read(kind)?;
    if kind == EntryKind::Member {
        ctx.require(requirements::VIEW_ACCESS)
    } else {
        Ok(())
    }
}

fn run(
    ctx: &ApiContext,
    options: &ApplyQuery,
    document: &Document,
    dry_run: bool,
) -> Result<ApiReply<PlanView>> {
    if document.slug() != ctx.slug() {
        return Err(Error::invalid(
            "slug",
            format!(
                "The file is for “{}”, not for “{}”.",
                document.slug(),
                ctx.slug()
            ),
        ));
    }
    document
        .kinds()
        .try_for_each(|kind| require_reading_everything(ctx, kind))?;
    let precondition = |conn: &mut Conn| {
        let head = store::organizations::head(conn, ctx.slug())?;
        let stored = head.map(|head| tag(conn, ctx.slug(), &head)).transpose()?;
        ctx.check_preconditions(stored.as_deref())
    };
    let options = files::ApplyOptions {
        prune: options.prune,
        lift_confinement: options.lift_confinement,
    };
    let done = files::apply_if(
        &ctx.cache,
        &Change {
            dry_run,
            ..ctx.change()
        },
        document,
        options,
        precondition,
    )?;
    let (counts, impact) = (
        Counts::of(&done.records),
        dry_run.then(|| ImpactView::of(ctx, &done.preview().impact)),
    );
    // A plan's tag is that of the state which it was made against, for the If-Match of its apply.
    let tag = ctx.read(|conn| tag(conn, ctx.slug(), &done.after.head))?;
    let seen: HashSet<EntryKind> = EntryKind::ALL
        .iter()
        .copied()
        .filter(|kind| require_reading_everything(ctx, *kind).is_ok())
        .collect();
    let records: Vec<EntryChange> = done
        .records
        .into_iter()
        .filter(|record| seen.contains(&record.target.kind))
        .collect();
    let warnings = validate::warnings(done.after.org(), &records)
        .iter()
        .map(ToString::to_string)
        .chain(done.notes)
        .collect();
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
    .with_etag(Some(tag)))
}
