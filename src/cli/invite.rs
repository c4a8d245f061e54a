//! `rolebook invite`

use jiff::Timestamp;

use super::{operator_change, print_line, serve};
use crate::{
    auth::invitations,
    change::ChangeSource,
    error::{OnField, Result},
    model::{Assignment, Member, Organization, ResourceRef, RoleKey, Slug, Status, email},
    org_cache::OrgCache,
    public_url::PublicUrl,
    store,
};

#[derive(clap::Args)]
pub struct Args {
    #[arg(long, value_name = "SLUG")]
    org: Slug,
    #[arg(long)]
    email: String,
    /// The role's key
    #[arg(long)]
    role: RoleKey,
    /// Where the role is held; TYPE:* for all of a type
    #[arg(long, value_name = "TYPE:ID")]
    at: Option<ResourceRef>,
    /// What the link begins with; by default, the address at which the server last ran
    #[arg(long, env = "ROLEBOOK_PUBLIC_URL", value_name = "URL")]
    public_url: Option<PublicUrl>,
}

pub fn run(cache: &OrgCache, args: &Args) -> Result<()> {
    let issued =
        operator_change(&args.org, ChangeSource::CommandLine).submit(cache, |draft, conn| {
            let member = invitee(draft.org(), args, draft.now)?;
            let id = member.id.clone();
            draft.put(member);
            let last_served =
                store::server::value(conn, serve::LAST_URL)?.and_then(|url| url.parse().ok());
            let base = args
                .public_url
                .clone()
                .or(last_served)
                .unwrap_or_else(|| PublicUrl::plain(serve::DEFAULT_LISTEN));
            Ok(base.invitation(&invitations::issue(draft, conn, &id, "")?))
        })?;
    print_line(&issued.value)
}

fn invitee(org: &Organization, args: &Args, now: Timestamp) -> Result<Member> {
    let mut member = match org.member_by_email(&args.email) {
        Some(known) if known.is_active() => known.clone(),
        Some(known) => Member {
            status: Status::Invited,
            ..known.clone()
        },
        None => {
            let email = email::read(&args.email).on_field("email")?;
            Member {
                id: org.id_for(&email),
                status: Status::Invited,
                ..Member::with_email(&email)
            }
        }
    };
    member.assign(
        Assignment {
            at: args.at.clone(),
            ..Assignment::of(&args.role)
        },
        org,
        now,
    );
    Ok(member)
}
