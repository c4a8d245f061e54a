//! Excel's workbook since 2007: XML parts in a zip archive (ECMA-376).

use std::ops::RangeInclusive;

use super::{
    cell::{CellStyle, DisplayedCell, Epoch, RichText, without_midnight},
    grid::{CellRange, SheetBuilder},
    package::Package,
    refusals::{CONDITIONAL_STRIKE, MAX_SHEETS, MAX_STYLES, damaged},
    xlsx_styles::{
        XlsxStyles, has_strike, read_shared_strings, read_string, read_styles, unescaped,
    },
    xml::{Element, Xml},
};
use crate::files::tables::{
    decode::budget::within,
    sheet::{Sheet, UNCOMPUTED},
};

/// What all sheets share.
#[derive(Default)]
struct XlsxWorkbook {
    /// The name of each visible sheet, with the id of its part.
    sheets: Vec<(String, String)>,
    epoch: Epoch,
    /// Programs that cannot calculate store 0 for every formula, and ask for this.
    recalculates_on_load: bool,
    styles: XlsxStyles,
    strings: Vec<RichText>,
}

/// A reference from the workbook to another part.
struct Relationship {
    id: String,
    /// Such as `worksheet` or `styles`.
    kind: String,
    path: String,
}

pub fn read(package: &mut Package<'_>) -> Result<Vec<Sheet>, String> {
    let mut workbook = read_workbook(&package.required("xl/workbook.xml")?)?;
    let links = read_links(&package.required("xl/_rels/workbook.xml.rels")?)?;
    let mut part = |kind: &str| {
        let link = links.iter().find(|link| link.kind == kind);
        package.optional(&link.map_or_else(|| format!("xl/{kind}.xml"), |link| link.path.clone()))
    };
    workbook.styles =
        part("styles")?.map_or(Ok(XlsxStyles::default()), |part| read_styles(&part))?;
    workbook.strings =
        part("sharedStrings")?.map_or(Ok(Vec::new()), |part| read_shared_strings(&part))?;
    let mut grid = SheetBuilder::default();
    for (name, id) in &workbook.sheets {
        let link = links.iter().find(|link| link.id == *id);
        let link = link.ok_or_else(|| damaged(format!("the sheet “{name}” is missing")))?;
        if !matches!(
            link.kind.as_str(),
            "chartsheet" | "dialogsheet" | "xlMacrosheet" | "xlIntlMacrosheet"
        ) {
            let mut reader = XlsxSheetReader {
                workbook: &workbook,
                grid: &mut grid,
                struck_columns: Vec::new(),
            };
            reader.read(&package.required(&link.path)?)?;
            grid.finish_sheet(name)?;
        }
    }
    Ok(grid.into_sheets())
}

fn read_workbook(part: &str) -> Result<XlsxWorkbook, String> {
    let (mut xml, root) = Xml::open(part)?;
    let mut workbook = XlsxWorkbook::default();
    while let Some(element) = xml.child(&root)? {
        match element.name() {
            "workbookPr" if element.flag("date1904")? == Some(true) => {
                workbook.epoch = Epoch::Year1904
            }
            "calcPr" => {
                workbook.recalculates_on_load = element.flag("fullCalcOnLoad")? == Some(true)
            }
            "sheets" => {
                while let Some(sheet) = xml.child_named(&element, "sheet")? {
                    if !matches!(
                        sheet.attribute("state")?.as_deref(),
                        Some("hidden" | "veryHidden")
                    ) {
                        let name = unescaped(&sheet.attribute("name")?.unwrap_or_default());
                        workbook
                            .sheets
                            .push((name, sheet.attribute("id")?.unwrap_or_default().into()));
                        within(workbook.sheets.len(), MAX_SHEETS, "sheets")?;
                    }
                }
            }
            _ => {}
        }
    }
    Ok(workbook)
}

