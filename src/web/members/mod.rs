//! Admin > Members: the list, and a member's page with its tabs.

pub mod assignments;
pub mod bulk;
pub mod details;
pub mod grid;
pub mod in_place;
pub mod invite;
pub mod list;
pub mod overrides;
pub mod scopes;
pub mod sign_in;
pub mod starting_point;
pub mod status;

use askama::Template;

use super::common::{NavLink, OrgContext, Reply, history::History, urls};
use crate::{
    auth::email_changes,
    change::{self, Draft},
    error::Result,
    model::{Action, EntryId, Member, MemberKind, Status, email},
    store,
};

/// The top of every tab of a member's page.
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
        let sees_access = ctx.rights().may(Action::AccessView);
        let tabs = [
            ("Roles", "", ctx.rights().may(Action::MembersView)),
            (
                "Direct permissions",
                "permissions",
                sees_access || ctx.rights().may(Action::OverridesEdit),
            ),
            (
                "Scopes",
                "scopes",
                sees_access || ctx.rights().may_edit_scopes(&member.id),
            ),
            ("Effective access", "access", sees_access),
            ("History", "history", ctx.rights().may(Action::AuditView)),
        ];
        Ok(Self {
            member,
            tabs: ctx.nav().tabs("members", &member.id, &tabs),
            sign_in,
            can_be_invited: member.kind == MemberKind::Person
                && member.email.is_some()
                && (member.status == Status::Invited || (member.is_active() && account.is_none()))
                && ctx.rights().may(Action::MembersInvite)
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
        let (may_edit, is_suspended) = (
            ctx.rights().may(Action::MembersEdit),
            self.member.status == Status::Suspended,
        );
        let oversees = change::may_oversee(
            ctx.engine(),
            &ctx.me.id,
            self.member,
            Action::MembersResetPassword,
            ctx.now,
        )
        .is_ok();
        let member = self.member;
        let may_become = |changed: Member| goes_through(ctx, |draft| draft.put(changed));
        let may_set = |status: Status| {
            may_become(Member {
                status,
                ..member.clone()
            })
        };
        let other_name = if member.name == "A" { "B" } else { "A" };
        let may_suspend = status::SUSPENDING
            .iter()
            .any(|action| ctx.rights().may(*action));
        let may_remove =
            || goes_through(ctx, |draft| draft.delete(vec![EntryId::member(&member.id)]));
        let all = [
            (
                "Edit details",
                "edit",
                may_edit
                    && may_become(Member {
                        name: other_name.into(),
                        ..member.clone()
                    }),
            ),
            (
                "Move sign-in to the new email",
                "move-sign-in",
                may_edit
                    && self.signs_in_with_old_email
                    && goes_through(ctx, |draft| draft.hand_over(&member.id)),
            ),
            (
                "View as",
                "view-as",
                ctx.rights().require_viewing_as(self.member).is_ok(),
            ),
            (
                "Reset password",
                "reset-password",
                oversees && self.has_account && self.member.id != ctx.me.id,
            ),
            (
                "Forget sign-on",
                "forget-sign-on",
                oversees && self.has_identity,
            ),
            (
                "End sessions",
                "end-sessions",
                oversees && (self.has_account || self.has_identity),
            ),
            (
                "Suspend",
                "suspend",
                may_suspend && !is_suspended && may_set(Status::Suspended),
            ),
            (
                "Reactivate",
                "reactivate",
                may_edit && is_suspended && may_set(Status::Active),
            ),
            (
                "Remove",
                "remove",
                ctx.rights().may(Action::MembersRemove) && may_remove(),
            ),
        ];
        let offered = all.into_iter().filter(|(.., is_offered)| *is_offered);
        let takes_keys = self.member.kind == MemberKind::Service && ctx.rights().has_full_access();
        let key = takes_keys.then(|| {
            (
                "Create an API key",
                urls::with_query(&ctx.urls().page("keys"), "member", &self.member.id),
            )
        });
        key.into_iter()
            .chain(
                offered.map(|(label, path, _)| (label, ctx.urls().member(&self.member.id, path))),
            )
            .collect()
    }
}

/// Whether the guards would let the visitor make this edit. An admin is offered every step, and told why if one fails.
fn goes_through(ctx: &OrgContext<'_>, edit: impl FnOnce(&mut Draft)) -> bool {
    ctx.rights().has_lasting_full_access()
        || change::would_accept(ctx.engine(), &ctx.me.id, ctx.now, edit)
}

#[derive(Template)]
#[template(path = "members/history.html")]
struct HistoryPage<'a> {
    ctx: &'a OrgContext<'a>,
    header: MemberHeader<'a>,
    history: History,
}

pub fn history(ctx: &OrgContext<'_>) -> Result<Reply> {
    let header = MemberHeader::new(ctx)?;
    Reply::html(&HistoryPage {
        ctx,
        history: History::of(ctx, &EntryId::member(&header.member.id))?,
        header,
    })
}
