//! One action on many members: those ticked, or all that match the list's filters.

use itertools::Itertools;

use super::{list, status};
use crate::{
    change::Draft,
    error::{Error, Result},
    model::{Assignment, EntryId, Member, RoleKey, Status},
    requirements::{self, Requirement},
    store::Conn,
    web::common::{
        ConfirmPage, Edit, OrgContext, Picker, Reply, count, fingerprint,
        forms::{List, Text, form},
        picker::Choice,
        some_of,
    },
};

form! {
    pub struct BulkForm {
        operation: Text,
        /// The role to give.
        give: Text,
        /// Empty for the ticked members, or `all` for those that match the filters.
        extent: Text,
        /// The fingerprint of the members as the page that asks has shown them.
        seen: Text,
        ticks as "member": List,
    }
}

impl BulkForm {
    pub fn applies_to_all(&self) -> bool {
        self.extent.is("all")
    }

    pub fn ticked<'a>(&self, ctx: &'a OrgContext<'_>) -> Vec<&'a Member> {
        let ids = self.ticks.all().iter().unique();
        ids.filter_map(|id| ctx.org().member(id)).collect()
    }

    /// What the button of the page that asks posts again.
    fn carried(&self, role: &RoleKey, members: &[&Member]) -> Vec<(String, String)> {
        let seen = fingerprint(&members);
        let choices = [
            (self.operation.name(), self.operation.value()),
            (self.give.name(), role.as_str()),
            (self.extent.name(), self.extent.value()),
            (self.seen.name(), seen.as_str()),
        ];
        let ticks = self
            .ticks
            .all()
            .iter()
            .map(|id| (self.ticks.name(), id.as_str()));
        choices
            .into_iter()
            .chain(ticks)
            .map(|(name, value)| (name.into(), value.into()))
            .collect()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum BulkOperation {
    Assign,
    Suspend,
    Reactivate,
    Remove,
}

impl BulkOperation {
    const ALL: [Self; 4] = [Self::Assign, Self::Suspend, Self::Reactivate, Self::Remove];

    fn from_key(key: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.key() == key)
    }

    fn key(self) -> &'static str {
        match self {
            Self::Assign => "assign",
            Self::Suspend => "suspend",
            Self::Reactivate => "reactivate",
            Self::Remove => "remove",
        }
    }

    fn label(self) -> &'static str {
        match self {
            Self::Assign => "Give a role",
            Self::Suspend => "Suspend",
            Self::Reactivate => "Reactivate",
            Self::Remove => "Remove",
        }
    }

    fn requirement(self) -> Requirement {
        match self {
            Self::Assign => requirements::ASSIGN_ROLES,
            Self::Suspend => requirements::SUSPEND_MEMBERS,
            Self::Reactivate => requirements::EDIT_MEMBERS,
            Self::Remove => requirements::REMOVE_MEMBERS,
        }
    }
}

/// The operations that the visitor may use.
pub fn operations(ctx: &OrgContext<'_>) -> Picker {
    let permitted = BulkOperation::ALL
        .into_iter()
        .filter(|it| ctx.rights().meets(it.requirement()));
    Picker::of(permitted.map(|it| Choice::new(it.key(), it.label()))).or("Choose an action")
}

