//! The limits and the error messages that all workbook formats share.

pub const MAX_SHEETS: usize = 100;
/// For each kind of style: fonts, cell styles and so on. Excel stops at about 65,000.
pub const MAX_STYLES: usize = 200_000;
pub const MAX_MERGES: usize = 1_000_000;
/// In bytes. Excel stops at 32,767 characters.
pub const MAX_TEXT_LENGTH: usize = 1 << 20;

pub const PASSWORD: &str = "This workbook is encrypted with a password. Save a copy without one.";

/// A workbook stores the rule, but not which cells it strikes out at present.
pub const CONDITIONAL_STRIKE: &str = "This workbook strikes out text by conditional formatting, and Rolebook cannot tell \
    which text. Delete what is struck out, and then remove that rule or save the table as CSV.";

pub fn damaged(cause: impl ToString) -> String {
    let cause: String = cause
        .to_string()
        .chars()
        .filter(|c| !c.is_control())
        .take(200)
        .collect();
    format!("The workbook is damaged ({cause}). Open it and save it again.")
}