fn read_links(part: &str) -> Result<Vec<Relationship>, String> {
    let (mut xml, root) = Xml::open(part)?;
    let mut links = Vec::new();
    while let Some(link) = xml.child_named(&root, "Relationship")? {
        let (kind, target) = (
            link.attribute("Type")?.unwrap_or_default(),
            link.attribute("Target")?.unwrap_or_default(),
        );
        let from_root = target
            .strip_prefix('/')
            .or_else(|| target.strip_prefix("../"));
        let from_root = from_root.or_else(|| target.starts_with("xl/").then_some(&target));
        links.push(Relationship {
            id: link.attribute("Id")?.unwrap_or_default().into(),
            kind: kind.rsplit('/').next().unwrap_or_default().into(),
            path: from_root.map_or_else(
                || format!("xl/{}", target.trim_start_matches("./")),
                String::from,
            ),
        });
        within(links.len(), 100 * MAX_SHEETS, "parts")?;
    }
    Ok(links)
}

struct XlsxSheetReader<'a> {
    workbook: &'a XlsxWorkbook,
    grid: &'a mut SheetBuilder,
    /// In the order of the file, which is from left to right.
    struck_columns: Vec<RangeInclusive<usize>>,
}

impl XlsxSheetReader<'_> {
    fn read(&mut self, part: &str) -> Result<(), String> {
        let (mut xml, root) = Xml::open(part)?;
        let mut number = 0;
        while let Some(list) = xml.child(&root)? {
            while let Some(item) = xml.child(&list)? {
                match (list.name(), item.name()) {
                    ("cols", "col") if self.is_struck(item.number("style")?) => {
                        let column = |name| {
                            item.number::<usize>(name)
                                .map(|from_1| from_1.unwrap_or(1).saturating_sub(1))
                        };
                        self.struck_columns.push(column("min")?..=column("max")?);
                        within(self.struck_columns.len(), MAX_STYLES, "styles")?;
                    }
                    ("sheetData", "row") => {
                        number = item
                            .number::<u32>("r")?
                            .map_or(number + 1, |number| number as usize);
                        self.read_row(&mut xml, &item, number)?;
                    }
                    ("conditionalFormatting", "cfRule") if self.rule_strikes(&item)? => {
                        return Err(CONDITIONAL_STRIKE.into());
                    }
                    // Newer rules, such as those that look at another sheet, bring their style
                    // along.
                    ("extLst", "ext") if has_strike(&mut xml, &item)? => {
                        return Err(CONDITIONAL_STRIKE.into());
                    }
                    ("mergeCells", "mergeCell") => self.grid.merge(range(&item)?)?,
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn is_struck(&self, style: Option<usize>) -> bool {
        style
            .and_then(|index| self.workbook.styles.of_cells.get(index))
            .is_some_and(|style| style.font.is_struck)
    }

    fn rule_strikes(&self, rule: &Element<'_>) -> Result<bool, String> {
        let strikes = &self.workbook.styles.conditional_strikes;
        Ok(rule
            .number::<usize>("dxfId")?
            .and_then(|index| strikes.get(index))
            == Some(&true))
    }

    fn read_row(
        &mut self,
        xml: &mut Xml<'_>,
        row: &Element<'_>,
        number: usize,
    ) -> Result<(), String> {
        let (is_row_struck, mut next_column) = (self.is_struck(row.number("s")?), 0);
        while let Some(element) = xml.child_named(row, "c")? {
            let (number, column) = element
                .attribute("r")?
                .map_or(Ok((number, next_column)), |text| address(&text))?;
            next_column = column.saturating_add(1);
            let index: usize = element.number("s")?.unwrap_or(0);
            let mut style = self
                .workbook
                .styles
                .of_cells
                .get(index)
                .cloned()
                .unwrap_or_default();
            // A cell with no style of its own is meant to look like its row or column.
            if index == 0 {
                let columns = self.struck_columns.get(
                    self.struck_columns
                        .partition_point(|range| *range.end() < column),
                );
                style.font.is_struck |=
                    is_row_struck || columns.is_some_and(|range| range.contains(&column));
            }
            let cell = self.read_cell(xml, &element, &style)?;
            self.grid.put(number, column, &cell)?;
        }
        Ok(())
    }

    fn read_cell(
        &mut self,
        xml: &mut Xml<'_>,
        element: &Element<'_>,
        style: &CellStyle,
    ) -> Result<DisplayedCell, String> {
        let (mut formula, mut stored, mut inline) = (None, None, None);
        while let Some(child) = xml.child(element)? {
            match child.name() {
                "f" => formula = Some(child),
                "v" => stored = Some(xml.text(&child)?),
                "is" => inline = Some(read_string(xml, &child)?),
                _ => {}
            }
        }
        let kind = element.attribute("t")?.unwrap_or_default();
        let is_placeholder =
            |number: f64| number == 0.0 && formula.is_some() && self.workbook.recalculates_on_load;
        let cell = match (&*kind, stored.as_deref().map(str::trim), inline) {
            (_, _, Some(rich)) => style.text(&rich),
            ("str" | "inlineStr", Some(text), _) => style.text(&RichText::plain(&unescaped(text))?),
            (_, None | Some(""), _) if formula.is_some() => DisplayedCell::uncomputed(style.font),
            (_, None | Some(""), _) => DisplayedCell::default(),
            ("s", Some(index), _) => {
                let rich = index
                    .parse()
                    .ok()
                    .and_then(|index: usize| self.workbook.strings.get(index));
                let rich =
                    rich.ok_or_else(|| damaged(format!("it has no string number {index}")))?;
                self.grid.count_text(rich.len())?;
                style.text(rich)
            }
            ("b", Some("1" | "true"), _) => style.boolean(true),
            ("b", Some("0" | "false"), _) => style.boolean(false),
            ("d", Some(date), _) => DisplayedCell::verbatim(without_midnight(date), style.font),
            ("e", Some(error), _) => DisplayedCell::verbatim(error, style.font),
            ("" | "n", Some(text), _) => match text.parse() {
                Ok(number) if is_placeholder(number) => DisplayedCell::uncomputed(style.font),
                Ok(number) => style.number(number, self.workbook.epoch),
                Err(_) => style.text(&RichText::plain(text)?),
            },
            (kind, Some(text), _) => {
                return Err(damaged(format!("a cell of type “{kind}” holds “{text}”")));
            }
        };
        // An array formula is written in its first cell alone, but the other cells lack their
        // values too.
        if let Some(formula) = formula.filter(|_| cell.text == UNCOMPUTED)
            && formula.attribute("t")?.as_deref() == Some("array")
        {
            self.grid.repeat(range(&formula)?)?;
        }
        Ok(cell)
    }
}

/// The range that an element refers to, such as `B2:D3`.
fn range(element: &Element<'_>) -> Result<CellRange, String> {
    let text = element.attribute("ref")?.unwrap_or_default();
    let (first, last) = text.split_once(':').unwrap_or((&text, &text));
    let ((top, left), (bottom, right)) = (address(first)?, address(last)?);
    Ok(CellRange {
        rows: top.min(bottom)..=top.max(bottom),
        columns: left.min(right)..=left.max(right),
    })
}

/// `B7` is row 7 and column 1. A column far past the limit stays past it, and is refused for that.
fn address(text: &str) -> Result<(usize, usize), String> {
    let text = text.trim_start_matches('$');
    let (letters, digits) = text.split_at(text.bytes().take_while(u8::is_ascii_alphabetic).count());
    let value = |letter: u8| usize::from(letter.to_ascii_uppercase() - b'A') + 1;
    let column = letters.bytes().fold(0_usize, |sum, letter| {
        sum.saturating_mul(26).saturating_add(value(letter))
    });
    let number = digits
        .trim_start_matches('$')
        .parse::<u32>()
        .ok()
        .filter(|number| *number > 0);
    let address = number
        .map(|number| number as usize)
        .zip(column.checked_sub(1));
    address.ok_or_else(|| damaged(format!("“{text}” is not the address of a cell")))
}
