//! `rolebook plan` and `rolebook apply`.

use std::{fs::File, io::Read, path::PathBuf};

use anyhow::Context;
use jiff::tz::TimeZone;

use super::{operator_change, say};
use crate::{
    book::Book,
    change::{Change, Source, describe},
    error::{Error, Guard, Result},
    files::{self, Document},
    model::{Record, validate},
};

#[derive(clap::Args)]
pub struct Args {
    /// An organization file, TOML or JSON
    file: PathBuf,
    /// Also delete what the file does not name, in the sections that it has
    #[arg(long)]
    prune: bool,
    /// Allow taking a confining role from members who keep other access
    #[arg(long)]
    lift_confinement: bool,
}

pub fn run(book: &Book, args: &Args, dry_run: bool) -> Result<()> {
    let (name, mut bytes) = (args.file.display().to_string(), Vec::new());
    let read = File::open(&args.file).and_then(|file| file.take(files::LARGEST_FILE + 1).read_to_end(&mut bytes));
    read.with_context(|| format!("cannot read {name}"))?;
    let document = Document::read(&name, &bytes)?;
    let change = Change { may_create: true, dry_run, ..operator_change(document.slug(), Source::File) };
    let options = files::Options { prune: args.prune, lift_confinement: args.lift_confinement };
    let done = files::apply(book, &change, &document, options).map_err(|error| match error {
        Error::Refused(Guard::Widening, message) => Error::Refused(
            Guard::Widening,
            format!("{message} Give the member scopes = \"all\", or pass --lift-confinement."),
        ),
        other => other,
    })?;
    validate::doubts(done.after.org(), &done.records).iter().for_each(|doubt| eprintln!("warning: {doubt}"));
    let zone = done.after.org().profile.zone();
    let mut lines = Vec::new();
    for record in &done.records {
        lines.extend(describe_record(record, &zone, dry_run)?);
    }
    let count = |verb: &str| done.records.iter().filter(|record| record.verb() == verb).count();
    let (slug, created, updated, deleted) = (document.slug(), count("create"), count("update"), count("delete"));
    lines.push(match dry_run {
        _ if done.records.is_empty() => format!("No changes: {slug} matches the file."),
        true => format!(
            "Plan for {slug}: {created} to create, {updated} to change, {deleted} to delete. Nothing was written."
        ),
        false => format!("Applied to {slug}: {created} created, {updated} changed, {deleted} deleted."),
    });
    say(&lines.join("\n"))
}

/// A plan also spells out what a new entry holds, since that is what its reader must judge.
fn describe_record(record: &Record, zone: &TimeZone, is_plan: bool) -> Result<Vec<String>> {
    let (sign, in_detail) = match (&record.before, &record.after) {
        (None, _) => ('+', is_plan),
        (_, None) => ('-', false),
        _ => ('~', true),
    };
    let mut lines = vec![format!("{sign} {}", record.target)];
    if !in_detail {
        return Ok(lines);
    }
    for difference in
        describe::differences(&serde_json::to_value(&record.before)?, &serde_json::to_value(&record.after)?, zone)
    {
        let describe::Difference { field, before, after, is_list } = difference;
        let single = |values: &[String]| values.first().cloned().unwrap_or_else(|| "(none)".into());
        if is_list {
            lines.extend(before.iter().map(|item| format!("    {field}: - {item}")));
            lines.extend(after.iter().map(|item| format!("    {field}: + {item}")));
        } else if record.before.is_some() {
            lines.push(format!("    {field}: {} → {}", single(&before), single(&after)));
        } else if single(&after) != record.target.key {
            lines.push(format!("    {field}: {}", single(&after)));
        }
    }
    Ok(lines)
}
