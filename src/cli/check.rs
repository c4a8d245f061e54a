//! `rolebook check`

use std::process::ExitCode;

use super::say;
use crate::{
    book::Book,
    clock,
    engine::Reason,
    error::{OnField, Result},
    model::{
        Ref, suggestion,
        time::{self, Edge},
    },
};

#[derive(clap::Args)]
pub struct Args {
    #[arg(long, value_name = "SLUG")]
    org: String,
    /// The member's id
    member: String,
    /// The permission's key
    permission: String,
    /// The resource; without one, the organization itself
    #[arg(value_name = "TYPE:ID")]
    resource: Option<Ref>,
    /// Judge the dates of today's roles and direct permissions at this instant
    #[arg(long, value_name = "RFC3339")]
    at: Option<String>,
}

pub fn run(book: &Book, args: &Args) -> Result<ExitCode> {
    let snapshot = book.current(&mut *book.database.conn()?, &args.org)?;
    let (engine, org) = (&snapshot.engine, snapshot.org());
    let at =
        args.at.as_ref().map(|text| time::parse(text, Edge::From, &org.profile.zone())).transpose().on_field("at")?;
    let question = engine.question(&args.member, &args.permission, args.resource.as_ref());
    let why = engine.explain(&question, at.unwrap_or_else(clock::now));
    let hint = match (why.reason, org.member_by_email(&args.member)) {
        (Reason::UnknownPermission, _) => suggestion(&args.permission, org.permissions.keys().map(AsRef::as_ref)),
        (Reason::UnknownMember, Some(owner)) => format!(" That is the email of “{}”.", owner.id),
        _ => String::new(),
    };
    let (kind, id) = question.resource;
    let may = if why.reason.is_allowed() { "may" } else { "may not" };
    say(&format!("{}: {} {may} use {} on {kind}:{id}", why.reason.name(), args.member, args.permission))?;
    for step in &why.steps {
        say(&format!("{} {}{hint}", if step.decisive { "→" } else { " " }, step.detail))?;
    }
    Ok(ExitCode::from(u8::from(!why.reason.is_allowed())))
}
