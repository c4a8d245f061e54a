//! The OpenDocument spreadsheet, which LibreOffice writes. It stores each cell's value beside the
//! text that it shows.

use super::{
    cell::{DisplayedCell, RichText, without_midnight},
    font::Font,
    grid::{CellRange, SheetBuilder},
    number_format::is_currency,
    ods_styles::{OdsStyle, OdsStyles},
    package::Package,
    refusals::{CONDITIONAL_STRIKE, MAX_TEXT_LENGTH, PASSWORD},
    xml::{Element, Node, Xml},
};
use crate::files::tables::{
    decode::budget::{MAX_COLUMNS, within},
    sheet::{Sheet, trimmed},
};

pub fn read(package: &mut Package<'_>) -> Result<Vec<Sheet>, String> {
    if package
        .optional("META-INF/manifest.xml")?
        .is_some_and(|manifest| manifest.contains("encryption-data"))
    {
        return Err(PASSWORD.into());
    }
    let mut styles = OdsStyles::default();
    if let Some(part) = package.optional("styles.xml")? {
        let (mut xml, root) = Xml::open(&part)?;
        while let Some(list) = xml.child(&root)? {
            styles.read(&mut xml, &list)?;
        }
    }
    let content = package.required("content.xml")?;
    let (mut xml, root) = Xml::open(&content)?;
    while let Some(part) = xml.child(&root)? {
        if part.name() != "body" {
            styles.read(&mut xml, &part)?;
        } else if let Some(spreadsheet) = xml.child_named(&part, "spreadsheet")? {
            styles.inherit()?;
            return read_sheets(&mut xml, &spreadsheet, &styles);
        }
    }
    Err("This OpenDocument file is not a spreadsheet. Save the table as ods, xlsx or CSV.".into())
}

fn read_sheets(
    xml: &mut Xml<'_>,
    spreadsheet: &Element<'_>,
    styles: &OdsStyles,
) -> Result<Vec<Sheet>, String> {
    let mut grid = SheetBuilder::default();
    while let Some(table) = xml.child_named(spreadsheet, "table")? {
        if styles
            .of(&table, "style-name", "table")?
            .and_then(|style| style.is_displayed)
            != Some(false)
        {
            OdsSheetReader {
                styles,
                grid: &mut grid,
                column_styles: Vec::new(),
                number: 1,
            }
            .read(xml, &table)?;
            grid.finish_sheet(&table.attribute("name")?.unwrap_or_default())?;
        }
    }
    Ok(grid.into_sheets())
}

struct OdsSheetReader<'a> {
    styles: &'a OdsStyles,
    grid: &'a mut SheetBuilder,
    /// The style of the cells in each column that have none of their own.
    column_styles: Vec<Option<OdsStyle>>,
    /// The number of the next row.
    number: usize,
}

