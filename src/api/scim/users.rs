//! Users are the members who are people, also those whom no directory made.

use itertools::Itertools;
use serde_json::{Value, json};

use super::{
    resource::ScimCollection,
    schema::{USER, each},
};
use crate::{
    model::{EntryKind, IndexKind, Member, MemberKind, Organization, Status, email},
    store::provisioned::ScimIds,
};

pub const USERS: ScimCollection = ScimCollection {
    schema: &USER,
    kind: EntryKind::Member,
    keys,
    view,
};

/// Kept when a client has removed `active`: the value that it had, which is not shown while it
/// holds.
pub const UNSPECIFIED: &str = "unsaid";

pub fn is_user(member: &&Member) -> bool {
    member.kind == MemberKind::Person
}

fn keys(org: &Organization) -> Vec<String> {
    org.members_via(IndexKind::Roster, "")
        .filter(is_user)
        .map(|member| member.id.to_string())
        .collect()
}

pub fn email_of(user: &Value) -> Option<&str> {
    let emails = each(&user["emails"]);
    let address = |is_meant: &dyn Fn(&Value) -> bool| {
        emails.iter().find(|email| is_meant(email))?["value"].as_str()
    };
    address(&|email| email["primary"] == true)
        .or_else(|| {
            address(&|email| {
                email["type"]
                    .as_str()
                    .is_some_and(|kind| kind.eq_ignore_ascii_case("work"))
            })
        })
        .or_else(|| address(&|email| email["type"].is_null()))
        .or_else(|| {
            user["userName"]
                .as_str()
                .filter(|name| email::check(name).is_ok())
        })
        .or_else(|| address(&|_| true))
}

/// `None` if the directory sent no name.
pub fn sent_name(user: &Value) -> Option<String> {
    let parts = [&user["name"]["givenName"], &user["name"]["familyName"]]
        .into_iter()
        .filter_map(Value::as_str)
        .join(" ");
    let names = [
        user["displayName"].as_str(),
        user["name"]["formatted"].as_str(),
        Some(&parts),
    ];
    names
        .into_iter()
        .flatten()
        .find(|name| !name.is_empty())
        .map(Into::into)
}

pub fn user_name(user: &Value) -> &str {
    user["userName"].as_str().unwrap_or_default()
}

pub fn name_of(user: &Value) -> String {
    sent_name(user).unwrap_or_else(|| user_name(user).into())
}

pub fn view(org: &Organization, ids: &ScimIds, key: &str, kept: Value, _: bool) -> Option<Value> {
    let member = org.member(key).filter(is_user)?;
    let is_known = !kept.is_null();
    let mut user = if is_known {
        kept
    } else {
        json!({ "userName": member.email.as_deref().unwrap_or(key) })
    };
    if !is_known || name_of(&user) != member.name {
        user["displayName"] = member.name.as_str().into();
    }
    if !is_known
        || email_of(&user).map(email::canonical) != member.email.as_deref().map(email::canonical)
    {
        user["emails"] = member
            .email
            .iter()
            .map(|email| json!({ "value": email, "type": "work", "primary": true }))
            .collect();
    }
    user.as_object_mut()?.retain(|_, value| !value.is_null());
    let is_active = Value::from(member.status != Status::Suspended);
    if user.as_object_mut()?.shift_remove(UNSPECIFIED).as_ref() != Some(&is_active) {
        user["active"] = is_active;
    }
    let groups = member
        .groups
        .iter()
        .filter_map(|key| org.groups.get(key.as_str()));
    user["groups"] = groups
        .map(
            |group| json!({ "value": ids.id(EntryKind::Group, &group.key), "display": group.name }),
        )
        .collect();
    Some(user)
}
