//! Checks what is derived from the log: the head's revision, and the tables by which searches find
//! their entries. An entry that those tables lack is hidden from the audit log's filters and from
//! questions about the past.

use std::collections::{BTreeMap, BTreeSet};

use super::{Differences, MAX_DIFFERENCES};
use crate::{
    error::Result,
    model::Slug,
    store::{
        Conn,
        audit::{AuditRow, derived},
        organizations::Head,
    },
};

#[derive(Default)]
pub struct DerivedReplay {
    revision: i64,
    /// The earliest and the latest time in each span.
    spans: BTreeMap<i64, (i64, i64)>,
}

impl DerivedReplay {
    pub fn take(&mut self, row: &AuditRow) {
        let at = row.recorded_at;
        let (earliest, latest) = self
            .spans
            .entry(derived::span_of(row.seq))
            .or_insert((at, at));
        (*earliest, *latest) = (at.min(*earliest), at.max(*latest));
        self.revision = row.revision;
    }

    pub fn compare(
        self,
        conn: &mut Conn,
        slug: &Slug,
        head: &Head,
        differences: &mut Differences,
    ) -> Result<()> {
        if head.revision != self.revision {
            differences.add(&format!(
                "The organization is stored at revision {}, and the log ends at revision {}.",
                head.revision, self.revision
            ));
        }
        let stored: BTreeMap<i64, (i64, i64)> = derived::spans(conn, slug)?.into_iter().collect();
        for span in stored
            .keys()
            .chain(self.spans.keys())
            .collect::<BTreeSet<_>>()
        {
            let fault = match (stored.get(span), self.spans.get(span)) {
                (None, _) => format!("lacks span {span}"),
                (_, None) => format!("has a span {span}, which the log does not reach"),
                (stored, logged) if stored != logged => {
                    format!("has other times for span {span} than the log")
                }
                _ => continue,
            };
            differences.add(&format!("The table audit_spans {fault}."));
        }
        let limit = MAX_DIFFERENCES as i64 + 1;
        for side in ["actor", "target"] {
            // A name is stored as a key and a label, each on a line.
            let shown = |name: &str| name.trim().replace('\n', ", ");
            for name in derived::missing_names(conn, slug, side, limit)? {
                differences.add(&format!(
                    "The table audit_names lacks the {side} “{}”.",
                    shown(&name)
                ));
            }
            for name in derived::stray_names(conn, slug, side, limit)? {
                differences.add(&format!(
                    "The table audit_names has the {side} “{}”, and the log does not.",
                    shown(&name)
                ));
            }
        }
        Ok(())
    }
}
