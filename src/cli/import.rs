//! `rolebook import`

use std::path::PathBuf;

use itertools::Itertools;

use super::{operator_change, report};
use crate::{
    change::{Change, ChangeSource},
    clock,
    error::{Error, Guard, Result},
    files::tables::{
        self, Answers, ColumnField, ColumnRef, DateOrder, ImportChoice, Layout, MarkAnswer,
        MarkKind, QuestionTopic, Table, TableKind, TableLocation, letters,
    },
    model::{Problem, Slug},
    org_cache::OrgCache,
};

#[derive(clap::Args)]
pub struct Args {
    /// What the table holds. Grants are direct permissions
    subject: TableKind,
    /// A CSV, TSV, Markdown, xlsx, xls or ods file
    file: PathBuf,
    /// The organization's short name
    #[arg(long, value_name = "SLUG")]
    org: Slug,
    /// Show the changes and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Allow taking a confining role from members who keep other access
    #[arg(long)]
    lift_confinement: bool,
    #[command(flatten)]
    answers: AnswerFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Answers, for what a table does not settle")]
struct AnswerFlags {
    /// Read a column as a field, such as email="Work email", until=F or unused=Notes. May be
    /// repeated
    #[arg(long, value_name = "FIELD=HEADING")]
    column: Vec<String>,
    /// Give a column a heading, such as E=Auditor. May be repeated
    #[arg(long, value_name = "LETTER=TEXT")]
    heading: Vec<String>,
    /// Say what a mark means, such as X=no, "On leave=suspended", Mine=CONDITION or
    /// "Mine=new:resource.owner is subject.id". May be repeated
    #[arg(long, value_name = "MARK=MEANING", allow_hyphen_values = true)]
    mark: Vec<String>,
    /// How to read a date such as 03/04/2031
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// The code page of a text file, such as windows-1250
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,
    /// The workbook's sheet, or the heading above one table of a Markdown page
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The row that has the headings
    #[arg(long, value_name = "NUMBER")]
    header_row: Option<usize>,
    /// What to do with text that is struck out
    #[arg(long, value_name = "WHAT", value_parser = ["skip", "read"])]
    struck_out: Option<String>,
    /// Accept a matrix with no marks, in which every cell is a no
    #[arg(long, value_name = "WHAT", value_parser = ["accept"])]
    empty_matrix: Option<String>,
    /// Let a row replace both the name and the email of the member who has its id
    #[arg(long, value_name = "WHAT", value_parser = ["replace"])]
    other_person: Option<String>,
    /// Whether members with a start or an end join their groups, which have no dates
    #[arg(long, value_name = "WHAT", value_parser = ["skip", "keep"])]
    dated_groups: Option<String>,
    /// What to do with the rows under a heading such as "Not allowed", "Former staff" or the name
    /// of a place
    #[arg(long, value_name = "WHAT", value_parser = ["skip", "read"])]
    limiting_titles: Option<String>,
}

impl AnswerFlags {
    fn read(&self, subject: TableKind) -> Result<Answers> {
        let column = |choice: &String| {
            let chosen = choice.split_once('=').and_then(|(field, name)| {
                Some((ColumnRef::Named(name.into()), subject.field(field)?))
            });
            chosen.ok_or_else(|| {
                let fields = subject.fields().iter().map(|field| field.key()).join(", ");
                Error::invalid(
                    "column",
                    format!("--column {choice}: write FIELD=HEADING, where FIELD is unused or one of {fields}."),
                )
            })
        };
        let heading = |choice: &String| {
            let chosen = choice
                .split_once('=')
                .map(|(column, text)| (ColumnRef::Named(column.into()), text.into()));
            chosen.ok_or_else(|| {
                Error::invalid(
                    "column",
                    format!("--heading {choice}: write LETTER=TEXT, such as E=Auditor."),
                )
            })
        };
        let mark = |choice: &String| {
            // A mark can hold an equals sign, and so can the test of a new condition.
            let at = choice.find("=new:").or_else(|| choice.rfind('='));
            let chosen = at.map(|at| MarkAnswer {
                column: None,
                mark: choice[..at].into(),
                meaning: choice[at + 1..].into(),
            });
            chosen.ok_or_else(|| {
                Error::invalid(
                    "mark",
                    format!("--mark {choice}: write MARK=MEANING, such as X=no."),
                )
            })
        };
        let given = [
            ("struck-out", &self.struck_out),
            ("empty-matrix", &self.empty_matrix),
            ("other-person", &self.other_person),
            ("dated-groups", &self.dated_groups),
            ("limiting-titles", &self.limiting_titles),
        ];
        let is_given = |choice: &ImportChoice| {
            given.iter().any(|(name, value)| {
                value
                    .as_deref()
                    .is_some_and(|value| choice.key() == (name, value))
            })
        };
        Ok(Answers {
            location: TableLocation {
                sheet: self.sheet.clone(),
                header_row: self.header_row,
            },
            has_code_page: self.encoding.is_some(),
            headings: self.heading.iter().map(heading).try_collect()?,
            columns: self.column.iter().map(column).try_collect()?,
            marks: self.mark.iter().map(mark).try_collect()?,
            date_order: self.date_order,
            choices: ImportChoice::ALL.into_iter().filter(is_given).collect(),
        })
    }
}

/// In single quotes where a shell would otherwise change it, since the text comes from the file.
fn quoted(argument: &str) -> String {
    let argument = argument.replace(char::is_control, " ");
    let is_plain = argument
        .chars()
        .all(|c| c.is_alphanumeric() || "=:._-".contains(c));
    if is_plain {
        argument
    } else {
        format!("'{}'", argument.replace('\'', r"'\''"))
    }
}

/// The flags of which any one answers a question.
fn flags(topic: &QuestionTopic, table: &Table, layout: &Layout<'_>) -> Vec<String> {
    let read_as =
        |field: ColumnField, column: usize| format!("--column {}={}", field.key(), letters(column));
    match topic {
        QuestionTopic::Sheet(names) => names
            .iter()
            .take(10)
            .map(|name| format!("--sheet {}", quoted(name)))
            .collect(),
        QuestionTopic::HeaderRow(rows) => rows
            .iter()
            .map(|row| format!("--header-row {row}"))
            .collect(),
        QuestionTopic::CodePage => {
            let samples =
                |page: &tables::CodePage| page.samples.join(", ").replace(char::is_control, " ");
            table
                .code_pages
                .iter()
                .map(|page| format!("--encoding {} ({})", page.label, samples(page)))
                .collect()
        }
        QuestionTopic::DateOrder => vec![
            "--date-order day-first".into(),
            "--date-order month-first".into(),
        ],
        QuestionTopic::Column(column, fields) => fields
            .iter()
            .chain([&ColumnField::Unused])
            .map(|field| read_as(*field, *column))
            .collect(),
        QuestionTopic::Heading(column) => vec![
            format!("--heading {}=TEXT", letters(*column)),
            read_as(ColumnField::Unused, *column),
        ],
        QuestionTopic::Which(field, columns) => columns
            .iter()
            .map(|column| read_as(*field, *column))
            .collect(),
        QuestionTopic::Missing(field) => vec![
            format!("--column {}=HEADING", field.key()),
            "--header-row NUMBER".into(),
        ],
        QuestionTopic::Mark(index) => {
            let mark = &layout.marks.all()[*index];
            let column = if layout.marks.is_shared(mark) {
                format!("{}:", letters(mark.group))
            } else {
                String::new()
            };
            let conditions = ["CONDITION", "new:TEST"]
                .into_iter()
                .filter(|_| mark.kind == MarkKind::Grid);
            let meanings = mark
                .kind
                .words()
                .iter()
                .map(|(word, _)| *word)
                .chain(conditions);
            meanings
                .map(|meaning| {
                    format!(
                        "--mark {}",
                        quoted(&format!("{column}{:.200}={meaning}", mark.name()))
                    )
                })
                .collect()
        }
        QuestionTopic::Choice(choices, column) => {
            let flags = choices
                .iter()
                .map(|choice| format!("--{} {}", choice.key().0, choice.key().1));
            column
                .map(|column| read_as(ColumnField::Unused, column))
                .into_iter()
                .chain(flags)
                .collect()
        }
    }
}

fn refuse_while_open(table: &Table, layout: &Layout<'_>) -> Result<()> {
    let asked = layout.questions.iter().map(|question| {
        let mut flags = flags(&question.topic, table, layout);
        let last = flags.pop().unwrap_or_default();
        let flags = if flags.is_empty() {
            last
        } else {
            format!("{} or {last}", flags.join(", "))
        };
        let example = if flags.contains("new:TEST") {
            " A test is, for example, resource.owner is subject.id."
        } else {
            ""
        };
        Problem::new(
            "file",
            format!("{} Settle it with {flags}.{example}", question.text),
        )
    });
    Error::from_problems(asked.collect())
}

pub fn run(cache: &OrgCache, args: &Args) -> Result<()> {
    let snapshot = cache.current(&mut *cache.database.conn()?, &args.org)?;
    let answers = args.answers.read(args.subject)?;
    let bytes = report::read_file(&args.file, tables::MAX_TABLE_BYTES as u64)?;
    let table = tables::decode(args.subject, &bytes, args.answers.encoding.as_deref())?;
    drop(bytes);
    let layout = tables::settle(&table, &answers, snapshot.org(), clock::now())?;
    refuse_while_open(&table, &layout)?;
    let change = Change {
        dry_run: args.dry_run,
        ..operator_change(&args.org, ChangeSource::Import)
    };
    let done = report::with_progress(&change, || {
        tables::import(cache, &change, &layout, |draft, _| {
            draft.allows_lifting_confinement = args.lift_confinement;
            Ok(())
        })
    });
    let done = done.map_err(|error| match error {
        Error::Refused(Guard::Widening, message) => Error::Refused(
            Guard::Widening,
            format!("{message} Pass --lift-confinement."),
        ),
        other => other,
    })?;
    let unused = layout.unused();
    if !unused.is_empty() {
        super::print_line(&format!(
            "Columns that were not used: {}.",
            unused.join(", ")
        ))?;
    }
    for answer in answers
        .marks
        .iter()
        .filter(|answer| !layout.marks.is_about_any(answer))
    {
        eprintln!("warning: The table has no mark “{}”.", answer.mark);
    }
    done.value
        .0
        .iter()
        .for_each(|note| eprintln!("warning: {note}"));
    report::print(&done, args.dry_run)
}
