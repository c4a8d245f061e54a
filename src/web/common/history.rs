//! Audit entries as sentences with their before and after, for the log, History tabs and conflicts.

use serde_json::Value;

use super::{
    OrgContext, Pager, count,
    forms::{Text, form},
};
use crate::{
    change::describe::{self, Difference},
    error::Result,
    model::{Action, Entry, EntryChange, EntryId, EntryKind},
    store::{
        self,
        audit::{AuditCursor, AuditFilter, AuditRow},
        provisioned::mapping::FIELDS,
    },
};

/// In a list, an entry shows this many items of each field; its own page shows all.
const ITEMS_IN_A_LIST: usize = 20;

pub struct AuditEventView {
    pub time: String,
    pub actor: String,
    /// What stands between actor and target: "changed the roles of".
    pub verb: String,
    pub target: String,
    pub source: &'static str,
    pub differences: Vec<Difference>,
    /// Each `None` when this member may not open it, or it is gone.
    pub url: Option<String>,
    pub target_url: Option<String>,
}

impl AuditEventView {
    pub fn whole(ctx: &OrgContext<'_>, row: &AuditRow) -> Self {
        let [mut before, mut after] = [&row.before_json, &row.after_json].map(|json| {
            json.as_deref()
                .and_then(|json| serde_json::from_str(json).ok())
                .unwrap_or(Value::Null)
        });
        // An event has only its detail, and keeps there the values that it replaces.
        if let Some(earlier) = after
            .as_object_mut()
            .and_then(|detail| detail.shift_remove("earlier"))
        {
            before = earlier;
        }
        let differences = describe::differences(&before, &after, &ctx.zone);
        let is_joining = row.actor.as_deref() == Some(&row.target)
            && before["status"] == "invited"
            && after["status"] == "active";
        Self {
            time: ctx.names().time(store::instant(row.recorded_at)),
            actor: row.actor_name.clone(),
            verb: if is_joining {
                "joined as".into()
            } else {
                verb(row, &differences, &after)
            },
            target: row.target_name.clone(),
            source: match row.source.as_str() {
                "console" => "in the console",
                "file" => "from a file",
                "import" => "by an import",
                "sign-on" => "by single sign-on",
                "scim" => "by provisioning",
                "command-line" => "on the command line",
                _ => "through the API",
            },
            differences,
            url: ctx
                .rights()
                .may(Action::AuditView)
                .then(|| ctx.urls().page(&format!("audit/{}", row.seq))),
            target_url: EntryKind::from_name(&row.kind)
                .and_then(|kind| ctx.urls().of(kind, &row.target)),
        }
    }

    fn brief(ctx: &OrgContext<'_>, row: &AuditRow) -> Self {
        let mut event = Self::whole(ctx, row);
        for items in event
            .differences
            .iter_mut()
            .flat_map(|it| [&mut it.before, &mut it.after])
        {
            if items.len() > ITEMS_IN_A_LIST + 1 {
                let rest = items.split_off(ITEMS_IN_A_LIST).len();
                items.push(format!("and {}", count(rest, "other")));
            }
        }
        event
    }

    /// A change that has not been made yet. It has no time and no links.
    pub fn of_preview(ctx: &OrgContext<'_>, record: &EntryChange) -> Result<Self> {
        let json = |entry: &Option<Entry>| entry.as_ref().map(serde_json::to_string).transpose();
        let row = AuditRow {
            before_json: json(&record.before)?,
            after_json: json(&record.after)?,
            ..AuditRow::default()
        };
        let verb = match record.verb() {
            "create" => "Add",
            "update" => "Change",
            _ => "Delete",
        };
        let verb = format!("{verb} the {}", record.target.kind.name().replace('-', " "));
        Ok(Self {
            verb,
            target: record.label().into(),
            url: None,
            ..Self::brief(ctx, &row)
        })
    }

    /// Whoever meets a conflict may lack the audit log, and then sees only what their pages would
    /// show.
    pub fn of_conflict(ctx: &OrgContext<'_>, row: &AuditRow) -> Self {
        let mut event = Self::brief(ctx, row);
        if row.kind == EntryKind::Member.name()
            && !ctx.rights().may(Action::AuditView)
            && !ctx.rights().may(Action::AccessView)
        {
            event
                .differences
                .retain(|it| !matches!(it.field.as_str(), "overrides" | "scopes" | "attributes"));
            event.verb = "changed".into();
        }
        event
    }
}

