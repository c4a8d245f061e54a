//! Groups, and who is in them.

use std::sync::Arc;

use actix_web::http::Method;

use super::{
    collection::{Collection, WriteKind},
    context::ApiContext,
    definitions,
    endpoint::{ApiReply, Endpoint},
    input::{LiftQuery, NoQuery},
    paging::{PageQuery, ResultPage},
};
use crate::{
    change::Draft,
    error::{Error, Result},
    files::WrittenDate,
    model::{EntryKind, Group, IndexKind, Organization},
    requirements,
};

pub fn endpoints() -> Vec<Endpoint> {
    let one = "/groups/{key}/members/{id}";
    let own = [
        Endpoint::new(
            (Method::GET, "/groups/{key}/members"),
            "groups",
            "List the ids in a group",
            members,
        ),
        Endpoint::new((Method::PUT, one), "groups", "Add to a group", add),
        Endpoint::new(
            (Method::DELETE, one),
            "groups",
            "Remove from a group",
            remove,
        ),
    ];
    definitions::endpoints_with_list::<Group>()
        .into_iter()
        .chain(own)
        .collect()
}

impl Collection for Group {
    const KIND: EntryKind = EntryKind::Group;
    const PLURAL: &str = "groups";
    type Input = Group<WrittenDate>;
    type View = Arc<Self>;

    fn view(_: &ApiContext, org: &Organization, key: &str) -> Option<Arc<Self>> {
        org.groups.get(key).cloned()
    }

    fn key(input: &Group<WrittenDate>, _: &Organization) -> Result<String> {
        Ok(input.key.clone())
    }

    fn put(_: &ApiContext, draft: &mut Draft, input: Group<WrittenDate>) -> Result<()> {
        draft.put(input.read(&draft.org().profile.zone())?);
        Ok(())
    }

    fn require_write(ctx: &ApiContext, _: WriteKind) -> Result<()> {
        ctx.require(requirements::MANAGE_GROUPS)
    }
}

fn require_group(ctx: &ApiContext, org: &Organization) -> Result<()> {
    ctx.require(requirements::MANAGE_GROUPS)?;
    if org.groups.contains_key(ctx.key()) {
        Ok(())
    } else {
        Err(Error::no_such("group", ctx.key()))
    }
}

fn members(ctx: &ApiContext, paging: PageQuery, (): ()) -> Result<ApiReply<ResultPage<String>>> {
    require_group(ctx, ctx.org())?;
    let ids = ctx
        .org()
        .index
        .find(IndexKind::Group, ctx.key(), &paging.cursor.0);
    Ok(ApiReply::of(ResultPage::page(
        ids.map(|id| (id, id.into())),
        paging.limit,
    )))
}

fn add(ctx: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<()>> {
    set(ctx, &LiftQuery::default(), true)
}

fn remove(ctx: &ApiContext, lifting: LiftQuery, (): ()) -> Result<ApiReply<()>> {
    set(ctx, &lifting, false)
}

fn set(ctx: &ApiContext, lifting: &LiftQuery, is_in: bool) -> Result<ApiReply<()>> {
    ctx.submit(|draft, _| {
        require_group(ctx, draft.org())?;
        draft.allows_lifting_confinement = lifting.lift_confinement;
        draft.edit_member(ctx.inner_key(), |member, _| {
            member.groups.retain(|key| key != ctx.key());
            member.groups.extend(is_in.then(|| ctx.key().into()));
            Ok(())
        })
    })?;
    Ok(ApiReply::of(()))
}
