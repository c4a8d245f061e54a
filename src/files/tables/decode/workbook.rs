//! The visible sheets of an xlsx workbook.

use std::{
    borrow::Cow,
    io::{self, Cursor, Read},
};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use zip::ZipArchive;

use super::budget::{Budget, LARGEST_UNPACKED};
use crate::files::tables::sheet::Sheet;

fn damaged(cause: impl ToString) -> String {
    format!(
        "The workbook is damaged ({}). Open it and save it again.",
        cause.to_string().chars().take(200).collect::<String>()
    )
}

pub(super) fn read(bytes: &[u8]) -> Result<Vec<Sheet>, String> {
    if !bytes.starts_with(b"PK") {
        return Err(
            "This is an old .xls workbook, or one with a password. Save it as xlsx or CSV, without a password.".into(),
        );
    }
    // The library's arithmetic on a damaged sheet's cell addresses can overflow.
    std::panic::catch_unwind(|| xlsx(bytes)).unwrap_or_else(|_| Err("The workbook is damaged.".into()))
}

fn xlsx(bytes: &[u8]) -> Result<Vec<Sheet>, String> {
    measure(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let shown = workbook.sheets_metadata().iter();
    let shown = shown.filter(|sheet| sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet);
    let mut sheets: Vec<Sheet> = shown.map(|sheet| Sheet { name: sheet.name.clone(), ..Sheet::default() }).collect();
    if sheets.len() > MOST_SHEETS {
        return Err(format!("The workbook is over the limit of {MOST_SHEETS} sheets."));
    }
    let mut budget = Budget::default();
    for sheet in &mut sheets {
        let merged = workbook.merge_cells_by_sheet_name(&sheet.name).map_err(damaged)?;
        // Cell by cell, since a range takes memory for every empty cell between two far-apart ones.
        let mut cells = workbook.worksheet_cells_reader(&sheet.name.clone()).map_err(damaged)?;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            let (row, column) = cell.get_position();
            budget.add(sheet, (row as usize + 1, column as usize), &text_of(cell.get_value()))?;
        }
        for range in merged {
            budget.fill_down(sheet, range.start.0 as usize + 1..=range.end.0 as usize + 1, range.start.1 as usize)?;
        }
    }
    Ok(sheets)
}

const MOST_SHEETS: usize = 100;

/// Unpacks everything once into nothing, since the sizes that an archive states may be false.
fn measure(bytes: &[u8]) -> Result<(), String> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.index_for_name("xl/workbook.xml").is_none() {
        return Err("This is a zip archive, but not an xlsx workbook. Save the table as xlsx or CSV.".into());
    }
    let mut room = LARGEST_UNPACKED as u64;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size =
            if part.size() > room { Ok(part.size()) } else { io::copy(&mut part.take(room + 1), &mut io::sink()) };
        let too_large = || format!("The workbook unpacks to more than the limit of {} MiB.", LARGEST_UNPACKED >> 20);
        room = room.checked_sub(size.map_err(damaged)?).ok_or_else(too_large)?;
    }
    Ok(())
}

/// A date cell becomes ISO text, so the language of the spreadsheet does not matter.
fn text_of<'a>(value: &'a DataRef<'_>) -> Cow<'a, str> {
    match value {
        DataRef::Empty => "".into(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::String(text) | DataRef::DurationIso(text) => text.into(),
        DataRef::DateTimeIso(text) => text.strip_suffix("T00:00:00").unwrap_or(text).into(),
        DataRef::Int(number) => number.to_string().into(),
        DataRef::Float(number) => number.to_string().into(),
        DataRef::Bool(flag) => flag.to_string().into(),
        DataRef::Error(error) => error.to_string().into(),
        // The last number is that of 31 December 9999.
        DataRef::DateTime(date) if date.is_datetime() && (1.0..2_958_466.0).contains(&date.as_f64()) => {
            let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
            let time = format!("T{hour:02}:{minute:02}:{second:02}");
            format!("{year:04}-{month:02}-{day:02}{}", if time == "T00:00:00" { "" } else { &time }).into()
        }
        DataRef::DateTime(other) => other.as_f64().to_string().into(),
    }
}
