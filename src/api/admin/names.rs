//! Keys and names alone, as the console's pickers offer them. They take less than the entries themselves do.

use actix_web::http::Method;
use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

use super::{
    Call,
    endpoint::{Endpoint, Reply},
    paging::{Page, Paging},
};
use crate::{
    engine::sight::{GROUP_NAMES, MEMBER_NAMES},
    error::Result,
    model::{Kind, Via},
};

type Names = Result<Reply<Page<Name>>>;

pub fn endpoints() -> Vec<Endpoint> {
    let list = |plural: &str, handler: fn(&Call, Paging, ()) -> Names| {
        Endpoint::new(
            (Method::GET, &format!("/names/{plural}")),
            "names",
            &format!("List the names of {plural}"),
            handler,
        )
    };
    vec![
        // Every member can ask for a role or a permission, and so has to find it.
        list("roles", |call, paging, ()| of_kind(call, &paging, Kind::Role)),
        list("permissions", |call, paging, ()| of_kind(call, &paging, Kind::Permission)),
        list("groups", |call, paging, ()| {
            call.require(GROUP_NAMES, None).and_then(|()| of_kind(call, &paging, Kind::Group))
        }),
        list("members", members),
        list("resources", resources),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Name {
    /// A member's id, a resource's `type:id`, or else the entry's key.
    key: String,
    name: String,
    /// Only for a member who has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    email: Option<String>,
}

impl Name {
    fn new(key: &str, name: &str) -> Self {
        Self { key: key.into(), name: name.into(), email: None }
    }
}

fn of_kind(call: &Call, paging: &Paging, kind: Kind) -> Names {
    let all = call.org().entries(kind).into_iter().map(|entry| (entry.target().key, entry));
    let later = all.filter(|(key, _)| *key > paging.cursor.0).sorted_unstable_by(|a, b| a.0.cmp(&b.0)).collect_vec();
    let found = later.iter().map(|(key, entry)| (key.as_str(), Name::new(key, entry.label())));
    Ok(Reply::of(Page::cut(found, paging.limit)))
}

fn members(call: &Call, paging: Paging, (): ()) -> Names {
    call.require(MEMBER_NAMES, None)?;
    let later = call.org().index.find(Via::Roster, "", &paging.cursor.0).filter_map(|id| call.org().member(id));
    let found = later.map(|it| (it.id.as_str(), Name { email: it.email.clone(), ..Name::new(&it.id, &it.name) }));
    Ok(Reply::of(Page::cut(found, paging.limit)))
}

fn resources(call: &Call, paging: Paging, (): ()) -> Names {
    let later = call.org().index.find(Via::Register, "", &paging.cursor.0).filter_map(|key| call.org().resource(key));
    let known = later.filter(|it| call.sight().knows_place(&it.reference));
    let found = known.map(|it| (it.reference.as_str(), Name::new(it.reference.as_str(), &it.name)));
    Ok(Reply::of(Page::cut(found, paging.limit)))
}
