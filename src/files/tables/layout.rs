//! How a table is read: which sheet, which header and which columns. Guesses give way to the user's choices.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::{
    DateOrder, Field, Subject, Table,
    cells::dates,
    changes::grants,
    headings::{self, Guess},
    letters,
    sheet::{Row, Sheet},
};
use crate::{
    error::{Error, Result},
    model::{Organization, suggestion},
};

#[derive(Clone)]
pub enum Column {
    At(usize),
    /// By its heading, or else its letter.
    Named(String),
}

#[derive(Clone, Default)]
pub struct Choices {
    pub sheet: Option<String>,
    pub header_row: Option<usize>,
    pub columns: Vec<(Column, Field)>,
    pub date_order: Option<DateOrder>,
}

/// Something that the file does not settle.
pub struct Question {
    pub text: String,
    /// What settles it on the command line.
    pub flag: String,
}

pub struct Layout<'a> {
    pub subject: Subject,
    pub sheet: &'a Sheet,
    pub header: &'a Row,
    pub body: &'a [Row],
    /// Every column that has a heading or a value.
    pub fields: BTreeMap<usize, Field>,
    pub date_order: Option<DateOrder>,
    /// Whether some date can be read day first or month first.
    pub has_doubtful_dates: bool,
    /// While there is one, nothing is imported.
    pub questions: Vec<Question>,
}

impl Table {
    pub fn layout(&self, choices: &Choices, org: &Organization) -> Result<Layout<'_>> {
        let mut questions = Vec::new();
        let sheet = self.sheet(choices, &mut questions)?;
        let header = match choices.header_row {
            Some(number) => Some(sheet.rows.iter().position(|row| row.number == number).ok_or_else(|| {
                Error::invalid("header_row", format!("Row {number} is empty, so it cannot be the header."))
            })?),
            None => headings::find_header(sheet, self.subject).map(|(index, _)| index),
        };
        let (header, body) = (&sheet.rows[header.unwrap_or(0)], &sheet.rows[header.unwrap_or(0) + 1..]);
        let mut guess = Guess { header, body, fields: chosen(header, &choices.columns)?, doubts: Vec::new() };
        guess.complete(self.subject, org);
        let Guess { mut fields, doubts, .. } = guess;
        let columns: BTreeSet<usize> =
            body.iter().chain([header]).flat_map(Row::filled).map(|(column, _)| column).collect();
        columns.into_iter().for_each(|column| _ = fields.entry(column).or_insert(Field::Unused));
        let (subject, date_order) = (self.subject, choices.date_order);
        let mut layout =
            Layout { subject, sheet, header, body, fields, date_order, has_doubtful_dates: false, questions };
        doubts.iter().for_each(|(field, columns)| layout.ask_which(*field, columns));
        if doubts.is_empty() {
            layout.ask_for_missing();
        }
        if choices.header_row.is_none() {
            layout.ask_about_rows_above();
        }
        layout.settle_dates();
        Ok(layout)
    }

    fn sheet(&self, choices: &Choices, questions: &mut Vec<Question>) -> Result<&Sheet> {
        let names = |sheets: &[&Sheet]| sheets.iter().map(|sheet| format!("“{}”", sheet.name)).join(", ");
        let all = self.sheets.iter().collect_vec();
        if let Some(name) = &choices.sheet {
            let unknown =
                || Error::invalid("sheet", format!("No sheet “{name}” holds anything. There are {}.", names(&all)));
            return all.iter().copied().find(|sheet| sheet.name.eq_ignore_ascii_case(name)).ok_or_else(unknown);
        }
        let fitting =
            all.iter().copied().filter(|sheet| headings::find_header(sheet, self.subject).is_some()).collect_vec();
        if let [first, _, ..] = fitting[..] {
            let text = format!("Several sheets could hold the {}: {}.", self.subject.key(), names(&fitting));
            questions.push(Question { text, flag: format!("--sheet {:?}", first.name) });
        }
        fitting.first().or(all.first()).copied().ok_or_else(|| Error::invalid("file", "The file is empty."))
    }
}

fn chosen(header: &Row, choices: &[(Column, Field)]) -> Result<BTreeMap<usize, Field>> {
    let mut fields = BTreeMap::new();
    for (column, field) in choices {
        if !matches!(field, Field::Unused | Field::RoleColumn) && fields.values().contains(field) {
            return Err(Error::invalid("column", format!("Only one column can be read as “{}”.", field.label())));
        }
        fields.insert(column.find(header).map_err(|message| Error::invalid("column", message))?, *field);
    }
    Ok(fields)
}

