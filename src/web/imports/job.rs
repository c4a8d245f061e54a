//! The last step: applying an upload on a thread of its own, and the page that waits for it.
//!
//! The database says whether it runs and how it ended, so any node can show that. How far it has come
//! is known only to the node that runs it, since the change itself holds the write lock.

use std::{
    sync::{Arc, mpsc},
    thread,
    time::Duration,
};

use anyhow::Context;
use askama::Template;
use foldhash::HashMap;
use jiff::SignedDuration;
use parking_lot::Mutex;

use super::{ImportTask, UploadContent, find, review::summary};
use crate::{
    auth::invitations::mark_mailed,
    change::{Change, WriteProgress},
    error::{Error, Result, public_message},
    model::{Action, Organization},
    store::{self, uploads::Upload},
    web::{
        AppState,
        common::{OrgContext, Reply, count, emails, grouped, some_of},
    },
};

/// An import that ends within this time needs no page of its own.
const WAIT_FOR_RESULT: Duration = Duration::from_secs(1);

/// After this long without an end, the node that ran it is taken to have stopped.
const ABANDONED_AFTER: SignedDuration = SignedDuration::from_mins(10);

/// By upload.
#[derive(Default)]
pub struct ImportJobs(Mutex<HashMap<String, Arc<WriteProgress>>>);

impl ImportJobs {
    /// For a shutdown. An import that is cut off all the same has saved nothing.
    pub fn wait(&self, patience: Duration) {
        let step = Duration::from_millis(100);
        let steps = 0..patience.div_duration_f32(step) as u32;
        steps
            .take_while(|_| !self.0.lock().is_empty())
            .for_each(|_| thread::sleep(step));
    }
}

pub(super) fn url(ctx: &OrgContext<'_>) -> String {
    ctx.with_same_query(
        &ctx.urls()
            .entry("import", ctx.params.held.exact(), "progress"),
    )
}

pub(super) fn is_abandoned(ctx: &OrgContext<'_>, upload: &Upload) -> bool {
    let is_old = upload
        .started_at
        .is_some_and(|started| store::instant(started) < ctx.now - ABANDONED_AFTER);
    is_old && upload.outcome.is_none() && !ctx.app.jobs.0.lock().contains_key(&upload.id)
}

pub(super) fn start(ctx: &OrgContext<'_>, change: Change, task: ImportTask) -> Result<Reply> {
    let (id, abandoned) = (
        task.upload.id.clone(),
        (ctx.now - ABANDONED_AFTER).as_microsecond(),
    );
    if ctx.read(|conn| store::uploads::start(conn, &id, ctx.now.as_microsecond(), abandoned))? {
        let (app, snapshot, sender) = (ctx.app.clone(), ctx.snapshot.clone(), ctx.me.name.clone());
        let (working, finished) = mpsc::channel::<()>();
        app.jobs
            .0
            .lock()
            .insert(id.clone(), change.progress.clone());
        let work = move || {
            let _working = working;
            let outcome = apply(&app, &change, &task, snapshot.org(), &sender);
            if let Err(error) = record(&app, &id, outcome) {
                tracing::error!("the end of an import was not recorded: {error}");
            }
            app.jobs.0.lock().remove(&id);
        };
        thread::Builder::new()
            .spawn(work)
            .context("an import could not be started")?;
        _ = finished.recv_timeout(WAIT_FOR_RESULT);
    }
    Ok(Reply::redirect(url(ctx)))
}

/// Returns what to say about it.
fn apply(
    app: &AppState,
    change: &Change,
    task: &ImportTask,
    org: &Organization,
    sender: &str,
) -> Result<String> {
    let done = task.run(&app.cache, change, org)?;
    let verb = if matches!(task.content, UploadContent::Table(_)) {
        "imported"
    } else {
        "applied"
    };
    let mut said = format!(
        "{} was {verb}: {}.",
        task.upload.name,
        summary(&done.records)
    );
    said.extend(
        done.warnings
            .iter()
            .flat_map(|warning| [" ", &warning.message]),
    );
    said.extend(done.notes.iter().flat_map(|note| [" ", note]));
    let (org, invitations) = (done.after.org(), &done.value.invitations);
    let (mut unsent, mut failures_in_a_row) = (Vec::new(), 0);
    for (member, token) in invitations
        .iter()
        .filter_map(|(id, token)| Some((org.member(id)?, token)))
    {
        let letter = emails::invitation(
            sender,
            &org.profile.name,
            member,
            &app.url.invitation(token),
            "",
        );
        // These links are never shown, whether or not the mail arrives.
        if let Err(error) = app
            .cache
            .database
            .conn()
            .map_err(Error::from)
            .and_then(|mut it| mark_mailed(&mut it, token))
        {
            tracing::warn!("an invitation was not noted as mailed: {error}");
        }
        // A mail server that is down would make each of the rest wait for its timeout.
        let is_sent = failures_in_a_row < 5
            && app
                .mailer
                .as_ref()
                .is_some_and(|mailer| mailer.send(letter).is_ok());
        failures_in_a_row = if is_sent { 0 } else { failures_in_a_row + 1 };
        unsent.extend((!is_sent).then_some(member.name.as_str()));
    }
    if !invitations.is_empty() {
        said += &format!(
            " {} went out.",
            count(invitations.len() - unsent.len(), "invitation")
        );
    }
    if !unsent.is_empty() {
        said += &format!(
            " The mail to {} was not sent; make a new link on their page.",
            some_of(unsent)
        );
    }
    Ok(said)
}

fn record(app: &AppState, id: &str, outcome: Result<String>) -> Result<()> {
    let conn = &mut *app.cache.database.conn()?;
    let cause = match outcome {
        Ok(said) => return Ok(store::uploads::succeed(conn, id, &said)?),
        Err(Error::Internal(cause)) => {
            tracing::error!("an import failed: {cause:#}");
            public_message(&cause)
        }
        Err(_) => {
            "The organization has changed since the preview. This is what the file would do now."
        }
    };
    Ok(store::uploads::fail(
        conn,
        id,
        &format!("Nothing was saved. {cause}"),
    )?)
}

#[derive(Template)]
#[template(path = "imports/progress.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    name: &'a str,
    /// Entries written, and entries in all.
    progress: Option<(usize, usize)>,
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (upload, review) = (
        find(ctx)?,
        ctx.with_same_query(&ctx.urls().entry("import", ctx.params.held.exact(), "")),
    );
    match (&upload.started_at, &upload.outcome) {
        (Some(_), Some(said)) => {
            let section = [
                ("members", Action::MembersView),
                ("roles", Action::RolesView),
                ("permissions", Action::RolesView),
            ]
            .into_iter()
            .find(|(section, action)| {
                ctx.query.get("onward") == *section && ctx.rights().may(*action)
            });
            let section = section
                .filter(|(section, _)| *section != "permissions" || ctx.rights().has_full_access());
            Ok(Reply::done(
                ctx.urls().page(section.map_or("", |(section, _)| section)),
                said,
            ))
        }
        (None, Some(said)) => Ok(Reply::warn(review, said)),
        (None, None) => Ok(Reply::redirect(review)),
        _ if is_abandoned(ctx, &upload) => Ok(Reply::warn(
            review,
            "The import was interrupted. This is what is left to do.",
        )),
        _ => {
            let progress = ctx
                .app
                .jobs
                .0
                .lock()
                .get(&upload.id)
                .and_then(|progress| progress.get());
            Reply::html(&Page {
                ctx,
                name: &upload.name,
                progress,
            })
        }
    }
}
