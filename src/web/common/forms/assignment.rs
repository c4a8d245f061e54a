//! One assignment in a form, as the pages of members, groups and resources show it.

use super::{DateRange, Text, form};
use crate::{
    error::{Error, Result},
    model::{Assignment, ResourceRef, Window},
    web::common::{OrgContext, Picker, fingerprint},
};

form! {
    pub struct AssignmentForm {
        /// The fingerprint of the assignment that is being edited, if any.
        edit: Text,
        role: Text => ["roles"],
        at: Text,
        dates: DateRange,
    }
}

impl AssignmentForm {
    /// The form for editing `held`, or an empty one for a new assignment.
    pub fn of(ctx: &OrgContext<'_>, held: Option<&Assignment>) -> Self {
        let mut form = Self::default();
        if let Some(held) = held {
            form.edit.set(fingerprint(held));
            form.role.set(&held.role);
            form.at
                .set(held.at.as_ref().map_or("", ResourceRef::as_str));
            form.dates.fill(held.window(), &ctx.zone);
        }
        form
    }

    /// The assignment that `edit` names.
    pub fn edited<'a>(&self, all: &'a [Assignment]) -> Option<&'a Assignment> {
        find(all, self.edit.value())
    }

    /// The roles to offer. While an assignment is edited, its own role is among them.
    pub fn roles(&self, ctx: &OrgContext<'_>) -> Picker {
        let shown = if self.edit.is_set() {
            self.role.value()
        } else {
            ""
        };
        Picker::roles_to_give(ctx, shown, |_| true)
    }

    pub fn assignment(
        &self,
        ctx: &OrgContext<'_>,
        edited: Option<&Assignment>,
    ) -> Result<Assignment> {
        let role = self.role.required("Choose a role.")?;
        let stored = edited.map(Assignment::window).unwrap_or_default();
        let Window { from, until } = self.dates.window(ctx, stored)?;
        Ok(Assignment {
            role: ctx.lookup().role(role),
            at: ctx.lookup().place(&self.at)?,
            from,
            until,
        })
    }
}

pub fn find<'a>(all: &'a [Assignment], id: &str) -> Option<&'a Assignment> {
    all.iter().find(|held| fingerprint(held) == id)
}

/// The assignment that the path names.
pub fn named<'a>(ctx: &OrgContext<'_>, all: &'a [Assignment]) -> Result<&'a Assignment> {
    find(all, ctx.params.held.exact())
        .ok_or_else(|| Error::NotFound("That role was changed or removed meanwhile.".into()))
}

/// A warning for a role that takes more away than its place or dates suggest.
pub fn confinement(ctx: &OrgContext<'_>, held: &Assignment) -> Option<String> {
    let condition = ctx.engine().rights(&held.role)?.confines.first()?;
    let label = ctx.org().condition_label(condition);
    Some(format!(
        "This role confines all of their access, everywhere, to “{label}”."
    ))
}
