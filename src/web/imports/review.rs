//! The second step: questions about the file, what it would change, and the button that confirms
//! exactly that.

use askama::Template;
use itertools::Itertools;

use super::{
    job::{self, ProgressQuery},
    reading::LayoutView,
    stored,
    task::{ImportOptions, ImportTask, require_viewing_columns},
};
use crate::{
    change::{self, Change},
    error::{Error, Result},
    files::tables::{self, Answers, Layout, Table, TableKind},
    model::{EntryChange, EntryKind},
    web::common::{
        Form, ImpactPreview, OrgContext, Pager, Reply, count, filters,
        forms::{Text, form},
        history::AuditEventView,
    },
};

form! {
    /// The inputs that show their own problems. A [`LayoutView`] shows the other answers.
    struct ImportReviewQuery {
        header_row: Text,
        options: ImportOptions,
    }
}

form! {
    struct ConfirmForm {
        /// The digest of the changes that the preview showed.
        digest: Text,
    }
}

struct ImportPreview {
    summary: String,
    notes: Vec<String>,
    changes: Vec<AuditEventView>,
    pager: Pager,
    confirm: ConfirmForm,
    invitations: usize,
    impact: ImpactPreview,
}

#[derive(Template)]
#[template(path = "imports/review.html")]
struct ImportReviewPage<'a> {
    ctx: &'a OrgContext<'a>,
    task: &'a ImportTask,
    form: &'a Form<ImportReviewQuery>,
    /// `None` for an organization file.
    reading: Option<LayoutView>,
    preview: Option<ImportPreview>,
}

impl ImportReviewPage<'_> {
    fn kind(&self) -> Option<TableKind> {
        self.task.table().map(|table| table.subject)
    }

    fn offers_invitations(&self) -> bool {
        self.kind() == Some(TableKind::Members) && self.ctx.has_mail()
    }

    /// The page that the upload came from.
    fn start_url(&self) -> String {
        let urls = self.ctx.urls();
        let import = self.kind().and_then(|kind| urls.import(kind));
        import.unwrap_or_else(|| urls.page("file"))
    }

    fn confirm_url(&self) -> String {
        let onward = ProgressQuery::default().onward;
        let list = job::result_list(self.kind());
        self.ctx.url_with(onward.name(), list)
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
    let dry_run = Change {
        dry_run: true,
        ..task.change(ctx)
    };
    let done = task.run(ctx.cache(), &dry_run, ctx.org())?;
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
    let mut confirm = ConfirmForm::default();
    confirm.digest.set(change::digest(&done.records));
    Ok(ImportPreview {
        summary: summary(&done.records),
        impact: ImpactPreview::of(ctx, &done.preview()),
        confirm,
        changes,
        pager,
        invitations: done.value.invitations.len(),
        notes: done.value.notes,
    })
}

/// How the table is read, and what stands in the way of a preview, if anything.
fn read_table(
    ctx: &OrgContext<'_>,
    task: &ImportTask,
    table: &Table,
) -> Result<(LayoutView, Option<Error>)> {
    let (layout, failure) = match task.layout(table, ctx.org()) {
        Ok(layout) => {
            let refusal = require_viewing_columns(ctx, &layout).err();
            (layout, refusal)
        }
        Err(error) => (nearest_layout(ctx, task, table)?, Some(error)),
    };
    let view = LayoutView::of(table, &layout, &task.answers, ctx.org());
    Ok((view, failure))
}

/// For when an answer cannot be followed. It keeps as many of the others as it can.
fn nearest_layout<'a>(
    ctx: &OrgContext<'_>,
    task: &ImportTask,
    table: &'a Table,
) -> Result<Layout<'a>> {
    let given = task.answers.parse(table).unwrap_or_default();
    let settle = |answers: &Answers| tables::settle(table, answers, ctx.org(), ctx.now);
    let mut without_new_conditions = given.clone();
    without_new_conditions
        .marks
        .retain(|answer| !answer.meaning.starts_with("new:"));
    let about_whole_file = Answers {
        marks: Vec::new(),
        columns: Vec::new(),
        headings: Vec::new(),
        ..given
    };
    settle(&without_new_conditions)
        .or_else(|_| settle(&about_whole_file))
        .or_else(|_| settle(&Answers::default()))
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let upload = stored::find(ctx)?;
    if job::has_started(ctx, &upload) {
        return Ok(Reply::redirect(job::progress_url(ctx)));
    }
    let task = &ImportTask::load(ctx, upload)?;
    let read = task.table().map(|table| read_table(ctx, task, table));
    let (reading, failure) = read.transpose()?.unzip();
    let has_questions = reading.as_ref().is_some_and(LayoutView::has_questions);
    let attempt = match failure.flatten() {
        Some(error) => Err(error),
        None if has_questions => Ok(None),
        None => preview(ctx, task).map(Some),
    };
    let (mut form, preview): (Form<ImportReviewQuery>, _) = match attempt {
        Ok(preview) => (Form::from_query(ctx), preview),
        Err(error) => (Form::failed(ctx, error)?, None),
    };
    form.header_row.set(&task.answers.header_row.value);
    form.reply(&ImportReviewPage {
        ctx,
        task,
        form: &form,
        reading,
        preview,
    })
}

pub fn confirm(ctx: &OrgContext<'_>) -> Result<Reply> {
    let upload = stored::find(ctx)?;
    if job::has_started(ctx, &upload) {
        return Ok(Reply::redirect(job::progress_url(ctx)));
    }
    let task = ImportTask::load(ctx, upload)?;
    if let Some(table) = task.table() {
        require_viewing_columns(ctx, &task.layout(table, ctx.org())?)?;
    }
    let posted: ConfirmForm = ctx.posted();
    let digest = posted.digest.required("Look at the changes first.")?;
    let change = Change {
        only_as_previewed: Some(digest.into()),
        ..task.change(ctx)
    };
    job::start(ctx, change, task)
}
