//! `rolebook audit`

use std::process::ExitCode;

use super::print_line;
use crate::{
    error::Result,
    model::Slug,
    org_cache::OrgCache,
    oversight::verify::{self, Finding},
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Check the hash chain, compare what is stored with the log, and print the head; exit 1 when
    /// they disagree
    Verify {
        #[arg(long, value_name = "SLUG")]
        org: Slug,
        /// A head printed earlier, which must still be in the chain
        #[arg(long, value_name = "HASH", value_parser = whole_hash)]
        expect: Option<String>,
    },
}

/// A part of one would be reported as a broken chain.
fn whole_hash(text: &str) -> Result<String, &'static str> {
    hex::decode(text)
        .ok()
        .filter(|bytes| bytes.len() == 32)
        .map(hex::encode)
        .ok_or("write the whole hash, which has 64 hex digits")
}

pub fn run(cache: &OrgCache, command: &Command) -> Result<ExitCode> {
    let Command::Verify { org, expect } = command;
    match verify::organization(&mut *cache.database.conn()?, org, expect.as_deref())? {
        Finding::Intact(head) => {
            print_line(&format!(
                "The audit log of {org} is intact: {} entries, head {}",
                head.audit_length, head.audit_head
            ))?;
            Ok(ExitCode::SUCCESS)
        }
        Finding::Broken(fault) => {
            print_line(&format!("The audit log of {org} is broken: {fault}."))?;
            Ok(ExitCode::FAILURE)
        }
        Finding::Differs(differences) => {
            print_line(&format!(
                "The audit log of {org} has a sound chain, but does not match what is stored:"
            ))?;
            differences
                .lines()
                .try_for_each(|line| print_line(&format!("- {line}")))?;
            Ok(ExitCode::FAILURE)
        }
    }
}
