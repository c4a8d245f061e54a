//! `rolebook audit verify`: walks the hash chain, replays the log on the way, and compares the
//! result with what is stored. The chain shows that the log is as it was written; the replay shows
//! that nothing was written around it.

mod derived;
mod entries;
mod events;

use crate::{
    change::chain,
    error::{Error, Result},
    model::Slug,
    store::{self, Conn, organizations::Head},
};

/// One statement can alter every row, and a longer list would say no more.
const MAX_DIFFERENCES: usize = 100;

pub enum Finding {
    Intact(Head),
    /// Where the chain is broken. Such a log is no measure for anything else.
    Broken(String),
    Differs(Differences),
}

/// Sentences on where the database departs from the log.
#[derive(Default)]
pub struct Differences(Vec<String>);

impl Differences {
    /// Stored text is not to be trusted with the terminal.
    fn add(&mut self, sentence: &str) {
        if !self.is_full() {
            self.0.push(sentence.replace(char::is_control, " "));
        }
    }

    fn is_full(&self) -> bool {
        self.0.len() > MAX_DIFFERENCES
    }

    pub fn lines(&self) -> impl Iterator<Item = &str> {
        let listed = self.0.iter().take(MAX_DIFFERENCES).map(String::as_str);
        listed.chain(
            self.is_full()
                .then_some("There are more differences than these."),
        )
    }
}

/// Reads one state of the database throughout, so it can run beside a server.
/// `expected` is a head noted earlier, which must still be in the chain.
pub fn organization(conn: &mut Conn, slug: &Slug, expected: Option<&str>) -> Result<Finding> {
    store::in_read_snapshot(conn, |conn| {
        let head = store::organizations::head(conn, slug)?
            .ok_or_else(|| Error::no_such("organization", slug))?;
        let mut differences = Differences::default();
        let (mut entries, mut events, mut derived) = (
            entries::EntryReplay::new(slug),
            events::EventReplay::default(),
            derived::DerivedReplay::default(),
        );
        let broken = chain::walk(conn, slug, &head, expected, |conn, row| {
            derived.take(row);
            events.take(row, &mut differences);
            entries.take(conn, row, &mut differences)
        })?;
        if let Some(fault) = broken {
            return Ok(Finding::Broken(fault));
        }
        entries.compare(conn, &mut differences)?;
        events.compare(conn, slug, &mut differences)?;
        derived.compare(conn, slug, &head, &mut differences)?;
        Ok(if differences.0.is_empty() {
            Finding::Intact(head)
        } else {
            Finding::Differs(differences)
        })
    })
}
