//! The workbook of Excel 97 to 2003: binary records in a compound file (MS-XLS).

use std::io::{Cursor, Read};

use cfb::CompoundFile;

use super::{
    biff::{BiffRecords, FormattedString},
    cell::{CellStyle, DisplayedCell, Epoch, RichText},
    font::{Font, Typeface},
    grid::{CellRange, SheetBuilder},
    number_format::NumberFormats,
    refusals::{CONDITIONAL_STRIKE, MAX_SHEETS, MAX_STYLES, PASSWORD, damaged},
};
use crate::files::tables::{
    decode::budget::{MAX_CELLS, within},
    sheet::Sheet,
};

// The ids of records, under the names that the specification gives them.
const BOF: u16 = 0x809;
const BOOL_ERR: u16 = 0x205;
const BOUND_SHEET: u16 = 0x85;
const CF: u16 = 0x1b1;
const DATE_1904: u16 = 0x22;
const EOF: u16 = 0x0a;
const FILE_PASS: u16 = 0x2f;
const FONT: u16 = 0x31;
const FORMAT: u16 = 0x41e;
const FORMULA: u16 = 0x06;
const LABEL: u16 = 0x204;
const LABEL_SST: u16 = 0xfd;
const MERGE_CELLS: u16 = 0xe5;
const MUL_RK: u16 = 0xbd;
const NUMBER: u16 = 0x203;
const R_STRING: u16 = 0xd6;
const RECALC_ID: u16 = 0x1c1;
const RK: u16 = 0x27e;
const SST: u16 = 0xfc;
const STRING: u16 = 0x207;
const XF: u16 = 0xe0;

const TOO_OLD: &str =
    "This workbook is in the format of Excel 95 or older. Save it as xlsx or CSV.";

/// What all sheets share.
#[derive(Default)]
struct XlsWorkbook {
    /// The name of each visible sheet, with the place where its records start.
    sheets: Vec<(String, usize)>,
    epoch: Epoch,
    /// Programs that calculate say so. The others store 0 or an empty string for every formula.
    is_calculated: bool,
    fonts: Vec<Font>,
    styles: Vec<CellStyle>,
    strings: Vec<RichText>,
}

pub fn read(bytes: &[u8]) -> Result<Vec<Sheet>, String> {
    let stream = workbook_stream(bytes)?;
    let workbook = XlsWorkbook::read(&stream)?;
    let mut grid = SheetBuilder::default();
    for (index, (name, start)) in workbook.sheets.iter().enumerate() {
        // A sheet ends before the next one starts, so no record is read twice.
        let others = workbook
            .sheets
            .iter()
            .enumerate()
            .filter(|(other, _)| *other != index);
        let end = others
            .map(|(_, sheet)| sheet.1)
            .filter(|other| other >= start)
            .min()
            .unwrap_or(stream.len());
        let records = stream
            .get(*start..end)
            .ok_or_else(|| damaged(format!("the sheet “{name}” is missing")))?;
        XlsSheetReader {
            workbook: &workbook,
            grid: &mut grid,
            cells: Vec::new(),
        }
        .read(BiffRecords::new(records))?;
        grid.finish_sheet(name)?;
    }
    Ok(grid.into_sheets())
}

fn workbook_stream(bytes: &[u8]) -> Result<Vec<u8>, String> {
    let mut file = CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    // An xlsx workbook with a password is wrapped in a compound file too.
    if file.is_stream("EncryptedPackage") {
        return Err(PASSWORD.into());
    }
    let Some(name) = ["Workbook", "Book"]
        .into_iter()
        .find(|name| file.is_stream(name))
    else {
        return Err(
            "This is an Office file, but not a workbook. Save the table as xlsx or CSV.".into(),
        );
    };
    let mut stream = Vec::new();
    file.open_stream(name)
        .map_err(damaged)?
        .take(bytes.len() as u64)
        .read_to_end(&mut stream)
        .map_err(damaged)?;
    Ok(stream)
}

