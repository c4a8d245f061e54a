//! Admin > Members: the list, and a member's page with its tabs.

pub mod assignments;
pub mod bulk;
pub mod details;
pub mod grid;
mod header;
pub mod in_place;
pub mod invite;
pub mod list;
pub mod overrides;
pub mod role_change;
pub mod scopes;
pub mod sign_in;
pub mod starting_point;
pub mod status;

use askama::Template;

pub use self::header::MemberHeader;
use super::common::{OrgContext, Reply, filters, history::History};
use crate::{error::Result, model::EntryId};

#[derive(Template)]
#[template(path = "members/history.html")]
struct HistoryPage<'a> {
    ctx: &'a OrgContext<'a>,
    header: MemberHeader<'a>,
    history: History,
}

pub fn history(ctx: &OrgContext<'_>) -> Result<Reply> {
    let header = MemberHeader::new(ctx)?;
    Reply::html(&HistoryPage {
        ctx,
        history: History::of(ctx, &EntryId::member(&header.member.id))?,
        header,
    })
}