pub fn submit(ctx: &OrgContext<'_>) -> Result<Reply> {
    ctx.rights().require_meeting(requirements::VIEW_MEMBERS)?;
    let form: BulkForm = ctx.posted();
    let Some(operation) = BulkOperation::from_key(form.operation.value()) else {
        return back_to_list(ctx, "choose an action for the ticked members");
    };
    ctx.rights().require_meeting(operation.requirement())?;
    let members = if form.applies_to_all() {
        list::matching(ctx)
    } else {
        form.ticked(ctx)
    };
    if members.is_empty() {
        return back_to_list(ctx, "tick at least one member");
    }
    let role = ctx.lookup().role(form.give.value());
    if operation == BulkOperation::Assign && role.is_empty() {
        return back_to_list(ctx, "choose the role to give");
    }

    let many = count(members.len(), "member");
    let (button, effect) = wording(ctx, operation, &many, ctx.org().role_name(&role));
    let names = if form.applies_to_all() {
        let names = some_of(members.iter().map(|member| member.name.as_str()));
        format!("All that match the filters: {names}.")
    } else {
        format!("Those ticked: {}.", all_names(&members))
    };
    let page = ConfirmPage {
        title: format!("{button}?"),
        effects: vec![names, effect.into()],
        button,
        cancel: ctx.url(),
        is_harmless: matches!(operation, BulkOperation::Assign | BulkOperation::Reactivate),
        carried: form.carried(&role, &members),
    };
    let edit = Edit::new(|draft, conn| {
        let present: Vec<Option<&Member>> = members
            .iter()
            .map(|member| draft.org().member(&member.id))
            .collect();
        if ConfirmPage::is_confirmed(ctx) && fingerprint(&present) != form.seen.value() {
            return Err(Error::Stale(Vec::new()));
        }
        perform(draft, conn, operation, &members, &role)
    });
    page.then_submit(ctx, edit, |done| {
        let notice = format!("Done: {} of {many} changed.", done.records.len());
        Ok(Reply::done(ctx.url(), notice))
    })
}

/// Shows the list with the visitor's choices, and says which one is missing.
fn back_to_list(ctx: &OrgContext<'_>, advice: &str) -> Result<Reply> {
    let warning = format!("Nothing was changed: {advice}.");
    Ok(ctx.show_again()?.with_warning(warning))
}

/// Some may have been ticked on other pages, so none is left out. Namesakes are told apart.
fn all_names(members: &[&Member]) -> String {
    let name_counts = members.iter().map(|member| &member.name).counts();
    let name = |member: &&Member| match name_counts.get(&member.name) {
        Some(1) => member.name.clone(),
        _ => format!(
            "{} ({})",
            member.name,
            member.email.as_deref().unwrap_or(&member.id)
        ),
    };
    members.iter().map(name).join(", ")
}

/// The text of the button, and what pressing it does.
fn wording(
    ctx: &OrgContext<'_>,
    operation: BulkOperation,
    many: &str,
    role: &str,
) -> (String, &'static str) {
    match operation {
        BulkOperation::Assign if ctx.org().profile.one_role => (
            format!("Give {role} to {many}"),
            "It replaces the role that each has now, and keeps that role's end date.",
        ),
        BulkOperation::Assign => (
            format!("Give {role} to {many}"),
            "They get it with no end date. Anyone who has it keeps their dates.",
        ),
        BulkOperation::Suspend => (
            format!("Suspend {many}"),
            "Every decision about them becomes a refusal until they are reactivated.",
        ),
        BulkOperation::Reactivate => (
            format!("Reactivate {many}"),
            "Those who are suspended get back all that they held. \
            Any who never accepted go back to Invited.",
        ),
        BulkOperation::Remove => (
            format!("Remove {many}"),
            "Their roles, direct permissions, scopes and keys are deleted for good.",
        ),
    }
}

fn perform(
    draft: &mut Draft,
    conn: &mut Conn,
    operation: BulkOperation,
    members: &[&Member],
    role: &RoleKey,
) -> Result<()> {
    if let BulkOperation::Remove = operation {
        draft.delete(
            members
                .iter()
                .map(|member| EntryId::member(&member.id))
                .collect(),
        );
        return Ok(());
    }
    let now = draft.now;
    members.iter().try_for_each(|member| {
        draft.edit_member(&member.id, |member, org| {
            match operation {
                BulkOperation::Assign => member.switch_to_role(Assignment::of(role), org, now),
                BulkOperation::Suspend => member.status = Status::Suspended,
                BulkOperation::Reactivate => {
                    member.status = status::after_reactivation(conn, &org.profile.slug, member)?
                }
                BulkOperation::Remove => {}
            }
            Ok(())
        })
    })
}
