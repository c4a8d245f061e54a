//! Groups, and who is in them.

use std::sync::Arc;

use actix_web::http::Method;

use super::{
    Call,
    collection::{Collection, Write},
    definitions,
    endpoint::{Endpoint, Reply},
    input::{Lifting, NoQuery},
    paging::{Page, Paging},
};
use crate::{
    change::Draft,
    error::{Error, Result},
    files::Date,
    model::{Action, Group, Kind, Organization, Via},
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
    const KIND: Kind = Kind::Group;
    const PLURAL: &str = "groups";
    type Input = Group<Date>;
    type View = Arc<Self>;

    fn view(_: &Call, org: &Organization, key: &str) -> Option<Arc<Self>> {
        org.groups.get(key).cloned()
    }

    fn key(input: &Group<Date>, _: &Organization) -> Result<String> {
        Ok(input.key.clone())
    }

    fn put(_: &Call, draft: &mut Draft, input: Group<Date>) -> Result<()> {
        draft.put(input.read(&draft.org().profile.zone())?);
        Ok(())
    }

    fn require_write(call: &Call, _: Write) -> Result<()> {
        call.require(&[Action::RolesAssign], None)
    }
}

fn require_group(call: &Call, org: &Organization) -> Result<()> {
    call.require(&[Action::RolesAssign], None)?;
    if org.groups.contains_key(call.key()) { Ok(()) } else { Err(Error::no_such("group", call.key())) }
}

fn members(call: &Call, paging: Paging, (): ()) -> Result<Reply<Page<String>>> {
    require_group(call, call.org())?;
    let ids = call.org().index.find(Via::Group, call.key(), &paging.cursor.0);
    Ok(Reply::of(Page::cut(ids.map(|id| (id, id.into())), paging.limit)))
}

fn add(call: &Call, _: NoQuery, (): ()) -> Result<Reply<()>> {
    set(call, &Lifting::default(), true)
}

fn remove(call: &Call, lifting: Lifting, (): ()) -> Result<Reply<()>> {
    set(call, &lifting, false)
}

fn set(call: &Call, lifting: &Lifting, is_in: bool) -> Result<Reply<()>> {
    call.submit(|draft, _| {
        require_group(call, draft.org())?;
        draft.lifts_confinement = lifting.lift_confinement;
        draft.edit_member(call.inner_key(), |member, _| {
            member.groups.retain(|key| key != call.key());
            member.groups.extend(is_in.then(|| call.key().into()));
            Ok(())
        })
    })?;
    Ok(Reply::of(()))
}