impl OdsSheetReader<'_> {
    /// Reads a sheet, or a group of its rows or columns.
    fn read(&mut self, xml: &mut Xml<'_>, parent: &Element<'_>) -> Result<(), String> {
        while let Some(element) = xml.child(parent)? {
            match element.name() {
                "table-column" => {
                    let end = self
                        .column_styles
                        .len()
                        .saturating_add(count(&element, "number-columns-repeated")?);
                    let style =
                        self.styles
                            .of(&element, "default-cell-style-name", "table-cell")?;
                    self.column_styles.resize(end.min(MAX_COLUMNS), style);
                }
                "table-row" => self.read_row(xml, &element)?,
                "table-rows"
                | "table-header-rows"
                | "table-row-group"
                | "table-columns"
                | "table-header-columns"
                | "table-column-group" => self.read(xml, &element)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// One element can stand for many equal rows, or many equal cells. Empty ones are only counted.
    fn read_row(&mut self, xml: &mut Xml<'_>, row: &Element<'_>) -> Result<(), String> {
        let row_style = self
            .styles
            .of(row, "default-cell-style-name", "table-cell")?;
        let height = count(row, "number-rows-repeated")?;
        let (mut cells, mut spans, mut next_column) = (Vec::new(), Vec::new(), 0_usize);
        while let Some(element) = xml.child(row)? {
            if !matches!(element.name(), "table-cell" | "covered-table-cell") {
                continue;
            }
            let columns = next_column
                ..next_column.saturating_add(count(&element, "number-columns-repeated")?);
            next_column = columns.end;
            let stored = self.read_cell(xml, &element)?;
            let span = (
                count(&element, "number-rows-spanned")?,
                count(&element, "number-columns-spanned")?,
            );
            if span != (1, 1) && columns.start < MAX_COLUMNS {
                spans.extend(
                    (columns.start..columns.end.min(MAX_COLUMNS)).map(|column| (column, span)),
                );
            }
            if !matches!(stored, StoredCell::Empty) {
                within(columns.end, MAX_COLUMNS, "columns")?;
                cells.push((
                    columns,
                    stored,
                    self.styles
                        .of(&element, "style-name", "table-cell")?
                        .or(row_style),
                ));
            }
        }
        let numbers = self.number..self.number.saturating_add(height);
        self.number = numbers.end;
        if cells.is_empty() && spans.is_empty() {
            return Ok(());
        }
        within(
            numbers.end - 1,
            u32::MAX as usize,
            "rows, empty ones included",
        )?;
        self.grid.require_room(
            height,
            height.saturating_mul(cells.iter().map(|(columns, ..)| columns.len()).sum()),
        )?;
        for number in numbers {
            for (columns, stored, style) in &cells {
                for column in columns.clone() {
                    let style = style
                        .or(self.column_styles.get(column).copied().flatten())
                        .unwrap_or_default();
                    if style.may_be_struck {
                        return Err(CONDITIONAL_STRIKE.into());
                    }
                    self.grid
                        .put(number, column, &stored.shown(style.font(Font::default())))?;
                }
            }
            for &(column, (rows, columns)) in &spans {
                let (bottom, right) = (
                    number.saturating_add(rows - 1),
                    column.saturating_add(columns - 1),
                );
                self.grid.merge(CellRange {
                    rows: number..=bottom,
                    columns: column..=right,
                })?;
            }
        }
        Ok(())
    }

    fn read_cell(
        &mut self,
        xml: &mut Xml<'_>,
        element: &Element<'_>,
    ) -> Result<StoredCell, String> {
        // Comments and drawings have paragraphs too, but not directly inside the cell.
        let mut paragraphs: Option<RichText> = None;
        while let Some(child) = xml.child(element)? {
            if matches!(child.name(), "p" | "h") {
                paragraphs
                    .as_mut()
                    .map_or(Ok(()), |text| text.push("\n", None, false))?;
                self.read_text(
                    xml,
                    &child,
                    OdsStyle::default(),
                    paragraphs.get_or_insert_default(),
                )?;
            }
        }
        let kind = element.attribute("value-type")?.unwrap_or_default();
        let value = match &*kind {
            "float" | "percentage" | "currency" => element
                .number::<f64>("value")?
                .map(|number| (number + 0.0).to_string()),
            "date" => element
                .attribute("date-value")?
                .map(|date| without_midnight(&date).into()),
            "boolean" => element.flag("boolean-value")?.map(|flag| flag.to_string()),
            "time" => element.attribute("time-value")?.map(String::from),
            _ => element.attribute("string-value")?.map(String::from),
        };
        let is_formula = element.attribute("formula")?.is_some();
        let text = paragraphs
            .as_ref()
            .map(|text| text.in_font(Font::default()).text);
        self.grid.count_text(text.as_ref().map_or(0, String::len))?;
        let is_blank = text.as_deref().is_none_or(|text| trimmed(text).is_empty());
        let is_struck = paragraphs.as_ref().is_some_and(RichText::is_struck);
        Ok(match (value, paragraphs) {
            (None, None) if is_formula => StoredCell::Uncomputed,
            (None, Some(_)) if is_formula && is_blank && !matches!(&*kind, "" | "string") => {
                StoredCell::Uncomputed
            }
            (Some(value), None) if is_formula && value == "0" => StoredCell::Uncomputed,
            (value, _)
                if is_blank
                    && value
                        .as_deref()
                        .is_none_or(|value| trimmed(value).is_empty()) =>
            {
                StoredCell::Empty
            }
            (Some(value), Some(_)) if is_blank => StoredCell::Hidden(trimmed(&value).into()),
            (Some(value), _) if matches!(&*kind, "date" | "boolean") => {
                StoredCell::Verbatim { value, is_struck }
            }
            (Some(value), None) => StoredCell::Text(RichText::plain(&value)?),
            (Some(value), Some(_))
                if text.is_some_and(|text| is_amount(&kind, &value, trimmed(&text))) =>
            {
                let mut plain = RichText::default();
                plain.push(&value, None, is_struck)?;
                StoredCell::Text(plain)
            }
            (_, paragraphs) => StoredCell::Text(paragraphs.unwrap_or_default()),
        })
    }

    /// Reads a paragraph, or a span or link inside one.
    fn read_text(
        &self,
        xml: &mut Xml<'_>,
        element: &Element<'_>,
        outer: OdsStyle,
        text: &mut RichText,
    ) -> Result<(), String> {
        let family = if matches!(element.name(), "p" | "h") {
            "paragraph"
        } else {
            "text"
        };
        let style = self
            .styles
            .of(element, "style-name", family)?
            .unwrap_or_default()
            .or(outer);
        while let Some(node) = xml.node(element)? {
            let part = match node {
                Node::Text(part) => part,
                Node::Element(child) => match child.name() {
                    "s" => " "
                        .repeat(count(&child, "c")?.min(MAX_TEXT_LENGTH + 1))
                        .into(),
                    "tab" => "\t".into(),
                    "line-break" => "\n".into(),
                    "annotation" | "note" | "ruby-text" => continue,
                    _ => {
                        self.read_text(xml, &child, style, text)?;
                        continue;
                    }
                },
            };
            text.push(&part, style.typeface, style.is_struck == Some(true))?;
        }
        Ok(())
    }
}

/// A cell before its style is known. Equal cells are stored once, though each may take the style of
/// its column.
enum StoredCell {
    Empty,
    Uncomputed,
    Hidden(String),
    Verbatim { value: String, is_struck: bool },
    Text(RichText),
}

impl StoredCell {
    fn shown(&self, font: Font) -> DisplayedCell {
        match self {
            Self::Empty => DisplayedCell::default(),
            Self::Uncomputed => DisplayedCell::uncomputed(font),
            Self::Hidden(value) => DisplayedCell::hidden(value, font),
            Self::Verbatim { value, is_struck } => DisplayedCell::verbatim(
                value,
                Font {
                    is_struck: font.is_struck || *is_struck,
                    ..font
                },
            ),
            Self::Text(text) => text.in_font(font),
        }
    }
}

/// Whether the text only dresses up the number, as `1,234.00 €` does and `00042`, `E-0042` and
/// `Yes` do not.
fn is_amount(kind: &str, value: &str, text: &str) -> bool {
    let is_whole = value.bytes().all(|digit| digit.is_ascii_digit());
    let is_dressing = |c: char| c.is_whitespace() || is_currency(c) || ".,'’%".contains(c);
    let bare = text.replace("E+", "").replace(is_dressing, "");
    let is_padded = text.starts_with('0') && text[1..].starts_with(|c: char| c.is_ascii_digit());
    match kind {
        "float" | "percentage" | "currency" if !text.contains(|c: char| c.is_ascii_digit()) => {
            value == "0" && bare == "-"
        }
        "percentage" | "currency" => true,
        "float" => {
            !is_whole
                || (bare != text && !is_padded && bare.bytes().all(|digit| digit.is_ascii_digit()))
        }
        _ => false,
    }
}

/// How many rows, columns or spaces an element stands for.
fn count(element: &Element<'_>, attribute: &str) -> Result<usize, String> {
    Ok(element.number(attribute)?.unwrap_or(1).max(1))
}
