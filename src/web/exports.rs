//! The downloads. Each holds what its page lists under the same filters, over all pages.

use std::io::Write;

use anyhow::Context;
use itertools::Itertools;

use super::{
    access::{
        console_line::ConsoleLine,
        line::PermissionLine,
        who::{Holders, Holding},
    },
    audit,
    common::{OrgContext, Picker, Reply, Search, history::AuditEventView},
    matrix, members, roles, sign_ins,
};
use crate::{
    change::describe::Difference,
    error::{OnField, Result},
    files::{
        self, Syntax,
        tables::export::{self, Csv},
    },
    model::{Action, Member, ResourceRef},
    store::{self, audit::AuditCursor},
};

/// The most that a spreadsheet keeps of a cell.
const MAX_CELL_LENGTH: usize = 32_000;

pub fn members(ctx: &OrgContext<'_>) -> Result<Reply> {
    let with_scopes =
        ctx.rights().may(Action::AccessView) || ctx.rights().may(Action::AccessExport);
    exports::send(ctx, "members", "csv", |out| {
        export::members(out, &members::list::matching(ctx), with_scopes, &ctx.zone)
    })
}

/// The member that the path names, or else those of the list.
fn chosen<'a>(ctx: &'a OrgContext<'_>) -> Result<Vec<&'a Member>> {
    if ctx.params.id.is_set() {
        Ok(vec![ctx.member()?])
    } else {
        Ok(members::list::matching(ctx))
    }
}

pub fn overrides(ctx: &OrgContext<'_>) -> Result<Reply> {
    let members = chosen(ctx)?;
    exports::send(ctx, "direct permissions", "csv", |out| {
        export::grants(out, &members, &ctx.zone)
    })
}

pub fn access(ctx: &OrgContext<'_>) -> Result<Reply> {
    let ctx = &ctx.moment().asked_for()?;
    let (members, is_one) = (chosen(ctx)?, ctx.params.id.is_set());
    // On the list `q` finds members, and on a member's page permissions.
    let bits = if is_one {
        Search::in_catalog(ctx)
    } else {
        ctx.engine()
            .catalog()
            .modules
            .values()
            .flatten()
            .copied()
            .collect()
    };
    let resource = Picker::within(ctx, "")
        .chosen(ctx, "at")
        .filter(|_| is_one)
        .map(|typed| ctx.lookup().resource(typed));
    let resource = resource.transpose().on_field("at")?;
    let (search, resource) = (
        Search::new(if is_one { ctx.query.get("q") } else { "" }),
        resource.as_ref(),
    );
    exports::send(ctx, "effective access", "csv", |out| {
        let mut table = AccessExport::start(ctx, out, resource)?;
        for member in members {
            let holdings = ctx.engine().holdings(member, ctx.now);
            let mut given = holdings.denied.clone();
            given.union_with(&holdings.held());
            for bit in bits.iter().filter(|bit| given.contains(**bit)) {
                if let Some(verdict) = ctx
                    .engine()
                    .access_level(member, &holdings, *bit, resource, ctx.now)
                {
                    table.permission(&PermissionLine::new(
                        ctx, member, &holdings, *bit, resource, verdict,
                    ))?;
                }
            }
            // The other console actions follow from the rows above, or from being a member.
            if ctx.engine().has_console_role(member, ctx.now)
                && !(is_one && ctx.query.has("module"))
            {
                let lines = ConsoleLine::all(ctx, member, resource, &search);
                lines
                    .iter()
                    .filter(|line| line.is_from_role)
                    .try_for_each(|line| table.console(member, line))?;
            }
        }
        table.csv.finish()
    })
}

pub fn holders(ctx: &OrgContext<'_>) -> Result<Reply> {
    let ctx = &ctx.moment().asked_for()?;
    let holders = Holders::find(ctx).on_field("permission")?;
    exports::send(ctx, "effective access", "csv", |out| {
        let mut table = AccessExport::start(ctx, out, holders.resource.as_ref())?;
        for holding in holders
            .judged
            .iter()
            .filter_map(|holder| holders.describe(ctx, *holder))
        {
            match holding {
                Holding::Permission(line) => table.permission(&line)?,
                Holding::Console(member, line) => table.console(member, &line)?,
            }
        }
        table.csv.finish()
    })
}

/// Effective access. A row fills one of Permission, Console action and Managed role.
struct AccessExport<'a, 'w> {
    ctx: &'a OrgContext<'a>,
    csv: Csv<'w>,
    resource: Option<&'a ResourceRef>,
}

impl<'a, 'w> AccessExport<'a, 'w> {
    fn start(
        ctx: &'a OrgContext<'a>,
        out: &'w mut dyn Write,
        resource: Option<&'a ResourceRef>,
    ) -> Result<Self> {
        let headings = [
            "Member",
            "Name",
            "Email",
            "Module",
            "Permission",
            "Dangerous",
            "Resource",
            "Access",
            "Comes from",
            "Denied by",
            "Limited to",
            "Console action",
            "Managed role",
        ];
        Ok(Self {
            ctx,
            csv: Csv::start(out, headings)?,
            resource,
        })
    }

