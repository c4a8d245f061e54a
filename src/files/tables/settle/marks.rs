//! The different marks of a table, and what each means.
//!
//! A mark is judged by its company. The cells of a matrix are one company, and every other column
//! of marks is its own: an x is a yes among empty cells, and a question beside ticks.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::{
    answers::MarkAnswer,
    context::MarkContext,
    meaning::{MarkKind, MarkMeaning},
    questions::ImportQuestion,
};
use crate::{
    error::{Error, Result},
    files::tables::{
        cells::names::loosely,
        profile::KnownNames,
        sheet::{ABSENT, SheetRow, is_formula_error, letters},
        vocabulary::{
            ColumnField, TableKind,
            signs::{self, Sign, sign},
            vendors::Vendor,
        },
    },
};

/// How an empty cell is called where it needs a meaning.
const EMPTY: &str = "(empty)";

pub struct Mark {
    /// Empty for the empty cells of a column in which they could mean yes or no.
    pub text: String,
    pub kind: MarkKind,
    /// The first column of its company, by which an answer tells it from the same text elsewhere.
    pub group: usize,
    pub first_column: usize,
    pub count: usize,
    /// The first few that have it.
    pub rows: Vec<usize>,
    /// `None` while it is a question.
    pub meaning: Option<MarkMeaning>,
    pub is_answered: bool,
    /// Why it is not certain. It is empty if it is.
    doubt: String,
}

struct MarkGroup {
    field: ColumnField,
    kind: MarkKind,
    columns: Vec<usize>,
    has_empty_cells: bool,
    /// The index of each mark, by its text as it stands and in lower case.
    marks: HashMap<String, usize>,
}

#[derive(Default)]
pub struct Marks {
    all: Vec<Mark>,
    groups: Vec<MarkGroup>,
    group_of: HashMap<usize, usize>,
}

impl Mark {
    pub fn name(&self) -> &str {
        if self.text.is_empty() {
            EMPTY
        } else {
            &self.text
        }
    }

    /// Whether the table alone does not settle it.
    pub fn is_doubtful(&self) -> bool {
        !self.doubt.is_empty()
    }

    pub(super) fn question(&self, column: &str) -> String {
        let what = if self.text.is_empty() {
            "an empty cell".into()
        } else {
            format!("“{:.80}”", self.text)
        };
        let row = self.rows.first().copied().unwrap_or_default();
        let place = match self.count {
            1 => format!("in row {row}, column {column}"),
            count => format!("in {count} cells, the first in row {row}, column {column}"),
        };
        format!("What does {what} mean? It is {place}. {}", self.doubt)
    }
}

impl Marks {
    pub(super) fn new(
        subject: TableKind,
        fields: impl Iterator<Item = (usize, ColumnField)>,
    ) -> Self {
        let (mut marks, mut grid) = (Self::default(), None);
        for (column, field) in fields {
            let Some(kind) = MarkKind::of(field, subject) else {
                continue;
            };
            let index = if field.is_grid() {
                *grid.get_or_insert(marks.groups.len())
            } else {
                marks.groups.len()
            };
            if index == marks.groups.len() {
                marks.groups.push(MarkGroup {
                    field,
                    kind,
                    columns: Vec::new(),
                    has_empty_cells: false,
                    marks: HashMap::default(),
                });
            }
            marks.groups[index].columns.push(column);
            marks.group_of.insert(column, index);
        }
        marks
    }

    pub fn all(&self) -> &[Mark] {
        &self.all
    }

    pub(super) fn find(&self, column: usize, text: &str) -> Option<&Mark> {
        Some(&self.all[*self.groups[*self.group_of.get(&column)?].marks.get(text)?])
    }

    /// Whether the same text is a mark in another company too, so that an answer has to name its
    /// column.
    pub fn is_shared(&self, mark: &Mark) -> bool {
        self.all
            .iter()
            .any(|other| other.group != mark.group && loosely(other.name()) == loosely(mark.name()))
    }

