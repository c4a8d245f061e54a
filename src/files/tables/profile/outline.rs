//! Which sheet is read, which row holds its headings, and where its data starts.

use std::{borrow::Cow, collections::BTreeMap};

use itertools::Itertools;

use super::{document, two_rows, values::KnownNames};
use crate::{
    error::{Error, OnField, Result},
    files::tables::{
        sheet::{Sheet, SheetRow, Table, letters},
        vocabulary::{
            ColumnField, TableKind, grid,
            headings::{find_header, rank},
            vendors::Vendor,
        },
    },
    model::email,
};

/// What the user has said about where the table is.
#[derive(Clone, Default)]
pub struct TableLocation {
    pub sheet: Option<String>,
    pub header_row: Option<usize>,
}

pub struct Outline<'a> {
    pub sheet: Cow<'a, Sheet>,
    /// Its number is 0 in a list without headings.
    pub header: SheetRow,
    /// Where the headings take two rows, the role or resource above each action.
    pub owners: BTreeMap<usize, String>,
    first: usize,
    /// The column that holds a document's headings.
    pub section: Option<usize>,
    pub vendor: Option<Vendor>,
    /// The names by which the file's sheets can be chosen. A document's joined tables have none.
    pub sheets: Vec<String>,
    pub sheet_name: String,
    /// The sheets that fit, if several do and none was chosen.
    pub rival_sheets: Vec<String>,
    pub rival_header: Option<usize>,
    /// A document's tables that are not part of the matrix.
    pub left_out: Vec<&'a Sheet>,
}

impl Outline<'_> {
    pub fn body(&self) -> &[SheetRow] {
        &self.sheet.rows[self.first..]
    }

    /// Titles and notes above the headings.
    pub fn preamble(&self) -> impl Iterator<Item = &SheetRow> {
        self.sheet.rows[..self.first]
            .iter()
            .filter(|row| row.number < self.header.number)
    }

    /// The first column of a row that lies beyond the header. Its other cells may then have slipped
    /// to the right.
    pub fn stray_cell(&self, row: &SheetRow) -> Option<usize> {
        row.filled()
            .map(|(column, _)| column)
            .find(|column| self.header.width.is_some_and(|width| *column >= width))
    }

    /// `C (“Role”)`
    pub fn describe(&self, column: usize) -> String {
        match self.header.get(column) {
            "" => letters(column),
            heading => format!(
                "{} (“{:.80}”)",
                letters(column),
                heading.replace(char::is_control, " ")
            ),
        }
    }
}

pub fn outline<'a>(
    table: &'a Table,
    chosen: &TableLocation,
    registry: &KnownNames,
) -> Result<Outline<'a>> {
    let subject = table.subject;
    let mut outline = choose_sheet(table, chosen)?;
    if is_casbin_policy(&outline.sheet.rows) {
        let advice = "This is a Casbin policy. Convert it under Settings > Organization file, or with rolebook convert casbin.";
        return Err(Error::invalid("file", advice));
    }
    if outline.sheet.rows.iter().any(SheetRow::is_banner) {
        for row in outline
            .sheet
            .to_mut()
            .rows
            .iter_mut()
            .filter(|row| row.is_banner())
        {
            row.cells.truncate(1);
            row.merged.clear();
        }
    }
    let rows = &outline.sheet.rows;
    let index = match chosen.header_row {
        Some(number) => rows
            .iter()
            .position(|row| row.number == number)
            .ok_or_else(|| {
                Error::invalid(
                    "header_row",
                    format!("Row {number} is empty, so it cannot be the header."),
                )
            })?,
        None if outline.sheets.is_empty() => 0,
        None => match find_header(&outline.sheet, subject) {
            Some((index, _)) => index,
            None if is_bare_list(rows, subject) => return Ok(without_headings(outline)),
            None => rows
                .iter()
                .take(5)
                .position(|row| row.cells.len() > 1)
                .unwrap_or(0),
        },
    };
    if subject.is_about_roles() {
        let headings = two_rows::read(rows, index, chosen.header_row.is_some(), registry);
        (outline.header, outline.owners) = (headings.header, headings.owners);
        (outline.first, outline.rival_header) = (headings.first, headings.rival);
    } else {
        (outline.header, outline.first) = (rows[index].clone(), index + 1);
    }
    let last = outline
        .header
        .filled()
        .last()
        .filter(|(_, heading)| outline.sheets.is_empty() && *heading == document::SECTION);
    outline.section = last.map(|(column, _)| column);
    let names = |field: ColumnField| {
        outline
            .header
            .filled()
            .any(|(_, heading)| rank(field, heading).is_some())
    };
    let has_emails = outline
        .body()
        .iter()
        .take(1)
        .flat_map(SheetRow::filled)
        .any(|(_, text)| email::read(text).is_ok());
    if subject.is_about_roles()
        && has_emails
        && names(ColumnField::Email)
        && !names(ColumnField::Permission)
    {
        return Err(Error::invalid(
            "file",
            "This looks like a list of members. Import it as members.",
        ));
    }
    outline.vendor = Vendor::of(&outline.header).filter(|_| subject == TableKind::Members);
    Ok(outline)
}

