//! Moving from Casbin or Keycloak: the upload, and the page that lists what was not carried over.
//!
//! Only the converted file is kept, since a Keycloak export holds credentials. From there on it is an organization file
//! like any other.

use anyhow::Context;
use askama::Template;

use super::{UploadContent, find, upload::hold};
use crate::{
    error::{Error, Result},
    files::{
        Syntax,
        convert::{Preamble, casbin, keycloak},
    },
    store,
    web::common::{Form, OrgContext, Reply},
};

#[derive(Template)]
#[template(path = "imports/convert.html")]
struct UploadPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
}

#[derive(Template)]
#[template(path = "imports/converted.html")]
struct ConvertedPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    preamble: Preamble<'a>,
    plan_url: String,
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&UploadPage {
        ctx,
        form: &ctx.new_form([]),
    })
}

pub fn receive(ctx: &OrgContext<'_>) -> Result<Reply> {
    convert(ctx).or_else(|error| {
        let form = &ctx.failed(error, &["what", "file", "model", "realm"])?;
        form.reply(&UploadPage { ctx, form })
    })
}

fn convert(ctx: &OrgContext<'_>) -> Result<Reply> {
    let file = ctx
        .file
        .as_ref()
        .ok_or_else(|| Error::invalid("file", "Choose a file."))?;
    let source = ctx.form.get("what");
    let mut conversion = match source {
        "casbin" => {
            let model = ctx
                .form
                .optional("model")
                .map(|_| ctx.form.exact("model").as_bytes());
            casbin::convert(&file.bytes, model)?
        }
        "keycloak" => keycloak::convert(&file.bytes, &[], ctx.form.optional("realm"))?,
        _ => return Err(Error::invalid("what", "Choose where the file comes from.")),
    };
    conversion.fit(ctx.org())?;
    let id = hold(
        ctx,
        format!("from-{source}.toml"),
        &UploadContent::File(conversion.write(ctx.slug(), Syntax::Toml)?),
    )?;
    Ok(Reply::redirect(ctx.urls().entry("file/convert", &id, "")))
}

fn not_waiting() -> Error {
    Error::NotFound("No converted file is waiting here. It may have been applied already.".into())
}

fn held_file(ctx: &OrgContext<'_>) -> Result<String> {
    let upload = find(ctx)?;
    let content = ctx.read(|conn| store::uploads::content(conn, &upload.id))?;
    // Applying an upload empties it.
    match (!content.is_empty())
        .then(|| serde_json::from_str(&content))
        .transpose()?
    {
        Some(UploadContent::File(text)) => Ok(text),
        _ => Err(not_waiting()),
    }
}

pub fn show_result(ctx: &OrgContext<'_>) -> Result<Reply> {
    let text = held_file(ctx)?;
    let preamble = Preamble::of(&text).ok_or_else(not_waiting)?;
    let plan_url = ctx.urls().entry("import", ctx.params.held.exact(), "");
    Reply::html(&ConvertedPage {
        ctx,
        form: &ctx.new_form([]),
        preamble,
        plan_url,
    })
}

pub fn download(ctx: &OrgContext<'_>) -> Result<Reply> {
    let text = held_file(ctx)?;
    exports::send(ctx, "converted file", "toml", |out| {
        Ok(out
            .write_all(text.as_bytes())
            .context("the download stopped")?)
    })
}
