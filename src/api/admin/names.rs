//! Keys and names alone, as the console's pickers offer them. They take less than the entries
//! themselves do.

use actix_web::http::Method;
use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

use super::{
    context::ApiContext,
    endpoint::{ApiReply, Endpoint},
    paging::{PageQuery, ResultPage},
};
use crate::{
    error::Result,
    model::{EntryKind, IndexKind},
    requirements,
};

type NamesQuery = Result<ApiReply<ResultPage<NameView>>>;

pub fn endpoints() -> Vec<Endpoint> {
    let list = |plural: &str, handler: fn(&ApiContext, PageQuery, ()) -> NamesQuery| {
        Endpoint::new(
            (Method::GET, &format!("/names/{plural}")),
            "names",
            &format!("List the names of {plural}"),
            handler,
        )
    };
    vec![
        // Every member can ask for a role or a permission, and so has to find it.
        list("roles", |ctx, paging, ()| {
            of_kind(ctx, &paging, EntryKind::Role)
        }),
        list("permissions", |ctx, paging, ()| {
            of_kind(ctx, &paging, EntryKind::Permission)
        }),
        list("groups", |ctx, paging, ()| {
            ctx.require(requirements::PICK_GROUPS)
                .and_then(|()| of_kind(ctx, &paging, EntryKind::Group))
        }),
        list("members", members),
        list("resources", resources),
    ]
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Name")]
struct NameView {
    /// A member's id, a resource's `type:id`, or else the entry's key.
    key: String,
    name: String,
    /// Only for a member who has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    email: Option<String>,
}

impl NameView {
    fn new(key: &str, name: &str) -> Self {
        Self {
            key: key.into(),
            name: name.into(),
            email: None,
        }
    }
}

fn of_kind(ctx: &ApiContext, paging: &PageQuery, kind: EntryKind) -> NamesQuery {
    let all = ctx
        .org()
        .entries(kind)
        .into_iter()
        .map(|entry| (entry.target().key, entry));
    let later = all
        .filter(|(key, _)| *key > paging.cursor.0)
        .sorted_unstable_by(|a, b| a.0.cmp(&b.0))
        .collect_vec();
    let found = later
        .iter()
        .map(|(key, entry)| (key.as_str(), NameView::new(key, entry.label())));
    Ok(ApiReply::of(ResultPage::page(found, paging.limit)))
}

fn members(ctx: &ApiContext, paging: PageQuery, (): ()) -> NamesQuery {
    ctx.require(requirements::PICK_MEMBERS)?;
    let later = ctx
        .org()
        .index
        .find(IndexKind::Roster, "", &paging.cursor.0)
        .filter_map(|id| ctx.org().member(id));
    let found = later.map(|it| {
        (
            it.id.as_str(),
            NameView {
                email: it.email.clone(),
                ..NameView::new(&it.id, &it.name)
            },
        )
    });
    Ok(ApiReply::of(ResultPage::page(found, paging.limit)))
}

fn resources(ctx: &ApiContext, paging: PageQuery, (): ()) -> NamesQuery {
    let later = ctx
        .org()
        .index
        .find(IndexKind::Register, "", &paging.cursor.0)
        .filter_map(|key| ctx.org().resource(key));
    let known = later.filter(|it| ctx.read_access().knows_place(&it.reference));
    let found = known.map(|it| {
        (
            it.reference.as_str(),
            NameView::new(it.reference.as_str(), &it.name),
        )
    });
    Ok(ApiReply::of(ResultPage::page(found, paging.limit)))
}