    /// The member's scopes and confines.
    fn limits(&self, member: &Member) -> String {
        let scopes = member.scopes.iter().map(|scopes| {
            if scopes.is_empty() {
                "no scope".into()
            } else {
                scopes.iter().join("; ")
            }
        });
        let confines = self
            .ctx
            .engine()
            .confines(member)
            .unique()
            .map(|key| self.ctx.org().condition_label(key).to_owned());
        scopes.chain(confines).join("; ")
    }

    fn permission(&mut self, line: &PermissionLine<'_>) -> Result<()> {
        let PermissionLine {
            member,
            permission,
            verdict,
            routes,
            denied_by,
            ..
        } = line;
        let limits = if permission.shared {
            String::new()
        } else {
            self.limits(member)
        };
        self.csv.row([
            member.id.as_str(),
            &member.name,
            member.email.as_deref().unwrap_or_default(),
            &permission.module,
            &permission.key,
            if permission.dangerous { "yes" } else { "" },
            self.resource.map_or("", ResourceRef::as_str),
            verdict.word(),
            &routes.join("; "),
            denied_by.unwrap_or_default(),
            &limits,
            "",
            "",
        ])
    }

    fn console(&mut self, member: &Member, line: &ConsoleLine<'_>) -> Result<()> {
        let (action, role) = if line.is_action {
            (line.key, "")
        } else {
            ("", line.key)
        };
        let limits = self.limits(member);
        self.csv.row([
            member.id.as_str(),
            &member.name,
            member.email.as_deref().unwrap_or_default(),
            "Console access",
            "",
            if line.is_dangerous { "yes" } else { "" },
            self.resource.map_or("", ResourceRef::as_str),
            line.verdict.word(),
            &line.routes.join("; "),
            line.denied_by.unwrap_or_default(),
            &limits,
            action,
            role,
        ])
    }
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

fn cut(text: &str) -> String {
    let end = text.char_indices().nth(MAX_CELL_LENGTH).map(|(at, _)| at);
    end.map_or_else(
        || text.into(),
        |end| format!("{}… (cut short; the audit log has all of it)", &text[..end]),
    )
}

pub fn audit(ctx: &OrgContext<'_>) -> Result<Reply> {
    let filter = audit::filter(ctx)?;
    exports::send(ctx, "audit log", "csv", |out| {
        let headings = [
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
        let (mut csv, mut cursor) = (
            Csv::start(out, headings)?,
            AuditCursor::Before(ctx.snapshot.head.audit_length + 1),
        );
        // No connection is held while the browser reads.
        while let rows @ [.., last] =
            &ctx.read(|conn| store::audit::search(conn, ctx.slug(), &filter, cursor, 500))?[..]
        {
            cursor = AuditCursor::Before(last.seq);
            for row in rows {
                let differences = AuditEventView::whole(ctx, row).differences;
                let side = |items: fn(&Difference) -> &Vec<String>| {
                    let filled = differences
                        .iter()
                        .filter(|difference| !items(difference).is_empty());
                    cut(&filled
                        .map(|difference| {
                            format!("{}: {}", difference.field, items(difference).join(", "))
                        })
                        .join("\n"))
                };
                let (number, time, actor) = (
                    row.seq.to_string(),
                    instant(ctx, row.recorded_at),
                    row.actor.clone().unwrap_or_default(),
                );
                let (before, after) = (side(|it| &it.before), side(|it| &it.after));
                csv.row([
                    &number,
                    &time,
                    &actor,
                    &row.actor_name,
                    &row.source,
                    &row.action,
                    &row.target,
                    &row.target_name,
                    &before,
                    &after,
                    &row.hash,
                ])?;
            }
        }
        csv.finish()
    })
}

pub fn instant(ctx: &OrgContext<'_>, microseconds: i64) -> String {
    store::instant(microseconds)
        .to_zoned_datetime(ctx.zone.clone())
        .strftime("%Y-%m-%d %H:%M:%S %:z")
        .to_string()
}

pub fn sign_ins(ctx: &OrgContext<'_>) -> Result<Reply> {
    let lines = sign_ins::of_members(ctx)?;
    exports::send(ctx, "sign-ins", "csv", |out| {
        let mut csv = Csv::start(
            out,
            [
                "Time", "Member", "Name", "Outcome", "Address", "Detail", "Times",
            ],
        )?;
        for sign_ins::SignInLine {
            row, name, outcome, ..
        } in &lines
        {
            csv.row([
                &*instant(ctx, row.recorded_at),
                &row.who,
                name,
                *outcome,
                &row.address,
                &row.detail,
                &row.repeats.to_string(),
            ])?;
        }
        csv.finish()
    })
}

pub fn organization(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (syntax, extension) = if ctx.form.get("syntax") == "json" {
        (Syntax::Json, "json")
    } else {
        (Syntax::Toml, "toml")
    };
    let text = files::export(ctx.org(), syntax)?;
    exports::send(ctx, "organization", extension, |out| {
        Ok(out
            .write_all(text.as_bytes())
            .context("the download stopped")?)
    })
}
