//! How dates, lists and names are spelled in a cell, for imports and exports alike.

pub mod dates;
pub mod formulas;
pub mod lists;
pub mod matrix;
pub mod names;
