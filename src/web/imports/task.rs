//! An upload with the answers about it. The preview and the job both run this.

use jiff::Timestamp;

use super::{
    answers::TableAnswers,
    invitations::{self, IssuedInvitation},
    stored::UploadContent,
};
use crate::{
    change::{Change, ChangeOutcome, ChangeSource},
    error::Result,
    files::{
        self, Document,
        tables::{self, ColumnField, Layout, Table},
    },
    model::{Organization, validate},
    org_cache::OrgCache,
    requirements,
    store::{self, uploads::Upload},
    web::common::{
        OrgContext, edit,
        forms::{Checkbox, CommonInputs, form},
    },
};

form! {
    pub(super) struct ImportOptions {
        /// Mails an invitation to each member whom a table adds.
        invite: Checkbox,
        /// Deletes what an organization file does not name.
        prune: Checkbox,
    }
}

/// It owns all that it needs, so it can move to another thread.
pub(super) struct ImportTask {
    pub upload: Upload,
    pub content: UploadContent,
    pub answers: TableAnswers,
    invites: bool,
    prunes: bool,
    lifts_confinement: bool,
    now: Timestamp,
}

/// What a change leaves to be said and sent.
pub(super) struct FollowUp {
    pub notes: Vec<String>,
    pub invitations: Vec<IssuedInvitation>,
}

impl ImportTask {
    /// Takes the answers from the query. It fails unless the visitor may import such content.
    pub fn load(ctx: &OrgContext<'_>, upload: Upload) -> Result<Self> {
        let stored = ctx.read(|conn| store::uploads::content(conn, &upload.id))?;
        let answers = TableAnswers::from_query(ctx);
        let content = match serde_json::from_str(&stored)? {
            UploadContent::Table(table) => {
                ctx.rights().require_importing(table.subject)?;
                UploadContent::Table(match answers.code_page(&table) {
                    Some(label) => tables::recode(table, label)?,
                    None => table,
                })
            }
            file @ UploadContent::File(_) => {
                ctx.rights()
                    .require_meeting(requirements::USE_ORGANIZATION_FILE)?;
                file
            }
        };
        let options: ImportOptions = ctx.query();
        Ok(Self {
            upload,
            content,
            answers,
            invites: options.invite.is_on() && ctx.has_mail(),
            prunes: options.prune.is_on(),
            lifts_confinement: ctx.query::<CommonInputs>().lift.is_on(),
            now: ctx.now,
        })
    }

    /// `None` for an organization file.
    pub fn table(&self) -> Option<&Table> {
        match &self.content {
            UploadContent::Table(table) => Some(table),
            UploadContent::File(_) => None,
        }
    }

    pub fn change(&self, ctx: &OrgContext<'_>) -> Change {
        let source = match self.content {
            UploadContent::Table(_) => ChangeSource::Import,
            UploadContent::File(_) => ChangeSource::File,
        };
        edit::change(ctx, source)
    }

    pub fn layout<'a>(&self, table: &'a Table, org: &Organization) -> Result<Layout<'a>> {
        tables::settle(table, &self.answers.parse(table)?, org, self.now)
    }

    pub fn run(
        &self,
        cache: &OrgCache,
        change: &Change,
        org: &Organization,
    ) -> Result<ChangeOutcome<FollowUp>> {
        let done = match &self.content {
            UploadContent::File(text) => {
                let options = files::ApplyOptions {
                    prune: self.prunes,
                    lift_confinement: self.lifts_confinement,
                };
                let document = Document::read(&self.upload.name, text.as_bytes())?;
                files::apply(cache, change, &document, options)?.map(|_| Default::default())
            }
            UploadContent::Table(table) => {
                tables::import(cache, change, &self.layout(table, org)?, |draft, conn| {
                    draft.allows_lifting_confinement = self.lifts_confinement;
                    if self.invites {
                        invitations::issue_to_newcomers(draft, conn)
                    } else {
                        Ok(Vec::new())
                    }
                })?
            }
        };
        let warnings = validate::warnings(done.after.org(), &done.records);
        let warnings = warnings.iter().map(|warning| format!("For the {warning}"));
        Ok(done.map(|(notes, invitations)| FollowUp {
            notes: notes.into_iter().chain(warnings).collect(),
            invitations,
        }))
    }
}

/// The preview shows what is stored for each column that is read, so the visitor must be allowed to
/// see that.
pub(super) fn require_viewing_columns(ctx: &OrgContext<'_>, layout: &Layout<'_>) -> Result<()> {
    let mut fields = layout.fields.values();
    if fields.any(|field| *field == ColumnField::Scopes) {
        ctx.rights().require_meeting(requirements::VIEW_ACCESS)?;
    }
    Ok(())
}
