//! The words in an exported matrix that an import must know again.

use crate::{
    engine::{Engine, MatrixCell, console_access::ConsoleRight},
    model::Role,
};

pub const INHERITED: &str = " (inherited)";

pub const ACTION: &str = "Console action";
pub const MANAGED_ROLE: &str = "Managed role";

/// The text in the Permission column for a console action or a managed role.
pub fn console_label(subject: ConsoleRight<'_>) -> String {
    let prefix = if matches!(subject, ConsoleRight::Action(_)) {
        ACTION
    } else {
        MANAGED_ROLE
    };
    format!("{prefix}: {}", subject.key())
}

/// What is not on the role's own list counts as inherited, and an import skips it. Otherwise an
/// action that a role has through a bound permission would come back as its own, and outlast that
/// permission.
pub fn console_cell(engine: &Engine, role: &Role, subject: ConsoleRight<'_>) -> String {
    let is_inherited = match subject {
        ConsoleRight::Action(action) => !role.console.contains(action.key()),
        ConsoleRight::Managing(managed) => !role.manages.contains(&managed.key),
    };
    matrix_cell(engine.console_cell(role, subject).map(|cell| MatrixCell {
        is_inherited,
        ..cell
    }))
}

pub fn matrix_cell(cell: Option<MatrixCell>) -> String {
    cell.map_or_else(String::new, |cell| {
        let held = if cell.condition.is_empty() {
            "yes"
        } else {
            &cell.condition
        };
        format!("{held}{}", if cell.is_inherited { INHERITED } else { "" })
    })
}

pub fn is_inherited(cell: &str) -> bool {
    cell.ends_with(')') && cell.to_lowercase().ends_with(INHERITED.trim())
}
