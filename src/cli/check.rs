//! `rolebook check`

use std::process::ExitCode;

use super::print_line;
use crate::{
    clock,
    engine::{Reason, console_access::MANAGES},
    error::{OnField, Result},
    model::{Action, MemberId, PermissionKey, ResourceRef, Slug, suggestion, time},
    org_cache::OrgCache,
};

#[derive(clap::Args)]
pub struct Args {
    #[arg(long, value_name = "SLUG")]
    org: Slug,
    /// The member's id
    member: MemberId,
    /// The permission's key
    permission: PermissionKey,
    /// The resource; without one, the organization itself
    #[arg(value_name = "TYPE:ID")]
    resource: Option<ResourceRef>,
    /// Answer for this instant: a past one from the audit log, a future one from today's dates. A
    /// date means its close
    #[arg(long, value_name = "RFC3339")]
    at: Option<String>,
    /// Read PERMISSION as a console action or the managing of a role, such as members.view or
    /// manages:technician
    #[arg(long)]
    console: bool,
}

pub fn run(cache: &OrgCache, args: &Args) -> Result<ExitCode> {
    let snapshot = cache.current(&mut *cache.database.conn()?, &args.org)?;
    let (now, zone) = (clock::now(), snapshot.org().profile.zone());
    let at = args
        .at
        .as_ref()
        .map_or(Ok(now), |text| time::parse_moment(text, &zone))
        .on_field("at")?;
    let engine = cache.as_of(&snapshot, at, now)?;
    let org = engine.org();
    let question = engine.question(&args.member, &args.permission, args.resource.as_ref());
    let why = if args.console {
        engine.explain_action(&args.member, &args.permission, args.resource.as_ref(), at)
    } else {
        engine.explain(&question, at)
    };
    let hint = match (why.reason, org.member_by_email(&args.member)) {
        (Reason::UnknownPermission, _) if args.console => String::new(),
        (Reason::UnknownPermission, _) if Action::from_key(&args.permission).is_some() => {
            " To ask about the console action of that name, add --console.".into()
        }
        (Reason::UnknownPermission, _) => {
            suggestion(&args.permission, org.permissions.keys().map(AsRef::as_ref))
        }
        (Reason::UnknownMember, Some(owner)) => format!(" That is the email of “{}”.", owner.id),
        _ => String::new(),
    };
    let (kind, id) = question.resource;
    let (may, manages) = if why.reason.is_allowed() {
        ("may", "manages")
    } else {
        ("may not", "does not manage")
    };
    let answer = match (args.console, args.permission.strip_prefix(MANAGES)) {
        (true, Some(role)) => format!("{manages} the role {role}"),
        (true, None) => format!("{may} use the console action {}", args.permission),
        (false, _) => format!("{may} use {}", args.permission),
    };
    print_line(&format!(
        "{}: {} {answer} on {kind}:{id}",
        why.reason.name(),
        args.member
    ))?;
    for step in &why.steps {
        print_line(&format!(
            "{} {}{hint}",
            if step.decisive { "→" } else { " " },
            step.detail
        ))?;
    }
    Ok(ExitCode::from(u8::from(!why.reason.is_allowed())))
}
