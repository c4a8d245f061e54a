//! The audit log's hash chain: each entry's hash covers its content and the hash before it.

use sha2::{Digest, Sha256};

use crate::{
    error::Result,
    model::Slug,
    store::{self, Conn, audit::AuditRow, organizations::Head},
};

pub(super) fn append(conn: &mut Conn, head: &mut Head, mut row: AuditRow) -> Result<()> {
    row.seq = head.audit_length + 1;
    row.previous_hash.clone_from(&head.audit_head);
    row.actor_search = format!(
        "{}\n{}",
        row.actor.as_deref().unwrap_or_default(),
        row.actor_name
    )
    .to_lowercase();
    row.target_search = format!("{}\n{}", row.target, row.target_name).to_lowercase();
    row.hash = hash(&row);
    store::audit::append(conn, &row)?;
    (head.audit_length, head.audit_head) = (row.seq, row.hash);
    Ok(())
}

/// SHA-256 over each field as `LENGTH:TEXT`, or `-` for a missing one. Stored logs depend on this
/// format.
fn hash(row: &AuditRow) -> String {
    let numbers = [row.seq, row.revision, row.recorded_at].map(|number| number.to_string());
    let texts = [
        row.previous_hash.as_str(),
        &row.organization,
        &row.actor_name,
        &row.source,
        &row.action,
        &row.kind,
        &row.target,
        &row.target_name,
        &row.actor_search,
        &row.target_search,
    ];
    let optional = [
        row.actor.as_deref(),
        row.before_json.as_deref(),
        row.after_json.as_deref(),
    ];
    let mut digest = Sha256::new();
    for field in numbers
        .iter()
        .map(String::as_str)
        .chain(texts)
        .map(Some)
        .chain(optional)
    {
        match field {
            Some(text) => {
                digest.update(format!("{}:", text.len()));
                digest.update(text);
            }
            None => digest.update("-"),
        }
    }
    hex::encode(digest.finalize())
}

/// Walks the chain up to `head`, and calls `each` with every sound entry. Returns where it is
/// broken, if it is. `expected` is a head noted earlier, which must still be in it.
pub fn walk(
    conn: &mut Conn,
    slug: &Slug,
    head: &Head,
    expected: Option<&str>,
    mut each: impl FnMut(&mut Conn, &AuditRow) -> Result<()>,
) -> Result<Option<String>> {
    let (mut length, mut last, mut unseen) = (0, String::new(), expected);
    loop {
        let rows = store::audit::after(conn, slug, length, 500)?;
        if rows.is_empty() {
            break;
        }
        for row in rows {
            length += 1;
            if let Some(fault) = fault(&row, length, &last) {
                return Ok(Some(format!("entry {length} {fault}")));
            }
            each(conn, &row)?;
            unseen = unseen.filter(|expected| !expected.eq_ignore_ascii_case(&row.hash));
            last = row.hash;
        }
    }
    if (length, &last) != (head.audit_length, &head.audit_head) {
        let recorded = head.audit_length;
        return Ok(Some(format!(
            "it ends at entry {length}, which is not the recorded head (entry {recorded})"
        )));
    }
    Ok(unseen.map(|expected| format!("no entry has the expected hash {expected}")))
}

fn fault(row: &AuditRow, seq: i64, previous: &str) -> Option<&'static str> {
    if row.seq != seq {
        Some("is missing")
    } else if row.previous_hash != previous {
        Some("does not follow the entry before it")
    } else {
        (row.hash != hash(row)).then_some("was altered")
    }
}
