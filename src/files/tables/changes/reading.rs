//! What all imports share: cells by field, errors by row and column, and the one change that they make.

use foldhash::HashMap;
use itertools::Itertools;
use jiff::tz::TimeZone;

use super::{grants, members, roles};
use crate::files::tables::{
    Field, Layout, Subject,
    sheet::{Row, trimmed},
};
use crate::{
    book::Book,
    change::{Change, Draft, Outcome},
    error::{Error, Result},
    model::{Kind, Problem, Target},
    store::Conn,
};

const MOST_FAULTS: usize = 1000;
const MOST_NOTES: usize = 50;
const FORMULA_ERRORS: [&str; 8] = ["#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"];

pub struct Reading<'a> {
    pub layout: &'a Layout<'a>,
    pub zone: TimeZone,
    columns: HashMap<Field, usize>,
    /// Row, column and cause.
    faults: Vec<(usize, Option<usize>, String)>,
    more_faults: usize,
    notes: Vec<String>,
    more_notes: usize,
    /// The row, or for a role of a matrix the column, from which each entry came.
    pub sources: HashMap<Target, (usize, Option<usize>)>,
}

/// Returns what is worth a second look. `finish` can add to the change, as with invitations.
pub fn import<T>(
    book: &Book,
    change: &Change,
    layout: &Layout<'_>,
    finish: impl FnOnce(&mut Draft, &mut Conn) -> Result<T>,
) -> Result<Outcome<(Vec<String>, T)>> {
    Error::unless_empty(layout.questions.iter().map(|question| Problem::new("file", &question.text)).collect())?;
    let mut reading = Reading::new(layout);
    let outcome = change.submit(book, |draft, conn| Ok((reading.edit(draft)?, finish(draft, conn)?)));
    outcome.map_err(|error| if let Error::Invalid(problems) = error { reading.into_error(problems) } else { error })
}

impl<'a> Reading<'a> {
    pub fn new(layout: &'a Layout<'a>) -> Self {
        Self {
            layout,
            zone: TimeZone::UTC,
            columns: layout.fields.iter().map(|(column, field)| (*field, *column)).collect(),
            faults: Vec::new(),
            more_faults: 0,
            notes: Vec::new(),
            more_notes: 0,
            sources: HashMap::default(),
        }
    }

    /// Returns the notes.
    pub fn edit(&mut self, draft: &mut Draft) -> Result<Vec<String>> {
        self.zone = draft.org().profile.zone();
        let rows = self.sound_rows();
        match self.layout.subject {
            Subject::Members => members::read(self, &rows, draft),
            Subject::Roles => roles::read(self, &rows, draft),
            Subject::Grants => grants::read(self, &rows, draft),
        }
        if !self.faults.is_empty() {
            // The change would find these next, and the user should get all at once.
            return Err(Error::Invalid(draft.problems()));
        }
        let more = (self.more_notes > 0).then(|| format!("There are {} more notes like these.", self.more_notes));
        Ok(self.notes.iter().cloned().chain(more).collect())
    }

    pub fn has(&self, field: Field) -> bool {
        self.columns.contains_key(&field)
    }

