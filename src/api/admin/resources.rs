//! Resources, one at a time or mirrored in bulk. Each is decided on its own, as in the console.

use std::sync::Arc;

use actix_web::http::Method;
use itertools::{Either, Itertools};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    collection::{self, Collection, WriteKind},
    context::ApiContext,
    endpoint::{ApiReply, Endpoint},
    input::{Json, LiftQuery},
    paging::{PageCursor, PageLimit, ResultPage},
    warnings::{self, WriteWarning},
};
use crate::{
    change::Draft,
    error::{Error, Result},
    model::{
        Action, EntryChange, EntryId, EntryKind, IndexKind, Organization, Resource, ResourceRef,
    },
    requirements::{self, Requirement},
};

const MAX_BULK_LENGTH: usize = 10_000;

pub fn endpoints() -> Vec<Endpoint> {
    let own = [
        Endpoint::new(
            (Method::GET, "/resources"),
            "resources",
            "List resources",
            list,
        ),
        Endpoint::new(
            (Method::POST, "/resources/bulk"),
            "resources",
            "Put and delete many resources",
            bulk,
        )
        .with_large_body(),
    ];
    own.into_iter()
        .chain(collection::endpoints::<Resource>())
        .collect()
}

impl Collection for Resource {
    const KIND: EntryKind = EntryKind::Resource;
    const PLURAL: &str = "resources";
    const KEY_FIELD: &str = "ref";
    type Input = Self;
    type View = Arc<Self>;

    fn view(ctx: &ApiContext, org: &Organization, key: &str) -> Option<Arc<Self>> {
        Some(ctx.shown_resource(org.resource(key)?).into())
    }

    fn key(input: &Self, _: &Organization) -> Result<String> {
        Ok(input.reference.to_string())
    }

    fn put(ctx: &ApiContext, draft: &mut Draft, mut input: Self) -> Result<()> {
        let stored = draft.org().resource(input.reference.as_str());
        ctx.restore_parents(&mut input, stored);
        draft.put(input);
        Ok(())
    }

    fn require_write(ctx: &ApiContext, write: WriteKind) -> Result<()> {
        match write {
            WriteKind::Create => ctx.require(requirements::CREATE_RESOURCES),
            WriteKind::Replace => require_at(ctx, requirements::EDIT_RESOURCE, ctx.key()),
            WriteKind::Delete => require_at(ctx, requirements::DELETE_RESOURCE, ctx.key()),
        }
    }

    fn require_read(ctx: &ApiContext, key: &str) -> Result<()> {
        require_at(ctx, requirements::VIEW_RESOURCE, key)
    }
}

/// A key that is no `type:id` names no place, so the action is then needed everywhere.
fn require_at(ctx: &ApiContext, requirement: Requirement, key: &str) -> Result<()> {
    match requirement {
        Requirement::AtResource(action) if key.parse::<ResourceRef>().is_err() => {
            ctx.require(Requirement::Needs(action))
        }
        _ => ctx.require_for(requirement, key),
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ResourcesQuery {
    #[serde(default)]
    cursor: PageCursor,
    #[serde(default)]
    limit: PageLimit,
    r#type: Option<String>,
    /// Only its direct children.
    parent: Option<ResourceRef>,
}

fn list(
    ctx: &ApiContext,
    wanted: ResourcesQuery,
    (): (),
) -> Result<ApiReply<ResultPage<Arc<Resource>>>> {
    ctx.require(requirements::LIST_RESOURCES)?;
    let (org, after) = (ctx.org(), &wanted.cursor.0);
    let keys = match (&wanted.parent, &wanted.r#type) {
        (Some(parent), _) => {
            Either::Left(org.index.find(IndexKind::Parent, parent.as_str(), after))
        }
        (None, Some(kind)) => Either::Right(
            org.index
                .of_type(kind, after.split_once(':').map_or("", |(_, id)| id)),
        ),
        (None, None) => Either::Left(org.index.find(IndexKind::Register, "", after)),
    };
    let found = keys
        .filter_map(|key| Some((key, Resource::view(ctx, org, key)?)))
        .filter(|(_, resource)| {
            wanted
                .r#type
                .as_ref()
                .is_none_or(|kind| resource.reference.kind() == kind)
                && ctx.may_at(Action::ResourcesView, &resource.reference)
        });
    Ok(ApiReply::of(ResultPage::page(found, wanted.limit)))
}

/// All or nothing, and in any order: a parent may follow its child.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Bulk")]
struct BulkInput {
    /// Each is created, or replaced whole.
    #[serde(default)]
    #[schemars(length(max = MAX_BULK_LENGTH))]
    resources: Vec<Resource>,
    /// One that does not exist counts as unchanged.
    #[serde(default)]
    #[schemars(length(max = MAX_BULK_LENGTH))]
    delete: Vec<ResourceRef>,
}

#[derive(Serialize, JsonSchema)]
pub struct Counts {
    created: usize,
    updated: usize,
    deleted: usize,
}

impl Counts {
    pub fn of<'a>(records: impl IntoIterator<Item = &'a EntryChange>) -> Self {
        let counts = records.into_iter().counts_by(EntryChange::verb);
        let count = |verb: &str| counts.get(verb).copied().unwrap_or_default();
        Self {
            created: count("create"),
            updated: count("update"),
            deleted: count("delete"),
        }
    }
}

#[derive(Serialize, JsonSchema)]
struct BulkResult {
    #[serde(flatten)]
    counts: Counts,
    /// The first 50 resources that were created or moved and do not fit the declared types. Absent
    /// when all fit.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<WriteWarning>,
}

fn bulk(
    ctx: &ApiContext,
    lifting: LiftQuery,
    Json(BulkInput { resources, delete }): Json<BulkInput>,
) -> Result<ApiReply<BulkResult>> {
    ctx.require_any(requirements::WRITE_RESOURCES_IN_BULK, "")?;
    if resources.len().max(delete.len()) > MAX_BULK_LENGTH {
        return Err(Error::invalid(
            "resources",
            format!("One call puts or deletes at most {MAX_BULK_LENGTH} resources."),
        ));
    }
    if let Some(twice) = resources
        .iter()
        .map(|resource| &resource.reference)
        .chain(&delete)
        .duplicates()
        .next()
    {
        return Err(Error::invalid(
            "resources",
            format!("“{twice}” is named twice."),
        ));
    }
    let done = ctx.submit(|draft, _| {
        draft.allows_lifting_confinement = lifting.lift_confinement;
        // The change path checks what changes. A write that changes nothing must not confirm a
        // guess either.
        for stored in resources
            .iter()
            .map(|it| &it.reference)
            .filter(|it| draft.org().resource(it.as_str()).is_some())
        {
            let either = [requirements::EDIT_RESOURCE, requirements::VIEW_RESOURCE];
            ctx.require_any(&either, stored.as_str())?;
        }
        let stored = delete
            .iter()
            .filter(|reference| draft.org().resource(reference.as_str()).is_some());
        draft.delete(
            stored
                .map(|reference| EntryId::new(EntryKind::Resource, reference.as_str()))
                .collect(),
        );
        resources
            .into_iter()
            .try_for_each(|resource| Resource::put(ctx, draft, resource))
    })?;
    let counts = Counts::of(
        done.records
            .iter()
            .filter(|record| record.target.kind == EntryKind::Resource),
    );
    Ok(ApiReply::of(BulkResult {
        counts,
        warnings: warnings::of(&done),
    }))
}
