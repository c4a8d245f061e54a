//! Tables in text. There is no file name to go by, so the content tells the format.

use encoding_rs::{Encoding, UTF_8};

use super::{code_pages, delimited::Delimited, encoding, markdown, plain, secrets};
use crate::files::tables::{
    sheet::Table,
    vocabulary::{TableKind, headings},
};

pub(super) fn read(
    subject: TableKind,
    bytes: &[u8],
    named: Option<&'static Encoding>,
) -> Result<Table, String> {
    let read_in = |encoding: &'static Encoding| {
        let table = parse(subject, &encoding::text_of(bytes, encoding)?)?;
        // The code page may be the wrong one, and a password column must be known by its heading
        // all the same.
        let is_secret = |heading: &str| {
            headings::is_secret(heading)
                || encoding.output_encoding() != UTF_8
                    && code_pages::readings(heading, encoding)
                        .any(|other| headings::is_secret(&other))
        };
        Ok(secrets::without_passwords(table, is_secret))
    };
    match encoding::certain(bytes, named) {
        Some(encoding) => read_in(encoding),
        None => code_pages::guess(bytes, read_in),
    }
}

fn parse(subject: TableKind, text: &str) -> Result<Table, String> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    // Some tools end a file with the DOS mark for its end.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    let delimited = Delimited::guess(subject, text);
    let may_be_markdown = !delimited.is_spreadsheet();
    if may_be_markdown && markdown::has_table(text, delimited.is_csv()) {
        return markdown::read(subject, text);
    }
    if is_markup(text) {
        return Err(
            "This is a web page or an XML file, though its name may end in .xls. \
                    Open it in a spreadsheet program and save it as xlsx or CSV."
                .into(),
        );
    }
    if may_be_markdown && markdown::is_list(text, delimited.is_csv()) {
        return markdown::read(subject, text);
    }
    let sheet = match plain::line_of_emails(text).filter(|_| subject == TableKind::Members) {
        Some(emails) => emails,
        None => delimited
            .is_one_column()
            .then(|| plain::aligned(text))
            .flatten()
            .unwrap_or_else(|| delimited.read()),
    };
    Ok(Table::new(subject, vec![sheet?]))
}

/// Many applications export HTML or XML under the name of a workbook, since Excel opens it.
fn is_markup(text: &str) -> bool {
    let top = text
        .trim_start()
        .chars()
        .take(4000)
        .collect::<String>()
        .to_lowercase();
    let signs = [
        "<?xml",
        "<!doctype",
        "<html",
        "<head>",
        "<body",
        "<meta ",
        "<style",
        "<table",
        "<workbook",
    ];
    top.starts_with("mime-version:")
        || top.starts_with('<') && signs.iter().any(|sign| top.contains(sign))
}
