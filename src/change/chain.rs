//! The audit log's hash chain: each entry's hash covers its content and the hash before it.

use sha2::{Digest, Sha256};

use crate::{
    error::{Error, Result},
    store::{self, Conn, audit::Row, organizations::Head},
};

pub(super) fn append(conn: &mut Conn, head: &mut Head, mut row: Row) -> Result<()> {
    row.seq = head.audit_length + 1;
    row.previous_hash.clone_from(&head.audit_head);
    row.actor_search = format!("{}\n{}", row.actor.as_deref().unwrap_or_default(), row.actor_name).to_lowercase();
    row.target_search = format!("{}\n{}", row.target, row.target_name).to_lowercase();
    row.hash = hash(&row);
    store::audit::append(conn, &row)?;
    (head.audit_length, head.audit_head) = (row.seq, row.hash);
    Ok(())
}

/// SHA-256 over each field as `LENGTH:TEXT`, or `-` for a missing one. Stored logs depend on this format.
fn hash(row: &Row) -> String {
    let numbers = [row.seq, row.revision, row.recorded_at].map(|number| number.to_string());
    let texts = [
        &row.previous_hash,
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
    let optional = [&row.actor, &row.before_json, &row.after_json].map(Option::as_ref);
    let mut digest = Sha256::new();
    for field in numbers.iter().chain(texts).map(Some).chain(optional) {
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

pub enum Verdict {
    Intact(Head),
    Broken(String),
}

/// Walks the chain. `expected` is a head noted earlier, which must still be in it.
pub fn verify(conn: &mut Conn, slug: &str, expected: Option<&str>) -> Result<Verdict> {
    store::consistently(conn, |conn| {
        let head = store::organizations::head(conn, slug)?.ok_or_else(|| Error::no_such("organization", slug))?;
        let (mut length, mut last, mut unseen) = (0, String::new(), expected);
        loop {
            let rows = store::audit::after(conn, slug, length, 500)?;
            if rows.is_empty() {
                break;
            }
            for row in rows {
                length += 1;
                if let Some(fault) = fault(&row, length, &last) {
                    return Ok(Verdict::Broken(format!("entry {length} {fault}")));
                }
                unseen = unseen.filter(|expected| !expected.eq_ignore_ascii_case(&row.hash));
                last = row.hash;
            }
        }
        Ok(if (length, &last) != (head.audit_length, &head.audit_head) {
            Verdict::Broken(format!(
                "it ends at entry {length}, which is not the recorded head (entry {})",
                head.audit_length
            ))
        } else if let Some(expected) = unseen {
            Verdict::Broken(format!("no entry has the expected hash {expected}"))
        } else {
            Verdict::Intact(head)
        })
    })
}

fn fault(row: &Row, seq: i64, previous: &str) -> Option<&'static str> {
    if row.seq != seq {
        Some("is missing")
    } else if row.previous_hash != previous {
        Some("does not follow the entry before it")
    } else {
        (row.hash != hash(row)).then_some("was altered")
    }
}
