//! Applies an organization file to a stored organization, as one change.

use super::{
    Document,
    overlay::{overlay, with_located_errors},
};
use crate::{
    change::{Change, ChangeOutcome},
    error::Result,
    org_cache::OrgCache,
    store::Conn,
};

#[derive(Clone, Copy, Default)]
pub struct ApplyOptions {
    /// Deletes what the file does not name, in the sections that it has.
    pub prune: bool,
    /// Allows the change to take a confining role from members who keep other access.
    pub lift_confinement: bool,
}

pub fn apply(
    cache: &OrgCache,
    change: &Change,
    document: &Document,
    options: ApplyOptions,
) -> Result<ChangeOutcome<()>> {
    apply_if(cache, change, document, options, |_| Ok(()))
}

/// Like [`apply`], unless `precondition` refuses. It is asked under the organization's lock.
pub fn apply_if(
    cache: &OrgCache,
    change: &Change,
    document: &Document,
    options: ApplyOptions,
    precondition: impl FnOnce(&mut Conn) -> Result<()>,
) -> Result<ChangeOutcome<()>> {
    with_located_errors(document, |places| {
        change.submit(cache, |draft, conn| {
            precondition(conn)?;
            draft.allows_lifting_confinement = options.lift_confinement;
            overlay(draft, document, options.prune, places)
        })
    })
}
