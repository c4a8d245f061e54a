//! Questions about access: what one member holds, why a decision falls as it does, and who holds a permission.

pub mod compare;
pub mod console_line;
pub mod effective;
pub mod line;
pub mod who;
pub mod why;

/// Why? and Who can? answer about one thing, so they refuse a question that fills in both fields.
const ONE_SUBJECT: &str = "Choose a permission or console access, and clear the other.";