fn verb(row: &AuditRow, differences: &[Difference], after: &Value) -> String {
    let only_field = if let [only] = differences {
        only.field.as_str()
    } else {
        ""
    };
    let said = match (row.action.as_str(), only_field) {
        ("export.create", _) => "exported the",
        ("request.create", _) => "requested",
        ("request.approve", _) => "approved the request of",
        ("request.decline", _) => "declined the request of",
        ("request.withdraw", _) => "withdrew the request of",
        ("request.void", _) => "made a change that voided the request of",
        ("request.drop", _) => "removed a member, and with them the settled request of",
        ("review.drop-lines", _) => "made a change that dropped lines of",
        ("review.drop-reviewer", _) => "removed a member who was a reviewer of",
        ("group.unmap", _) => "dropped the sign-on mappings of the deleted group",
        ("member.end-link", _) => "made a change that ended the link for",
        ("role.update", "console") => "changed the console actions of the role",
        ("role.update", "manages") => "changed which roles are managed by the role",
        ("resource-type.update", "creator_role") => {
            "changed the creator's role of the resource type"
        }
        ("review.start", _) => "started",
        ("review.decide", _) => "decided lines of",
        ("review.close", _) => "closed",
        ("member.create", _) => "added the member",
        ("member.delete", _) => "removed the member",
        ("member.invite", _) => "made an invitation link for",
        ("member.join", _) => "used the invitation link for",
        ("member.set-password", _) => "set a new password for",
        ("member.reset-password", _) => "started a password reset for",
        ("member.ask-email", _) => "made a link that confirms the new email of",
        ("member.confirm-email", _) => "confirmed the new sign-in email of",
        ("member.end-sessions", _) => "ended the sessions of",
        ("member.sign-on", _) => "first signed on as",
        ("member.forget-sign-on", _) => "forgot the sign-on of",
        ("member.provision" | "group.provision", _) => "set the directory's details of",
        ("member.adopt", _) => "linked a user of the directory to the existing member",
        ("member.skip" | "group.skip", _) => "sent a request that was only partly carried out for",
        ("provisioning.update", _) => "changed which attributes the directory sets in",
        ("provisioning.dismiss", _) => "dismissed the notes on provisioning in",
        ("sign-in.update", _) => "changed the sign-in settings of",
        ("member.view-as", _) => "began viewing the console as",
        ("member.stop-viewing", _) => "stopped viewing the console as",
        ("member.update", "status") if after["status"] == "suspended" => "suspended",
        ("member.update", "status") if after["status"] == "active" => "activated",
        ("member.update", "overrides") => return overrides_verb(&differences[0]),
        ("member.update", "roles" | "groups" | "scopes" | "attributes" | "email" | "name") => {
            return format!("changed the {only_field} of");
        }
        _ => {
            let done = match row.action.rsplit('.').next().unwrap_or_default() {
                "create" => "created",
                "update" => "changed",
                "delete" => "deleted",
                "revoke" => "revoked",
                other => other,
            };
            return format!(
                "{done} the {}",
                row.kind
                    .replace('-', " ")
                    .replace("binding", "console binding")
            );
        }
    };
    said.into()
}

/// Names a single direct permission that was added or removed. Its item begins with the effect and
/// the key.
fn overrides_verb(difference: &Difference) -> String {
    let named = |item: &String| item.split(' ').take(2).collect::<Vec<_>>().join(" of ");
    match (difference.before.as_slice(), difference.after.as_slice()) {
        ([], [added]) => format!("added the {} for", named(added)),
        ([removed], []) => format!("removed the {} for", named(removed)),
        _ => "changed the direct permissions of".into(),
    }
}

/// A field of the organization file in the console's words.
pub fn field_label(field: &str) -> String {
    let words = match field {
        "overrides" => "direct permissions",
        "when" => "conditional permissions",
        "all" => "full access",
        "at" => "held at",
        "includes" => "included roles",
        "confine" => "confined to",
        "console" => "console actions",
        "manages" => "managed roles",
        "creator_role" => "creator's role",
        "userName" => "user name in the directory",
        "externalId" => "id in the directory",
        "displayName" => "display name",
        "claim_values" => "values of the groups claim",
        "nickName" => "nickname",
        other => FIELDS
            .iter()
            .find(|(name, _)| *name == other)
            .map_or(other, |(_, label)| *label),
    };
    super::capitalized(&words.replace('_', " "))
}

form! {
    /// Where a page of the log starts. Each is the position of an entry.
    struct CursorQuery {
        before: Text,
        after: Text,
    }
}

/// A page of the log, newest first. It pages by position, so new entries never shift it.
pub struct History {
    pub events: Vec<AuditEventView>,
    pub pager: Pager,
}

impl History {
    pub fn of(ctx: &OrgContext<'_>, target: &EntryId) -> Result<Self> {
        Self::search(
            ctx,
            &AuditFilter {
                about: Some((target.kind.name().into(), target.key.clone())),
                ..AuditFilter::default()
            },
        )
    }

    pub fn search(ctx: &OrgContext<'_>, filter: &AuditFilter) -> Result<Self> {
        let CursorQuery { before, after } = ctx.query();
        let cursor = match (before.value().parse(), after.value().parse()) {
            (Ok(seq), _) => AuditCursor::Before(seq),
            (_, Ok(seq)) => AuditCursor::After(seq),
            _ => AuditCursor::Newest,
        };
        let mut rows = ctx.read(|conn| {
            store::audit::search(conn, ctx.slug(), filter, cursor, Pager::PAGE as i64 + 1)
        })?;
        let goes_on = rows.len() > Pager::PAGE;
        rows.truncate(Pager::PAGE);
        rows.sort_by_key(|row| -row.seq);
        let (has_newer, has_older) = match cursor {
            AuditCursor::Newest => (false, goes_on),
            AuditCursor::Before(_) => (true, goes_on),
            AuditCursor::After(_) => (goes_on, true),
        };
        let link = |input: &Text, row: &AuditRow| {
            let query = ctx
                .query
                .clone()
                .with(before.name(), "")
                .with(after.name(), "");
            query.with(input.name(), row.seq.to_string()).url(&ctx.path)
        };
        let pager = Pager {
            total: rows.len(),
            summary: format!("{}, newest first", count(rows.len(), "change")),
            previous: rows
                .first()
                .filter(|_| has_newer)
                .map(|row| link(&after, row)),
            next: rows
                .last()
                .filter(|_| has_older)
                .map(|row| link(&before, row)),
        };
        Ok(Self {
            events: rows
                .iter()
                .map(|row| AuditEventView::brief(ctx, row))
                .collect(),
            pager,
        })
    }
}