/// Read as a table, its users would become roles, and its denies would be lost.
fn is_casbin_policy(rows: &[SheetRow]) -> bool {
    let lines = || {
        rows.iter()
            .filter(|row| !row.get(0).starts_with('#') && row.get(0) != "ptype")
    };
    lines().any(|row| row.get(0) == "p")
        && lines().all(|row| row.cells.len() > 2 && matches!(row.get(0), "p" | "g" | "p2" | "g2"))
}

fn is_bare_list(rows: &[SheetRow], subject: TableKind) -> bool {
    match subject {
        TableKind::Members => rows[0].filled().any(|(_, text)| email::read(text).is_ok()),
        TableKind::Catalog => {
            rows.iter().all(|row| row.cells.len() == 1)
                || rows
                    .iter()
                    .take(2)
                    .all(|row| row.cells.len() == 1 || grid::is_key(&row.cells[0].1))
        }
        _ => false,
    }
}

fn without_headings(mut outline: Outline<'_>) -> Outline<'_> {
    // The addresses of a mail's To line stand side by side.
    if let [line] = &outline.sheet.rows[..]
        && line
            .filled()
            .all(|(_, text)| text.contains('@') || grid::is_key(text))
    {
        let row = |(_, text): (usize, &str)| SheetRow {
            number: line.number,
            cells: vec![(0, text.into())],
            struck: line.struck.iter().map(|_| 0).collect(),
            ..SheetRow::default()
        };
        outline.sheet = Cow::Owned(Sheet {
            rows: line.filled().map(row).collect(),
            ..Sheet::default()
        });
    }
    outline
}

fn choose_sheet<'a>(table: &'a Table, chosen: &TableLocation) -> Result<Outline<'a>> {
    let of = |sheet: Cow<'a, Sheet>| Outline {
        sheet,
        header: SheetRow::default(),
        owners: BTreeMap::new(),
        first: 0,
        section: None,
        vendor: None,
        sheets: Vec::new(),
        sheet_name: String::new(),
        rival_sheets: Vec::new(),
        rival_header: None,
        left_out: Vec::new(),
    };
    let is_lone_list =
        matches!(&table.sheets[..], [sheet] if sheet.rows.iter().all(|row| row.cells.len() == 1));
    if table.is_document
        && table.subject.is_about_roles()
        && chosen.sheet.is_none()
        && !is_lone_list
        && let Some(joined) = document::join(&table.sheets).on_field("file")?
    {
        return Ok(Outline {
            left_out: joined.left_out,
            ..of(Cow::Owned(joined.sheet))
        });
    }
    // A document's tables may share a heading, or have none.
    let name = |sheet: &Sheet| match table
        .sheets
        .iter()
        .filter(|other| other.name == sheet.name)
        .count()
    {
        _ if !table.is_document => sheet.name.clone(),
        1 if !sheet.name.is_empty() => sheet.name.clone(),
        _ => format!("Line {}", sheet.rows[0].number),
    };
    let sheets = table.sheets.iter().map(name).collect_vec();
    let fits = |index: &usize| {
        let sheet = &table.sheets[*index];
        find_header(sheet, table.subject).is_some()
            || (table.subject == TableKind::Members && is_bare_list(&sheet.rows, table.subject))
    };
    let fitting = match &chosen.sheet {
        Some(chosen) => vec![
            sheets
                .iter()
                .position(|name| name.eq_ignore_ascii_case(chosen))
                .ok_or_else(|| {
                    let names = sheets.iter().map(|name| format!("“{name}”")).join(", ");
                    Error::invalid(
                        "sheet",
                        format!("No sheet “{chosen}” holds anything. There are {names}."),
                    )
                })?,
        ],
        None => (0..sheets.len()).filter(fits).collect(),
    };
    let index = fitting.first().copied().unwrap_or(0);
    let sheet = table
        .sheets
        .get(index)
        .ok_or_else(|| Error::invalid("file", "The file is empty."))?;
    let rival_sheets = fitting
        .iter()
        .filter(|_| fitting.len() > 1)
        .map(|index| sheets[*index].clone())
        .collect();
    Ok(Outline {
        sheet_name: sheets[index].clone(),
        sheets,
        rival_sheets,
        ..of(Cow::Borrowed(sheet))
    })
}
