//! Downloads of what a page lists. Each is noted in the audit log.

use std::io::Write;

use super::{Edit, OrgContext, Reply};
use crate::{error::Result, files};

const MAX_LOGGED_FILTERS: usize = 50;

/// Notes the export of `what` with the query's filters, and then sends what `write` writes.
pub fn send(
    ctx: &OrgContext<'_>,
    what: &str,
    extension: &str,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<Reply> {
    log(ctx, what, extension)?;
    let today = ctx.zone.to_datetime(ctx.now).date();
    let name = format!(
        "{}-{}-{today}.{extension}",
        ctx.slug(),
        what.replace(' ', "-")
    );
    ctx.download(name, write)
}

/// A stored instant as a cell of a table.
pub fn time(ctx: &OrgContext<'_>, microseconds: i64) -> String {
    let zoned = crate::store::instant(microseconds).to_zoned_datetime(ctx.zone.clone());
    zoned.strftime("%Y-%m-%d %H:%M:%S %:z").to_string()
}

fn log(ctx: &OrgContext<'_>, what: &str, extension: &str) -> Result<()> {
    let id = &ctx.params.id;
    let filters: Vec<String> = (ctx.query.pairs())
        .filter(|(name, _)| !matches!(*name, "page" | "columns" | "sort" | "back"))
        .chain(Some((id.name(), id.exact())).filter(|(_, id)| !id.is_empty()))
        .take(MAX_LOGGED_FILTERS)
        .map(|(name, value)| format!("{name:.40} = {value:.320}"))
        .collect();
    let edit = Edit::new(|draft, _| {
        draft.log(files::export_event(what, extension, &filters));
        Ok(())
    });
    // It changes no entry, so there is no impact to work out.
    edit.without_confirmation().submit(ctx).map(drop)
}
