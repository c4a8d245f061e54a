//! The backup file: a header, one row of the database a line as JSON, and last the SHA-256 of all
//! before it.

use std::io::{BufRead, BufWriter, Read, Write};

use anyhow::Context;
use jiff::Timestamp;
use serde::Deserialize;
use serde_json::json;
use sha2::{Digest, Sha256};

use crate::{
    error::{Error, Result},
    store::{self, Conn, backup::BackupRow},
};

/// Format 2 adds who made keys, which links were mailed, and exposed sign-ins.
/// Format 3 adds SCIM aliases, mapped attributes, notes on provisioning, three sign-on settings,
/// and links that change an email.
const FORMAT: u32 = 3;

/// How every backup begins.
pub const MARK: &[u8] = br#"{"rolebook_backup":"#;

/// A damaged file may have lost its line breaks.
const MAX_LINE_LENGTH: u64 = 512 << 20;

#[derive(Deserialize)]
struct BackupHeader {
    rolebook_backup: u32,
}

#[derive(Default)]
pub struct BackupSummary {
    pub format: u32,
    pub organizations: usize,
    pub accounts: usize,
    pub audit_entries: usize,
}

impl BackupSummary {
    fn count(&mut self, row: &BackupRow) {
        match row {
            BackupRow::Organization(_) => self.organizations += 1,
            BackupRow::Account(_) => self.accounts += 1,
            BackupRow::AuditEntry(_) => self.audit_entries += 1,
            _ => {}
        }
    }
}

fn seal(digest: Sha256) -> String {
    json!({ "sha256": hex::encode(digest.finalize()) }).to_string()
}

/// The database at one moment, while others go on writing to it.
pub fn write(conn: &mut Conn, out: &mut dyn Write, now: Timestamp) -> Result<BackupSummary> {
    let (mut out, mut digest, mut summary) =
        (BufWriter::new(out), Sha256::new(), BackupSummary::default());
    let mut line = |json: String| {
        digest.update(&json);
        Ok::<_, Error>(writeln!(out, "{json}").context("cannot write the backup")?)
    };
    line(json!({ "rolebook_backup": FORMAT, "made_at": now }).to_string())?;
    store::in_read_snapshot(conn, |conn| {
        store::backup::each(conn, |row| {
            summary.count(&row);
            line(serde_json::to_string(&row)?)
        })
    })?;
    writeln!(out, "{}", seal(digest))
        .and_then(|()| out.flush())
        .context("cannot write the backup")?;
    Ok(summary)
}

/// Calls `take` with each row. Only the end shows that they were all there, and unaltered.
pub fn read(
    from: &mut dyn BufRead,
    mut take: impl FnMut(&BackupRow) -> Result<()>,
) -> Result<BackupSummary> {
    let refuse = |cause: &str| Error::invalid("file", format!("{cause} Nothing was restored."));
    let mut next = |longest: u64| {
        let mut line = Vec::new();
        from.take(longest)
            .read_until(b'\n', &mut line)
            .context("cannot read the backup")?;
        line.truncate(line.trim_ascii_end().len());
        Ok::<_, Error>(line)
    };
    let first = next(1024)?;
    let header: BackupHeader = serde_json::from_slice(&first)
        .map_err(|_| refuse("This is not a backup made by Rolebook."))?;
    if header.rolebook_backup > FORMAT {
        return Err(refuse(
            "This backup was made by a newer version of Rolebook.",
        ));
    }
    let (mut digest, mut summary) = (
        Sha256::new_with_prefix(&first),
        BackupSummary {
            format: header.rolebook_backup,
            ..BackupSummary::default()
        },
    );
    for number in 2.. {
        let line = next(MAX_LINE_LENGTH)?;
        let Ok(row) = serde_json::from_slice(&line) else {
            return match (line == seal(digest).as_bytes(), next(1)?.is_empty()) {
                (true, true) => Ok(summary),
                (false, true) if !line.starts_with(br#"{"sha256""#) || !line.ends_with(b"}") => {
                    Err(refuse("The backup is cut short."))
                }
                (false, true) => Err(refuse(
                    "The backup is damaged: its checksum does not match.",
                )),
                (_, false) => Err(refuse(&format!("The backup is damaged at line {number}."))),
            };
        };
        digest.update(&line);
        summary.count(&row);
        take(&row)?;
    }
    Err(refuse("The backup has no end."))
}

/// All of it, or nothing.
pub fn restore(conn: &mut Conn, from: &mut dyn BufRead) -> Result<BackupSummary> {
    store::server::with_lock(conn, |conn| {
        if !store::backup::is_empty(conn)? {
            return Err(Error::Conflict(
                "The database is not empty. Restore into a new one, named with --database.".into(),
            ));
        }
        // A link that a server printed for the empty database must not make a second operator.
        store::links::void_set_up(conn)?;
        let summary = read(from, |row| Ok(store::backup::insert(conn, row)?))?;
        store::backup::derive(conn)?;
        if summary.format == 1 {
            store::exposures::recover(conn)?;
        }
        Ok(summary)
    })
}
