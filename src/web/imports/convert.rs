//! Moving from Casbin or Keycloak: the upload, and the page that lists what was not carried over.
//!
//! Only the converted file is stored, since a Keycloak export holds credentials. From there on it
//! is an organization file like any other.

use anyhow::Context;
use askama::Template;

use super::stored::{self, UploadContent};
use crate::{
    error::{Error, Result},
    files::{
        Syntax,
        convert::{Preamble, casbin, keycloak},
    },
    store,
    web::common::{
        Form, OrgContext, Reply, exports,
        forms::{Section, Text, form},
    },
};

form! {
    struct ConvertForm {
        source as "what": Text,
        file: Section,
        model: Text,
        realm: Text,
    }
}

#[derive(Template)]
#[template(path = "imports/convert.html")]
struct UploadPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<ConvertForm>,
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
    let form = &Form::new(ctx, ConvertForm::default());
    form.reply(&UploadPage { ctx, form })
}

pub fn receive(ctx: &OrgContext<'_>) -> Result<Reply> {
    convert(ctx).or_else(|error| {
        let form = &Form::<ConvertForm>::failed(ctx, error)?;
        form.reply(&UploadPage { ctx, form })
    })
}

fn convert(ctx: &OrgContext<'_>) -> Result<Reply> {
    let form: ConvertForm = ctx.posted();
    let Some(file) = &ctx.file else {
        return Err(form.file.invalid("Choose a file."));
    };
    let source = form.source.value();
    let mut conversion = match source {
        "casbin" => {
            let model = form.model.is_set().then(|| form.model.exact().as_bytes());
            casbin::convert(&file.bytes, model)?
        }
        "keycloak" => keycloak::convert(&file.bytes, &[], form.realm.optional())?,
        _ => return Err(form.source.invalid("Choose where the file comes from.")),
    };
    conversion.fit(ctx.org())?;
    let content = UploadContent::File(conversion.write(ctx.slug(), Syntax::Toml)?);
    let id = stored::insert(ctx, format!("from-{source}.toml"), &content)?;
    Ok(Reply::redirect(ctx.urls().entry("file/convert", &id, "")))
}

fn not_waiting() -> Error {
    Error::NotFound("No converted file is waiting here. It may have been applied already.".into())
}

/// The text of the converted file that the path names.
fn converted_file(ctx: &OrgContext<'_>) -> Result<String> {
    let upload = stored::find(ctx)?;
    let content = ctx.read(|conn| store::uploads::content(conn, &upload.id))?;
    // Applying an upload empties it.
    if content.is_empty() {
        return Err(not_waiting());
    }
    match serde_json::from_str(&content)? {
        UploadContent::File(text) => Ok(text),
        UploadContent::Table(_) => Err(not_waiting()),
    }
}

pub fn show_result(ctx: &OrgContext<'_>) -> Result<Reply> {
    let text = converted_file(ctx)?;
    let preamble = Preamble::of(&text).ok_or_else(not_waiting)?;
    Reply::html(&ConvertedPage {
        ctx,
        form: &Form::new(ctx, ()),
        preamble,
        plan_url: ctx.urls().entry("import", ctx.params.held.exact(), ""),
    })
}

pub fn download(ctx: &OrgContext<'_>) -> Result<Reply> {
    let text = converted_file(ctx)?;
    exports::send(ctx, "converted file", "toml", |out| {
        let written = out.write_all(text.as_bytes());
        Ok(written.context("the download stopped")?)
    })
}
