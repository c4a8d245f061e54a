//! How a table was read: each column, mark and setting, with a way to correct it.

use std::mem::discriminant;

use itertools::Itertools;

use super::{
    answers::{NEW_CONDITION, TableAnswers, date_order_key, mark_key},
    inputs::Answer,
    questions::{AnswerOption, QuestionView, meanings, options, test_input},
    understood::{
        InterpretedCellView, InterpretedTableView, UNSETTLED, heading_of, is_in_question,
        is_plain_blank,
    },
};
use crate::{
    files::tables::{ColumnField, ImportChoice, Layout, Mark, QuestionTopic, Table, letters},
    model::{Organization, words::count},
};

/// A matrix can have thousands. The others keep their guess.
const COLUMNS_SHOWN: usize = 100;
const MARKS_SHOWN: usize = 40;

const EXAMPLES_SHOWN: usize = 3;
const ROWS_SEARCHED_FOR_EXAMPLES: usize = 200;

pub(super) struct LayoutView {
    pub sheet: String,
    /// 0 for a list without headings.
    pub header_row: usize,
    /// A page's joined tables each have a header of their own.
    pub is_joined: bool,
    pub rows: usize,
    pub questions: Vec<QuestionView>,
    pub columns: Vec<LayoutLine>,
    pub column_count: usize,
    pub marks: Vec<LayoutLine>,
    /// The sheet, the code page and other choices about the whole file that are not open questions.
    pub settings: Vec<LayoutSetting>,
    pub unused: Vec<String>,
    pub understood: InterpretedTableView,
}

/// A column or a mark, with the list of what it could be.
pub(super) struct LayoutLine {
    pub id: String,
    pub letters: String,
    pub title: String,
    pub examples: String,
    pub name: String,
    pub options: Vec<AnswerOption>,
    /// The heading that was given to a column, or the test of a mark's new condition.
    pub text: Option<Answer>,
}

pub(super) struct LayoutSetting {
    pub title: &'static str,
    pub name: String,
    pub options: Vec<AnswerOption>,
}

impl LayoutView {
    pub fn of(table: &Table, layout: &Layout<'_>, sent: &TableAnswers, org: &Organization) -> Self {
        let outline = &layout.outline;
        // An answer has to stay in the form, also for a column or a mark that is past those shown.
        let is_answered = |column: usize| {
            sent.columns.get(column).is_given() || sent.headings.get(column).is_given()
        };
        let columns = layout
            .fields
            .keys()
            .enumerate()
            .filter(|(index, column)| *index < COLUMNS_SHOWN || is_answered(**column))
            .map(|(_, column)| column_line(layout, *column, sent));
        let marks = layout
            .marks
            .all()
            .iter()
            .filter(|mark| !is_plain_blank(mark))
            .enumerate()
            .filter(|(index, mark)| *index < MARKS_SHOWN || mark.is_answered)
            .map(|(index, mark)| mark_line(layout, index, mark, sent, org));
        let question = |question| QuestionView::of(question, table, layout, sent, org);
        Self {
            sheet: outline.sheet_name.clone(),
            header_row: outline.header.number,
            is_joined: outline.sheets.is_empty(),
            rows: outline.body().len(),
            questions: layout.questions.iter().map(question).collect(),
            columns: columns.collect(),
            column_count: layout.fields.len(),
            marks: marks.collect(),
            settings: settings(table, layout, sent),
            unused: layout.unused(),
            understood: InterpretedTableView::of(layout, org),
        }
    }

    pub fn has_questions(&self) -> bool {
        !self.questions.is_empty()
    }

    pub fn columns_left_out(&self) -> usize {
        self.column_count - self.columns.len()
    }

    pub fn header_hint(&self) -> String {
        match self.header_row {
            0 => "The table was read as a list without headings.".into(),
            row => format!("They were read from row {row}."),
        }
    }
}

/// The guess is chosen under an empty value, so that it stays a guess. `label` names it if it is
/// not among the options.
fn with_guess(
    mut options: Vec<AnswerOption>,
    guess: Option<&str>,
    label: &str,
) -> Vec<AnswerOption> {
    if options.iter().any(|option| option.is_chosen) && guess.is_some() {
        return options;
    }
    for option in &mut options {
        option.is_chosen = false;
    }
    let place = options
        .iter()
        .position(|option| Some(option.value.as_str()) == guess);
    let guessed = AnswerOption {
        label: place.map_or(label.into(), |place| options.remove(place).label),
        is_chosen: true,
        ..AnswerOption::default()
    };
    options.insert(place.unwrap_or(0), guessed);
    options
}

