//! The permission matrix as an xlsx workbook.

use anyhow::Context;
use rust_xlsxwriter::{Color, Format, FormatAlign, FormatBorder, Workbook};

use super::matrix::{FIXED, MatrixExport};
use crate::{error::Result, files::tables::cells::formulas::guarded};

impl MatrixExport<'_> {
    /// Every cell is typed as text. It is guarded too, for whoever saves the workbook as CSV.
    pub fn workbook(&self) -> Result<Vec<u8>> {
        let text = Format::new().set_num_format("@");
        let heading = text
            .clone()
            .set_bold()
            .set_text_wrap()
            .set_background_color(Color::RGB(0xE8EAF2))
            .set_border_bottom(FormatBorder::Thin);
        let dangerous = text
            .clone()
            .set_font_color(Color::RGB(0xB01C22))
            .set_background_color(Color::RGB(0xFDE8E8));
        let [heading, text, dangerous] = [heading, text, dangerous]
            .map(|left| [left.clone(), left.set_align(FormatAlign::Center)]);
        let mut workbook = Workbook::new();
        let mut fill = || {
            let sheet = workbook.add_worksheet().set_name("Matrix")?;
            for (column, name) in (0..=u16::MAX).zip(self.headings()) {
                let width = [22, 34, 36, 12]
                    .get(usize::from(column))
                    .copied()
                    .unwrap_or(17);
                let format = &heading[usize::from(usize::from(column) >= FIXED.len())];
                sheet
                    .set_column_width(column, width)?
                    .write_string_with_format(0, column, guarded(name), format)?;
            }
            for (row, line) in (1..).zip(self.rows()) {
                let formats = if line.is_dangerous { &dangerous } else { &text };
                if line.is_dangerous {
                    sheet.set_row_format(row, &formats[1])?;
                }
                for (column, cell) in (0..=u16::MAX)
                    .zip(line.cells())
                    .filter(|(_, cell)| !cell.is_empty())
                {
                    let format = &formats[usize::from(usize::from(column) >= FIXED.len())];
                    sheet.write_string_with_format(row, column, guarded(&cell), format)?;
                }
            }
            sheet
                .set_freeze_panes(1, 2)?
                .set_landscape()
                .set_print_fit_to_pages(1, 0)
                .set_repeat_rows(0, 0)?;
            workbook.save_to_buffer()
        };
        Ok(fill().context("the workbook could not be made")?)
    }
}
