//! What all imports share: cells by field, and errors and notes by row and column.

use foldhash::HashMap;
use itertools::Itertools;
use jiff::tz::TimeZone;

use super::row_messages::{RowMessages, RowPosition};
use crate::{
    error::Error,
    files::tables::{
        settle::{Layout, MarkMeaning, Skip},
        sheet::{ABSENT, SheetRow, UNCOMPUTED, is_formula_error, trimmed},
        vocabulary::{ColumnField, headings::goes_by, signs, statuses::could_limit},
    },
    model::{EntryId, EntryKind, Problem},
};

pub struct TableReader<'a> {
    pub layout: &'a Layout<'a>,
    pub zone: TimeZone,
    columns: HashMap<ColumnField, Vec<usize>>,
    faults: RowMessages,
    notes: RowMessages,
    /// The row, or for a role of a matrix the column, from which each entry came.
    pub sources: HashMap<EntryId, RowPosition>,
}

impl<'a> TableReader<'a> {
    pub fn new(layout: &'a Layout<'a>) -> Self {
        let mut columns = HashMap::<ColumnField, Vec<usize>>::default();
        layout
            .fields
            .iter()
            .for_each(|(column, field)| columns.entry(*field).or_default().push(*column));
        let (faults, notes, sources) = Default::default();
        Self {
            layout,
            zone: TimeZone::UTC,
            columns,
            faults,
            notes,
            sources,
        }
    }

    pub fn columns(&self, field: ColumnField) -> &[usize] {
        self.columns.get(&field).map_or(&[], Vec::as_slice)
    }

    fn column(&self, field: ColumnField) -> Option<usize> {
        self.columns(field).first().copied()
    }

    pub fn has(&self, field: ColumnField) -> bool {
        self.columns.contains_key(&field)
    }

    /// `None` when the column is absent or the cell is empty.
    pub fn cell(&self, row: &'a SheetRow, field: ColumnField) -> Option<&'a str> {
        Some(row.get(self.column(field)?)).filter(|text| !matches!(*text, "" | ABSENT))
    }

    /// What the row's marks mean in the columns of a field. Empty cells have none.
    pub fn meanings(
        &self,
        row: &'a SheetRow,
        field: ColumnField,
    ) -> impl Iterator<Item = &'a MarkMeaning> {
        self.columns(field)
            .iter()
            .filter_map(move |column| self.layout.meaning(row, *column))
    }

    /// `None` when the column is absent or the cell is empty.
    pub fn is_yes(&self, row: &'a SheetRow, field: ColumnField) -> Option<bool> {
        self.meanings(row, field)
            .next()
            .map(|meaning| *meaning != MarkMeaning::No)
    }

    pub fn fault_at(&mut self, row: usize, column: Option<usize>, message: String) {
        self.faults.add((row, column), &message);
    }

    pub fn has_faults(&self) -> bool {
        !self.faults.is_empty()
    }

    /// Notes the error, if it is one.
    pub fn check<T>(
        &mut self,
        row: &SheetRow,
        field: ColumnField,
        outcome: Result<T, String>,
    ) -> Option<T> {
        outcome
            .map_err(|message| self.fault_at(row.number, self.column(field), message))
            .ok()
    }

