//! Markdown pages. A strict parser drops the cells beyond a header's width, and takes a slightly
//! malformed table for prose. So the tables are found here, line by line, and the parser reads only
//! the text inside each cell.

mod html;
mod icons;
mod inline;
mod lines;
mod page;
mod rows;

pub(super) use page::{has_table, is_list, read};
