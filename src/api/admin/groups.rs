//! Groups, and who is in them.

use std::sync::Arc;

use actix_web::http::Method;

use super::{
    ApiContext,
    collection::{Collection, WriteKind},
    definitions,
    endpoint::{Endpoint, ApiReply},
    input::{LiftQuery, NoQuery},
    paging::{ResultPage, PageQuery},
};
use crate::{
    change::Draft,
    error::{Error, Result},
    files::WrittenDate,
    model::{Action, Group, EntryKind, Organization, IndexKind},
};

pub fn endpoints() -> Vec<Endpoint> {
    let one = "/groups/{key}/members/{id}";
    let own = [
        Endpoint::new((Method::GET, "/groups/{key}/members"), "groups", "List the ids in a group", members),
        Endpoint::new((Method::PUT, one), "groups", "Add to a group", add),
        Endpoint::new((Method::DELETE, one), "groups", "Remove from a group", remove),
    ];
    definitions::listed::<Group>().into_iter().chain(own).collect()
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

    fn require_write(call: &ApiContext, _: WriteKind) -> Result<()> {
        call.require(&[Action::RolesAssign], None)
    }
}

fn require_group(call: &ApiContext, org: &Organization) -> Result<()> {
    call.require(&[Action::RolesAssign], None)?;
    if org.groups.contains_key(call.key()) { Ok(()) } else { Err(Error::no_such("group", call.key())) }
}

fn members(call: &ApiContext, paging: PageQuery, (): ()) -> Result<ApiReply<ResultPage<String>>> {
    require_group(call, call.org())?;
    let ids = call.org().index.find(IndexKind::Group, call.key(), &paging.cursor.0);
    Ok(ApiReply::of(ResultPage::cut(ids.map(|id| (id, id.into())), paging.limit)))
}

fn add(call: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<()>> {
    set(call, &LiftQuery::default(), true)
}

fn remove(call: &ApiContext, lifting: LiftQuery, (): ()) -> Result<ApiReply<()>> {
    set(call, &lifting, false)
}

fn set(call: &ApiContext, lifting: &LiftQuery, is_in: bool) -> Result<ApiReply<()>> {
    call.submit(|draft, _| {
        require_group(call, draft.org())?;
        draft.lifts_confinement = lifting.lift_confinement;
        draft.edit_member(call.inner_key(), |member, _| {
            member.groups.retain(|key| key != call.key());
            member.groups.extend(is_in.then(|| call.key().into()));
            Ok(())
        })
    })?;
    Ok(ApiReply::of(()))
}