    pub(super) fn joined(mut self, mut other: Self) -> Self {
        other
            .groups
            .iter_mut()
            .flat_map(|company| company.marks.values_mut())
            .for_each(|index| *index += self.all.len());
        self.group_of.extend(
            other
                .group_of
                .into_iter()
                .map(|(column, index)| (column, index + self.groups.len())),
        );
        self.all.extend(other.all);
        self.groups.extend(other.groups);
        self
    }

    pub(super) fn count<'r>(
        &mut self,
        rows: impl Iterator<Item = &'r SheetRow>,
        skips_struck: bool,
        is_new_member: impl Fn(&SheetRow) -> bool,
    ) {
        let enabled = self
            .groups
            .iter()
            .filter(|company| company.field == ColumnField::Enabled)
            .map(|company| company.columns[0])
            .collect_vec();
        let mut filled = vec![0; self.groups.len()];
        let mut empty_of_new_members = HashSet::default();
        for row in rows {
            filled.fill(0);
            for (column, text) in row
                .filled()
                .filter(|(column, _)| !(skips_struck && row.struck.contains(column)))
            {
                let Some(&company) = self.group_of.get(&column) else {
                    continue;
                };
                filled[company] += 1;
                if text != ABSENT && !is_formula_error(text) {
                    self.add(company, column, row.number, text);
                }
            }
            // A module's heading has no marks at all, so it says nothing about how a no is written.
            for (company, filled) in self.groups.iter_mut().zip(&filled) {
                company.has_empty_cells |=
                    *filled < company.columns.len() && (*filled > 0 || !company.field.is_grid());
            }
            for column in enabled.iter().filter(|column| row.get(**column).is_empty()) {
                self.add(self.group_of[column], *column, row.number, "");
                empty_of_new_members.extend(Some(*column).filter(|_| is_new_member(row)));
            }
        }
        // An empty cell leaves a stored member as they are, unless it is the no in a column of
        // ticks.
        for column in enabled {
            let company = &mut self.groups[self.group_of[&column]];
            let mut texts = company
                .marks
                .keys()
                .filter(|text| !text.is_empty())
                .peekable();
            let is_unfilled = texts.peek().is_none();
            let is_ticked = texts.all(|text| {
                matches!(
                    sign(text),
                    Some(Sign::Tick | Sign::Filled | Sign::Ex | Sign::Times)
                )
            });
            let Some(&index) = company.marks.get("") else {
                continue;
            };
            if is_ticked && !is_unfilled {
                self.all[index].meaning = Some(MarkMeaning::No);
            } else if !empty_of_new_members.contains(&column) {
                self.all[index].meaning = Some(MarkMeaning::AsWritten);
            }
        }
    }

    fn add(&mut self, company: usize, column: usize, row: usize, text: &str) {
        let MarkGroup {
            kind,
            columns,
            marks,
            ..
        } = &mut self.groups[company];
        let index = marks.get(text).copied().unwrap_or_else(|| {
            let index = *marks.entry(text.to_lowercase()).or_insert(self.all.len());
            marks.insert(text.into(), index);
            index
        });
        if index == self.all.len() {
            let (text, kind, group, first_column) = (text.into(), *kind, columns[0], column);
            let (count, rows, meaning, is_answered, doubt) = Default::default();
            self.all.push(Mark {
                text,
                kind,
                group,
                first_column,
                count,
                rows,
                meaning,
                is_answered,
                doubt,
            });
        }
        let mark = &mut self.all[index];
        mark.count += 1;
        if mark.rows.len() < ImportQuestion::SAMPLES && mark.rows.last() != Some(&row) {
            mark.rows.push(row);
        }
    }

    /// `around` is the text outside the table, which may hold a legend.
    pub(super) fn guess(
        &mut self,
        registry: &KnownNames,
        vendor: Option<Vendor>,
        around: &[String],
    ) {
        for company in &self.groups {
            let indexes = company
                .marks
                .values()
                .copied()
                .sorted()
                .dedup()
                .collect_vec();
            let texts = || {
                indexes
                    .iter()
                    .map(|index| self.all[*index].text.as_str())
                    .filter(|text| !text.is_empty())
            };
            let context = MarkContext {
                field: company.field,
                signs: texts().filter_map(sign).collect(),
                has_empty_cells: company.has_empty_cells,
                has_labels: texts().any(|text| sign(text).is_none()),
                has_higher_numbers: texts()
                    .any(|text| text.parse::<u32>().is_ok_and(|number| number > 1)),
                has_qualified_ticks: texts().any(|text| signs::qualifier(text).is_some()),
            };
            for mark in indexes {
                let mark = &mut self.all[mark];
                if mark.meaning.is_some() {
                    continue;
                }
                let guessed = context.meaning(mark.kind, &mark.text, registry, vendor);
                let is_symbol = guessed == Ok(MarkMeaning::Yes)
                    && !matches!(sign(&mark.text), None | Some(Sign::Yes | Sign::One));
                let legend = around
                    .iter()
                    .find(|line| is_symbol && signs::is_explained_as_less(&mark.text, line));
                match (legend, guessed) {
                    (Some(line), _) => mark.doubt = format!("The file says: “{line:.160}”"),
                    (_, Err(doubt)) => mark.doubt = doubt.into(),
                    (_, Ok(meaning)) => mark.meaning = Some(meaning),
                }
            }
        }
    }

    /// The marks that an answer is about. Of several with its text, those in doubt are meant.
    fn meant(&self, answer: &MarkAnswer) -> Vec<usize> {
        let named = |text: &str, is_its_company: &dyn Fn(&Mark) -> bool| {
            let text = loosely(text);
            self.all
                .iter()
                .positions(|mark| is_its_company(mark) && loosely(mark.name()) == text)
                .collect_vec()
        };
        let columns_of = |mark: &Mark| &self.groups[self.group_of[&mark.group]].columns;
        let found = named(&answer.mark, &|mark| {
            answer
                .column
                .is_none_or(|column| columns_of(mark).contains(&column))
        });
        match answer
            .mark
            .split_once(':')
            .filter(|_| found.is_empty() && answer.column.is_none())
        {
            Some((letter, text)) => named(text, &|mark| {
                columns_of(mark)
                    .iter()
                    .any(|column| letters(*column).eq_ignore_ascii_case(letter))
            }),
            None if found.iter().any(|index| self.all[*index].is_doubtful()) => found
                .into_iter()
                .filter(|index| self.all[*index].is_doubtful())
                .collect(),
            None => found,
        }
    }

    pub fn is_about_any(&self, answer: &MarkAnswer) -> bool {
        !self.meant(answer).is_empty()
    }

    pub(super) fn answer(&mut self, answers: &[MarkAnswer], registry: &KnownNames) -> Result<()> {
        for answer in answers {
            for index in self.meant(answer) {
                let mark = &mut self.all[index];
                let meaning = mark.kind.read(answer.meaning.trim(), registry);
                let meaning = meaning.map_err(|cause| {
                    Error::invalid(
                        "mark",
                        format!("“{:.80}” cannot be read as that. {cause}", mark.name()),
                    )
                })?;
                (mark.meaning, mark.is_answered) = (Some(meaning), true);
            }
        }
        Ok(())
    }

    /// An x may mean no under "Active" and yes under "Blocked", so one answer must not settle both.
    pub(super) fn refuse_unclear(&self, answers: &[MarkAnswer]) -> Result<()> {
        for answer in answers.iter().filter(|answer| answer.column.is_none()) {
            let alike = self
                .all
                .iter()
                .filter(|mark| mark.is_answered && loosely(mark.name()) == loosely(&answer.mark));
            if let Some((first, _)) = alike.unique_by(|mark| mark.group).next_tuple() {
                let (text, letter) = (first.name(), letters(first.group));
                let message = format!(
                    "“{text}” stands in several columns that are read differently. Name one, as in {letter}:{text}."
                );
                return Err(Error::invalid("mark", message));
            }
        }
        Ok(())
    }
}
