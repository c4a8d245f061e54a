//! How a table was read: its first rows as they were understood, and each column and mark with a way to correct it.

use itertools::Itertools;

use super::{
    answers::{NEW_CONDITION, column_input, given, heading_input, mark_inputs},
    questions::{Asked, Choice, TextInput, choices, meanings, test_input},
};
use crate::{
    files::tables::{
        Consent, DateOrder, Field, Layout, Mark, Meaning, Skip, Subject, Table, Topic, Understood, letters,
    },
    model::{
        Organization,
        words::{capitalized, count},
    },
    web::kit::Fields,
};

/// A matrix can have thousands. The others keep their guess.
const COLUMNS_SHOWN: usize = 100;
const MARKS_SHOWN: usize = 40;
const UNDERSTOOD_COLUMNS: usize = 12;
const UNDERSTOOD_ROWS: usize = 8;

pub(super) struct Reading {
    pub subject: Subject,
    pub sheet: String,
    /// 0 for a list without headings.
    pub header_row: usize,
    /// A page's joined tables each have a header of their own.
    pub is_joined: bool,
    pub rows: usize,
    pub questions: Vec<Asked>,
    pub columns: Vec<Line>,
    pub more_columns: usize,
    pub marks: Vec<Line>,
    /// The sheet, the code page and other choices about the whole file that are not open questions.
    pub settings: Vec<Setting>,
    pub unused: Vec<String>,
    pub understood: UnderstoodTable,
}

/// A column or a mark, with the list of what it could be.
pub(super) struct Line {
    pub id: String,
    pub letters: String,
    pub title: String,
    pub examples: String,
    pub name: String,
    pub choices: Vec<Choice>,
    /// The heading that was given to a column, or the test of a mark's new condition.
    pub text: Option<TextInput>,
}

pub(super) struct Setting {
    pub title: &'static str,
    pub name: String,
    pub choices: Vec<Choice>,
}