impl Column {
    fn find(&self, header: &Row) -> Result<usize, String> {
        let name = match self {
            Self::At(column) => return Ok(*column),
            Self::Named(name) => name.trim(),
        };
        let alike = header.filled().filter(|(_, heading)| heading.to_lowercase() == name.to_lowercase());
        let last = header.cells.last().map_or(0, |(column, _)| *column);
        match alike.map(|(column, _)| column).collect_vec()[..] {
            [column] => Ok(column),
            [first, _, ..] => {
                Err(format!("Several columns are headed “{name}”. Give a letter, such as {}.", letters(first)))
            }
            [] => (0..=last).find(|column| letters(*column).eq_ignore_ascii_case(name)).ok_or_else(|| {
                format!(
                    "Row {} has no heading “{name}”.{}",
                    header.number,
                    suggestion(name, header.filled().map(|cell| cell.1))
                )
            }),
        }
    }
}

impl Layout<'_> {
    pub(super) fn column(&self, field: Field) -> Option<usize> {
        self.fields.iter().find(|(_, known)| **known == field).map(|(column, _)| *column)
    }

    /// `C (“Role”)`
    pub fn describe(&self, column: usize) -> String {
        match self.header.get(column).chars().take(80).collect::<String>() {
            heading if heading.is_empty() => letters(column),
            heading => format!("{} (“{}”)", letters(column), heading.replace(char::is_control, " ")),
        }
    }

    pub fn unused(&self) -> Vec<String> {
        self.fields
            .iter()
            .filter(|(_, field)| **field == Field::Unused)
            .map(|(column, _)| self.describe(*column))
            .collect()
    }

    fn ask_which(&mut self, field: Field, columns: &[usize]) {
        let (label, named) =
            (field.label().to_lowercase(), columns.iter().map(|column| self.describe(*column)).join(" and "));
        let flag = format!("--column {}={}", field.key(), letters(columns[0]));
        self.questions.push(match columns {
            [_] if field == Field::Unused => Question {
                text: format!("Column {named} may limit access, and nothing reads it. Say what it holds, or that it is not to be used."),
                flag: format!("--column FIELD={} or {flag}", letters(columns[0])),
            },
            [only] => Question {
                text: format!("Column {named} holds dates. Is it “{}”, or not to be used?", field.label()),
                flag: format!("{flag} or --column unused={}", letters(*only)),
            },
            _ => Question { text: format!("The columns {named} could each be the {label}."), flag },
        });
    }

    fn ask_for_missing(&mut self) {
        use Field::*;
        let needs: &[(&[Field], &str)] = match self.subject {
            Subject::Members => &[(&[Email, Id], "the members' emails or ids")],
            Subject::Grants => &[(&[Member, Email], "the members"), (&[Permission], "the permissions")],
            Subject::Roles => &[
                (&[Permission], "the permissions (in a matrix they run down, not across)"),
                (&[Role, RoleColumn], "roles"),
            ],
        };
        for (fields, what) in
            needs.iter().filter(|(fields, _)| fields.iter().all(|field| self.column(*field).is_none())).collect_vec()
        {
            let text = format!(
                "No column holds {what}, with row {} as the header. A table needs a row of headings.",
                self.header.number
            );
            self.questions
                .push(Question { text, flag: format!("--column {}=HEADING or --header-row NUMBER", fields[0].key()) });
        }
    }

    /// Sorting a sheet together with its header leaves rows above it.
    fn ask_about_rows_above(&mut self) {
        let cell =
            |row: &Row, field: Field| self.column(field).map(|column| row.get(column).to_owned()).unwrap_or_default();
        let is_data = |row: &&Row| match self.subject {
            Subject::Members => crate::model::email::read(&cell(row, Field::Email)).is_ok(),
            Subject::Grants => {
                grants::effect(&cell(row, Field::Effect)).is_ok() || row.cells.len() == self.header.cells.len()
            }
            Subject::Roles => headings::has_marks(row) && row.cells.len() > 2,
        };
        if let Some(row) = self.sheet.rows.iter().take_while(|row| row.number < self.header.number).find(is_data) {
            let text = format!(
                "Row {} looks like data, but stands above the headings in row {}. Move it, or have it skipped.",
                row.number, self.header.number
            );
            self.questions.push(Question { text, flag: format!("--header-row {}", self.header.number) });
        }
    }

    /// One date such as 25/12/2031 settles the order for all.
    fn settle_dates(&mut self) {
        let columns = [Field::From, Field::Until].into_iter().filter_map(|field| self.column(field)).collect_vec();
        let cells =
            || self.body.iter().flat_map(|row| columns.iter().map(move |column| (row, *column, row.get(*column))));
        let Some((row, column, text)) = cells().find(|(.., text)| dates::is_doubtful(text)) else { return };
        let shown = cells().filter_map(|(.., text)| dates::order_shown(text)).all_equal_value().ok();
        (self.has_doubtful_dates, self.date_order) = (true, self.date_order.or(shown));
        if self.date_order.is_none() {
            let place = format!("row {}, column {}", row.number, self.describe(column));
            let text = format!("The date {text} in {place} is ambiguous: the day could be first, or the month.");
            self.questions.push(Question { text, flag: "--date-order day-first or --date-order month-first".into() });
        }
    }
}
