//! What a directory says about an entry beyond what the entry holds: keeping it, and auditing its
//! changes.

use diesel::QueryResult;
use itertools::Itertools;
use serde_json::{Value, json};

use super::schema::each;
use crate::{
    change::{AuditEvent, Draft},
    model::EntryId,
    store::{self, Conn, provisioned::Provisioned},
};

/// All of a resource apart from its status and its groups or members.
#[derive(PartialEq)]
pub struct ScimDetails {
    /// Those by which the directory finds it.
    pub names: Value,
    others: Value,
}

impl ScimDetails {
    pub fn of(resource: &Value) -> Self {
        let names =
            json!({ "userName": resource["userName"], "externalId": resource["externalId"] });
        let is_other = |name: &str| {
            !matches!(
                name,
                "userName" | "externalId" | "id" | "active" | "groups" | "members"
            )
        };
        // All that a group has besides is its name, which its entry holds.
        let fields = resource
            .as_object()
            .filter(|fields| fields.contains_key("userName"))
            .into_iter()
            .flatten();
        let others = fields
            .filter(|(name, value)| is_other(name) && !each(value).is_empty())
            .map(|(name, value)| (name.clone(), value.clone()));
        Self {
            names,
            others: others.collect(),
        }
    }

    /// Puts what has changed into the audit log. `earlier` is `None` for a new entry.
    pub fn log(&self, draft: &mut Draft, target: &EntryId, earlier: Option<&Self>) {
        let mut detail = self.names.clone();
        match earlier {
            None if *self == Self::of(&Value::Null) => return,
            None => {}
            Some(earlier) if earlier == self => return,
            Some(earlier) => {
                let mut replaced = earlier.names.clone();
                let fields = [&earlier.others, &self.others]
                    .into_iter()
                    .filter_map(Value::as_object)
                    .flatten();
                for (name, _) in
                    fields.filter(|(name, _)| earlier.others[name] != self.others[name])
                {
                    (replaced[name], detail[name]) =
                        (earlier.others[name].clone(), self.others[name].clone());
                }
                detail["earlier"] = replaced;
            }
        }
        log_event(draft, target, "provision", detail);
    }
}

pub fn log_event(draft: &mut Draft, target: &EntryId, verb: &'static str, detail: Value) {
    let target_name = draft
        .org()
        .get(target)
        .map(|entry| entry.label().to_owned())
        .unwrap_or_default();
    draft.log(AuditEvent {
        kind: target.kind.name(),
        verb,
        target: target.key.clone(),
        target_name,
        detail: Some(detail),
    });
}

/// Stores what is to be said back. From then on, a directory has claimed the entry.
pub fn keep(draft: &Draft, conn: &mut Conn, target: &EntryId, kept: &Value) -> QueryResult<()> {
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let row = Provisioned {
        organization: draft.org().profile.slug.clone(),
        kind: target.kind.name().into(),
        entry_key: target.key.clone(),
        user_name: text(&kept["userName"]).to_lowercase(),
        external_id: text(&kept["externalId"]),
        emails: each(&kept["emails"])
            .iter()
            .map(|email| text(&email["value"]))
            .join(" ")
            .to_lowercase(),
        body: kept.to_string(),
    };
    store::provisioned::put(conn, &row)
}
