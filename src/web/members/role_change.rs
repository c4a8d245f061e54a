//! Giving, editing and removing one role of a member, from their page or from a resource's.

use crate::{
    change::ChangeOutcome,
    engine::ChangePreview,
    error::Result,
    model::{
        Assignment, EntryId, Member, Organization,
        time::{self, Edge},
    },
    web::common::{
        ConfirmPage, Edit, OrgContext, Reply,
        forms::{
            Text,
            assignment::{AssignmentForm, confinement},
            form,
        },
        widening_caveat,
    },
};

form! {
    pub struct RoleChangeForm {
        assignment: AssignmentForm,
        /// Where a member has one role: what happens when a dated one ends.
        afterwards: Text,
    }
}

impl RoleChangeForm {
    /// The form for editing `held`, or an empty one for a new role.
    pub fn of(ctx: &OrgContext<'_>, held: Option<&Assignment>) -> Self {
        Self {
            assignment: AssignmentForm::of(ctx, held),
            ..Self::default()
        }
    }

    /// The earlier role comes back unless the form says otherwise.
    pub fn goes_back(&self) -> Result<bool> {
        match self.afterwards.value() {
            "" | "back" => Ok(true),
            "nothing" => Ok(false),
            _ => Err(self
                .afterwards
                .invalid("Choose what happens when the role ends.")),
        }
    }
}

/// Gives a member the role `new`, in place of `edited` if there is one.
pub struct RoleChange<'a> {
    pub member: &'a Member,
    pub edited: Option<&'a Assignment>,
    pub new: Assignment,
    /// Whether the earlier role comes back when a dated one ends.
    pub goes_back: bool,
}

impl RoleChange<'_> {
    pub fn preview(&self, ctx: &OrgContext<'_>) -> Result<ChangePreview> {
        self.edit(ctx).preview(ctx)
    }

    pub fn save(&self, ctx: &OrgContext<'_>, onward: String) -> Result<Reply> {
        let done = self.edit(ctx).submit(ctx)?;
        let mut notice = format!(
            "{} holds {}. {}.",
            self.member.name,
            ctx.org().assignment_name(&self.new),
            ctx.names().dates(self.new.window())
        );
        if let Some(resumed) = &done.value {
            notice += &format!(
                " Then they go back to {}.",
                ctx.org().role_name(&resumed.role)
            );
        }
        Ok(Reply::done_with_caveat(
            onward,
            notice,
            self.caveat(ctx, &done),
        ))
    }

    /// Its value is the role that comes back afterwards.
    fn edit<'a>(&'a self, ctx: &'a OrgContext<'_>) -> Edit<'a, Option<Assignment>> {
        Edit::new(move |draft, _| {
            let mut resumed = None;
            draft.edit_member(&self.member.id, |member, org| {
                resumed = self.apply(ctx, member, org);
                Ok(())
            })?;
            Ok(resumed)
        })
        .based_on(EntryId::member(&self.member.id))
    }

    /// Returns the role that comes back after the new one, where a member has one role.
    fn apply(
        &self,
        ctx: &OrgContext<'_>,
        member: &mut Member,
        org: &Organization,
    ) -> Option<Assignment> {
        let new = &self.new;
        let is_temporary = new.until.is_some() && org.is_organization_wide(new);
        // Giving a temporary role again, for other dates, is an edit of it.
        let is_replaced = |held: &&Assignment| {
            (&held.role, &held.at) == (&new.role, &new.at)
                && held.window().overlaps_from(new.window(), ctx.now)
                && member.role_after(held, org).is_some()
        };
        let replaced = member
            .roles
            .iter()
            .find(is_replaced)
            .filter(|_| is_temporary)
            .cloned();
        let edited = self.edited.or(replaced.as_ref());
        let next = edited
            .and_then(|edited| member.role_after(edited, org))
            .filter(|_| is_temporary)
            .cloned();
        if !self.goes_back {
            member.roles.retain(|held| Some(held) != next.as_ref());
        }
        if edited == Some(new) {
            return None;
        }
        // The next role takes the dates that the edited one gives up, unless it would give
        // something sooner.
        if let Some((edited, next)) = edited.zip(next)
            && self.goes_back
            && next.role != new.role
            && !ctx.engine().gives_more(&next, edited)
        {
            member.bring_forward(next, edited, ctx.now);
        }
        let resumed = member
            .resumption_after(new, org, ctx.now)
            .filter(|_| self.goes_back);
        // A role that is edited into another for a while is interrupted, and so must stay.
        let is_interrupted =
            |held: &Assignment| resumed.as_ref().is_some_and(|rest| rest.role == held.role);
        member
            .roles
            .retain(|held| Some(held) != edited || is_interrupted(held));
        member.assign(new.clone(), org, ctx.now);
        if let Some(rest) = &resumed {
            member.assign(rest.clone(), org, ctx.now);
        }
        resumed
    }

    /// Why the saved role does less, or more, than it seems to.
    fn caveat(
        &self,
        ctx: &OrgContext<'_>,
        done: &ChangeOutcome<Option<Assignment>>,
    ) -> Option<String> {
        let mut caveats = Vec::new();
        if self.new.window().has_ended(ctx.now) {
            caveats.push("That date has passed, so it gives nothing.".to_owned());
        } else if let Some(saved) = done.after.org().member(&self.member.id) {
            caveats.extend(gap(ctx, saved));
        }
        caveats.extend(confinement(ctx, &self.new));
        if let Some(resumed) = &done.value
            && confinement(ctx, resumed).is_some()
        {
            let name = ctx.org().role_name(&resumed.role);
            caveats.push(format!("{name} confines their access in the meantime too."));
        }
        caveats.extend(widening_caveat(ctx, done));
        (!caveats.is_empty()).then(|| caveats.join(" "))
    }
}

