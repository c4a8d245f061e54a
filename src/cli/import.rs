//! `rolebook import`

use std::path::PathBuf;

use itertools::Itertools;

use super::{operator_change, report};
use crate::{
    book::Book,
    change::{Change, Source},
    error::{Error, Guard, Result},
    files::tables::{self, Choices, Column, DateOrder, Subject},
    model::Problem,
};

#[derive(clap::Args)]
pub struct Args {
    /// What the table holds. Grants are direct permissions
    subject: Subject,
    /// A CSV, TSV or xlsx file
    file: PathBuf,
    /// The organization's short name
    #[arg(long, value_name = "SLUG")]
    org: String,
    /// Show the changes and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Read a column as a field, such as email="Work email", until=F or unused=Notes. May be repeated
    #[arg(long, value_name = "FIELD=HEADING")]
    column: Vec<String>,
    /// How to read a date such as 03/04/2031
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// The workbook's sheet
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The row that has the headings
    #[arg(long, value_name = "NUMBER")]
    header_row: Option<usize>,
    /// Allow taking a confining role from members who keep other access
    #[arg(long)]
    lift_confinement: bool,
}

fn choices(args: &Args) -> Result<Choices> {
    let column = |choice: &String| {
        let chosen = choice
            .split_once('=')
            .and_then(|(field, name)| Some((Column::Named(name.into()), args.subject.field(field)?)));
        chosen.ok_or_else(|| {
            let fields = args.subject.fields().iter().map(|field| field.key()).join(", ");
            Error::invalid(
                "column",
                format!("--column {choice}: write FIELD=HEADING, where FIELD is unused or one of {fields}."),
            )
        })
    };
    let columns = args.column.iter().map(column).try_collect()?;
    Ok(Choices { sheet: args.sheet.clone(), header_row: args.header_row, columns, date_order: args.date_order })
}

pub fn run(book: &Book, args: &Args) -> Result<()> {
    let snapshot = book.current(&mut *book.database.conn()?, &args.org)?;
    let table = tables::decode(args.subject, &report::read_file(&args.file, tables::LARGEST_TABLE as u64)?, None)?;
    let layout = table.layout(&choices(args)?, snapshot.org())?;
    let asked = layout.questions.iter().map(|question| format!("{} Settle it with {}.", question.text, question.flag));
    Error::unless_empty(asked.map(|message| Problem::new("file", message)).collect())?;
    let unused = layout.unused();
    let change = Change { dry_run: args.dry_run, ..operator_change(&args.org, Source::Import) };
    let done = report::with_progress(&change, || {
        tables::import(book, &change, &layout, |draft, _| {
            draft.lifts_confinement = args.lift_confinement;
            Ok(())
        })
    });
    let done = done.map_err(|error| match error {
        Error::Refused(Guard::Widening, message) => {
            Error::Refused(Guard::Widening, format!("{message} Pass --lift-confinement."))
        }
        other => other,
    })?;
    if !unused.is_empty() {
        super::say(&format!("Columns that were not used: {}.", unused.join(", ")))?;
    }
    done.value.0.iter().for_each(|note| eprintln!("warning: {note}"));
    report::print(&done, args.dry_run)
}
