//! Imports and organization files: upload, review, and the job that applies them.

mod answers;
pub mod convert;
pub mod job;
mod questions;
mod reading;
pub mod review;
pub mod upload;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::common::{Fields, OrgContext};
use crate::{
    auth::invitations,
    change::{Change, ChangeOutcome, ChangeSource, Draft},
    error::{Error, Result},
    files::{
        self, Document,
        tables::{self, ColumnField, Layout, Table, TableKind},
    },
    model::{
        Action::{self, *},
        Entry, MemberKind, Organization, Status, validate,
    },
    org_cache::OrgCache,
    store::{self, Conn, uploads::Upload},
};

const LIFETIME: SignedDuration = SignedDuration::from_hours(1);
const MAX_INVITATIONS: usize = 1000;

/// One of these opens the pages. What a file then changes needs its own actions.
pub const ANY_RIGHT: &[Action] = &[
    MembersInvite,
    MembersEdit,
    RolesAssign,
    ScopesEdit,
    RolesCreate,
    RolesEdit,
    OverridesEdit,
];

/// A preview shows what is stored, so importing takes the right to see it too.
fn require(ctx: &OrgContext<'_>, subject: TableKind) -> Result<()> {
    let (edits, sight): (&[Action], Action) = match subject {
        TableKind::Members => (
            &[MembersInvite, MembersEdit, RolesAssign, ScopesEdit],
            MembersView,
        ),
        TableKind::Roles => (&[RolesCreate, RolesEdit], RolesView),
        TableKind::Grants => (&[OverridesEdit], AccessView),
        TableKind::Catalog => {
            return ctx
                .engine()
                .require_full_access(&ctx.me.id, "change the catalog", ctx.now)
                .map_err(Error::from);
        }
    };
    if !edits.iter().any(|action| ctx.rights().may(*action)) {
        ctx.rights().require(edits[0])?;
    }
    ctx.rights().require(sight)
}

/// The import page, if this member may import `subject`; with an empty one, anything.
pub fn url(ctx: &OrgContext<'_>, subject: &str) -> Option<String> {
    let mut open = TableKind::ALL
        .into_iter()
        .filter(|it| require(ctx, *it).is_ok());
    open.any(|it| subject.is_empty() || it.key() == subject)
        .then(|| Fields::from([("what", subject)]).url(&ctx.urls().page("import")))
}

#[derive(Serialize, Deserialize)]
enum UploadContent {
    Table(Table),
    /// The text of an organization file.
    File(String),
}

/// The upload that the path names, if it is this account's.
fn find(ctx: &OrgContext<'_>) -> Result<Upload> {
    let upload = ctx.read(|conn| store::uploads::find(conn, ctx.params.held.exact()))?;
    let is_own = |upload: &Upload| {
        upload.organization == ctx.slug()
            && ctx.viewer.is_none()
            && ctx
                .account
                .as_ref()
                .is_some_and(|account| account.id == upload.account_id)
            && store::instant(upload.created_at) > ctx.now - LIFETIME
    };
    upload.filter(is_own).ok_or_else(|| {
        Error::NotFound(
            "This upload is gone; one is kept for an hour. Upload the file again.".into(),
        )
    })
}

/// An upload with the choices made about it. It can move to another thread.
struct ImportTask {
    upload: Upload,
    content: UploadContent,
    choices: Fields,
    now: Timestamp,
}

/// What a change leaves to be said and sent.
#[derive(Default)]
struct Rest {
    notes: Vec<String>,
    /// Member ids with their tokens.
    invitations: Vec<(String, String)>,
}

impl ImportTask {
    fn load(ctx: &OrgContext<'_>, upload: Upload) -> Result<Self> {
        let content =
            serde_json::from_str(&ctx.read(|conn| store::uploads::content(conn, &upload.id))?)?;
        let choices = answers::still_meant(&ctx.query)
            .with_flag("invite", ctx.query.has("invite") && ctx.has_mail());
        let content = match content {
            UploadContent::Table(table) => {
                require(ctx, table.subject)?;
                let code_page = table
                    .code_pages
                    .iter()
                    .find(|page| page.label == choices.get("encoding"))
                    .cloned();
                UploadContent::Table(if let Some(page) = code_page {
                    tables::recode(table, &page.label)?
                } else {
                    table
                })
            }
            file @ UploadContent::File(_) => {
                ctx.engine().require_full_access(
                    &ctx.me.id,
                    "use the organization file",
                    ctx.now,
                )?;
                file
            }
        };
        Ok(Self {
            upload,
            content,
            choices,
            now: ctx.now,
        })
    }

    fn change(&self, ctx: &OrgContext<'_>) -> Change {
        ctx.change(if matches!(self.content, UploadContent::Table(_)) {
            ChangeSource::Import
        } else {
            ChangeSource::File
        })
    }

    fn layout<'a>(&self, table: &'a Table, org: &Organization) -> Result<Layout<'a>> {
        tables::settle(table, &answers::read(&self.choices, table)?, org, self.now)
    }

    fn run(
        &self,
        cache: &OrgCache,
        change: &Change,
        org: &Organization,
    ) -> Result<ChangeOutcome<Rest>> {
        let lift_confinement = self.choices.has("lift");
        let done = match &self.content {
            UploadContent::File(text) => {
                let options = files::ApplyOptions {
                    prune: self.choices.has("prune"),
                    lift_confinement,
                };
                let document = Document::read(&self.upload.name, text.as_bytes())?;
                files::apply(cache, change, &document, options)?.map(|_| Default::default())
            }
            UploadContent::Table(table) => {
                tables::import(cache, change, &self.layout(table, org)?, |draft, conn| {
                    draft.allows_lifting_confinement = lift_confinement;
                    if self.choices.has("invite") {
                        invite_newcomers(draft, conn)
                    } else {
                        Ok(Vec::new())
                    }
                })?
            }
        };
        let warnings = validate::warnings(done.after.org(), &done.records);
        let warnings = warnings.iter().map(|doubt| format!("For the {doubt}"));
        Ok(done.map(|(notes, invitations)| Rest {
            notes: notes.into_iter().chain(warnings).collect(),
            invitations,
        }))
    }

    /// Whether the member may see the columns that are read.
    fn require_read(&self, ctx: &OrgContext<'_>, layout: &Layout<'_>) -> Result<()> {
        let reads_scopes = layout
            .fields
            .values()
            .any(|field| *field == ColumnField::Scopes);
        if reads_scopes {
            ctx.rights().require(AccessView)
        } else {
            Ok(())
        }
    }
}

fn invite_newcomers(draft: &mut Draft, conn: &mut Conn) -> Result<Vec<(String, String)>> {
    let new =
        draft
            .records()
            .into_iter()
            .filter_map(|record| match (record.before, record.after) {
                (None, Some(Entry::Member(member))) => Some(member),
                _ => None,
            });
    let can_join = new.filter(|new| {
        new.email.is_some() && new.kind == MemberKind::Person && new.status != Status::Suspended
    });
    let ids: Vec<String> = can_join.map(|member| member.id.clone()).collect();
    if ids.len() > MAX_INVITATIONS {
        return Err(Error::invalid(
            "invite",
            format!(
                "One import mails at most {MAX_INVITATIONS} invitations, not {}.",
                ids.len()
            ),
        ));
    }
    ids.into_iter()
        .map(|id| invitations::issue(draft, conn, &id, "").map(|token| (id, token)))
        .collect()
}
