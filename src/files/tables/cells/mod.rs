//! How dates, lists and names are spelled in a cell, for imports and exports alike.

pub mod conditions;
pub mod dates;
pub mod directory;
pub mod formulas;
pub mod keys;
pub mod lists;
pub mod matrix;
pub mod names;
