//! Reads which version of an organization is current, for every request, without ever holding up a
//! worker.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
    sync::mpsc,
    thread,
    time::Duration,
};

use anyhow::{Context, anyhow};
use foldhash::HashMap;
use tokio::sync::{oneshot, watch};

use crate::{
    model::Slug,
    store::{Conn, DatabaseLocation, organizations},
};

/// After this long without an answer from a database server, the request fails.
const DEADLINE: Duration = Duration::from_secs(3);

/// `None` for an organization that does not exist.
type Version = Result<Option<Rc<str>>, Rc<str>>;
type VersionRequest = (Slug, oneshot::Sender<Result<Option<String>, String>>);

/// One for each worker thread. Requests that arrive together share one read, which begins after all
/// of them.
pub struct VersionReader {
    reader: ReadStrategy,
    /// By slug: the next read, which has not begun.
    next: RefCell<HashMap<Slug, watch::Receiver<Option<Version>>>>,
}

enum ReadStrategy {
    /// A point read of a file that never waits for a lock costs less than a hand-off to another
    /// thread.
    Inline(Box<VersionConnection>),
    /// A server can hang, and libpq cannot be interrupted, so a thread of its own does the waiting.
    OnThread(mpsc::SyncSender<VersionRequest>),
}

struct VersionConnection {
    location: DatabaseLocation,
    conn: Cell<Option<Conn>>,
}

impl VersionConnection {
    /// A connection that has gone bad since its last use gets a new one's try.
    fn read(&self, slug: &Slug) -> anyhow::Result<Option<String>> {
        let attempt = |mut conn: Conn| {
            organizations::version(&mut conn, slug).inspect(|_| self.conn.set(Some(conn)))
        };
        match self.conn.take().map(attempt) {
            Some(Ok(version)) => Ok(version),
            _ => Ok(attempt(self.location.connect(Duration::ZERO)?)?),
        }
    }

    fn serve(&self, orders: mpsc::Receiver<VersionRequest>) {
        for (slug, answer) in orders.into_iter().filter(|(_, answer)| !answer.is_closed()) {
            _ = answer.send(self.read(&slug).map_err(|error| format!("{error:#}")));
        }
    }
}

impl VersionReader {
    pub fn new(location: &DatabaseLocation) -> Rc<Self> {
        let connection = VersionConnection {
            location: location.clone(),
            conn: Cell::default(),
        };
        let reader = if location.file().is_some() {
            ReadStrategy::Inline(connection.into())
        } else {
            let (order, orders) = mpsc::sync_channel(4096);
            thread::spawn(move || connection.serve(orders));
            ReadStrategy::OnThread(order)
        };
        Rc::new(Self {
            reader,
            next: RefCell::default(),
        })
    }

    /// Whether a failure here may be no more than a moment's lock, which a patient connection would
    /// outwait.
    pub fn has_short_lock_timeout(&self) -> bool {
        matches!(self.reader, ReadStrategy::Inline(_))
    }

    pub async fn read(self: &Rc<Self>, slug: &str) -> anyhow::Result<Option<Rc<str>>> {
        let waiting = self.next.borrow().get(slug).cloned();
        let mut next = waiting.unwrap_or_else(|| self.schedule(slug));
        let version = next
            .wait_for(Option::is_some)
            .await
            .context("the read was dropped")?
            .clone();
        version
            .unwrap_or(Ok(None))
            .map_err(|cause| anyhow!(diesel::ConnectionError::BadConnection(cause.to_string())))
    }

    /// The task runs once the requests that are ready have had their turn, and outlives any that
    /// hangs up.
    fn schedule(self: &Rc<Self>, slug: &str) -> watch::Receiver<Option<Version>> {
        let (done, next) = watch::channel(None);
        let versions = self.clone();
        let slug = Slug::from(slug);
        self.next.borrow_mut().insert(slug.clone(), next.clone());
        actix_web::rt::spawn(async move {
            versions.next.borrow_mut().remove(&slug);
            let version = versions.fetch(slug).await;
            _ = done.send(Some(
                version.map(|found| found.map(Rc::from)).map_err(Rc::from),
            ));
        });
        next
    }

    async fn fetch(&self, slug: Slug) -> Result<Option<String>, String> {
        match &self.reader {
            ReadStrategy::Inline(connection) => {
                connection.read(&slug).map_err(|error| format!("{error:#}"))
            }
            ReadStrategy::OnThread(orders) => {
                let (answer, answered) = oneshot::channel();
                orders
                    .try_send((slug, answer))
                    .map_err(|_| "too many reads are waiting for the database")?;
                let in_time = tokio::time::timeout(DEADLINE, answered)
                    .await
                    .map_err(|_| "the database did not answer in time")?;
                in_time.map_err(|_| "the reader has stopped")?
            }
        }
    }
}
