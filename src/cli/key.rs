//! `rolebook key`

use super::{operator_change, print_line};
use crate::{
    auth::keys,
    change::ChangeSource,
    error::Result,
    model::{MemberId, Slug},
    org_cache::OrgCache,
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print a new API key. It is shown only this once
    Create {
        #[arg(long, value_name = "SLUG")]
        org: Slug,
        /// What the key is for; unique in the organization
        #[arg(long)]
        name: String,
        /// The member that the key belongs to; it works only while they are active
        #[arg(long, value_name = "ID")]
        member: Option<MemberId>,
    },
}

pub fn run(cache: &OrgCache, command: &Command) -> Result<()> {
    let Command::Create { org, name, member } = command;
    let change = operator_change(org, ChangeSource::CommandLine);
    print_line(
        &change
            .submit(cache, |draft, conn| {
                keys::create(draft, conn, name, member.as_ref(), None)
            })?
            .value,
    )
}
