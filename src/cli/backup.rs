//! `rolebook backup` and `rolebook restore`.

use std::{
    fs::File,
    io::{BufReader, Read},
    path::{Path, PathBuf},
};

use anyhow::Context;

use super::print_line;
use crate::{
    clock,
    error::{Error, Result},
    files::backup::{self, BackupSummary, MARK},
    org_cache::OrgCache,
    store,
};

#[derive(clap::Args)]
pub struct Args {
    /// The backup file
    file: PathBuf,
}

fn report(done: &str, summary: &BackupSummary) -> Result<()> {
    let BackupSummary {
        organizations,
        accounts,
        audit_entries,
        ..
    } = summary;
    print_line(&format!(
        "{done}. Organizations: {organizations}. Accounts: {accounts}. Audit entries: {audit_entries}."
    ))
}

/// The file appears whole or not at all, so a failure leaves an earlier backup of that name as it
/// was.
pub fn run(cache: &OrgCache, Args { file }: &Args) -> Result<()> {
    let name = file.display();
    if file.exists() && !is_backup(file) {
        return Err(Error::Conflict(format!(
            "{name} exists and is not a backup, so it is not replaced."
        )));
    }
    // A wrong --database must not replace last night's backup with one of nothing.
    if store::backup::is_empty(&mut *cache.database.conn()?)? {
        return Err(Error::Conflict(
            "The database is empty, so no backup was written. Check --database.".into(),
        ));
    }
    let folder = file
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    // Such a file is readable by its owner alone.
    let mut partial =
        tempfile::NamedTempFile::new_in(folder).with_context(|| format!("cannot write {name}"))?;
    let summary = backup::write(&mut *cache.database.conn()?, &mut partial, clock::now())?;
    let kept = partial
        .as_file()
        .sync_all()
        .and_then(|()| Ok(partial.persist(file)?));
    kept.with_context(|| format!("cannot write {name}"))?;
    // Not every system can sync a folder.
    _ = File::open(folder).and_then(|folder| folder.sync_all());
    report(&format!("Wrote {name}"), &summary)
}

fn is_backup(file: &Path) -> bool {
    let mut start = [0; MARK.len()];
    file.is_file()
        && File::open(file)
            .and_then(|mut file| file.read_exact(&mut start))
            .is_ok()
        && start == MARK
}

/// The file is checked before the database is so much as created.
pub fn restore(database: &str, Args { file }: &Args) -> Result<()> {
    let open = || {
        File::open(file)
            .map(BufReader::new)
            .with_context(|| format!("cannot read {}", file.display()))
    };
    backup::read(&mut open()?, |_| Ok(()))?;
    let summary = backup::restore(
        &mut *OrgCache::open(database)?.database.conn()?,
        &mut open()?,
    )?;
    report(&format!("Restored {}", file.display()), &summary)
}
