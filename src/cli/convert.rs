//! `rolebook convert`

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::{print_line, report};
use crate::{
    error::Result,
    files::{
        Syntax,
        convert::{MAX_SOURCE_BYTES, casbin, keycloak},
    },
    model::Slug,
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Convert a Casbin policy
    #[command(after_help = super::examples(&["convert casbin policy.csv --model model.conf --org acme > acme.toml"]))]
    Casbin {
        /// The policy's p and g lines, or a CSV dump of Casbin's table
        file: PathBuf,
        /// The model, which says what the policy's fields mean
        #[arg(long, value_name = "FILE")]
        model: Option<PathBuf>,
        #[command(flatten)]
        output: OutputArgs,
    },
    /// Convert a Keycloak realm export
    #[command(after_help = super::examples(&["convert keycloak shop-realm.json --users shop-users-*.json --org acme > acme.toml"]))]
    Keycloak {
        /// The realm's JSON file
        file: PathBuf,
        /// Files of users that were exported beside it
        #[arg(long, value_name = "FILE", num_args = 1..)]
        users: Vec<PathBuf>,
        /// The realm to convert, if the file has several
        #[arg(long, value_name = "NAME")]
        realm: Option<String>,
        #[command(flatten)]
        output: OutputArgs,
    },
}

#[derive(clap::Args)]
pub struct OutputArgs {
    /// The organization that the file is for
    #[arg(long, value_name = "SLUG")]
    org: Slug,
    /// The syntax of the organization file
    #[arg(long, default_value = "toml")]
    format: Syntax,
}

pub fn run(command: &Command) -> Result<()> {
    let read = |path: &Path| report::read_file(path, MAX_SOURCE_BYTES);
    let (conversion, output) = match command {
        Command::Casbin {
            file,
            model,
            output,
        } => {
            let model = model.as_deref().map(read).transpose()?;
            (casbin::convert(&read(file)?, model.as_deref())?, output)
        }
        Command::Keycloak {
            file,
            users,
            realm,
            output,
        } => {
            let users: Vec<Vec<u8>> = users.iter().map(|path| read(path)).try_collect()?;
            (
                keycloak::convert(&read(file)?, &users, realm.as_deref())?,
                output,
            )
        }
    };
    print_line(&conversion.write(&output.org, output.format)?)?;
    eprintln!("{}", conversion.summary());
    for note in conversion.notes() {
        eprintln!("note: {note}");
    }
    eprintln!(
        "If the organization exists, applying this replaces its roles, groups, permissions and members that have the same \
         keys. Run `rolebook plan` first, or convert in the console, which keeps them."
    );
    Ok(())
}
