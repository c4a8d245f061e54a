//! Uploads wait in the database between the steps of an import, so that any node can go on.

use jiff::SignedDuration;
use serde::{Deserialize, Serialize};

use crate::{
    auth::token,
    error::{Error, Result},
    files::tables::Table,
    store::{self, uploads::Upload},
    web::common::OrgContext,
};

const LIFETIME: SignedDuration = SignedDuration::from_hours(1);

/// Older ones are dropped, so that uploads cannot fill the database.
const UPLOADS_PER_ACCOUNT: usize = 3;

#[derive(Serialize, Deserialize)]
pub(super) enum UploadContent {
    Table(Table),
    /// The text of an organization file.
    File(String),
}

/// Stores the content for its review, and returns the upload's id.
pub(super) fn insert(
    ctx: &OrgContext<'_>,
    name: String,
    content: &UploadContent,
) -> Result<String> {
    let account_id = ctx.account.as_ref().map(|account| account.id.clone());
    let upload = Upload {
        id: token::random()?,
        organization: ctx.slug().clone(),
        account_id: account_id.unwrap_or_default(),
        name,
        created_at: ctx.now.as_microsecond(),
        started_at: None,
        outcome: None,
    };
    let content = serde_json::to_string(content)?;
    let expired = (ctx.now - LIFETIME).as_microsecond();
    ctx.read(|conn| store::uploads::insert(conn, &upload, &content, expired, UPLOADS_PER_ACCOUNT))?;
    Ok(upload.id)
}

/// The upload that the path names, if it is this account's.
pub(super) fn find(ctx: &OrgContext<'_>) -> Result<Upload> {
    let upload = ctx.read(|conn| store::uploads::find(conn, ctx.params.held.exact()))?;
    let account_id = ctx.account.as_ref().map(|account| &account.id);
    let is_own = |upload: &Upload| {
        upload.organization == *ctx.slug()
            && ctx.viewer.is_none()
            && account_id == Some(&upload.account_id)
            && store::instant(upload.created_at) > ctx.now - LIFETIME
    };
    upload.filter(is_own).ok_or_else(|| {
        let message = "This upload is gone; one is kept for an hour. Upload the file again.";
        Error::NotFound(message.into())
    })
}
