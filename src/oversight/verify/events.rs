//! Checks the rows outside the entries that give access and that the log records: API keys, the
//! groups that single sign-on fills, the attributes that a directory sets, and requests that wait
//! for an approval.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use jiff::Timestamp;
use serde::{Deserialize, de::DeserializeOwned};

use super::Differences;
use crate::{
    error::Result,
    model::{MemberId, Slug},
    store::{
        self, Conn,
        audit::AuditRow,
        provisioned::mapping::AttributeMapping,
        requests::{CREATED, RequestFilter},
        states::RequestKind,
    },
};

/// The details of these events may have more fields than are read here.
#[derive(Deserialize)]
struct LoggedKey {
    member: Option<MemberId>,
    expires: Option<Timestamp>,
}

#[derive(Deserialize)]
struct LoggedSignInSettings {
    /// "VALUE = GROUP" for each mapping.
    groups: Vec<String>,
}

#[derive(Deserialize)]
struct LoggedProvisioningSettings {
    mapped_attributes: AttributeMapping,
}

#[derive(Deserialize)]
struct LoggedRequest {
    member: MemberId,
    role: Option<String>,
    permission: Option<String>,
    at: Option<String>,
    #[serde(rename = "for")]
    duration: String,
}

/// A detail with the position and the time of its entry.
struct LoggedEvent<T> {
    seq: i64,
    time: i64,
    detail: T,
}

fn read<T: DeserializeOwned>(
    row: &AuditRow,
    differences: &mut Differences,
) -> Option<LoggedEvent<T>> {
    let detail = serde_json::from_str(row.after_json.as_deref().unwrap_or_default());
    let detail = detail.inspect_err(|error| {
        differences.add(&format!("Entry {} cannot be read: {error}.", row.seq))
    });
    Some(LoggedEvent {
        seq: row.seq,
        time: row.recorded_at,
        detail: detail.ok()?,
    })
}

/// The names of the fields that are not the same, if there are any.
fn differing<const N: usize>(fields: [(&str, bool); N]) -> Option<String> {
    let names = fields
        .into_iter()
        .filter(|(_, is_same)| !is_same)
        .map(|(name, _)| name)
        .join(", ");
    Some(names).filter(|names| !names.is_empty())
}

/// It holds only what is still in force, so it does not grow with the log.
#[derive(Default)]
pub struct EventReplay {
    /// By name.
    keys: BTreeMap<String, LoggedEvent<LoggedKey>>,
    /// Group and claim value.
    mappings: BTreeSet<(String, String)>,
    attributes: AttributeMapping,
    /// By number.
    waiting: BTreeMap<String, LoggedEvent<LoggedRequest>>,
}

impl EventReplay {
    pub fn take(&mut self, row: &AuditRow, differences: &mut Differences) {
        let target = || row.target.clone();
        match row.action.as_str() {
            "key.create" => self
                .keys
                .extend(read(row, differences).map(|key| (target(), key))),
            "key.revoke" => drop(self.keys.remove(&row.target)),
            "sign-in.update" => {
                let lines = read::<LoggedSignInSettings>(row, differences)
                    .map(|it| it.detail.groups)
                    .unwrap_or_default();
                let pairs = lines.iter().filter_map(|line| line.rsplit_once(" = "));
                self.mappings = pairs
                    .map(|(value, group)| (group.into(), value.into()))
                    .collect();
            }
            "provisioning.update" => {
                let settings = read::<LoggedProvisioningSettings>(row, differences);
                self.attributes = settings
                    .map(|it| it.detail.mapped_attributes)
                    .unwrap_or_default();
            }
            "group.delete" => self.mappings.retain(|(group, _)| *group != row.target),
            CREATED => self
                .waiting
                .extend(read(row, differences).map(|request| (target(), request))),
            _ if row.kind == "request" => drop(self.waiting.remove(&row.target)),
            _ => {}
        }
    }

