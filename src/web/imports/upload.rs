//! The first step: choosing a file, or pasting a table.

use askama::Template;

use super::stored::{self, UploadContent};
use crate::{
    error::Result,
    files::{
        Document,
        tables::{self, TableKind},
    },
    web::{
        common::{
            Form, OrgContext, Reply, UploadedFile,
            forms::{List, Section, Text, form},
        },
        exports::OrganizationExportForm,
    },
};

const MAX_NAME_LENGTH: usize = 200;

/// The kinds of table in the order in which they are offered, each with a title and a hint.
const KINDS: [(TableKind, &str, &str); 4] = [
    (
        TableKind::Members,
        "Members",
        "Emails, alone or with names, roles, statuses and dates. Exports from Active Directory, \
        Google, Microsoft, Okta and Slack work as they come.",
    ),
    (
        TableKind::Roles,
        "Roles",
        "A matrix of roles and permissions, either way round, or a row for each role and \
        permission. It can be a page of a manual in Markdown.",
    ),
    (
        TableKind::Catalog,
        "Catalog",
        "Permissions, alone or with names, modules and descriptions.",
    ),
    (
        TableKind::Grants,
        "Direct permissions",
        "Member, permission, allow or deny, valid from, valid until and reason.",
    ),
];

form! {
    /// The query can choose `what` too. The dialog in `imports/paste.html` also posts this form.
    struct TableForm {
        what: Text,
        file: Section,
        pasted: Text,
    }
}

form! {
    struct FileForm {
        file: Section,
    }
}

form! {
    /// Where the content of either form comes from.
    struct SourceInputs {
        file: Section,
        /// It has no value at all if the form has no box to paste into.
        pasted: List,
    }
}

#[derive(Template)]
#[template(path = "imports/upload.html")]
struct TablePage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<TableForm>,
}

impl TablePage<'_> {
    /// Those of [`KINDS`] that the visitor may import.
    fn kinds(&self) -> Vec<(TableKind, &'static str, &'static str)> {
        let rights = self.ctx.rights();
        KINDS
            .into_iter()
            .filter(|(kind, ..)| rights.require_importing(*kind).is_ok())
            .collect()
    }
}

#[derive(Template)]
#[template(path = "imports/file.html")]
struct FilePage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<FileForm>,
    export: OrganizationExportForm,
}

fn render_file_page(ctx: &OrgContext<'_>, form: &Form<FileForm>) -> Result<Reply> {
    let export = OrganizationExportForm::default();
    form.reply(&FilePage { ctx, form, export })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let first = first_importable(ctx)?;
    let query: TableForm = ctx.query();
    let mut inputs = TableForm::default();
    inputs
        .what
        .set(query.what.optional().unwrap_or(first.key()));
    let form = &Form::new(ctx, inputs);
    form.reply(&TablePage { ctx, form })
}

/// Whoever may import nothing is told what a table of members would take.
fn first_importable(ctx: &OrgContext<'_>) -> Result<TableKind> {
    let require = |kind| ctx.rights().require_importing(kind).map(|()| kind);
    TableKind::ALL
        .into_iter()
        .find_map(|kind| require(kind).ok())
        .map_or_else(|| require(TableKind::Members), Ok)
}

pub fn receive(ctx: &OrgContext<'_>) -> Result<Reply> {
    let posted: TableForm = ctx.posted();
    let read = |file: &UploadedFile| {
        let kind = TableKind::ALL
            .into_iter()
            .find(|kind| posted.what.is(kind.key()))
            .ok_or_else(|| posted.what.invalid("Choose what the table holds."))?;
        ctx.rights().require_importing(kind)?;
        tables::decode(kind, &file.bytes, None).map(UploadContent::Table)
    };
    store_for_review(ctx, read).or_else(|error| {
        let form = &Form::<TableForm>::failed(ctx, error)?;
        form.reply(&TablePage { ctx, form })
    })
}

pub fn show_file(ctx: &OrgContext<'_>) -> Result<Reply> {
    render_file_page(ctx, &Form::new(ctx, FileForm::default()))
}

pub fn receive_file(ctx: &OrgContext<'_>) -> Result<Reply> {
    let posted: FileForm = ctx.posted();
    let read = |file: &UploadedFile| {
        let document = Document::read(&file.name, &file.bytes)?;
        if document.slug() != ctx.slug() {
            return Err(posted.file.invalid(format!(
                "The file is for “{}”. To apply it here, change its slug to “{}”.",
                document.slug(),
                ctx.slug()
            )));
        }
        Ok(UploadContent::File(document.text().into()))
    };
    store_for_review(ctx, read).or_else(|error| render_file_page(ctx, &Form::failed(ctx, error)?))
}

/// Stores what `read` makes of the file or the pasted text, and goes on to its review.
fn store_for_review(
    ctx: &OrgContext<'_>,
    read: impl FnOnce(&UploadedFile) -> Result<UploadContent>,
) -> Result<Reply> {
    let source: SourceInputs = ctx.posted();
    let text = source.pasted.all().first();
    let pasted = text.and_then(|text| pasted_file(text));
    let file = source.file.check(match (&ctx.file, &pasted) {
        (Some(file), None) | (None, Some(file)) => Ok(file),
        (Some(_), Some(_)) => Err("Choose a file or paste a table, but not both.".into()),
        (None, None) if text.is_none() => Err("Choose a file.".into()),
        (None, None) => Err("Choose a file, or paste a table.".into()),
    })?;
    let visible = file.name.chars().filter(|letter| !letter.is_control());
    let name = visible.take(MAX_NAME_LENGTH).collect();
    let id = stored::insert(ctx, name, &read(file)?)?;
    Ok(Reply::redirect(ctx.urls().entry("import", &id, "")))
}

fn pasted_file(text: &str) -> Option<UploadedFile> {
    (!text.trim().is_empty()).then(|| UploadedFile {
        name: "Pasted table".into(),
        // The last line of pasted text is whole, whether or not a line break came with it.
        bytes: format!("{text}\n").into(),
    })
}