pub(super) struct UnderstoodTable {
    /// Each heading with what it is read as.
    pub headings: Vec<(String, &'static str)>,
    pub rows: Vec<UnderstoodLine>,
    pub is_whole: bool,
}

pub(super) struct UnderstoodLine {
    pub number: usize,
    pub is_skipped: bool,
    pub cells: Vec<UnderstoodCell>,
}

pub(super) struct UnderstoodCell {
    pub text: String,
    /// The class of its badge, if it is a mark.
    pub tone: &'static str,
    pub keys: String,
}

impl Reading {
    pub fn of(table: &Table, layout: &Layout<'_>, sent: &Fields, org: &Organization) -> Self {
        let outline = &layout.outline;
        let is_open = |column: usize| {
            layout.questions.iter().any(|question| match &question.topic {
                Topic::Column(asked, _) | Topic::Heading(asked) => *asked == column,
                Topic::Which(_, rivals) => rivals.contains(&column),
                _ => false,
            })
        };
        // An answer has to stay in the form, also for a column or a mark that is past those shown.
        let is_answered = |column: usize| {
            [column_input(column), heading_input(column)].iter().any(|name| !given(sent, name).is_empty())
        };
        let columns =
            layout.fields.keys().enumerate().filter(|(index, column)| *index < COLUMNS_SHOWN || is_answered(**column));
        let columns = columns.map(|(_, column)| column_line(layout, *column, is_open(*column), sent)).collect_vec();
        let marks =
            layout.marks.all().iter().filter(|mark| mark.meaning != Some(Meaning::AsWritten) || !mark.text.is_empty());
        let marks = marks.enumerate().filter(|(index, mark)| *index < MARKS_SHOWN || mark.is_answered);
        Self {
            subject: table.subject,
            sheet: outline.sheet_name.clone(),
            header_row: outline.header.number,
            is_joined: outline.sheets.is_empty(),
            rows: outline.body().len(),
            questions: layout.questions.iter().map(|question| Asked::of(question, table, layout, sent, org)).collect(),
            more_columns: layout.fields.len() - columns.len(),
            columns,
            marks: marks.map(|(index, mark)| mark_line(layout, index, mark, sent, org)).collect(),
            settings: settings(table, layout, sent),
            unused: layout.unused(),
            understood: understood(layout, &is_open, org),
        }
    }
}

/// The guess is chosen under an empty value, so that it stays a guess.
fn with_guess(mut choices: Vec<Choice>, guess: Option<&str>, label: &str) -> Vec<Choice> {
    if choices.iter().any(|choice| choice.is_chosen) && guess.is_some() {
        return choices;
    }
    choices.iter_mut().for_each(|choice| choice.is_chosen = false);
    let place = choices.iter().position(|choice| Some(choice.value.as_str()) == guess);
    let label = place.map_or(label.into(), |place| choices.remove(place).label);
    let guessed = Choice { name: String::new(), value: String::new(), label, hint: String::new(), is_chosen: true };
    choices.insert(place.unwrap_or(0), guessed);
    choices
}

fn column_line(layout: &Layout<'_>, column: usize, is_open: bool, sent: &Fields) -> Line {
    let name = column_input(column);
    let values = layout.outline.body().iter().take(200).map(|row| row.shown(column)).filter(|text| !text.is_empty());
    let fields = [&Field::Unused].into_iter().chain(layout.subject.fields());
    let choices = fields.map(|field| Choice::new(sent, &name, field.key(), field.label())).collect();
    let heading = TextInput { name: heading_input(column), value: given(sent, &heading_input(column)).into() };
    Line {
        id: name.clone(),
        letters: letters(column),
        title: format!("{:.80}", heading_of(layout, column)),
        examples: values.unique().take(3).map(|text| format!("{text:.40}")).join(" · "),
        choices: with_guess(choices, (!is_open).then(|| layout.field(column).key()), "Not settled yet"),
        text: Some(heading).filter(|heading| !heading.value.is_empty()),
        name,
    }
}

fn heading_of(layout: &Layout<'_>, column: usize) -> String {
    layout
        .outline
        .owners
        .get(&column)
        .map(String::as_str)
        .into_iter()
        .chain([layout.outline.header.get(column)])
        .join(": ")
}

fn mark_line(layout: &Layout<'_>, index: usize, mark: &Mark, sent: &Fields, org: &Organization) -> Line {
    let [name, _] = mark_inputs(mark);
    let guess = mark.meaning.as_ref().map(|meaning| mark.kind.word(meaning).unwrap_or("as written"));
    let label = mark.meaning.as_ref().map_or("Not settled yet".into(), |_| meaning_in_words(mark, org).0);
    let place = if layout.field(mark.company).is_grid() {
        "the matrix".into()
    } else {
        format!("column {}", layout.outline.describe(mark.company))
    };
    Line {
        id: format!("mark-{index}"),
        letters: String::new(),
        title: format!("{:.80}", mark.name()),
        examples: format!("{} in {place}", count(mark.count, "cell")),
        choices: with_guess(meanings(mark, sent, org, usize::MAX), guess, &label),
        text: (mark.meaning.is_some() && given(sent, &name) == NEW_CONDITION).then(|| test_input(mark, sent)),
        name,
    }
}

/// With the class of its badge.
fn meaning_in_words(mark: &Mark, org: &Organization) -> (String, &'static str) {
    let word = |meaning: &Meaning| capitalized(mark.kind.word(meaning).unwrap_or_default());
    match &mark.meaning {
        None => (format!("{:.30}?", mark.name()), "warned"),
        Some(meaning @ Meaning::Yes) => (word(meaning), "allowed"),
        Some(meaning @ Meaning::No) => (word(meaning), "plain"),
        Some(meaning @ Meaning::Invited) => (word(meaning), "invited"),
        Some(Meaning::Condition(key)) => (org.condition_label(key).to_string(), "inherited"),
        Some(Meaning::NewCondition(_) | Meaning::AsWritten) => (format!("{:.40}", mark.text), "inherited"),
    }
}

fn settings(table: &Table, layout: &Layout<'_>, sent: &Fields) -> Vec<Setting> {
    let outline = &layout.outline;
    let mut settings = Vec::new();
    let mut add = |title: &'static str, topic: Topic, guess: Option<&str>| {
        let choices = choices(&topic, table, layout, sent);
        let is_open = |other: &Topic| std::mem::discriminant(other) == std::mem::discriminant(&topic);
        let is_asked =
            !matches!(topic, Topic::Consent(..)) && layout.questions.iter().any(|question| is_open(&question.topic));
        let Some(name) = choices.first().map(|choice| choice.name.clone()).filter(|_| !is_asked) else { return };
        let choices = match topic {
            Topic::Consent(..) if !choices.iter().any(|choice| choice.is_chosen) => return,
            Topic::Consent(..) => [Choice::new(sent, &name, "", "Ask again")].into_iter().chain(choices).collect(),
            _ => with_guess(choices, guess, ""),
        };
        settings.push(Setting { title, name, choices });
    };
    if outline.sheets.len() > 1 {
        add(
            if table.is_document { "Table" } else { "Sheet" },
            Topic::Sheet(outline.sheets.clone()),
            Some(&outline.sheet_name),
        );
    }
    add("Names read as", Topic::CodePage, table.code_pages.first().map(|page| page.label.as_str()));
    if layout.has_doubtful_dates {
        add(
            "Order of dates",
            Topic::DateOrder,
            layout.date_order.map(|order| if order == DateOrder::DayFirst { "day-first" } else { "month-first" }),
        );
    }
    for alike in Consent::ALL.chunk_by(|a, b| a.key().0 == b.key().0) {
        add(alike[0].title(), Topic::Consent(alike.to_vec(), None), None);
    }
    settings
}

