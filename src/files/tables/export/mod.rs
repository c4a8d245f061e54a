//! Tables out: lists as CSV, and the matrix as CSV, a workbook or Markdown.

mod csv;
mod lists;
mod markdown;
mod matrix;
mod workbook;

pub use self::{
    csv::Csv,
    lists::{grants, members, roles},
    matrix::MatrixExport,
};
