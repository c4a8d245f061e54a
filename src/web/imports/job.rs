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

use super::{UploadContent, ImportTask, find, review::summary};
use crate::{
    auth::invitations::mark_mailed,
    change::{Change, WriteProgress},
    error::{Error, Result, apology},
    model::{Action, Organization},
    store::{self, uploads::Upload},
    web::{
        AppState,
        kit::{OrgContext, Reply, count, grouped, letters, some_of},
    },
};

/// An import that ends within this time needs no page of its own.
const PATIENCE: Duration = Duration::from_secs(1);

/// After this long without an end, the node that ran it is taken to have stopped.
const ABANDONED: SignedDuration = SignedDuration::from_mins(10);

/// By upload.
#[derive(Default)]
pub struct ImportJobs(Mutex<HashMap<String, Arc<WriteProgress>>>);

impl ImportJobs {
    /// For a shutdown. An import that is cut off all the same has saved nothing.
    pub fn wait(&self, patience: Duration) {
        let step = Duration::from_millis(100);
        let steps = 0..patience.div_duration_f32(step) as u32;
        steps.take_while(|_| !self.0.lock().is_empty()).for_each(|_| thread::sleep(step));
    }
}

pub(super) fn url(c: &OrgContext<'_>) -> String {
    c.query.url(&c.page_of("import", c.params.exact("held"), "progress"))
}

pub(super) fn is_abandoned(c: &OrgContext<'_>, upload: &Upload) -> bool {
    let is_old = upload.started_at.is_some_and(|started| store::instant(started) < c.now - ABANDONED);
    is_old && upload.outcome.is_none() && !c.site.jobs.0.lock().contains_key(&upload.id)
}

pub(super) fn start(c: &OrgContext<'_>, change: Change, task: ImportTask) -> Result<Reply> {
    let (id, abandoned) = (task.upload.id.clone(), (c.now - ABANDONED).as_microsecond());
    if c.read(|conn| store::uploads::start(conn, &id, c.now.as_microsecond(), abandoned))? {
        let (site, snapshot, sender) = (c.site.clone(), c.snapshot.clone(), c.me.name.clone());
        let (working, finished) = mpsc::channel::<()>();
        site.jobs.0.lock().insert(id.clone(), change.progress.clone());
        let work = move || {
            let _working = working;
            let outcome = apply(&site, &change, &task, snapshot.org(), &sender);
            if let Err(error) = record(&site, &id, outcome) {
                tracing::error!("the end of an import was not recorded: {error}");
            }
            site.jobs.0.lock().remove(&id);
        };
        thread::Builder::new().spawn(work).context("an import could not be started")?;
        _ = finished.recv_timeout(PATIENCE);
    }
    Ok(Reply::redirect(url(c)))
}

/// Returns what to say about it.
fn apply(site: &AppState, change: &Change, task: &ImportTask, org: &Organization, sender: &str) -> Result<String> {
    let done = task.run(&site.book, change, org)?;
    let verb = if matches!(task.content, UploadContent::Table(_)) { "imported" } else { "applied" };
    let mut said = format!("{} was {verb}: {}.", task.upload.name, summary(&done.records));
    said.extend(done.warnings.iter().flat_map(|warning| [" ", &warning.message]));
    said.extend(done.notes.iter().flat_map(|note| [" ", note]));
    let (org, invitations) = (done.after.org(), &done.value.invitations);
    let (mut unsent, mut failures_in_a_row) = (Vec::new(), 0);
    for (member, token) in invitations.iter().filter_map(|(id, token)| Some((org.member(id)?, token))) {
        let letter = letters::invitation(sender, &org.profile.name, member, &site.url.invitation(token), "");
        // These links are never shown, whether or not the mail arrives.
        if let Err(error) =
            site.book.database.conn().map_err(Error::from).and_then(|mut it| mark_mailed(&mut it, token))
        {
            tracing::warn!("an invitation was not noted as mailed: {error}");
        }
        // A mail server that is down would make each of the rest wait for its timeout.
        let is_sent = failures_in_a_row < 5 && site.mailer.as_ref().is_some_and(|mailer| mailer.send(letter).is_ok());
        failures_in_a_row = if is_sent { 0 } else { failures_in_a_row + 1 };
        unsent.extend((!is_sent).then_some(member.name.as_str()));
    }
    if !invitations.is_empty() {
        said += &format!(" {} went out.", count(invitations.len() - unsent.len(), "invitation"));
    }
    if !unsent.is_empty() {
        said += &format!(" The mail to {} was not sent; make a new link on their page.", some_of(unsent));
    }
    Ok(said)
}

fn record(site: &AppState, id: &str, outcome: Result<String>) -> Result<()> {
    let conn = &mut *site.book.database.conn()?;
    let cause = match outcome {
        Ok(said) => return Ok(store::uploads::succeed(conn, id, &said)?),
        Err(Error::Internal(cause)) => {
            tracing::error!("an import failed: {cause:#}");
            apology(&cause)
        }
        Err(_) => "The organization has changed since the preview. This is what the file would do now.",
    };
    Ok(store::uploads::fail(conn, id, &format!("Nothing was saved. {cause}"))?)
}

#[derive(Template)]
#[template(path = "imports/progress.html")]
struct Page<'a> {
    c: &'a OrgContext<'a>,
    name: &'a str,
    /// Entries written, and entries in all.
    progress: Option<(usize, usize)>,
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    let (upload, review) = (find(c)?, c.query.url(&c.page_of("import", c.params.exact("held"), "")));
    match (&upload.started_at, &upload.outcome) {
        (Some(_), Some(said)) => {
            let section =
                [("members", Action::MembersView), ("roles", Action::RolesView), ("permissions", Action::RolesView)]
                    .into_iter()
                    .find(|(section, action)| c.query.get("onward") == *section && c.may(*action));
            let section = section.filter(|(section, _)| *section != "permissions" || c.has_full_access());
            Ok(Reply::done(c.at(section.map_or("", |(section, _)| section)), said))
        }
        (None, Some(said)) => Ok(Reply::warn(review, said)),
        (None, None) => Ok(Reply::redirect(review)),
        _ if is_abandoned(c, &upload) => {
            Ok(Reply::warn(review, "The import was interrupted. This is what is left to do."))
        }
        _ => {
            let progress = c.site.jobs.0.lock().get(&upload.id).and_then(|progress| progress.get());
            Reply::html(&Page { c, name: &upload.name, progress })
        }
    }
}
