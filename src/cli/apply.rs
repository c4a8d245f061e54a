//! `rolebook plan` and `rolebook apply`.

use std::path::PathBuf;

use super::{operator_change, report};
use crate::{
    change::{Change, ChangeSource},
    error::{Error, Guard, Result},
    files::{self, Document},
    org_cache::OrgCache,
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

pub fn run(cache: &OrgCache, args: &Args, dry_run: bool) -> Result<()> {
    let document = Document::read(
        &args.file.display().to_string(),
        &report::read_file(&args.file, files::MAX_FILE_BYTES)?,
    )?;
    let change = Change {
        may_create: true,
        dry_run,
        ..operator_change(document.slug(), ChangeSource::File)
    };
    let options = files::ApplyOptions {
        prune: args.prune,
        lift_confinement: args.lift_confinement,
    };
    let done = report::with_progress(&change, || files::apply(cache, &change, &document, options))
        .map_err(|error| match error {
            Error::Refused(Guard::Widening, message) => Error::Refused(
                Guard::Widening,
                format!("{message} Give the member scopes = \"all\", or pass --lift-confinement."),
            ),
            other => other,
        })?;
    report::print(&done, dry_run)
}
