//! One action on many members: those ticked, or all that match the list's filters.

use itertools::Itertools;

use super::{list, status};
use crate::{
    change::Draft,
    error::{Error, Result},
    model::{Action, Assignment, EntryId, Member, Status},
    store::Conn,
    web::common::{
        ConfirmPage, OrgContext, Picker, Reply, count, fingerprint, picker::Choice, some_of,
    },
};

pub const ACTIONS: &[Action] = &[
    Action::MembersEdit,
    Action::MembersOffboard,
    Action::RolesAssign,
    Action::MembersRemove,
];

#[derive(Clone, Copy)]
enum BulkOperation {
    Assign,
    Suspend,
    Reactivate,
    Remove,
}

/// Each with its value and label in the form, and the actions of which it needs one.
const OPERATIONS: [(BulkOperation, &str, &str, &[Action]); 4] = [
    (
        BulkOperation::Assign,
        "assign",
        "Give a role",
        &[Action::RolesAssign],
    ),
    (
        BulkOperation::Suspend,
        "suspend",
        "Suspend",
        status::SUSPENDING,
    ),
    (
        BulkOperation::Reactivate,
        "reactivate",
        "Reactivate",
        &[Action::MembersEdit],
    ),
    (
        BulkOperation::Remove,
        "remove",
        "Remove",
        &[Action::MembersRemove],
    ),
];

pub fn operations(ctx: &OrgContext<'_>) -> Picker {
    let permitted = OPERATIONS
        .iter()
        .filter(|(.., actions)| actions.iter().any(|action| ctx.rights().may(*action)));
    Picker::of(permitted.map(|(_, value, label, _)| Choice::new(value, label)))
        .or("Choose an action")
}

pub fn submit(ctx: &OrgContext<'_>) -> Result<Reply> {
    ctx.rights().require(Action::MembersView)?;
    let Some(&(operation, name, _, actions)) = OPERATIONS
        .iter()
        .find(|(_, value, ..)| *value == ctx.form.get("operation"))
    else {
        return Ok(ctx
            .show_again()?
            .with_warning("Nothing was changed: choose an action for the ticked members."));
    };
    if !actions.iter().any(|action| ctx.rights().may(*action)) {
        ctx.rights().require(actions[0])?;
    }
    let (members, role) = (selection(ctx), ctx.lookup().role(ctx.form.get("give")));
    if members.is_empty() || (matches!(operation, BulkOperation::Assign) && role.is_empty()) {
        let lacking = if members.is_empty() {
            "tick at least one member"
        } else {
            "choose the role to give"
        };
        return Ok(ctx
            .show_again()?
            .with_warning(format!("Nothing was changed: {lacking}.")));
    }
    let (many, seen) = (count(members.len(), "member"), fingerprint(&members));
    let mut carried = vec![
        ("operation", name.into()),
        ("give", role.clone()),
        ("extent", ctx.form.get("extent").into()),
        ("seen", seen),
    ];
    carried.extend(
        ctx.form
            .all("member")
            .iter()
            .map(|id| ("member", id.clone())),
    );
    let (button, effect) = wording(ctx, operation, &many, ctx.org().role_name(&role));
    let names = if ctx.form.get("extent") == "all" {
        format!(
            "All that match the filters: {}.",
            some_of(members.iter().map(|member| member.name.as_str()))
        )
    } else {
        format!("Those ticked: {}.", all_names(&members))
    };
    let is_harmless = matches!(operation, BulkOperation::Assign | BulkOperation::Reactivate);
    ConfirmPage {
        title: format!("{button}?"),
        effects: vec![names, effect.into()],
        button,
        cancel: ctx.url(),
        is_harmless,
        previews: true,
        carried,
    }
    .then(ctx, || {
        let done = ctx.submit(|draft, conn| {
            let present: Vec<Option<&Member>> = members
                .iter()
                .map(|member| draft.org().member(&member.id))
                .collect();
            if ctx.form.has("confirmed") && fingerprint(&present) != ctx.form.get("seen") {
                return Err(Error::Stale(Vec::new()));
            }
            perform(draft, conn, operation, &members, &role)
        })?;
        Ok(Reply::done(
            ctx.url(),
            format!("Done: {} of {many} changed.", done.records.len()),
        ))
    })
}

fn selection<'a>(ctx: &'a OrgContext<'_>) -> Vec<&'a Member> {
    if ctx.form.get("extent") == "all" {
        list::matching(ctx)
    } else {
        ticked(ctx)
    }
}

pub fn ticked<'a>(ctx: &'a OrgContext<'_>) -> Vec<&'a Member> {
    ctx.form
        .all("member")
        .iter()
        .unique()
        .filter_map(|id| ctx.org().member(id))
        .collect()
}

/// Some may have been ticked on other pages, so none is left out. Namesakes are told apart.
fn all_names(members: &[&Member]) -> String {
    let bearers = members.iter().map(|member| &member.name).counts();
    let name = |member: &&Member| match bearers.get(&member.name) {
        Some(1) => member.name.clone(),
        _ => format!(
            "{} ({})",
            member.name,
            member.email.as_ref().unwrap_or(&member.id)
        ),
    };
    members.iter().map(name).join(", ")
}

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
            "Those who are suspended get back all that they held. Any who never accepted go back to Invited.",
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
    role: &str,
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
                    member.status = status::resumed(conn, &org.profile.slug, member)?
                }
                BulkOperation::Remove => {}
            }
            Ok(())
        })
    })
}
