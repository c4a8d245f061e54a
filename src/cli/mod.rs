//! The command line: one module a command. It acts as the operator.

mod apply;
mod audit;
mod backup;
mod check;
mod convert;
mod demo;
mod export;
mod import;
mod invite;
mod key;
mod report;
mod serve;

use std::{
    io::{self, Write},
    path::Path,
    process::ExitCode,
};

use anyhow::Context;
use clap::{Parser, Subcommand};

use crate::{
    change::{Actor, Change, ChangeSource},
    clock,
    error::{Error, Result},
    model::Slug,
    org_cache::OrgCache,
    store::DatabaseLocation,
    web,
};

const EXAMPLES: &str = "\
Examples:
  rolebook                          Serve on 127.0.0.1:8080 and print a set-up link
  rolebook demo                     Look around five example organizations
  rolebook plan acme.toml           See what a file would change
  rolebook import members people.xlsx --org acme --dry-run
  rolebook check --org acme ada@example.com vehicle.read
  rolebook key create --org acme --name billing-app";

fn examples(commands: &[&str]) -> String {
    commands.iter().fold("Examples:".into(), |text, command| {
        format!("{text}\n  rolebook {command}")
    })
}

/// A self-hosted access-control console. Without a command, it serves.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
struct Cli {
    /// A SQLite file, created when missing, or a postgres:// URL
    #[arg(
        long,
        global = true,
        env = "ROLEBOOK_DATABASE_URL",
        hide_env_values = true,
        default_value = "rolebook.db",
        value_name = "FILE|URL"
    )]
    database: String,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Serve the console and the API
    #[command(after_help = examples(&["serve --listen 0.0.0.0:8080 --public-url https://access.example.com"]))]
    Serve(serve::Args),
    /// Serve the presets with example members, from a throwaway database
    #[command(after_help = examples(&["demo --listen 127.0.0.1:9000"]))]
    Demo(serve::Args),
    /// Show what an organization file would change
    #[command(after_help = examples(&["plan acme.toml", "plan acme.toml --prune"]))]
    Plan(apply::Args),
    /// Make the changes of an organization file, all or none
    #[command(after_help = examples(&["apply acme.toml"]))]
    Apply(apply::Args),
    /// Print an organization as a file
    #[command(after_help = examples(&["export --org acme > acme.toml"]))]
    Export(export::Args),
    /// Import members, roles or direct permissions from a spreadsheet, all or none
    #[command(after_help = examples(&["import members people.xlsx --org acme --dry-run"]))]
    Import(import::Args),
    /// Print a Casbin policy or a Keycloak realm export as an organization file
    #[command(subcommand)]
    #[command(after_help = examples(&["convert casbin policy.csv --model model.conf --org acme > acme.toml", "convert keycloak shop-realm.json --org acme > acme.toml"]))]
    Convert(convert::Command),
    /// Print a decision and why; exit 0 when allowed, 1 when not
    #[command(after_help = examples(&["check --org acme ada@example.com vehicle.read vehicle:17", "check --org acme ada@example.com vehicle.read --at 2031-06-30"]))]
    Check(check::Args),
    /// Print the console's routes, for those who work on Rolebook itself
    #[command(hide = true)]
    Routes,
    /// Manage API keys
    #[command(subcommand)]
    #[command(after_help = examples(&["key create --org acme --name billing-app"]))]
    Key(key::Command),
    /// Print an invitation link; also the way back in after a lock-out
    #[command(after_help = examples(&["invite --org acme --email ada@example.com --role admin"]))]
    Invite(invite::Args),
    /// Check the audit log
    #[command(subcommand)]
    #[command(after_help = examples(&["audit verify --org acme"]))]
    Audit(audit::Command),
    /// Write a consistent copy of all organizations and accounts, also while serving
    #[command(after_help = examples(&["backup nightly.backup"]))]
    Backup(backup::Args),
    /// Read a backup into an empty database, of either kind
    #[command(after_help = examples(&["restore nightly.backup --database restored.db"]))]
    Restore(backup::Args),
}

/// The parser quotes an argument that it does not expect, and a URL may hold a password.
fn parse() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        if !error.use_stderr() {
            error.exit();
        }
        let urls = std::env::args_os().filter_map(|word| word.into_string().ok());
        let secrets = urls
            .filter_map(|word| Some(word.split_once("://")?.1.to_owned()))
            .filter(|rest| rest.contains(['@', '?']));
        eprint!(
            "{}",
            secrets.fold(error.to_string(), |message, secret| message
                .replace(&secret, "…"))
        );
        std::process::exit(2)
    })
}

/// Runs the command that the arguments name.
pub fn main() -> ExitCode {
    run(parse()).unwrap_or_else(|error| {
        for line in error.to_string().lines() {
            eprintln!("error: {line}");
        }
        ExitCode::from(2)
    })
}

fn run(cli: Cli) -> Result<ExitCode> {
    let cache = || OrgCache::open(&cli.database);
    // A mistyped path must not leave an empty database behind where none could be of use.
    let existing = || match DatabaseLocation::parse(&cli.database)?
        .file()
        .is_none_or(|path| Path::new(path).exists())
    {
        true => cache(),
        false => Err(Error::no_such("database", &cli.database)),
    };
    match cli
        .command
        .unwrap_or_else(|| Command::Serve(serve::Args::parse_from(["rolebook"])))
    {
        Command::Check(args) => return check::run(&existing()?, &args),
        Command::Audit(command) => return audit::run(&existing()?, &command),
        Command::Serve(args) => serve::run(cache()?, &args),
        Command::Demo(args) => demo::run(&args),
        Command::Plan(args) => apply::run(&cache()?, &args, true),
        Command::Apply(args) => apply::run(&cache()?, &args, false),
        Command::Export(args) => export::run(&existing()?, &args),
        Command::Import(args) => import::run(&existing()?, &args),
        Command::Convert(command) => convert::run(&command),
        Command::Routes => web::ROUTES
            .iter()
            .try_for_each(|route| print_line(&route.to_string())),
        Command::Backup(args) => backup::run(&existing()?, &args),
        Command::Restore(args) => backup::restore(&cli.database, &args),
        Command::Key(command) => key::run(&existing()?, &command),
        Command::Invite(args) => invite::run(&existing()?, &args),
    }
    .map(|()| ExitCode::SUCCESS)
}

fn operator_change(slug: &Slug, source: ChangeSource) -> Change {
    Change::new(slug, Actor::Operator, source, clock::now())
}

/// Writes a line to standard output. A reader that has had enough, such as `head`, is no error.
fn print_line(text: &str) -> Result<()> {
    match writeln!(io::stdout().lock(), "{}", text.trim_end_matches('\n')) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => Ok(written.context("cannot write to standard output")?),
    }
}