    /// `None` when the column is absent or the cell is empty.
    pub fn cell(&self, row: &'a Row, field: Field) -> Option<&'a str> {
        Some(row.get(*self.columns.get(&field)?)).filter(|text| !text.is_empty())
    }

    pub fn fault_at(&mut self, row: usize, column: Option<usize>, message: String) {
        if self.faults.len() < MOST_FAULTS {
            // A cause quotes its cell, which can be of any length.
            let cut = message.char_indices().nth(600).map(|(at, _)| format!("{}…", &message[..at]));
            self.faults.push((row, column, cut.unwrap_or(message).replace(char::is_control, " ")));
        } else {
            self.more_faults += 1;
        }
    }

    /// Notes the error, if it is one.
    pub fn check<T>(&mut self, row: &Row, field: Field, outcome: Result<T, String>) -> Option<T> {
        outcome.map_err(|message| self.fault_at(row.number, self.columns.get(&field).copied(), message)).ok()
    }

    /// `None` also for a cell that cannot be read, which fails the import.
    pub fn read<T>(
        &mut self,
        row: &'a Row,
        field: Field,
        read: impl FnOnce(&'a str) -> Result<T, String>,
    ) -> Option<T> {
        let outcome = read(self.cell(row, field)?);
        self.check(row, field, outcome)
    }

    pub fn note(&mut self, row: usize, note: &str) {
        if self.notes.len() < MOST_NOTES {
            self.notes.push(format!("Row {row}: {note}"));
        } else {
            self.more_notes += 1;
        }
    }

    /// Without repeats of the header, rows that hold nothing that is read, and rows whose cells cannot be trusted.
    fn sound_rows(&mut self) -> Vec<&'a Row> {
        let Layout { sheet, header, body, fields, .. } = self.layout;
        let is_used = |column: usize| fields.get(&column).is_some_and(|field| *field != Field::Unused);
        let is_cut = |row: &Row| {
            let others = &body[..body.len() - 1];
            sheet.ends_abruptly
                && std::ptr::eq(row, &body[others.len()])
                && row.width < header.width
                && !others.is_empty()
                && others.iter().all(|other| other.width == header.width)
        };
        let mut sound = Vec::new();
        for row in body.iter().filter(|row| row.cells != header.cells) {
            let stray = row.filled().find(|(column, _)| header.width.is_some_and(|width| *column >= width));
            let broken = row.filled().find(|(column, text)| FORMULA_ERRORS.contains(text) && is_used(*column));
            let (column, cause) = match (stray, broken) {
                (Some((column, _)), _) => (
                    Some(column),
                    "The row has more cells than the header. Put a value that holds the separator in quotes.".into(),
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

    fn column_of(&self, kind: Kind, field: &str) -> Option<usize> {
        let fields: &[Field] = match (kind, field) {
            (Kind::Member, "overrides") | (Kind::Permission, "key") | (Kind::Role, "permissions" | "when") => {
                &[Field::Permission]
            }
            (Kind::Member, "id") => &[Field::Id, Field::Email],
            (Kind::Member, "name") => &[Field::Name, Field::FirstName, Field::LastName],
            (Kind::Permission, "name") => &[Field::PermissionName, Field::Permission],
            (Kind::Role, "key" | "name") => &[Field::Role],
            _ => return self.columns.get(&self.layout.subject.field(field)?).copied(),
        };
        fields.iter().find_map(|field| self.columns.get(field).copied())
    }

    fn into_error(mut self, problems: Vec<Problem>) -> Error {
        let mut elsewhere = Vec::new();
        for problem in problems {
            match problem.target.as_ref().and_then(|target| Some((target.kind, *self.sources.get(target)?))) {
                Some((kind, (row, column))) => {
                    self.fault_at(row, column.or(self.column_of(kind, &problem.field)), problem.message)
                }
                None => elsewhere.push(problem.to_string()),
            }
        }
        let located = self.faults.iter().sorted().dedup().map(|(row, column, cause)| {
            let column = column.map(|column| format!(", column {}", self.layout.describe(column))).unwrap_or_default();
            format!("Row {row}{column}: {cause}")
        });
        let more = (self.more_faults > 0).then(|| format!("There are {} more errors.", self.more_faults));
        Error::Invalid(located.chain(elsewhere).chain(more).map(|message| Problem::new("file", message)).collect())
    }
}

/// Sets a text from a cell, unless they differ only in what reading a cell drops.
pub fn set_text(stored: &mut String, cell: Option<&str>) {
    if let Some(cell) = cell.filter(|cell| trimmed(&stored.replace("\r\n", "\n").replace('\r', "\n")) != *cell) {
        *stored = cell.into();
    }
}
