//! The audit log, and the page of one entry.

use askama::Template;
use serde_json::{Value, json};

use super::common::{
    Form, OrgContext, Picker, Reply, Search, filters,
    forms::{DateInput, Text, form},
    history::{AuditEventView, History, field_label},
    picker::Choice,
};
use crate::{
    error::{Error, Result},
    model::{EntryKind, time::Edge},
    store::{
        self,
        audit::{AuditFilter, AuditRow},
    },
};

/// Actions that are not the creation, change or deletion of an entry.
const EVENTS: &[(&str, &str)] = &[
    ("member.invite", "Invitation made"),
    ("member.end-link", "Shown link ended"),
    ("member.join", "Invitation accepted"),
    ("member.set-password", "Password set by link"),
    ("member.reset-password", "Password reset started"),
    ("member.ask-email", "Link for a new email made"),
    ("member.confirm-email", "New email confirmed"),
    ("member.end-sessions", "Sessions ended"),
    ("member.view-as", "Viewing as a member begun"),
    ("member.stop-viewing", "Viewing as a member stopped"),
    ("member.sign-on", "First single sign-on"),
    ("member.forget-sign-on", "Sign-on forgotten"),
    ("member.provision", "Member's directory details set"),
    ("group.provision", "Group's directory details set"),
    ("member.adopt", "Member adopted by the directory"),
    (
        "member.skip",
        "Directory request about a member partly carried out",
    ),
    (
        "group.skip",
        "Directory request about a group partly carried out",
    ),
    ("provisioning.update", "Directory's attributes mapped"),
    ("provisioning.dismiss", "Notes on provisioning dismissed"),
    ("group.unmap", "Group's sign-on mappings dropped"),
    ("sign-in.update", "Sign-in settings changed"),
    ("export.create", "Export made"),
    ("request.create", "Request made"),
    ("request.approve", "Request approved"),
    ("request.decline", "Request declined"),
    ("request.withdraw", "Request withdrawn"),
    ("request.void", "Request voided"),
    ("request.drop", "Request dropped with its member"),
    ("review.drop-lines", "Review lines dropped"),
    ("review.drop-reviewer", "Reviewer dropped"),
    ("review.start", "Review started"),
    ("review.decide", "Review lines decided"),
    ("review.close", "Review closed"),
    ("key.create", "Key created"),
    ("key.revoke", "Key revoked"),
];

form! {
    pub struct AuditQuery {
        actor: Text,
        target: Text,
        action: Text,
        from: DateInput,
        until: DateInput,
    }
}

impl AuditQuery {
    pub fn filter(&self, ctx: &OrgContext<'_>) -> Result<AuditFilter> {
        let date = |input: &DateInput, edge| input.day.check(input.instant(edge, &ctx.zone));
        Ok(AuditFilter {
            actor: self.actor.owned(),
            actor_ids: Search::people_in_log(ctx, &self.actor),
            target: self.target.owned(),
            target_ids: Search::people_in_log(ctx, &self.target),
            actions: self.action.owned().into_iter().collect(),
            from: date(&self.from, Edge::From)?,
            until: date(&self.until, Edge::Until)?,
            ..AuditFilter::default()
        })
    }

    fn is_filtered(&self) -> bool {
        let inputs = [
            &self.actor,
            &self.target,
            &self.action,
            &self.from.day,
            &self.until.day,
        ];
        inputs.into_iter().any(Text::is_set)
    }
}

#[derive(Template)]
#[template(path = "audit/list.html", blocks = ["results"])]
struct AuditLogPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<AuditQuery>,
    actions: Picker,
    /// `None` while a date cannot be read.
    history: Option<History>,
}

pub fn list(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (form, history) = match ctx.query::<AuditQuery>().filter(ctx) {
        Ok(filter) => (Form::from_query(ctx), Some(History::search(ctx, &filter)?)),
        Err(error) => (Form::failed(ctx, error)?, None),
    };
    let page = AuditLogPage {
        ctx,
        form: &form,
        actions: actions(),
        history,
    };
    if ctx.wants_fragment {
        form.reply(&page.as_results())
    } else {
        form.reply(&page)
    }
}

fn actions() -> Picker {
    let changes = EntryKind::ALL.iter().flat_map(|kind| {
        let noun = field_label(&kind.name().replace('-', " "));
        [
            ("create", "created"),
            ("update", "changed"),
            ("delete", "deleted"),
        ]
        .map(|(verb, done)| {
            Choice::new(
                &format!("{}.{verb}", kind.name()),
                &format!("{noun} {done}"),
            )
        })
    });
    let events = EVENTS
        .iter()
        .map(|(action, label)| Choice::new(action, label));
    let mut choices: Vec<Choice> = changes
        .chain(events)
        .filter(|choice| choice.value != "organization.delete")
        .collect();
    choices.sort_by(|a, b| a.label.cmp(&b.label));
    Picker::of(choices).or("Any action")
}

#[derive(Template)]
#[template(path = "audit/entry.html")]
struct AuditEntryPage<'a> {
    ctx: &'a OrgContext<'a>,
    event: AuditEventView,
    row: AuditRow,
    raw: String,
}

pub fn entry(ctx: &OrgContext<'_>) -> Result<Reply> {
    let missing = || Error::no_such("audit entry", ctx.params.seq.exact());
    let seq = ctx.params.seq.exact().parse().map_err(|_| missing())?;
    let row = ctx
        .read(|conn| store::audit::find(conn, ctx.slug(), seq))?
        .ok_or_else(missing)?;
    let json = |stored: &Option<String>| {
        stored
            .as_deref()
            .map(serde_json::from_str::<Value>)
            .transpose()
    };
    let before = json(&row.before_json)?;
    let after = json(&row.after_json)?;
    let raw = serde_json::to_string_pretty(&json!({ "before": before, "after": after }))?;
    Reply::html(&AuditEntryPage {
        ctx,
        event: AuditEventView::whole(ctx, &row),
        row,
        raw,
    })
}