impl XlsWorkbook {
    fn read(stream: &[u8]) -> Result<Self, String> {
        let mut records = BiffRecords::new(stream);
        if records.advance()? != BOF {
            return Err(damaged("it does not start as a workbook does"));
        }
        if records.u16()? != 0x600 {
            return Err(TOO_OLD.into());
        }
        let (mut workbook, mut formats, mut styles) =
            (Self::default(), NumberFormats::built_in(), Vec::new());
        loop {
            match records.advance()? {
                FILE_PASS => return Err(PASSWORD.into()),
                DATE_1904 if records.u16()? == 1 => workbook.epoch = Epoch::Year1904,
                RECALC_ID => workbook.is_calculated = true,
                FONT => {
                    let [_, _, flags, ..] = records.bytes::<14>()?;
                    let typeface = Typeface::named(&records.short_string()?);
                    workbook.fonts.push(Font {
                        is_struck: flags & 8 != 0,
                        typeface,
                    });
                }
                FORMAT => formats.define(
                    records.u16()?.into(),
                    &String::from_utf16_lossy(&records.string()?.units),
                )?,
                XF => styles.push((records.u16()?, records.u16()?)),
                BOUND_SHEET => {
                    let (start, [visibility, kind]) = (records.u32()?, records.bytes()?);
                    if visibility & 3 == 0 && kind == 0 {
                        workbook
                            .sheets
                            .push((records.short_string()?, start as usize));
                    }
                }
                SST => workbook.read_shared_strings(&mut records)?,
                EOF => break,
                _ => {}
            }
            within(workbook.sheets.len(), MAX_SHEETS, "sheets")?;
            within(workbook.fonts.len().max(styles.len()), MAX_STYLES, "styles")?;
        }
        for (font, format) in styles {
            workbook.styles.push(CellStyle {
                font: workbook.font(font),
                format: formats.get(format.into()),
            });
        }
        Ok(workbook)
    }

    fn read_shared_strings(&mut self, records: &mut BiffRecords<'_>) -> Result<(), String> {
        let (_uses, count) = (records.u32()?, records.u32()?);
        while self.strings.len() < count as usize && records.has_more() {
            within(self.strings.len() + 1, MAX_CELLS, "strings")?;
            self.strings.push(self.rich_text(&records.string()?)?);
        }
        Ok(())
    }

    /// The numbers of fonts leave out 4. Excel shows a font that is not defined as the plain one.
    fn font(&self, number: u16) -> Font {
        self.fonts
            .get(usize::from(number - u16::from(number > 4)))
            .copied()
            .unwrap_or_default()
    }

    fn rich_text(&self, string: &FormattedString) -> Result<RichText, String> {
        let (mut rich, mut start, mut font) = (RichText::default(), 0, None::<Font>);
        let changes = string
            .runs
            .iter()
            .map(|&(position, font)| (usize::from(position), Some(self.font(font))));
        for (position, next_font) in changes.chain([(string.units.len(), None)]) {
            let end = position.clamp(start, string.units.len());
            let part = String::from_utf16_lossy(&string.units[start..end]);
            rich.push(
                &part,
                font.map(|font| font.typeface),
                font.is_some_and(|font| font.is_struck),
            )?;
            (start, font) = (end, next_font);
        }
        Ok(rich)
    }

    fn style(&self, number: u16) -> CellStyle {
        self.styles
            .get(usize::from(number))
            .cloned()
            .unwrap_or_default()
    }
}

struct XlsSheetReader<'a> {
    workbook: &'a XlsWorkbook,
    grid: &'a mut SheetBuilder,
    /// By row and column, both from 0. Some programs write them out of order.
    cells: Vec<((u16, u16), DisplayedCell)>,
}