fn column_line(layout: &Layout<'_>, column: usize, sent: &TableAnswers) -> LayoutLine {
    let answer = sent.columns.get(column);
    let examples = layout
        .outline
        .body()
        .iter()
        .take(ROWS_SEARCHED_FOR_EXAMPLES)
        .map(|row| row.shown(column))
        .filter(|text| !text.is_empty())
        .unique()
        .take(EXAMPLES_SHOWN)
        .map(|text| format!("{text:.40}"))
        .join(" · ");
    let options = [&ColumnField::Unused]
        .into_iter()
        .chain(layout.subject.fields())
        .map(|field| AnswerOption::new(&answer, field.key(), field.label()))
        .collect();
    let guess = (!is_in_question(layout, column)).then(|| layout.field(column).key());
    LayoutLine {
        id: answer.name.clone(),
        letters: letters(column),
        title: format!("{:.80}", heading_of(layout, column)),
        examples,
        name: answer.name,
        options: with_guess(options, guess, UNSETTLED),
        text: Some(sent.headings.get(column)).filter(Answer::is_given),
    }
}

fn mark_line(
    layout: &Layout<'_>,
    index: usize,
    mark: &Mark,
    sent: &TableAnswers,
    org: &Organization,
) -> LayoutLine {
    let answer = sent.marks.get(mark_key(mark));
    let meaning = mark.meaning.as_ref();
    let guess = meaning.map(|meaning| mark.kind.word(meaning).unwrap_or("as written"));
    let label = match meaning {
        Some(_) => InterpretedCellView::of_mark(mark, org).text,
        None => UNSETTLED.into(),
    };
    let place = if layout.field(mark.group).is_grid() {
        "the matrix".into()
    } else {
        format!("column {}", layout.outline.describe(mark.group))
    };
    let has_test = meaning.is_some() && answer.value == NEW_CONDITION;
    LayoutLine {
        id: format!("mark-{index}"),
        letters: String::new(),
        title: format!("{:.80}", mark.name()),
        examples: format!("{} in {place}", count(mark.count, "cell")),
        name: answer.name,
        options: with_guess(meanings(mark, sent, org, usize::MAX), guess, &label),
        text: has_test.then(|| test_input(mark, sent)),
    }
}

fn settings(table: &Table, layout: &Layout<'_>, sent: &TableAnswers) -> Vec<LayoutSetting> {
    // A topic is left out while it is an open question, or when it has no options.
    let guessed = |title: &'static str, topic: QuestionTopic, guess: Option<&str>| {
        let mut asked = layout.questions.iter().map(|question| &question.topic);
        if asked.any(|asked| discriminant(asked) == discriminant(&topic)) {
            return None;
        }
        let options = options(&topic, table, layout, sent);
        let name = options.first()?.name.clone();
        Some(LayoutSetting {
            title,
            name,
            options: with_guess(options, guess, ""),
        })
    };
    // A choice is never guessed, so it is listed only once it has been made.
    let chosen = |rivals: &[ImportChoice]| {
        let choice = *rivals.iter().find(|it| sent.choices.includes(**it))?;
        let answer = sent.choices.get(choice);
        let topic = QuestionTopic::Choice(rivals.to_vec(), None);
        let mut options = options(&topic, table, layout, sent);
        options.insert(0, AnswerOption::new(&answer, "", "Ask again"));
        Some(LayoutSetting {
            title: choice.title(),
            name: answer.name,
            options,
        })
    };

    let outline = &layout.outline;
    let mut settings = Vec::new();
    if outline.sheets.len() > 1 {
        let title = if table.is_document { "Table" } else { "Sheet" };
        let topic = QuestionTopic::Sheet(outline.sheets.clone());
        settings.extend(guessed(title, topic, Some(&outline.sheet_name)));
    }
    let code_page = table.code_pages.first().map(|page| page.label.as_str());
    settings.extend(guessed("Names read as", QuestionTopic::CodePage, code_page));
    if layout.has_doubtful_dates {
        let order = layout.date_order.map(date_order_key);
        settings.extend(guessed("Order of dates", QuestionTopic::DateOrder, order));
    }
    let rivals = ImportChoice::ALL.chunk_by(|a, b| a.key().0 == b.key().0);
    settings.extend(rivals.filter_map(chosen));
    settings
}
