//! Fingerprints of what someone was shown. A decision that is sent with one applies only while the
//! fingerprint is still the same. Forms and the API call it `mark`.
//!
//! A number alone is not enough: a restored backup gives its later numbers out again, and a role
//! can come to hold more while a page about it is open.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use serde_json::{Value, json};

use crate::{
    auth::token,
    engine::GrantPath,
    error::Result,
    model::{Entry, EntryId, EntryKind, Organization},
    store::{
        requests::AccessRequest,
        reviews::{Review, ReviewLine},
    },
};

fn hash(value: &Value) -> String {
    token::hash(&value.to_string())[..24].into()
}

/// A fingerprint of what the entries give, with all that they refer to. Names and descriptions do
/// not count.
fn of_content(org: &Organization, mut pending: Vec<EntryId>) -> String {
    let (mut visited, mut content) = (BTreeSet::new(), BTreeMap::new());
    while let Some(target) = pending.pop() {
        let Some(entry) = org.get(&target).filter(|_| visited.insert(target.clone())) else {
            continue;
        };
        let mut follow = |kind: EntryKind, key: &str| pending.push(EntryId::new(kind, key));
        match &entry {
            Entry::Role(role) => {
                role.includes
                    .iter()
                    .chain(&role.manages)
                    .for_each(|key| follow(EntryKind::Role, key));
                role.when
                    .keys()
                    .chain(&role.confine)
                    .for_each(|key| follow(EntryKind::Condition, key));
            }
            Entry::Group(group) => group
                .roles
                .iter()
                .for_each(|held| follow(EntryKind::Role, &held.role)),
            Entry::Permission(permission) => permission
                .only_when
                .iter()
                .for_each(|key| follow(EntryKind::Condition, key)),
            Entry::Condition(_) => {}
            _ => continue,
        }
        let mut fields = json!(entry);
        if let Some(fields) = fields.as_object_mut() {
            fields.retain(|name, _| {
                !matches!(name.as_str(), "name" | "label" | "description" | "module")
            });
        }
        content.insert(target.to_string(), fields);
    }
    hash(&json!(content))
}

/// Tells a request from any other that has had its number.
pub fn of_request(request: &AccessRequest) -> String {
    let AccessRequest {
        number,
        created_at,
        member_id,
        kind,
        target_key,
        place,
        hours,
        reason,
        ..
    } = request;
    hash(&json!([
        number, created_at, member_id, kind, target_key, place, hours, reason
    ]))
}

/// Changes with what an approval of the request would give.
pub fn of_grant(org: &Organization, request: &AccessRequest) -> String {
    of_content(org, request.targets().collect())
}

/// The fingerprints of a review's lines. Many lines share a grant path, so each path is followed
/// once.
pub struct LineFingerprints<'a> {
    org: &'a Organization,
    review: &'a Review,
    by_grant_path: HashMap<String, String>,
}

impl<'a> LineFingerprints<'a> {
    pub fn new(org: &'a Organization, review: &'a Review) -> Self {
        Self {
            org,
            review,
            by_grant_path: HashMap::default(),
        }
    }

    /// Changes with the review, the line's member and grant path, and what that path gives.
    pub fn of(&mut self, line: &ReviewLine) -> Result<String> {
        let path: GrantPath = serde_json::from_str(&line.grant_path)?;
        let content = self
            .by_grant_path
            .entry(line.grant_path.clone())
            .or_insert_with(|| of_content(self.org, path.targets().collect()));
        Ok(hash(&json!([
            self.review.started_at,
            line.line,
            line.member_id,
            line.grant_path,
            content
        ])))
    }
}