    pub fn compare(
        mut self,
        conn: &mut Conn,
        slug: &Slug,
        differences: &mut Differences,
    ) -> Result<()> {
        self.compare_keys(conn, slug, differences)?;
        self.compare_mappings(conn, slug, differences)?;
        self.compare_attributes(conn, slug, differences)?;
        self.compare_requests(conn, slug, differences)
    }

    fn compare_keys(
        &mut self,
        conn: &mut Conn,
        slug: &Slug,
        differences: &mut Differences,
    ) -> Result<()> {
        for stored in store::keys::of_organization(conn, slug)? {
            let name = &stored.name;
            let Some(LoggedEvent { seq, time, detail }) = self.keys.remove(name) else {
                differences.add(&format!(
                    "The API key “{name}” is stored, but the log has not created it, or has revoked it."
                ));
                continue;
            };
            if let Some(fields) = differing([
                ("member", stored.member_id == detail.member),
                (
                    "expiry",
                    stored.expires_at == detail.expires.map(Timestamp::as_microsecond),
                ),
                ("time of creation", stored.created_at == time),
            ]) {
                differences.add(&format!(
                    "The stored API key “{name}” differs from entry {seq} in its {fields}."
                ));
            }
        }
        for (name, LoggedEvent { seq, .. }) in &self.keys {
            differences.add(&format!(
                "The API key “{name}” is not stored, though entry {seq} created it and none revoked it."
            ));
        }
        Ok(())
    }

    fn compare_mappings(
        &self,
        conn: &mut Conn,
        slug: &Slug,
        differences: &mut Differences,
    ) -> Result<()> {
        let stored = store::sign_in_rules::mappings(conn, slug)?;
        let stored: BTreeSet<(String, String)> = stored
            .into_iter()
            .map(|it| (it.group_key, it.claim_value))
            .collect();
        for mapping @ (group, value) in stored.symmetric_difference(&self.mappings) {
            let fault = if stored.contains(mapping) {
                "stored, but not in the log"
            } else {
                "in the log, but not stored"
            };
            differences.add(&format!(
                "The sign-on mapping of “{value}” to the group “{group}” is {fault}."
            ));
        }
        Ok(())
    }

    fn compare_attributes(
        &self,
        conn: &mut Conn,
        slug: &Slug,
        differences: &mut Differences,
    ) -> Result<()> {
        let (AttributeMapping(stored), AttributeMapping(logged)) =
            (&AttributeMapping::of(conn, slug)?, &self.attributes);
        for field in stored
            .keys()
            .chain(logged.keys())
            .unique()
            .filter(|it| stored.get(*it) != logged.get(*it))
        {
            differences.add(&format!(
                "The stored mapping of the directory's “{field}” differs from the log."
            ));
        }
        Ok(())
    }

    /// A request that waits in the log alone is no fault: a log of format 1 may not say that it was
    /// voided.
    fn compare_requests(
        &self,
        conn: &mut Conn,
        slug: &Slug,
        differences: &mut Differences,
    ) -> Result<()> {
        let numbers = store::requests::numbers(
            conn,
            slug,
            RequestFilter {
                member: None,
                is_waiting: Some(true),
            },
        )?;
        for some in numbers.chunks(500) {
            for stored in store::requests::numbered(conn, slug, some)? {
                let number = stored.number;
                let Some(LoggedEvent { seq, detail, .. }) = self.waiting.get(&number.to_string())
                else {
                    differences.add(&format!(
                        "Request {number} is stored as waiting, but the log has no such waiting request."
                    ));
                    continue;
                };
                let asked = |kind| (stored.kind == kind).then_some(&stored.target_key);
                if let Some(fields) = differing([
                    ("member", stored.member_id == detail.member),
                    ("role", asked(RequestKind::Role) == detail.role.as_ref()),
                    (
                        "permission",
                        asked(RequestKind::Permission) == detail.permission.as_ref(),
                    ),
                    ("place", stored.place == detail.at),
                    ("duration", stored.duration() == detail.duration),
                ]) {
                    differences.add(&format!(
                        "The stored request {number} differs from entry {seq} in its {fields}."
                    ));
                }
            }
        }
        Ok(())
    }
}
