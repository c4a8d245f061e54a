//! Text that is not Unicode. Its bytes do not say which code page they are in, so all but plainly
//! Western text is read in the likeliest one and comes with the others to choose from.

mod ranking;
mod samples;
mod transcode;
mod western;

use encoding_rs::{Encoding, WINDOWS_1252};
use itertools::Itertools;

use self::{
    ranking::{Evidence, PAGES},
    transcode::{transcoded, transcoded_sheet},
};
use super::encoding;
use crate::{
    error::{Error, OnField, Result},
    files::tables::sheet::{CodePage, Table},
};

/// `read_in` makes the table from the bytes in one code page.
pub(super) fn guess(
    bytes: &[u8],
    read_in: impl Fn(&'static Encoding) -> Result<Table, String>,
) -> Result<Table, String> {
    let evidence = Evidence::of(bytes);
    if evidence.is_western() {
        return read_in(WINDOWS_1252);
    }
    let mut tables = evidence
        .candidates()
        .into_iter()
        .filter_map(|page| Some((page, read_in(page.encoding).ok()?)));
    let Some((first, mut table)) = tables.next() else {
        return read_in(WINDOWS_1252);
    };
    let (mut offered, mut is_guess) = (vec![first], false);
    for (page, other) in tables {
        is_guess |= other.sheets != table.sheets;
        // A byte can be a letter in one code page, and a separator or a space in another. `recode`
        // cannot undo that.
        let reads_as = |encoding| {
            table.sheets.len() == other.sheets.len()
                && (table.sheets.iter().zip(&other.sheets)).all(|(ours, theirs)| {
                    transcoded_sheet(ours.clone(), first.encoding, encoding) == *theirs
                })
        };
        if reads_as(page.encoding) && !offered.iter().any(|earlier| reads_as(earlier.encoding)) {
            offered.push(page);
        }
    }
    let has_accents = || {
        table
            .sheets
            .iter()
            .flat_map(|it| &it.rows)
            .flat_map(|it| &it.cells)
            .any(|it| !it.1.is_ascii())
    };
    if is_guess || has_accents() {
        let encodings = offered.iter().map(|page| page.encoding).collect_vec();
        let described =
            offered
                .iter()
                .zip(samples::of(&table, &encodings))
                .map(|(page, samples)| CodePage {
                    label: page.encoding.name().to_lowercase(),
                    name: page.name.into(),
                    samples,
                });
        table.code_pages = described.collect();
    }
    Ok(table)
}

/// The text as it would read in each of the code pages.
pub(super) fn readings(text: &str, from: &'static Encoding) -> impl Iterator<Item = String> {
    PAGES
        .iter()
        .filter(|_| !text.is_ascii())
        .map(move |page| transcoded(text, from, page.encoding))
}

/// The table as it reads in another of its code pages, which then comes first among them. The
/// console needs this, since it keeps no file's bytes. A table whose encoding is certain stays as
/// it is.
pub fn recode(mut table: Table, label: &str) -> Result<Table> {
    let to = encoding::named(label).on_field("file")?;
    let Some(first) = table.code_pages.first() else {
        return Ok(table);
    };
    let from = encoding::named(&first.label).on_field("file")?;
    let Some(index) = table
        .code_pages
        .iter()
        .position(|page| encoding::named(&page.label) == Ok(to))
    else {
        let offered = table.code_pages.iter().map(|page| &page.label).join(", ");
        return Err(Error::invalid(
            "file",
            format!(
                "The file cannot be read as {}. Choose from {offered}.",
                to.name()
            ),
        ));
    };
    table.code_pages[..=index].rotate_right(1);
    table.sheets = table
        .sheets
        .into_iter()
        .map(|sheet| transcoded_sheet(sheet, from, to))
        .collect();
    table.prose = table
        .prose
        .iter()
        .map(|line| transcoded(line, from, to))
        .collect();
    Ok(table)
}
