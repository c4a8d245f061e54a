//! The first stage: from a file's bytes to its cells as text, whatever its format.

mod budget;
mod code_pages;
mod delimited;
mod encoding;
mod markdown;
mod plain;
mod secrets;
#[cfg(test)]
mod tests;
mod text;
mod workbook;

pub use budget::MAX_TABLE_BYTES;
pub use code_pages::recode;

use super::{
    sheet::{Sheet, Table},
    vocabulary::{TableKind, headings},
};
use crate::error::{Error, OnField, Result};

/// `encoding` is the label of the code page, such as `windows-1250`, where the user has named one.
pub fn decode(subject: TableKind, bytes: &[u8], encoding: Option<&str>) -> Result<Table> {
    let mut table = read(subject, bytes, encoding).on_field("file")?;
    table.sheets.retain(|sheet| !sheet.rows.is_empty());
    if table.sheets.is_empty() {
        return Err(Error::invalid("file", "The file is empty."));
    }
    Ok(table)
}

fn read(subject: TableKind, bytes: &[u8], encoding: Option<&str>) -> Result<Table, String> {
    let named = encoding.map(encoding::named).transpose()?;
    let of = |sheets: Vec<Sheet>| {
        secrets::without_passwords(Table::new(subject, sheets), headings::is_secret)
    };
    match bytes {
        _ if bytes.len() > MAX_TABLE_BYTES => Err(format!(
            "The file is over the limit of {} MiB.",
            MAX_TABLE_BYTES >> 20
        )),
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => workbook::read(bytes).map(of),
        [0x1f, 0x8b, ..] => Err("This file is compressed with gzip. Unpack it first.".into()),
        [b'%', b'P', b'D', b'F', ..] => Err("This is a PDF. Save the table as xlsx or CSV.".into()),
        _ => text::read(subject, bytes, named),
    }
}
