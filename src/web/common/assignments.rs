//! One assignment in a form, as the pages of members, groups and resources show it.

use super::{Fields, OrgContext, Picker, dates, fingerprint};
use crate::{
    error::{Error, Result},
    model::{Assignment, ResourceRef, Window},
};

pub const INPUTS: &[&str] = &["roles=role", "at", "from", "until"];

pub fn find<'a>(all: &'a [Assignment], id: &str) -> Option<&'a Assignment> {
    all.iter().find(|held| fingerprint(held) == id)
}

/// The one that the path names.
pub fn named<'a>(ctx: &OrgContext<'_>, all: &'a [Assignment]) -> Result<&'a Assignment> {
    find(all, ctx.params.exact("held"))
        .ok_or_else(|| Error::NotFound("That role was changed or removed meanwhile.".into()))
}

/// The form's values for editing `held`; without one, for a new assignment.
pub fn values(ctx: &OrgContext<'_>, held: Option<&Assignment>) -> Fields {
    held.map_or_else(Fields::default, |held| {
        let values = Fields::from([
            ("edit", fingerprint(held).as_str()),
            ("role", &held.role),
            ("at", held.at.as_ref().map_or("", ResourceRef::as_str)),
        ]);
        dates::fill(values, held.window(), &ctx.zone)
    })
}

/// The roles for the form. While an assignment is edited, its own role is among them.
pub fn roles(ctx: &OrgContext<'_>, form: &Fields) -> Picker {
    Picker::roles_to_give(
        ctx,
        if form.has("edit") {
            form.get("role")
        } else {
            ""
        },
        |_| true,
    )
}

pub fn read(ctx: &OrgContext<'_>, edited: Option<&Assignment>) -> Result<Assignment> {
    let role = ctx
        .form
        .optional("role")
        .ok_or_else(|| Error::invalid("role", "Choose a role."))?;
    let Window { from, until } =
        dates::read(ctx, edited.map(Assignment::window).unwrap_or_default())?;
    Ok(Assignment {
        role: ctx.picked_role(role),
        at: ctx.picked_place("at")?,
        from,
        until,
    })
}

/// A warning for a role that takes more away than its place or dates suggest.
pub fn confinement(ctx: &OrgContext<'_>, held: &Assignment) -> Option<String> {
    let label = ctx
        .org()
        .condition_label(ctx.engine().rights(&held.role)?.confines.first()?);
    Some(format!(
        "This role confines all of their access, everywhere, to “{label}”."
    ))
}
