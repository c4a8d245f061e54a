//! The downloads. Each holds what its page lists under the same filters, over all pages.

mod access;
mod logs;

use anyhow::Context;

pub use self::{
    access::{access, holders},
    logs::{audit, sign_ins},
};
use super::{
    common::{
        OrgContext, Reply, exports,
        forms::{Text, form},
    },
    matrix, members, roles,
};
use crate::{
    error::Result,
    files::{self, Syntax, tables::export},
    model::{Action, Member},
};

pub fn members(ctx: &OrgContext<'_>) -> Result<Reply> {
    let rights = ctx.rights();
    let with_scopes = rights.may(Action::AccessView) || rights.may(Action::AccessExport);
    exports::send(ctx, "members", "csv", |out| {
        export::members(out, &members::list::matching(ctx), with_scopes, &ctx.zone)
    })
}

/// The member that the path names, or else those of the list.
fn chosen_members<'a>(ctx: &'a OrgContext<'_>) -> Result<Vec<&'a Member>> {
    if ctx.params.id.is_set() {
        Ok(vec![ctx.member()?])
    } else {
        Ok(members::list::matching(ctx))
    }
}

pub fn overrides(ctx: &OrgContext<'_>) -> Result<Reply> {
    let members = chosen_members(ctx)?;
    exports::send(ctx, "direct permissions", "csv", |out| {
        export::grants(out, &members, &ctx.zone)
    })
}

pub fn roles(ctx: &OrgContext<'_>) -> Result<Reply> {
    exports::send(ctx, "roles", "csv", |out| {
        export::roles(out, &roles::list::matching(ctx))
    })
}

pub fn matrix_as_csv(ctx: &OrgContext<'_>) -> Result<Reply> {
    let ctx = &ctx.moment().asked_for()?;
    exports::send(ctx, "matrix", "csv", |out| matrix::selection(ctx).csv(out))
}

pub fn matrix_as_workbook(ctx: &OrgContext<'_>) -> Result<Reply> {
    let ctx = &ctx.moment().asked_for()?;
    let workbook = matrix::selection(ctx).workbook()?;
    exports::send(ctx, "matrix", "xlsx", |out| {
        Ok(out.write_all(&workbook).context("the download stopped")?)
    })
}

pub fn matrix_as_markdown(ctx: &OrgContext<'_>) -> Result<Reply> {
    let ctx = &ctx.moment().asked_for()?;
    exports::send(ctx, "matrix", "md", |out| {
        matrix::selection(ctx).markdown(out)
    })
}

form! {
    pub struct OrganizationExportForm {
        /// The button that was pressed: `json` or `toml`.
        syntax: Text,
    }
}

pub fn organization(ctx: &OrgContext<'_>) -> Result<Reply> {
    let form: OrganizationExportForm = ctx.posted();
    let (syntax, extension) = match form.syntax.value() {
        "json" => (Syntax::Json, "json"),
        _ => (Syntax::Toml, "toml"),
    };
    let text = files::export(ctx.org(), syntax)?;
    exports::send(ctx, "organization", extension, |out| {
        let written = out.write_all(text.as_bytes());
        Ok(written.context("the download stopped")?)
    })
}
