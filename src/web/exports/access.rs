//! The downloads of effective access: of some members, or of everyone who holds one thing.

use std::io::Write;

use itertools::Itertools;

use super::chosen_members;
use crate::{
    error::Result,
    files::tables::export::Csv,
    model::{Member, ResourceRef},
    web::{
        access::{
            console_line::ConsoleLine,
            effective::AccessQuery,
            line::PermissionLine,
            who::{Holders, Holding, WhoQuery},
        },
        common::{OrgContext, Picker, Reply, Search, exports},
    },
};

/// Which rows each member gets.
struct AccessRowFilter {
    /// The positions of the permissions.
    bits: Vec<usize>,
    resource: Option<ResourceRef>,
    /// The search among console access, or `None` to leave that out.
    console: Option<Search>,
}

impl AccessRowFilter {
    /// On the list of members the query finds members, so it leaves their rows alone.
    fn everything(ctx: &OrgContext<'_>) -> Self {
        let modules = ctx.engine().catalog().modules.values();
        Self {
            bits: modules.flatten().copied().collect(),
            resource: None,
            console: Some(Search::new("")),
        }
    }

    /// The filters of one member's page.
    fn from_query(ctx: &OrgContext<'_>) -> Result<Self> {
        let AccessQuery { catalog, at, .. } = ctx.query();
        let places = Picker::within(ctx, "");
        let resource = places.chosen(&at).map(|typed| ctx.lookup().resource(typed));
        Ok(Self {
            bits: Search::in_catalog(ctx),
            resource: at.check(resource.transpose())?,
            console: (!catalog.module.is_set()).then(|| Search::new(catalog.q.value())),
        })
    }
}

pub fn access(ctx: &OrgContext<'_>) -> Result<Reply> {
    let ctx = &ctx.moment().asked_for()?;
    let members = chosen_members(ctx)?;
    let filter = if ctx.params.id.is_set() {
        AccessRowFilter::from_query(ctx)?
    } else {
        AccessRowFilter::everything(ctx)
    };
    exports::send(ctx, "effective access", "csv", |out| {
        let mut table = AccessExport::start(ctx, out, filter.resource.as_ref())?;
        for member in members {
            table.member(member, &filter)?;
        }
        table.csv.finish()
    })
}

pub fn holders(ctx: &OrgContext<'_>) -> Result<Reply> {
    let ctx = &ctx.moment().asked_for()?;
    let query: WhoQuery = ctx.query();
    let holders = query
        .question
        .permission
        .check(Holders::find(ctx, &query))?;
    exports::send(ctx, "effective access", "csv", |out| {
        let mut table = AccessExport::start(ctx, out, holders.resource.as_ref())?;
        for holder in &holders.judged {
            match holders.describe(ctx, *holder) {
                Some(Holding::Permission(line)) => table.permission(&line)?,
                Some(Holding::Console(member, line)) => table.console(member, &line)?,
                None => {}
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

    /// Writes the member's rows.
    fn member(&mut self, member: &Member, filter: &AccessRowFilter) -> Result<()> {
        let Self { ctx, resource, .. } = *self;
        let engine = ctx.engine();
        let holdings = engine.holdings(member, ctx.now);
        let mut given = holdings.denied.clone();
        given.union_with(&holdings.held());
        for &bit in filter.bits.iter().filter(|bit| given.contains(**bit)) {
            if let Some(level) = engine.access_level(member, &holdings, bit, resource, ctx.now) {
                let line = PermissionLine::new(ctx, member, &holdings, bit, resource, level);
                self.permission(&line)?;
            }
        }
        let has_console_role = |_: &&Search| engine.has_console_role(member, ctx.now);
        if let Some(search) = filter.console.as_ref().filter(has_console_role) {
            let lines = ConsoleLine::all(ctx, member, resource, search);
            // The other console actions follow from the rows above, or from being a member.
            for line in lines.iter().filter(|line| line.is_from_role) {
                self.console(member, line)?;
            }
        }
        Ok(())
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
            sources,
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
            &sources.join("; "),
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
            &line.sources.join("; "),
            line.denied_by.unwrap_or_default(),
            &limits,
            action,
            role,
        ])
    }
}