/// A warning if the member must have one role, and at some time has none.
fn gap(ctx: &OrgContext<'_>, member: &Member) -> Option<String> {
    let from = member.first_gap(ctx.org(), ctx.now)?;
    let when = if from > ctx.now {
        format!("from {}", time::describe_edge(from, Edge::From, &ctx.zone))
    } else {
        "now".into()
    };
    Some(format!(
        "That leaves them with no organization-wide role {when}."
    ))
}

/// Asks, and then takes the role away.
pub fn confirm_removal(
    ctx: &OrgContext<'_>,
    member: &Member,
    held: &Assignment,
    onward: String,
) -> Result<Reply> {
    // The role that a promotion has interrupted comes back at once.
    let is_lesser = |next: &&Assignment| {
        !held.window().has_ended(ctx.now) && !ctx.engine().gives_more(next, held)
    };
    let next = member.role_after(held, ctx.org()).filter(is_lesser);
    let remove_from = |member: &mut Member| match next {
        Some(next) => member.bring_forward(next.clone(), held, ctx.now),
        None => member.roles.retain(|other| other != held),
    };

    let name = ctx.org().assignment_name(held);
    let mut effects = vec![format!(
        "{} loses what {name} gives them, unless they hold it by another route.",
        member.name
    )];
    if let Some(next) = next {
        let next_name = ctx.org().role_name(&next.role);
        effects.push(format!("They go back to {next_name} in its place."));
    }
    if ctx.org().assignments(member).count() == 1 {
        effects.push("They will have no role left.".into());
    } else if ctx.org().is_organization_wide(held) {
        let mut left = member.clone();
        remove_from(&mut left);
        effects.extend(gap(ctx, &left));
    }
    let page = ConfirmPage {
        title: format!("Take {name} from {}?", member.name),
        effects,
        button: "Remove role".into(),
        cancel: onward.clone(),
        ..ConfirmPage::default()
    };
    let edit = Edit::new(|draft, _| {
        draft.edit_member(&member.id, |member, _| {
            remove_from(member);
            Ok(())
        })
    })
    .based_on(EntryId::member(&member.id));
    page.then_submit(ctx, edit, |_| {
        Ok(Reply::done(
            onward,
            format!("{} no longer holds {name}.", member.name),
        ))
    })
}
