//! The organizations of an account.

use jiff::Timestamp;

use super::RequestContext;
use crate::{
    error::Result,
    model::{MemberId, Profile, Slug, order},
    store::{self, accounts::Account},
};

#[derive(Clone)]
pub struct OrgMembership {
    pub slug: Slug,
    pub name: String,
    pub member_id: MemberId,
    pub sessions_ended_at: Timestamp,
}

impl OrgMembership {
    /// In the order of the organizations' names.
    pub fn all(ctx: &RequestContext, account: &Account) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for held in ctx.read(|conn| store::accounts::memberships_of(conn, account))? {
            let profile: Profile = serde_json::from_str(&held.profile_json)?;
            all.push(Self {
                slug: held.organization,
                name: profile.name,
                member_id: held.member_id,
                sessions_ended_at: store::instant(held.sessions_ended_at),
            });
        }
        all.sort_by(|a, b| order::names(&a.name, &b.name));
        Ok(all)
    }
}