    /// `None` also for a cell that cannot be read, which fails the import.
    pub fn read<T>(
        &mut self,
        row: &'a SheetRow,
        field: ColumnField,
        read: impl FnOnce(&'a str) -> Result<T, String>,
    ) -> Option<T> {
        let outcome = read(self.cell(row, field)?);
        self.check(row, field, outcome)
    }

    /// Names in the note stand in quotes, so that notes of one kind are counted together.
    pub fn note(&mut self, row: usize, note: &str) {
        self.notes.add((row, None), note);
    }

    pub fn notes(&self) -> Vec<String> {
        let outline = &self.layout.outline;
        let left_out = outline.left_out.iter().take(20).map(|table| {
            let headings = table.rows[0]
                .filled()
                .take(4)
                .map(|(_, text)| format!("{text:.30}"))
                .join(", ");
            format!(
                "The table in line {} ({headings}) is not part of the matrix, and was not read.",
                table.rows[0].number
            )
        });
        let more = outline
            .left_out
            .len()
            .checked_sub(20)
            .filter(|more| *more > 0)
            .map(|more| format!("Nor were {more} more tables."));
        left_out
            .chain(more)
            .chain(self.notes.lines("notes", |column| outline.describe(column)))
            .collect()
    }

    /// A role has no way to forbid, which someone who writes "Deny" may expect of it.
    pub fn note_denies_in_roles(&mut self) {
        let says_deny = |text: &str| signs::effect(text) == Some(false) && !text.contains(' ');
        if let Some(mark) = self
            .layout
            .marks
            .all()
            .iter()
            .find(|mark| says_deny(&mark.text))
        {
            let note = format!(
                "“{}” means that the role does not give the permission. Another role still can.",
                mark.text
            );
            self.note(mark.rows[0], &note);
        }
    }

    /// Without the skipped rows, rows that hold nothing that is read, and rows whose cells cannot
    /// be trusted.
    pub fn sound_rows(&mut self) -> Vec<&'a SheetRow> {
        let layout = self.layout;
        for (row, skip) in &layout.skipped {
            let note = match skip {
                Skip::Aside => continue,
                Skip::StruckOut => "The row is struck out, and was skipped.",
                Skip::Unwanted => "The row is not to be used, and was skipped.",
                Skip::NotAPerson => "The row is not a person's account, and was skipped.",
                Skip::NoEmail => {
                    "The account has no email, as is usual for a built-in one, and was skipped."
                }
            };
            self.note(*row, note);
        }
        let (header, body) = (&layout.outline.header, layout.outline.body());
        let is_used = |column: usize| layout.field(column) != ColumnField::Unused;
        let is_cut = |row: &SheetRow| {
            let others = &body[..body.len() - 1];
            layout.outline.sheet.ends_abruptly
                && std::ptr::eq(row, &body[others.len()])
                && row.width < header.width
                && !others.is_empty()
                && others.iter().all(|other| other.width == header.width)
        };
        let is_for_notes = |column: &usize| {
            goes_by(
                header.get(*column),
                &["note", "notes", "comment", "comments", "remarks"],
            )
        };
        let notes = layout
            .columns(ColumnField::Unused)
            .filter(is_for_notes)
            .collect_vec();
        let mut sound = Vec::new();
        for row in layout.rows() {
            for text in notes
                .iter()
                .map(|column| row.get(*column))
                .filter(|text| could_limit(text) || signs::effect(text) == Some(false))
            {
                self.note(
                    row.number,
                    &format!("The note “{text}” was not read, and limits nothing."),
                );
            }
            let stray = layout.outline.stray_cell(row);
            let broken = row
                .filled()
                .find(|(column, text)| is_formula_error(text) && is_used(*column));
            let (column, cause) = match (stray, broken) {
                (Some(column), _) => (
                    Some(column),
                    "The row has more cells than the header. Put a value that holds the separator in quotes.".into(),
                ),
                (_, Some((column, UNCOMPUTED))) => (
                    Some(column),
                    "The formula here has no stored value. Open the workbook in a spreadsheet program and save it."
                        .into(),
                ),
                (_, Some((column, text))) => (Some(column), format!("A formula here gives {text}.")),
                _ if is_cut(row) => {
                    (None, "The file ends in the middle of this row. It may have been cut short.".into())
                }
                _ => {
                    sound.extend(Some(row).filter(|row| row.filled().any(|(column, _)| is_used(column))));
                    continue;
                }
            };
            self.fault_at(row.number, column, cause);
        }
        sound
    }

    fn column_of(&self, kind: EntryKind, field: &str) -> Option<usize> {
        let fields: &[ColumnField] = match (kind, field) {
            (EntryKind::Member, "overrides")
            | (EntryKind::Permission, "key")
            | (EntryKind::Role, "permissions" | "when") => &[
                ColumnField::Permission,
                ColumnField::Action,
                ColumnField::Resource,
            ],
            (EntryKind::Member, "id") => &[ColumnField::Id, ColumnField::Email],
            (EntryKind::Member, "name") => &[
                ColumnField::Name,
                ColumnField::FirstName,
                ColumnField::LastName,
            ],
            (EntryKind::Permission, "name") => {
                &[ColumnField::PermissionName, ColumnField::Permission]
            }
            (EntryKind::Role, "key" | "name") => &[ColumnField::Role],
            _ => return self.column(self.layout.subject.field(field)?),
        };
        fields.iter().find_map(|field| self.column(*field))
    }

    pub fn into_error(mut self, problems: Vec<Problem>) -> Error {
        let mut elsewhere = Vec::new();
        for problem in problems {
            match problem
                .target
                .as_ref()
                .and_then(|target| Some((target.kind, *self.sources.get(target)?)))
            {
                Some((kind, (row, column))) => self.fault_at(
                    row,
                    column.or(self.column_of(kind, &problem.field)),
                    problem.message,
                ),
                None => elsewhere.push(problem.to_string()),
            }
        }
        let located = self
            .faults
            .lines("errors", |column| self.layout.outline.describe(column))
            .into_iter();
        Error::Invalid(
            located
                .chain(elsewhere.into_iter().unique())
                .map(|message| Problem::new("file", message))
                .collect(),
        )
    }
}

/// Sets a text from a cell, unless they differ only in what reading a cell drops.
pub fn set_text(stored: &mut String, cell: Option<&str>) {
    if let Some(cell) =
        cell.filter(|cell| trimmed(&stored.replace("\r\n", "\n").replace('\r', "\n")) != *cell)
    {
        *stored = cell.into();
    }
}
