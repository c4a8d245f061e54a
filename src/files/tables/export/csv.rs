//! CSV that Excel opens as it is.

use std::io::Write;

use anyhow::Context;

use crate::{error::Result, files::tables::cells::formulas::guarded};

pub struct Csv<'a>(csv::Writer<&'a mut dyn Write>);

impl<'a> Csv<'a> {
    /// Without the byte-order mark, Excel takes UTF-8 for the system's code page.
    pub fn start(
        out: &'a mut dyn Write,
        headings: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self> {
        out.write_all("\u{feff}".as_bytes())
            .context("the download stopped")?;
        let mut csv = Self(
            csv::WriterBuilder::new()
                .terminator(csv::Terminator::CRLF)
                .from_writer(out),
        );
        csv.row(headings).map(|()| csv)
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
        let written = cells
            .into_iter()
            .try_for_each(|cell| self.0.write_field(guarded(cell.as_ref()).as_bytes()));
        Ok(written
            .and_then(|()| self.0.write_record(None::<&[u8]>))
            .context("the download stopped")?)
    }

    pub fn finish(mut self) -> Result<()> {
        Ok(self.0.flush().context("the download stopped")?)
    }
}
