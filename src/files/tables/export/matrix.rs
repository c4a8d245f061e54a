//! The headings and rows of the permission matrix, which all its formats share, and the matrix as
//! CSV.

use std::io::Write;

use itertools::Itertools;

use super::csv::Csv;
use crate::{
    engine::{Engine, MatrixCell, console_access::ConsoleRight},
    error::Result,
    files::tables::{
        cells::{
            matrix::{self as cell_text, matrix_cell},
            names::NameLookup,
        },
        sheet::trimmed,
    },
    model::{EntryKind, Role},
};

pub struct MatrixExport<'a> {
    pub engine: &'a Engine,
    pub roles: Vec<&'a Role>,
    pub bits: Vec<usize>,
    /// They follow the permissions.
    pub console: Vec<ConsoleRight<'a>>,
}

pub(super) struct MatrixRow {
    pub is_dangerous: bool,
    /// The cells under the [`FIXED`] headings.
    pub fixed: [String; 4],
    pub marks: Vec<ExportedCell>,
}

/// A role's cell.
pub(super) struct ExportedCell {
    pub text: String,
    /// The text alone does not tell, since a condition can be labelled "yes".
    pub is_outright: bool,
}

impl MatrixRow {
    pub fn cells(self) -> impl Iterator<Item = String> {
        self.fixed
            .into_iter()
            .chain(self.marks.into_iter().map(|mark| mark.text))
    }
}

fn is_outright(cell: Option<&MatrixCell>) -> bool {
    cell.is_some_and(|cell| cell.condition.is_empty())
}

/// The columns before the roles.
pub(super) const FIXED: [&str; 4] = ["Module", "Permission", "Permission name", "Flags"];

impl MatrixExport<'_> {
    /// A role goes by its name, unless that would not lead back to it.
    pub(super) fn headings(&self) -> Vec<&str> {
        let names = NameLookup::of(self.engine.org(), EntryKind::Role);
        let leads_back = |role: &Role| names.find(trimmed(&role.name)) == Ok(Some(&role.key));
        FIXED
            .into_iter()
            .chain(self.roles.iter().map(|role| {
                if leads_back(role) {
                    &*role.name
                } else {
                    &role.key
                }
            }))
            .collect()
    }

    fn permission_row(&self, bit: usize) -> MatrixRow {
        let permission = &*self.engine.org().permissions[bit];
        let flags = [
            ("dangerous", permission.dangerous),
            ("shared", permission.shared),
        ]
        .into_iter()
        .filter(|flag| flag.1);
        let fixed = [
            permission.module.clone(),
            permission.key.to_string(),
            permission.name.clone(),
            flags.map(|flag| flag.0).join(" "),
        ];
        let marks = self.roles.iter().map(|role| self.engine.cell(role, bit));
        let marks = marks.map(|cell| ExportedCell {
            is_outright: is_outright(cell.as_ref()),
            text: matrix_cell(cell),
        });
        MatrixRow {
            is_dangerous: permission.dangerous,
            fixed,
            marks: marks.collect(),
        }
    }

    fn console_row(&self, subject: ConsoleRight<'_>) -> MatrixRow {
        let is_dangerous = subject.is_dangerous();
        let flags = if is_dangerous { "dangerous" } else { "" };
        let fixed = [
            "Console access".into(),
            cell_text::console_label(subject),
            subject.name(),
            flags.into(),
        ];
        let marks = self.roles.iter().map(|role| ExportedCell {
            text: cell_text::console_cell(self.engine, role, subject),
            is_outright: is_outright(self.engine.console_cell(role, subject).as_ref()),
        });
        MatrixRow {
            is_dangerous,
            fixed,
            marks: marks.collect(),
        }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = MatrixRow> {
        let permissions = self.bits.iter().map(|bit| self.permission_row(*bit));
        permissions.chain(
            self.console
                .iter()
                .map(|subject| self.console_row(*subject)),
        )
    }

    pub fn csv(&self, out: &mut dyn Write) -> Result<()> {
        let mut csv = Csv::start(out, self.headings())?;
        self.rows().try_for_each(|row| csv.row(row.cells()))?;
        csv.finish()
    }
}
