//! Who a user is that a directory creates: a member who is there already, or a new one with a new
//! id.

use itertools::Itertools;
use serde_json::Value;

use super::{
    resource::StoredResource,
    users::{USERS, email_of, is_user},
};
use crate::{
    error::{Error, Result},
    model::{EntryKind, Organization, email, unicode, validate::text},
    store::{
        Conn,
        provisioned::{self, ScimIds},
    },
};

/// The person who has the user's email, unless a directory has claimed them.
pub fn adoptable(
    conn: &mut Conn,
    org: &Organization,
    ids: &ScimIds,
    user: &Value,
) -> Result<Option<StoredResource>> {
    let Some(email) = email_of(user).map(email::bare) else {
        return Ok(None);
    };
    let member = org
        .members_with_email(&email)
        .at_most_one()
        .map_err(|members| {
            let ids = members
                .map(|member| format!("“{}”", member.id))
                .sorted()
                .join(" and ");
            Error::Conflict(format!(
                "The members {ids} have that email. An admin must remove or change all but one."
            ))
        })?;
    // An address that only looks like the member's may be someone else's mailbox.
    let is_exact = |stored: Option<&str>| email::is_literal(&email) || stored == email_of(user);
    let Some(member) = member.filter(|member| is_user(member) && is_exact(member.email.as_deref()))
    else {
        return Ok(None);
    };
    Ok(
        Some(USERS.stored(conn, org, ids, ids.id(EntryKind::Member, &member.id))?)
            .filter(|stored| stored.kept.is_null()),
    )
}

/// An id that no member has ever had, made from an email or a userName.
pub fn new_id(conn: &mut Conn, org: &Organization, name: &str) -> Result<String> {
    Ok(provisioned::ids::unused(
        conn,
        &org.profile.slug,
        &[EntryKind::Member],
        &url_safe(name),
    )?)
}

/// In lower case, and safe for the directories that put an id into a URL without encoding it.
fn url_safe(name: &str) -> String {
    const ROOM_FOR_A_NUMBER: usize = 10;
    let breaks_a_url = |letter: char| {
        letter.is_whitespace() || letter.is_control() || r##"#?/\%;"<>[]^`{|}"##.contains(letter)
    };
    let safe = unicode::without_invisible(name)
        .to_lowercase()
        .replace(breaks_a_url, "-");
    // Clients resolve the segments `.` and `..`, and `~` is how Rolebook escapes those.
    let safe = if safe.chars().all(|letter| matches!(letter, '.' | '~')) {
        "user"
    } else {
        &safe
    };
    safe.chars()
        .take(text::MAX_NAME_LENGTH - ROOM_FOR_A_NUMBER)
        .collect()
}
