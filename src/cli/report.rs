//! What `plan`, `apply` and `import` share: reading their file, showing progress, and printing the
//! changes.

use std::{
    fs::File,
    io::Read,
    path::Path,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use anyhow::Context;
use jiff::tz::TimeZone;

use super::print_line;
use crate::{
    change::{Change, ChangeOutcome, describe},
    clock,
    engine::{Impact, PermissionDelta, Widening},
    error::Result,
    model::{EntryChange, validate},
};

const WIDENINGS_SHOWN: usize = 20;

/// Reads one byte more than `limit`, so that the reader can refuse what is too large.
pub fn read_file(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes));
    read.with_context(|| format!("cannot read {}", path.display()))?;
    Ok(bytes)
}

/// While `work` lasts, says on standard error each second how far the change has come.
pub fn with_progress<T>(change: &Change, work: impl FnOnce() -> T) -> T {
    let (working, finished) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            while finished.recv_timeout(Duration::from_secs(1)) == Err(RecvTimeoutError::Timeout) {
                let writing = change
                    .progress
                    .get()
                    .map(|(written, total)| format!("Writing {written} of {total}"));
                eprintln!("{}", writing.as_deref().unwrap_or("Checking"));
            }
        });
        let _working = working;
        work()
    })
}

pub fn print<T>(done: &ChangeOutcome<T>, dry_run: bool) -> Result<()> {
    validate::warnings(done.after.org(), &done.records)
        .iter()
        .for_each(|doubt| eprintln!("warning: {doubt}"));
    done.warnings
        .iter()
        .for_each(|warning| eprintln!("warning: {}", warning.message));
    done.notes
        .iter()
        .for_each(|note| eprintln!("warning: {note}"));
    let zone = done.after.org().profile.zone();
    // Working out the impact of a large change is slow, so an apply does that only if some access
    // is due to widen.
    let is_wanted = !done.records.is_empty()
        && (dry_run || !done.after.engine.widenings(clock::now()).is_empty());
    let impact = is_wanted.then(|| done.preview().impact);
    let widenings = impact
        .iter()
        .flat_map(|it| Widening::sentences(&it.widenings, WIDENINGS_SHOWN, &zone));
    widenings.for_each(|sentence| eprintln!("warning: {sentence}"));
    let mut lines = Vec::new();
    for record in &done.records {
        lines.extend(describe_record(record, &zone, dry_run)?);
    }
    lines.extend(impact.iter().filter(|_| dry_run).flat_map(describe_impact));
    let count = |verb: &str| {
        done.records
            .iter()
            .filter(|record| record.verb() == verb)
            .count()
    };
    let (slug, created, updated, deleted) = (
        &done.after.org().profile.slug,
        count("create"),
        count("update"),
        count("delete"),
    );
    lines.push(match dry_run {
        _ if done.records.is_empty() => format!("No changes: {slug} matches the file."),
        true => format!(
            "Plan for {slug}: {created} to create, {updated} to change, {deleted} to delete. Nothing was written."
        ),
        false => format!("Applied to {slug}: {created} created, {updated} changed, {deleted} deleted."),
    });
    print_line(&lines.join("\n"))
}

fn describe_impact(impact: &Impact) -> Vec<String> {
    const NAMED: usize = 8;
    let line = |moved: &PermissionDelta| {
        let mark = if moved.permission.dangerous {
            " (dangerous)"
        } else {
            ""
        };
        format!("    {}{mark}: {}", moved.permission.key, moved.names(NAMED))
    };
    let shifts = impact
        .deltas()
        .map(|(verb, shift)| (format!("{}:", shift.summary(verb)), shift.all()));
    let lines = shifts.flat_map(|(summary, moved)| [summary].into_iter().chain(moved.map(line)));
    lines
        .chain(impact.is_empty().then(|| "Nobody's access changes.".into()))
        .collect()
}

/// A plan also spells out what a new entry holds, since that is what its reader must judge.
fn describe_record(record: &EntryChange, zone: &TimeZone, is_plan: bool) -> Result<Vec<String>> {
    let (sign, in_detail) = match (&record.before, &record.after) {
        (None, _) => ('+', is_plan),
        (_, None) => ('-', false),
        _ => ('~', true),
    };
    let mut lines = vec![format!("{sign} {}", record.target)];
    if !in_detail {
        return Ok(lines);
    }
    for difference in describe::differences(
        &serde_json::to_value(&record.before)?,
        &serde_json::to_value(&record.after)?,
        zone,
    ) {
        let describe::Difference {
            field,
            before,
            after,
            is_list,
        } = difference;
        let single = |values: &[String]| values.first().cloned().unwrap_or_else(|| "(none)".into());
        if is_list {
            lines.extend(before.iter().map(|item| format!("    {field}: - {item}")));
            lines.extend(after.iter().map(|item| format!("    {field}: + {item}")));
        } else if record.before.is_some() {
            lines.push(format!(
                "    {field}: {} → {}",
                single(&before),
                single(&after)
            ));
        } else if single(&after) != record.target.key {
            lines.push(format!("    {field}: {}", single(&after)));
        }
    }
    Ok(lines)
}
