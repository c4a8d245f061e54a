//! Tables in text.

use super::delimited;
use crate::{
    error::Result,
    files::tables::{sheet::Table, vocabulary::Subject},
};

pub(super) fn read(subject: Subject, bytes: &[u8], _encoding: Option<&str>) -> Result<Table, String> {
    delimited::read(subject, bytes).map(|sheet| Table::new(subject, vec![sheet]))
}

/// The table as it reads in the code page with this label. The console needs it, since it keeps no file's bytes.
pub fn recode(table: Table, _encoding: &str) -> Result<Table> {
    Ok(table)
}
