//! What a change would do to people's access, and when it must be agreed to first.

use serde_json::json;
use sha2::{Digest, Sha256};

use crate::{
    engine::{ChangePreview, PermissionDelta},
    error::{Error, Result},
};

#[derive(Clone, Default)]
pub enum Confirmation {
    #[default]
    Skipped,
    /// A risky change ends in [`Error::Unconfirmed`] unless this is the token of its preview.
    IfRisky(String),
}

impl ChangePreview {
    /// Changes whenever the gains and losses that are shown do. Dates are left out, since the end
    /// of a requested grant moves with the clock until it is approved.
    pub fn token(&self) -> String {
        let moved = |it: &PermissionDelta| {
            let members: Vec<_> = it
                .members
                .iter()
                .map(|(member, extent)| (&member.id, extent))
                .collect();
            json!([
                it.permission.key,
                it.permission.dangerous,
                it.count,
                members
            ])
            .to_string()
        };
        let mut digest = Sha256::new();
        for (verb, shift) in self.impact.deltas() {
            digest.update(verb);
            shift.all().for_each(|it| digest.update(moved(it)));
        }
        hex::encode(&digest.finalize()[..16])
    }
}

impl Confirmation {
    pub(super) fn require(&self, preview: impl FnOnce() -> ChangePreview) -> Result<()> {
        let Self::IfRisky(token) = self else {
            return Ok(());
        };
        let preview = preview();
        if !preview.impact.is_risky() || *token == preview.token() {
            Ok(())
        } else {
            Err(Error::Unconfirmed(preview.into()))
        }
    }
}
