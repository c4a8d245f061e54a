//! `rolebook export`

use super::print_line;
use crate::{
    error::Result,
    files::{self, Syntax},
    model::Slug,
    org_cache::OrgCache,
};

#[derive(clap::Args)]
pub struct Args {
    #[arg(long, value_name = "SLUG")]
    org: Slug,
    #[arg(long, default_value = "toml")]
    format: Syntax,
}

pub fn run(cache: &OrgCache, args: &Args) -> Result<()> {
    let snapshot = cache.current(&mut *cache.database.conn()?, &args.org)?;
    print_line(&files::export(snapshot.org(), args.format)?)
}