impl XlsSheetReader<'_> {
    fn read(mut self, mut records: BiffRecords<'_>) -> Result<(), String> {
        if records.advance()? != BOF {
            return Err(damaged("a sheet does not start as a sheet does"));
        }
        // A chart inside the sheet has a start, an end and cells of its own.
        let (mut depth, mut last_formula) = (1, None);
        while depth > 0 {
            match records.advance()? {
                BOF => depth += 1,
                EOF => depth -= 1,
                _ if depth > 1 => {}
                CF if rule_strikes(&mut records)? => return Err(CONDITIONAL_STRIKE.into()),
                MERGE_CELLS => {
                    for _ in 0..records.u16()? {
                        let mut next = || records.u16().map(usize::from);
                        self.grid.merge(CellRange {
                            rows: next()? + 1..=next()? + 1,
                            columns: next()?..=next()?,
                        })?;
                    }
                }
                MUL_RK => {
                    let (row, first) = (records.u16()?, records.u16()?);
                    for column in (first..=u16::MAX).take(records.left() / 6) {
                        let style = self.workbook.style(records.u16()?);
                        self.add(
                            (row, column),
                            style.number(records.packed_number()?, self.workbook.epoch),
                        )?;
                    }
                }
                id @ (LABEL_SST | LABEL | R_STRING | NUMBER | RK | BOOL_ERR | FORMULA) => {
                    let (place, style) = (
                        (records.u16()?, records.u16()?),
                        self.workbook.style(records.u16()?),
                    );
                    let cell = self.read_cell(id, &mut records, &style)?;
                    self.add(place, cell)?;
                    last_formula = (id == FORMULA).then_some((place, style));
                }
                // The text that a formula gives follows it in a record of its own.
                STRING => {
                    if let Some((place, style)) = last_formula.take() {
                        self.add(
                            place,
                            style.text(&self.workbook.rich_text(&records.string()?)?),
                        )?;
                    }
                }
                _ => {}
            }
        }
        self.cells.sort_by_key(|(place, _)| *place);
        // Of two records for one cell, the later counts.
        for ((row, column), cell) in self
            .cells
            .chunk_by(|a, b| a.0 == b.0)
            .filter_map(<[_]>::last)
        {
            self.grid
                .put(usize::from(*row) + 1, usize::from(*column), cell)?;
        }
        Ok(())
    }

    fn add(&mut self, place: (u16, u16), cell: DisplayedCell) -> Result<(), String> {
        self.grid.count_text(cell.text.len())?;
        self.cells.push((place, cell));
        self.grid.require_room(0, self.cells.len())
    }

    fn read_cell(
        &mut self,
        id: u16,
        records: &mut BiffRecords<'_>,
        style: &CellStyle,
    ) -> Result<DisplayedCell, String> {
        let workbook = self.workbook;
        Ok(match id {
            LABEL_SST => {
                let index = records.u32()?;
                let rich = workbook.strings.get(index as usize);
                let rich =
                    rich.ok_or_else(|| damaged(format!("it has no string number {index}")))?;
                self.grid.count_text(rich.len())?;
                style.text(rich)
            }
            LABEL | R_STRING => {
                let mut string = records.string()?;
                if id == R_STRING {
                    let count = records.u16()?;
                    string.runs = records.runs(count)?;
                }
                style.text(&workbook.rich_text(&string)?)
            }
            NUMBER => style.number(f64::from_le_bytes(records.bytes()?), workbook.epoch),
            RK => style.number(records.packed_number()?, workbook.epoch),
            BOOL_ERR => match records.bytes()? {
                [flag, 0] => style.boolean(flag != 0),
                [code, _] => DisplayedCell::verbatim(error_text(code), style.font),
            },
            // A formula's result is a float, or else ends in two bytes of ones and starts with its
            // type.
            _ => match records.bytes::<8>()? {
                [1, _, flag, .., 0xff, 0xff] => style.boolean(flag != 0),
                [2, _, code, .., 0xff, 0xff] => {
                    DisplayedCell::verbatim(error_text(code), style.font)
                }
                [3, .., 0xff, 0xff] if workbook.is_calculated => DisplayedCell::default(),
                [.., 0xff, 0xff] => DisplayedCell::uncomputed(style.font),
                [0, 0, 0, 0, 0, 0, 0, 0] if !workbook.is_calculated => {
                    DisplayedCell::uncomputed(style.font)
                }
                bytes => style.number(f64::from_le_bytes(bytes), workbook.epoch),
            },
        })
    }
}

/// Whether a rule of conditional formatting strikes text out.
fn rule_strikes(records: &mut BiffRecords<'_>) -> Result<bool, String> {
    const HAS_NUMBER_FORMAT: u32 = 1 << 25;
    const HAS_FONT: u32 = 1 << 26;
    const STRIKE: u32 = 1 << 7;
    records.skip(6)?;
    let (parts, has_own_format) = (records.u32()?, records.u16()? & 1 == 1);
    if parts & HAS_FONT == 0 {
        return Ok(false);
    }
    if parts & HAS_NUMBER_FORMAT != 0 {
        let size = records.u16()?;
        records.skip(if has_own_format {
            size.saturating_sub(2).into()
        } else {
            0
        })?;
    }
    // The font has its name and height, the looks that it sets, its weight and colour, and the
    // looks that it leaves.
    records.skip(68)?;
    let set = records.u32()?;
    records.skip(16)?;
    Ok(set & !records.u32()? & STRIKE != 0)
}

fn error_text(code: u8) -> &'static str {
    match code {
        0x00 => "#NULL!",
        0x07 => "#DIV/0!",
        0x0f => "#VALUE!",
        0x17 => "#REF!",
        0x1d => "#NAME?",
        0x24 => "#NUM!",
        _ => "#N/A",
    }
}
