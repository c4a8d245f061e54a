//! The top of every tab of a member's page: who they are, the tabs and the Manage menu.

use super::starting_point;
use crate::{
    auth::email_changes,
    change::{self, Draft},
    error::Result,
    model::{Action, EntryId, Member, MemberKind, Status, email},
    requirements, store,
    web::common::{NavLink, OrgContext, urls},
};

const TABS: &[(&str, &str)] = &[
    ("Roles", ""),
    ("Direct permissions", "permissions"),
    ("Scopes", "scopes"),
    ("Effective access", "access"),
    ("History", "history"),
];

pub struct MemberHeader<'a> {
    pub member: &'a Member,
    pub tabs: Vec<NavLink>,
    /// Whether and how they can get into the console.
    pub sign_in: String,
    pub can_be_invited: bool,
    /// They have yet to join, and their link has ended or expired.
    pub needs_new_link: bool,
    pub is_restricted: bool,
    has_account: bool,
    has_identity: bool,
    signs_in_with_old_email: bool,
}

impl<'a> MemberHeader<'a> {
    pub fn new(ctx: &'a OrgContext<'_>) -> Result<Self> {
        let member = ctx.member()?;
        let account = ctx.read(|conn| store::accounts::of_member(conn, ctx.slug(), &member.id))?;
        let expiry = ctx
            .read(|conn| store::links::invitation_expiry(conn, ctx.slug(), &member.id))?
            .map(store::instant);
        let has_identity = ctx
            .read(|conn| store::identities::of_member(conn, ctx.slug(), &member.id))?
            .is_some();
        let sign_in = match (&account, expiry) {
            _ if member.kind == MemberKind::Service => "Service".into(),
            _ if member.status == Status::Suspended => "Cannot sign in".into(),
            (Some(_), _) if has_identity => "Single sign-on, and a password".into(),
            _ if has_identity => "Single sign-on".into(),
            (Some(account), _)
                if member
                    .email
                    .as_ref()
                    .is_some_and(|own| email::same(own, &account.email)) =>
            {
                "Can sign in".into()
            }
            (Some(account), _) => format!("Signs in as {}", account.email),
            (None, Some(expiry)) if expiry > ctx.now => {
                format!("Invitation open until {}", ctx.names().time(expiry))
            }
            (None, Some(_)) => "Invitation expired".into(),
            (None, None) => "No console sign-in".into(),
        };
        Ok(Self {
            member,
            tabs: ctx.nav().tabs("members", &member.id, TABS),
            sign_in,
            can_be_invited: member.kind == MemberKind::Person
                && member.email.is_some()
                && (member.status == Status::Invited || (member.is_active() && account.is_none()))
                && ctx.rights().meets(requirements::INVITE_MEMBERS)
                && goes_through(ctx, |draft| draft.invite(&member.id)),
            needs_new_link: member.status == Status::Invited
                && expiry.is_none_or(|expiry| expiry <= ctx.now),
            is_restricted: ctx.engine().is_restricted(member),
            has_account: account.is_some(),
            has_identity,
            signs_in_with_old_email: account
                .is_some_and(|it| email_changes::new_email(member, &it).is_some()),
        })
    }

    /// The labels and URLs of what the visitor may do to this member.
    pub fn actions(&self, ctx: &OrgContext<'_>) -> Vec<(&'static str, String)> {
        let member = self.member;
        let is_suspended = member.status == Status::Suspended;
        let resetting = Action::MembersResetPassword;
        let oversees =
            change::may_oversee(ctx.engine(), &ctx.me.id, member, resetting, ctx.now).is_ok();
        let may_change = |edit: &dyn Fn(&mut Member)| {
            let mut changed = member.clone();
            edit(&mut changed);
            goes_through(ctx, |draft| draft.put(changed))
        };
        let other_name = if member.name == "A" { "B" } else { "A" };

        let mut actions = Vec::new();
        if member.kind == MemberKind::Service
            && let Some(keys) = ctx.urls().page_if_open("keys")
        {
            let url = urls::with_query(&keys, "member", &member.id);
            actions.push(("Create an API key", url));
        }
        // Asking the guards costs more than asking the route table, so they are asked last.
        let mut offer = |label: &'static str, path: &str, is_possible: &dyn Fn() -> bool| {
            let url = ctx.urls().member(&member.id, path);
            if ctx.rights().may_open(&url) && is_possible() {
                actions.push((label, url));
            }
        };
        offer("Edit details", "edit", &|| {
            may_change(&|it| it.name = other_name.into())
        });
        offer("Move sign-in to the new email", "move-sign-in", &|| {
            self.signs_in_with_old_email && goes_through(ctx, |draft| draft.hand_over(&member.id))
        });
        offer("View as", "view-as", &|| {
            ctx.rights().require_viewing_as(member).is_ok()
        });
        offer("Reset password", "reset-password", &|| {
            oversees && self.has_account && member.id != ctx.me.id
        });
        offer("Forget sign-on", "forget-sign-on", &|| {
            oversees && self.has_identity
        });
        offer("End sessions", "end-sessions", &|| {
            oversees && (self.has_account || self.has_identity)
        });
        offer("Suspend", "suspend", &|| {
            !is_suspended && may_change(&|it| it.status = Status::Suspended)
        });
        offer("Reactivate", "reactivate", &|| {
            is_suspended && may_change(&|it| it.status = Status::Active)
        });
        offer("Remove", "remove", &|| {
            goes_through(ctx, |draft| draft.delete(vec![EntryId::member(&member.id)]))
        });
        actions
    }

    /// The names and URLs of the starting points that the visitor may give this member.
    pub fn starting_points(&self, ctx: &OrgContext<'_>) -> Vec<(String, String)> {
        starting_point::for_members(ctx)
            .map(|point| {
                let path = format!("permissions/start/{}", urls::segment(&point.key));
                (
                    point.name.clone(),
                    ctx.urls().member(&self.member.id, &path),
                )
            })
            .filter(|(_, url)| ctx.rights().may_open(url))
            .collect()
    }
}

/// Whether the guards would let the visitor make this edit. An admin is offered every step, and
/// told why if one fails.
fn goes_through(ctx: &OrgContext<'_>, edit: impl FnOnce(&mut Draft)) -> bool {
    ctx.rights().has_lasting_full_access()
        || change::would_accept(ctx.engine(), &ctx.me.id, ctx.now, edit)
}
