//! API keys.

use serde_json::json;

use super::token;
use crate::{
    change::{Draft, Event},
    error::{Error, OnField, Result},
    model::validate::text,
    store::{self, Conn, keys::Key},
};

/// Lets secret scanners and people tell what a stray key is.
const PREFIX: &str = "rbk_";

/// Returns the secret, which is not stored.
pub fn create(draft: &mut Draft, conn: &mut Conn, name: &str, member: Option<&str>) -> Result<String> {
    if let Some(actor) = draft.authority.member_id() {
        draft.before().require_full_access(actor, "create keys", draft.now)?;
    }
    text::line(name, text::LONGEST_KEY).on_field("name")?;
    let slug = draft.org().profile.slug.clone();
    if store::keys::of_organization(conn, &slug)?.iter().any(|key| key.name == name) {
        return Err(Error::invalid("name", format!("There is a key named “{name}” already.")));
    }
    let member_id = member.map(|id| draft.member(id)).transpose()?.map(|member| member.id);
    let secret = format!("{PREFIX}{}", token::random()?);
    draft.log(Event::about_key(name, "create", json!({ "name": name, "member": member_id })));
    let key = Key {
        hash: token::hash(&secret),
        organization: slug,
        name: name.into(),
        member_id,
        created_at: draft.now.as_microsecond(),
    };
    store::keys::insert(conn, &key)?;
    Ok(secret)
}