fn understood(layout: &Layout<'_>, is_open: &dyn Fn(usize) -> bool, org: &Organization) -> UnderstoodTable {
    let read = layout
        .fields
        .keys()
        .copied()
        .filter(|column| layout.field(*column) != Field::Unused || is_open(*column))
        .collect_vec();
    let columns = &read[..read.len().min(UNDERSTOOD_COLUMNS)];
    let heading = |column: &usize| {
        let field = match layout.field(*column) {
            _ if is_open(*column) => "Not settled yet",
            Field::RoleColumn => "Role",
            Field::PermissionColumn => "Permission",
            Field::ActionColumn | Field::Action => "Action",
            Field::Resource => "Resource",
            Field::Section => "Module",
            field => field.label(),
        };
        let heading = heading_of(layout, *column);
        let field = if heading.eq_ignore_ascii_case(field) { "" } else { field };
        (if heading.is_empty() { format!("Column {}", letters(*column)) } else { format!("{heading:.40}") }, field)
    };
    let cell = |cell: Understood<'_>| {
        let ((text, tone), keys) = match cell {
            Understood::Text(text, keys) => ((format!("{text:.60}"), ""), keys.iter().take(6).join(", ")),
            Understood::Mark(mark) if mark.text.is_empty() && mark.meaning == Some(Meaning::AsWritten) => {
                Default::default()
            }
            // A yes is good news only where it gives access.
            Understood::Mark(mark)
                if mark.meaning == Some(Meaning::Yes)
                    && matches!(layout.field(mark.company), Field::Dangerous | Field::Blocked | Field::Denied) =>
            {
                (("Yes".into(), "denied"), String::new())
            }
            Understood::Mark(mark) => (meaning_in_words(mark, org), String::new()),
            Understood::No => (("No".into(), "plain"), String::new()),
        };
        UnderstoodCell { text, tone, keys }
    };
    let rows = layout.understood(columns, UNDERSTOOD_ROWS, org).into_iter().filter(|row| row.skip != Some(Skip::Aside));
    UnderstoodTable {
        headings: columns.iter().map(heading).collect(),
        rows: rows
            .map(|row| UnderstoodLine {
                number: row.number,
                is_skipped: row.skip.is_some(),
                cells: row.cells.into_iter().map(cell).collect(),
            })
            .collect(),
        is_whole: read.len() <= UNDERSTOOD_COLUMNS && layout.outline.body().len() <= UNDERSTOOD_ROWS,
    }
}
