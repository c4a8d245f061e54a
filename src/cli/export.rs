//! `rolebook export`

use super::say;
use crate::{
    book::OrgCache,
    error::Result,
    files::{self, Syntax},
};

#[derive(clap::Args)]
pub struct Args {
    #[arg(long, value_name = "SLUG")]
    org: String,
    #[arg(long, default_value = "toml")]
    format: Syntax,
}

pub fn run(book: &OrgCache, args: &Args) -> Result<()> {
    let snapshot = book.current(&mut *book.database.conn()?, &args.org)?;
    say(&files::export(snapshot.org(), args.format)?)
}
