//! The last step: applying an upload on a thread of its own, and the page that waits for it.
//!
//! The database says whether it runs and how it ended, so any node can show that. How far it has
//! come is known only to the node that runs it, since the change itself holds the write lock.

use std::{sync::mpsc, thread, time::Duration};

use anyhow::Context;
use askama::Template;
use jiff::SignedDuration;

use super::{
    invitations,
    review::summary,
    stored::{self, UploadContent},
    task::ImportTask,
};
use crate::{
    change::Change,
    error::{Error, Result, public_message},
    files::tables::TableKind,
    model::Organization,
    store::{self, uploads::Upload},
    web::common::{
        AppState, OrgContext, Reply, filters,
        forms::{Text, form},
    },
};

/// An import that ends within this time needs no page of its own.
const WAIT_FOR_RESULT: Duration = Duration::from_secs(1);

/// After this long without an end, the node that ran it is taken to have stopped.
const ABANDONED_AFTER: SignedDuration = SignedDuration::from_mins(10);

form! {
    pub(super) struct ProgressQuery {
        /// The [`result_list`] to go to in the end.
        onward: Text,
    }
}

/// The list on which to see the result of importing a table or, with `None`, an organization file.
pub(super) fn result_list(kind: Option<TableKind>) -> &'static str {
    match kind {
        Some(TableKind::Roles) => "roles",
        Some(TableKind::Catalog) => "permissions",
        Some(TableKind::Members | TableKind::Grants) | None => "members",
    }
}

/// A page of the upload that the path names. The answers in the query travel along.
fn upload_url(ctx: &OrgContext<'_>, tab: &str) -> String {
    ctx.with_same_query(&ctx.urls().entry("import", ctx.params.held.exact(), tab))
}

pub(super) fn progress_url(ctx: &OrgContext<'_>) -> String {
    upload_url(ctx, "progress")
}

/// Whether the upload is being applied, or has been.
pub(super) fn has_started(ctx: &OrgContext<'_>, upload: &Upload) -> bool {
    upload.started_at.is_some() && !is_abandoned(ctx, upload)
}

fn is_abandoned(ctx: &OrgContext<'_>, upload: &Upload) -> bool {
    let is_old = upload
        .started_at
        .is_some_and(|started| store::instant(started) < ctx.now - ABANDONED_AFTER);
    is_old && upload.outcome.is_none() && ctx.app.jobs.progress(&upload.id).is_none()
}

/// Starts the job, unless another request has just done so, and goes to its page.
pub(super) fn start(ctx: &OrgContext<'_>, change: Change, task: ImportTask) -> Result<Reply> {
    let now = ctx.now.as_microsecond();
    let abandoned = (ctx.now - ABANDONED_AFTER).as_microsecond();
    if ctx.read(|conn| store::uploads::start(conn, &task.upload.id, now, abandoned))? {
        spawn(ctx, change, task)?;
    }
    Ok(Reply::redirect(progress_url(ctx)))
}

/// Returns once the job has ended, or after [`WAIT_FOR_RESULT`].
fn spawn(ctx: &OrgContext<'_>, change: Change, task: ImportTask) -> Result<()> {
    let app = ctx.app.clone();
    let snapshot = ctx.snapshot.clone();
    let sender = ctx.me.name.clone();
    // Nothing is sent on this channel. It closes when the thread ends.
    let (working, finished) = mpsc::channel::<()>();
    app.jobs.start(&task.upload.id, change.progress.clone());
    let work = move || {
        let _working = working;
        let outcome = apply(&app, &change, &task, snapshot.org(), &sender);
        if let Err(error) = record(&app, &task.upload.id, outcome) {
            tracing::error!("the end of an import was not recorded: {error}");
        }
        app.jobs.finish(&task.upload.id);
    };
    thread::Builder::new()
        .spawn(work)
        .context("an import could not be started")?;
    _ = finished.recv_timeout(WAIT_FOR_RESULT);
    Ok(())
}

/// Saves the change and mails its invitations. It returns the notice that says so.
fn apply(
    app: &AppState,
    change: &Change,
    task: &ImportTask,
    org: &Organization,
    sender: &str,
) -> Result<String> {
    let done = task.run(&app.cache, change, org)?;
    let name = &task.upload.name;
    let verb = match task.content {
        UploadContent::Table(_) => "imported",
        UploadContent::File(_) => "applied",
    };
    let mut sentences = vec![format!("{name} was {verb}: {}.", summary(&done.records))];
    sentences.extend(done.warnings.iter().map(|warning| warning.message.clone()));
    sentences.extend(done.notes.iter().cloned());
    let issued = &done.value.invitations;
    sentences.extend(invitations::mail(app, done.after.org(), sender, issued));
    Ok(sentences.join(" "))
}

fn record(app: &AppState, id: &str, outcome: Result<String>) -> Result<()> {
    let conn = &mut *app.cache.database.conn()?;
    let cause = match outcome {
        Ok(notice) => return Ok(store::uploads::succeed(conn, id, &notice)?),
        Err(Error::Internal(cause)) => {
            tracing::error!("an import failed: {cause:#}");
            public_message(&cause)
        }
        Err(_) => {
            "The organization has changed since the preview. This is what the file would do now."
        }
    };
    let notice = format!("Nothing was saved. {cause}");
    Ok(store::uploads::fail(conn, id, &notice)?)
}

#[derive(Template)]
#[template(path = "imports/progress.html")]
struct ProgressPage<'a> {
    ctx: &'a OrgContext<'a>,
    name: &'a str,
    /// Entries written, and entries in all.
    progress: Option<(usize, usize)>,
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let upload = stored::find(ctx)?;
    let review_url = upload_url(ctx, "");
    match (&upload.started_at, &upload.outcome) {
        (Some(_), Some(success)) => Ok(Reply::done(result_url(ctx), success)),
        (None, Some(failure)) => Ok(Reply::warn(review_url, failure)),
        (None, None) => Ok(Reply::redirect(review_url)),
        (Some(_), None) if is_abandoned(ctx, &upload) => {
            let notice = "The import was interrupted. This is what is left to do.";
            Ok(Reply::warn(review_url, notice))
        }
        (Some(_), None) => {
            let progress = ctx.app.jobs.progress(&upload.id);
            Reply::html(&ProgressPage {
                ctx,
                name: &upload.name,
                progress: progress.and_then(|progress| progress.get()),
            })
        }
    }
}

/// The list that the query names if the visitor may open it, or else the organization's first page.
fn result_url(ctx: &OrgContext<'_>) -> String {
    let query: ProgressQuery = ctx.query();
    TableKind::ALL
        .into_iter()
        .map(|kind| result_list(Some(kind)))
        .find(|list| query.onward.is(list))
        .and_then(|list| ctx.urls().page_if_open(list))
        .unwrap_or_else(|| ctx.urls().page(""))
}
