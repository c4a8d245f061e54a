//! The one way to change an organization. In one transaction it checks rights, validates, runs the
//! guards, writes the rows, appends the audit entries and raises the revision.

mod baseline;
mod cascade;
pub mod chain;
mod confirmation;
mod credentials;
pub mod describe;
mod draft;
mod facts;
mod follow_ups;
mod guards;
pub mod oversight;
mod pending_invitations;
mod required_actions;
mod rules;
mod submit;
#[cfg(test)]
mod tests;
mod write;

pub use confirmation::Confirmation;
pub use draft::{AuditEvent, Draft};
pub use guards::{Handover, may_oversee};
pub use pending_invitations::on_activation;
pub use required_actions::require_inviting;
pub use rules::{check_without_database, would_accept};
pub use submit::{Change, ChangeOutcome, ChangeSource};
pub use write::{WriteProgress, digest};

use crate::model::MemberId;

#[derive(Clone, Debug, PartialEq)]
pub enum Actor {
    /// Needs no rights, and is not bound by the guards against escalation and reaching up.
    Operator,
    Member(MemberId),
}

impl Actor {
    pub fn member_id(&self) -> Option<&MemberId> {
        match self {
            Self::Operator => None,
            Self::Member(id) => Some(id),
        }
    }
}
