//! The second step: questions about the file, what it would change, and the button that confirms exactly that.

use askama::Template;
use itertools::Itertools;

use super::{ImportTask, UploadContent, answers, find, job, reading::LayoutView};
use crate::{
    change::{self, Change},
    error::{Error, Result},
    files::tables::{self, Answers, Layout, Table, TableKind},
    model::{EntryChange, EntryKind},
    web::common::{Form, ImpactPreview, OrgContext, Pager, Reply, count, history::AuditEventView},
};

const INPUTS: &[&str] = &["header_row", "invite"];

struct ImportPreview {
    summary: String,
    notes: Vec<String>,
    changes: Vec<AuditEventView>,
    pager: Pager,
    digest: String,
    invitations: usize,
    impact: ImpactPreview,
}

#[derive(Template)]
#[template(path = "imports/review.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    name: &'a str,
    form: &'a Form,
    /// `None` for an organization file.
    reading: Option<LayoutView>,
    preview: Option<ImportPreview>,
}

impl Page<'_> {
    /// The list on which to see the result.
    fn onward(&self) -> &'static str {
        match self.reading.as_ref().map(|reading| reading.subject) {
            Some(TableKind::Roles) => "roles",
            Some(TableKind::Catalog) => "permissions",
            _ => "members",
        }
    }

    /// The page that the upload came from.
    fn start(&self) -> String {
        let import = |reading: &LayoutView| super::url(self.ctx, reading.subject.key());
        self.reading
            .as_ref()
            .and_then(import)
            .unwrap_or_else(|| self.ctx.urls().page("file"))
    }

    fn header_hint(&self) -> String {
        match self
            .reading
            .as_ref()
            .map_or(0, |reading| reading.header_row)
        {
            0 => "The table was read as a list without headings.".into(),
            row => format!("They were read from row {row}."),
        }
    }
}

/// "3 members added, 1 role changed"
pub(super) fn summary(records: &[EntryChange]) -> String {
    let counts = records
        .iter()
        .counts_by(|record| (record.target.kind, record.verb()))
        .into_iter()
        .sorted();
    let phrase = |((kind, verb), number): ((EntryKind, &str), usize)| {
        let done = match verb {
            "create" => "added",
            "update" => "changed",
            _ => "deleted",
        };
        format!("{} {done}", count(number, &kind.name().replace('-', " ")))
    };
    counts.map(phrase).join(", ")
}

fn preview(ctx: &OrgContext<'_>, task: &ImportTask) -> Result<ImportPreview> {
    let done = task.run(
        ctx.cache(),
        &Change {
            dry_run: true,
            ..task.change(ctx)
        },
        ctx.org(),
    )?;
    let (summary, digest) = (summary(&done.records), change::digest(&done.records));
    // What exists and would be changed or lost deserves the first look.
    let records = done
        .records
        .iter()
        .sorted_by_key(|record| (record.after.is_some(), record.before.is_none()))
        .collect();
    let (records, pager) = Pager::paginate(ctx, records, Pager::PAGE, "change");
    let changes = records
        .into_iter()
        .map(|record| AuditEventView::of_preview(ctx, record))
        .try_collect()?;
    let impact = ImpactPreview::of(ctx, &done.preview());
    Ok(ImportPreview {
        summary,
        digest,
        impact,
        changes,
        pager,
        invitations: done.value.invitations.len(),
        notes: done.value.notes,
    })
}

/// With an answer that cannot be followed, the page says what is wrong and keeps as many of the others as it can.
fn nearest_layout<'a>(
    ctx: &OrgContext<'_>,
    task: &ImportTask,
    table: &'a Table,
) -> Result<Layout<'a>> {
    let given = answers::read(&task.choices, table).unwrap_or_default();
    let settle = |answers: &Answers| tables::settle(table, answers, ctx.org(), ctx.now);
    let mut plain = given.clone();
    plain
        .marks
        .retain(|answer| !answer.meaning.starts_with("new:"));
    let unmarked = Answers {
        marks: Vec::new(),
        columns: Vec::new(),
        headings: Vec::new(),
        ..given
    };
    settle(&plain)
        .or_else(|_| settle(&unmarked))
        .or_else(|_| settle(&Answers::default()))
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let upload = find(ctx)?;
    if upload.started_at.is_some() && !job::is_abandoned(ctx, &upload) {
        return Ok(Reply::redirect(job::url(ctx)));
    }
    let (task, mut failure) = (ImportTask::load(ctx, upload)?, None);
    let mut reading = None;
    if let UploadContent::Table(table) = &task.content {
        let layout = task.layout(table, ctx.org()).or_else(|error| {
            failure = Some(error);
            nearest_layout(ctx, &task, table)
        })?;
        failure = failure.or(task.require_read(ctx, &layout).err());
        reading = Some(LayoutView::of(table, &layout, &task.choices, ctx.org()));
    }
    let is_ready = failure.is_none()
        && reading
            .as_ref()
            .is_none_or(|reading| reading.questions.is_empty());
    let preview = is_ready
        .then(|| preview(ctx, &task))
        .and_then(|preview| preview.map_err(|error| failure = Some(error)).ok());
    let mut form = failure.map_or_else(|| Ok(ctx.filters()), |error| ctx.failed(error, INPUTS))?;
    form = form.with("header_row", answers::given(&task.choices, "header_row"));
    form.reply(&Page {
        ctx,
        name: &task.upload.name,
        form: &form,
        reading,
        preview,
    })
}

pub fn confirm(ctx: &OrgContext<'_>) -> Result<Reply> {
    let upload = find(ctx)?;
    if upload.started_at.is_some() && !job::is_abandoned(ctx, &upload) {
        return Ok(Reply::redirect(job::url(ctx)));
    }
    let task = ImportTask::load(ctx, upload)?;
    if let UploadContent::Table(table) = &task.content {
        task.require_read(ctx, &task.layout(table, ctx.org())?)?;
    }
    let digest = ctx
        .form
        .owned("digest")
        .ok_or_else(|| Error::invalid("digest", "Look at the changes first."))?;
    job::start(
        ctx,
        Change {
            only_as_previewed: Some(digest),
            ..task.change(ctx)
        },
        task,
    )
}
