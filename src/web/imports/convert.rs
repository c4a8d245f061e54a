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
    web::kit::{OrgContext, Form, Reply},
};

#[derive(Template)]
#[template(path = "imports/convert.html")]
struct UploadPage<'a> {
    c: &'a OrgContext<'a>,
    form: &'a Form,
}

#[derive(Template)]
#[template(path = "imports/converted.html")]
struct ConvertedPage<'a> {
    c: &'a OrgContext<'a>,
    form: &'a Form,
    preamble: Preamble<'a>,
    plan_url: String,
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&UploadPage { c, form: &c.new_form([]) })
}

pub fn receive(c: &OrgContext<'_>) -> Result<Reply> {
    convert(c).or_else(|error| {
        let form = &c.failed(error, &["what", "file", "model", "realm"])?;
        form.reply(&UploadPage { c, form })
    })
}

fn convert(c: &OrgContext<'_>) -> Result<Reply> {
    let file = c.file.as_ref().ok_or_else(|| Error::invalid("file", "Choose a file."))?;
    let source = c.form.get("what");
    let mut conversion = match source {
        "casbin" => {
            let model = c.form.optional("model").map(|_| c.form.exact("model").as_bytes());
            casbin::convert(&file.bytes, model)?
        }
        "keycloak" => keycloak::convert(&file.bytes, &[], c.form.optional("realm"))?,
        _ => return Err(Error::invalid("what", "Choose where the file comes from.")),
    };
    conversion.fit(c.org())?;
    let id = hold(c, format!("from-{source}.toml"), &UploadContent::File(conversion.write(c.slug(), Syntax::Toml)?))?;
    Ok(Reply::redirect(c.page_of("file/convert", &id, "")))
}

fn not_waiting() -> Error {
    Error::NotFound("No converted file is waiting here. It may have been applied already.".into())
}

fn held_file(c: &OrgContext<'_>) -> Result<String> {
    let upload = find(c)?;
    let content = c.read(|conn| store::uploads::content(conn, &upload.id))?;
    // Applying an upload empties it.
    match (!content.is_empty()).then(|| serde_json::from_str(&content)).transpose()? {
        Some(UploadContent::File(text)) => Ok(text),
        _ => Err(not_waiting()),
    }
}

pub fn show_result(c: &OrgContext<'_>) -> Result<Reply> {
    let text = held_file(c)?;
    let preamble = Preamble::of(&text).ok_or_else(not_waiting)?;
    let plan_url = c.page_of("import", c.params.exact("held"), "");
    Reply::html(&ConvertedPage { c, form: &c.new_form([]), preamble, plan_url })
}

pub fn download(c: &OrgContext<'_>) -> Result<Reply> {
    let text = held_file(c)?;
    c.export("converted file", "toml", |out| Ok(out.write_all(text.as_bytes()).context("the download stopped")?))
}
