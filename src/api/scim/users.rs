//! Users are the members who are people, also those whom no directory made.

use itertools::Itertools;
use serde_json::{Value, json};

use super::{
    resource::Collection,
    schema::{USER, each},
};
use crate::{
    change::Draft,
    error::{Error, Result},
    model::{Action, Kind, Member, MemberKind, Organization, Status, Via, validate::text},
    store::Conn,
};

pub const USERS: Collection =
    Collection { schema: &USER, kind: Kind::Member, action: Action::MembersEdit, ids, view, put };

/// Kept when a client has removed `active`: the value that it had, which is not shown while it holds.
const UNSAID: &str = "unsaid";

pub fn is_user(member: &&Member) -> bool {
    member.kind == MemberKind::Person
}

fn ids(org: &Organization) -> Vec<String> {
    org.members_via(Via::Roster, "").filter(is_user).map(|member| member.id.clone()).collect()
}

fn email_of(user: &Value) -> Option<&str> {
    let emails = each(&user["emails"]);
    let is_work = |email: &&Value| email["type"].as_str().is_some_and(|kind| kind.eq_ignore_ascii_case("work"));
    let chosen =
        emails.iter().find(|email| email["primary"] == true).or_else(|| emails.iter().find(is_work)).or(emails.first());
    chosen
        .and_then(|email| email["value"].as_str())
        .or_else(|| user["userName"].as_str().filter(|name| text::email(name).is_ok()))
}

fn name_of(user: &Value) -> String {
    let parts =
        [&user["name"]["givenName"], &user["name"]["familyName"]].into_iter().filter_map(Value::as_str).join(" ");
    let names =
        [user["displayName"].as_str(), user["name"]["formatted"].as_str(), Some(&parts), user["userName"].as_str()];
    names.into_iter().flatten().find(|name| !name.is_empty()).unwrap_or_default().into()
}

fn view(org: &Organization, id: &str, kept: Value, _: bool) -> Option<Value> {
    let member = org.member(id).filter(is_user)?;
    let is_known = !kept.is_null();
    let mut user = if is_known { kept } else { json!({ "userName": member.email.as_deref().unwrap_or(id) }) };
    if !is_known || name_of(&user) != member.name {
        user["displayName"] = member.name.as_str().into();
    }
    if !is_known || email_of(&user) != member.email.as_deref() {
        user["emails"] =
            member.email.iter().map(|email| json!({ "value": email, "type": "work", "primary": true })).collect();
    }
    let is_active = Value::from(member.status != Status::Suspended);
    if user.as_object_mut()?.shift_remove(UNSAID).as_ref() != Some(&is_active) {
        user["active"] = is_active;
    }
    let groups = member.groups.iter().filter_map(|key| org.groups.get(key.as_str()));
    user["groups"] = groups.map(|group| json!({ "value": group.key, "display": group.name })).collect();
    Some(user)
}

fn put(draft: &mut Draft, conn: &mut Conn, id: Option<&str>, mut user: Value) -> Result<(String, Value)> {
    let (org, user_name, email) = (draft.org(), user["userName"].as_str().unwrap_or_default(), email_of(&user));
    let rivals = USERS.look_up(conn, org, "userName", user_name)?.unwrap_or_default();
    let rivals = USERS.views(
        conn,
        org,
        &rivals.iter().map(String::as_str).filter(|rival| Some(*rival) != id).collect_vec(),
        false,
    )?;
    if rivals
        .iter()
        .filter_map(|rival| rival["userName"].as_str())
        .any(|taken| taken.to_lowercase() == user_name.to_lowercase())
    {
        return Err(Error::Conflict(format!("The userName {user_name} is taken.")));
    }
    if let Some(owner) =
        email.and_then(|email| org.member_by_email(email)).filter(|owner| Some(owner.id.as_str()) != id)
    {
        return Err(Error::Conflict(format!("The member “{}” has that email already.", owner.id)));
    }
    let stored = match (id, email.unwrap_or(user_name).to_lowercase()) {
        (Some(id), _) => draft.member(id)?,
        (None, id) if org.member(&id).is_some() => {
            return Err(Error::Conflict(format!("Another member has the id “{id}”.")));
        }
        (None, id) => Member::newcomer(&id, org),
    };
    let status = match user["active"].as_bool() {
        Some(false) => Status::Suspended,
        Some(true) if stored.status == Status::Suspended => Status::Active,
        _ => stored.status,
    };
    let member = Member { email: email.map(Into::into), name: name_of(&user), status, ..stored };
    if user.as_object_mut().and_then(|user| user.shift_remove("active")).is_none_or(|active| active.is_null()) {
        user[UNSAID] = (status != Status::Suspended).into();
    }
    let id = member.id.clone();
    draft.put(member);
    Ok((id, user))
}
