//! Lists of users and groups, a page at a time.

use itertools::Itertools;
use scim_v2::filter::Filter;
use serde_json::{Value, json};

use super::{
    error::Result,
    filter,
    query::{MAX_PAGE_SIZE, ScimListQuery},
    resource::ScimCollection,
};
use crate::{api::admin::ApiContext, store::provisioned::ScimIds};

pub fn response(resources: Vec<Value>, total: usize, start: usize) -> Value {
    json!({
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:ListResponse"],
        "totalResults": total,
        "startIndex": start,
        "itemsPerPage": resources.len(),
        "Resources": resources,
    })
}

/// In order of key.
pub fn list(
    ctx: &ApiContext,
    collections: &[&ScimCollection],
    query: &ScimListQuery,
) -> Result<Value> {
    let (mut total, mut page) = (0, Vec::new());
    if let Some(filter) = &query.filter {
        filter::require_supported(
            filter,
            &collections.iter().map(|it| it.schema).collect_vec(),
        )?;
    }
    for collection in collections {
        ctx.require_read(collection.kind)?;
        let keys = matching(ctx, collection, query.filter.as_ref())?;
        let shown = keys
            .iter()
            .skip((query.start - 1).saturating_sub(total))
            .take(query.count - page.len());
        page.extend(collection.show(
            ctx,
            ctx.org(),
            query,
            &shown.map(String::as_str).collect_vec(),
        )?);
        total += keys.len();
    }
    Ok(response(page, total, query.start))
}

/// The keys of the entries that the filter admits.
fn matching(
    ctx: &ApiContext,
    collection: &ScimCollection,
    filter: Option<&Filter>,
) -> Result<Vec<String>> {
    let (org, schema) = (ctx.org(), collection.schema);
    let Some(filter) = filter else {
        return Ok((collection.keys)(org));
    };
    let (ids, mut candidates) = (ctx.read(|conn| ScimIds::of(conn, ctx.slug()))?, None);
    for (attribute, value) in filter::demands(filter, schema) {
        candidates = candidates.map_or_else(
            || ctx.read(|conn| collection.look_up(conn, org, &ids, attribute, &value)),
            |found| Ok(Some(found)),
        )?;
    }
    let (mut keys, with_members) = (Vec::new(), filter::mentions(filter, "members"));
    for some in candidates
        .unwrap_or_else(|| (collection.keys)(org))
        .chunks(MAX_PAGE_SIZE)
    {
        let some = some.iter().map(String::as_str).collect_vec();
        let views = ctx.read(|conn| collection.views(conn, org, &ids, &some, with_members))?;
        let admitted = views
            .iter()
            .filter(|view| filter::admits(filter, schema, view));
        keys.extend(admitted.filter_map(|view| {
            ids.key(collection.kind, view["id"].as_str()?)
                .map(String::from)
        }));
    }
    Ok(keys)
}
