//! The visible sheets of an xlsx, ods or xls workbook, as a person who opens it sees them.
//!
//! Each format has a reader that finds values, styles and merged ranges. `cell` decides what a
//! value shows in its style, and `grid` puts the cells into sheets. No reader takes memory for
//! empty cells or trusts a stated size.

mod biff;
mod cell;
mod font;
mod grid;
mod number_format;
mod ods;
mod ods_styles;
mod package;
mod refusals;
#[cfg(test)]
mod tests;
mod xls;
mod xlsx;
mod xlsx_styles;
mod xml;

use package::Package;

use crate::files::tables::sheet::Sheet;

pub(super) fn read(bytes: &[u8]) -> Result<Vec<Sheet>, String> {
    if !bytes.starts_with(b"PK") {
        return xls::read(bytes);
    }
    let mut package = Package::open(bytes)?;
    if package.has("xl/workbook.xml") {
        xlsx::read(&mut package)
    } else if package.has("encrypted-package") {
        Err(refusals::PASSWORD.into())
    } else if package.has("content.xml") {
        ods::read(&mut package)
    } else if package.has("xl/workbook.bin") {
        Err("This is a binary xlsb workbook. Save it as xlsx or CSV.".into())
    } else if package.has("Index/Document.iwa") || package.has("Index.zip") {
        Err(
            "This is a file of Apple's Numbers, Pages or Keynote. Export the table as xlsx or CSV."
                .into(),
        )
    } else {
        Err("This is a zip archive, but not an xlsx or ods workbook. Save the table as xlsx or CSV.".into())
    }
}
