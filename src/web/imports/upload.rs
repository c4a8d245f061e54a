//! The first step: choosing a file, or pasting a table.

use askama::Template;

use super::{LIFETIME, UploadContent, require};
use crate::{
    auth::token,
    error::{Error, Result},
    files::{
        Document,
        tables::{self, TableKind},
    },
    store::{self, uploads::Upload},
    web::common::{Form, OrgContext, Reply, UploadedFile},
};

/// For each account, so that uploads cannot fill the database.
const KEPT: usize = 3;

#[derive(Template)]
#[template(path = "imports/upload.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
}

#[derive(Template)]
#[template(path = "imports/file.html")]
struct FilePage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let open = TableKind::ALL
        .into_iter()
        .find(|subject| require(ctx, *subject).is_ok());
    let first = open.map_or_else(
        || require(ctx, TableKind::Members).map(|()| TableKind::Members),
        Ok,
    )?;
    Reply::html(&Page {
        ctx,
        form: &ctx.new_form([("what", ctx.query.optional("what").unwrap_or(first.key()))]),
    })
}

pub fn receive(ctx: &OrgContext<'_>) -> Result<Reply> {
    let subject = TableKind::ALL
        .into_iter()
        .find(|subject| subject.key() == ctx.form.get("what"));
    let kept = keep(ctx, |file| {
        let subject =
            subject.ok_or_else(|| Error::invalid("what", "Choose what the table holds."))?;
        require(ctx, subject)?;
        tables::decode(subject, &file.bytes, None).map(UploadContent::Table)
    });
    kept.or_else(|error| {
        let form = &ctx.failed(error, &["what", "file", "pasted"])?;
        form.reply(&Page { ctx, form })
    })
}

pub fn show_file(ctx: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&FilePage {
        ctx,
        form: &ctx.new_form([]),
    })
}

pub fn receive_file(ctx: &OrgContext<'_>) -> Result<Reply> {
    let kept = keep(ctx, |file| {
        let document = Document::read(&file.name, &file.bytes)?;
        if document.slug() != ctx.slug() {
            let message = format!(
                "The file is for “{}”. To apply it here, change its slug to “{}”.",
                document.slug(),
                ctx.slug()
            );
            return Err(Error::invalid("file", message));
        }
        Ok(UploadContent::File(document.text().into()))
    });
    kept.or_else(|error| {
        let form = &ctx.failed(error, &["file"])?;
        form.reply(&FilePage { ctx, form })
    })
}

fn keep(
    ctx: &OrgContext<'_>,
    read: impl FnOnce(&UploadedFile) -> Result<UploadContent>,
) -> Result<Reply> {
    let text = Some(ctx.form.exact("pasted")).filter(|text| !text.trim().is_empty());
    // The last line of pasted text is whole, whether or not a line break came with it.
    let pasted = text.map(|text| UploadedFile {
        name: "Pasted table".into(),
        bytes: format!("{text}\n").into(),
    });
    let file = match (&ctx.file, &pasted) {
        (Some(_), Some(_)) => {
            return Err(Error::invalid(
                "file",
                "Choose a file or paste a table, but not both.",
            ));
        }
        (Some(file), _) | (_, Some(file)) => file,
        _ if ctx.form.all("pasted").is_empty() => {
            return Err(Error::invalid("file", "Choose a file."));
        }
        _ => return Err(Error::invalid("file", "Choose a file, or paste a table.")),
    };
    let name = file
        .name
        .chars()
        .filter(|ctx| !ctx.is_control())
        .take(200)
        .collect();
    Ok(Reply::redirect(ctx.urls().entry(
        "import",
        &hold(ctx, name, &read(file)?)?,
        "",
    )))
}

/// Keeps the content for its review, and returns the upload's id.
pub(super) fn hold(ctx: &OrgContext<'_>, name: String, content: &UploadContent) -> Result<String> {
    let upload = Upload {
        id: token::random()?,
        organization: ctx.slug().into(),
        account_id: ctx
            .account
            .as_ref()
            .map(|account| account.id.clone())
            .unwrap_or_default(),
        name,
        created_at: ctx.now.as_microsecond(),
        started_at: None,
        outcome: None,
    };
    let content = serde_json::to_string(content)?;
    ctx.read(|conn| {
        store::uploads::insert(
            conn,
            &upload,
            &content,
            (ctx.now - LIFETIME).as_microsecond(),
            KEPT,
        )
    })?;
    Ok(upload.id)
}
