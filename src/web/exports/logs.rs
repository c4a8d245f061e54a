//! The downloads of the audit log and of the log of sign-ins.

use itertools::Itertools;

use crate::{
    change::describe::Difference,
    error::Result,
    files::tables::export::Csv,
    store::{self, audit::AuditCursor},
    web::{
        audit::AuditQuery,
        common::{OrgContext, Reply, exports, history::AuditEventView},
        sign_ins::{self, SignInLine},
    },
};

/// The most that a spreadsheet keeps of a cell.
const MAX_CELL_LENGTH: usize = 32_000;
const ROWS_AT_ONCE: i64 = 500;

const AUDIT_HEADINGS: [&str; 11] = [
    "Number",
    "Time",
    "Actor",
    "Actor's name",
    "Source",
    "Action",
    "Target",
    "Target's name",
    "Before",
    "After",
    "Hash",
];
const SIGN_IN_HEADINGS: [&str; 7] = [
    "Time", "Member", "Name", "Outcome", "Address", "Detail", "Times",
];

/// The fields before or after a change, one a line.
fn side_cell(differences: &[Difference], side: fn(&Difference) -> &Vec<String>) -> String {
    let text = differences
        .iter()
        .filter(|difference| !side(difference).is_empty())
        .map(|difference| format!("{}: {}", difference.field, side(difference).join(", ")))
        .join("\n");
    match text.char_indices().nth(MAX_CELL_LENGTH) {
        Some((end, _)) => format!("{}… (cut short; the audit log has all of it)", &text[..end]),
        None => text,
    }
}

pub fn audit(ctx: &OrgContext<'_>) -> Result<Reply> {
    let filter = ctx.query::<AuditQuery>().filter(ctx)?;
    // No connection is held while the browser reads.
    let rows_before = |seq| {
        let cursor = AuditCursor::Before(seq);
        ctx.read(|conn| store::audit::search(conn, ctx.slug(), &filter, cursor, ROWS_AT_ONCE))
    };
    exports::send(ctx, "audit log", "csv", |out| {
        let mut csv = Csv::start(out, AUDIT_HEADINGS)?;
        let mut end = ctx.snapshot.head.audit_length + 1;
        while let rows @ [.., last] = &rows_before(end)?[..] {
            end = last.seq;
            for row in rows {
                let differences = AuditEventView::whole(ctx, row).differences;
                csv.row([
                    row.seq.to_string().as_str(),
                    &exports::time(ctx, row.recorded_at),
                    row.actor.as_deref().unwrap_or_default(),
                    &row.actor_name,
                    &row.source,
                    &row.action,
                    &row.target,
                    &row.target_name,
                    &side_cell(&differences, |difference| &difference.before),
                    &side_cell(&differences, |difference| &difference.after),
                    &row.hash,
                ])?;
            }
        }
        csv.finish()
    })
}

pub fn sign_ins(ctx: &OrgContext<'_>) -> Result<Reply> {
    let lines = sign_ins::of_members(ctx)?;
    exports::send(ctx, "sign-ins", "csv", |out| {
        let mut csv = Csv::start(out, SIGN_IN_HEADINGS)?;
        for SignInLine { row, name, .. } in &lines {
            csv.row([
                exports::time(ctx, row.recorded_at).as_str(),
                &row.who,
                name,
                row.outcome.label(),
                &row.address,
                &row.detail,
                &row.repeats.to_string(),
            ])?;
        }
        csv.finish()
    })
}
