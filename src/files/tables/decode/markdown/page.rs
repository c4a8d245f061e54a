//! Finds a page's tables and lists, and the headings above them.

use itertools::Itertools;

use super::{
    inline::Inline,
    lines::{self, MarkdownLine},
    rows::{self, Shape},
};
use crate::files::tables::{
    cells::formulas,
    decode::budget::SizeBudget,
    sheet::{Sheet, Table, trimmed},
    vocabulary::TableKind,
};

const MAX_PROSE_LINES: usize = 2000;
/// In characters, for a heading or a line of prose.
const MAX_PROSE_LENGTH: usize = 1000;
/// In bytes.
const MAX_ROW_LENGTH: usize = 1 << 20;

/// Rows with bare pipes between their cells and no other sign of Markdown are left to the reader of
/// CSV. `is_csv` says whether the text has a header when it is split at commas, semicolons or tabs.
pub fn has_table(text: &str, is_csv: bool) -> bool {
    if !text.contains('|') {
        return false;
    }
    let lines = || text.lines().map(lines::bare);
    let is_framed = |line: &str| line.starts_with('|') && line[1..].contains('|');
    let has_markup = lines()
        .any(|line| lines::heading(line).is_some() || line.contains('`') || line.contains("**"));
    lines()
        .filter(|line| !line.is_empty())
        .tuple_windows()
        .any(|(first, second)| {
            rows::has_pipe(first)
                && rows::is_delimiter(second)
                && (rows::is_rule(second) || !is_framed(second))
                || is_framed(first)
                    && is_framed(second)
                    && (first.ends_with('|') || first.starts_with("| "))
                || has_markup
                    && !is_csv
                    && !first.contains('\t')
                    && first.contains(" | ")
                    && second.contains(" | ")
        })
}

/// Whether it is a bullet list, or a page that has one. `is_csv` is as for [`has_table`].
pub fn is_list(text: &str, is_csv: bool) -> bool {
    let lines = || text.lines().map(str::trim).filter(|line| !line.is_empty());
    let items = lines().filter_map(lines::item).count();
    let is_page = || lines().any(|line| line == "---" || lines::heading(line).is_some());
    items > 0
        && !lines().any(|line| lines::item(line).unwrap_or(line).contains('\t'))
        && (items == lines().count() || is_page() || !is_csv && 2 * items >= lines().count())
}

pub fn read(subject: TableKind, text: &str) -> Result<Table, String> {
    let mut lines = lines::of(text)?;
    let labels = lines
        .iter()
        .filter_map(|line| lines::link_label(line.text))
        .map(str::to_lowercase)
        .collect();
    let inline = Inline {
        labels,
        has_patterns: subject == TableKind::Grants,
    };
    let mut page = MarkdownPage::read(&lines, &inline, Wanted::Tables)?;
    if page.sheets.is_empty()
        && !lines
            .iter()
            .any(|line| !line.is_code && lines::item(line.text).is_some())
    {
        // A table that is copied from a chat or a ticket often comes inside a code block.
        lines.iter_mut().for_each(|line| line.is_code = false);
        page = MarkdownPage::read(&lines, &inline, Wanted::Tables)?;
    }
    if page.sheets.is_empty() {
        page = MarkdownPage::read(&lines, &inline, Wanted::Lists)?;
    }
    let Some(last) = page.sheets.last_mut() else {
        return Err("The page has no table and no list.".into());
    };
    last.ends_abruptly = !text.ends_with('\n')
        && last
            .rows
            .last()
            .is_some_and(|row| row.number == text.lines().count());
    Ok(Table {
        is_document: true,
        prose: page.prose,
        ..Table::new(subject, page.sheets)
    })
}

struct MarkdownPage<'a> {
    inline: &'a Inline,
    budget: SizeBudget,
    sheets: Vec<Sheet>,
    prose: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Tables,
    Lists,
}

impl<'a> MarkdownPage<'a> {
    fn read(
        mut rest: &[MarkdownLine<'_>],
        inline: &'a Inline,
        wanted: Wanted,
    ) -> Result<Self, String> {
        let mut page = Self {
            inline,
            budget: SizeBudget::default(),
            sheets: Vec::new(),
            prose: Vec::new(),
        };
        let mut heading = String::new();
        while let [line, below @ ..] = rest {
            let mut sheet = Sheet::default();
            let taken = match wanted {
                _ if line.is_code => 0,
                Wanted::Tables => page.table(&mut sheet, rest)?,
                Wanted::Lists => page.list(&mut sheet, rest)?,
            };
            rest = &rest[taken.max(1)..];
            if !sheet.rows.is_empty() {
                page.sheets.push(Sheet {
                    name: heading.clone(),
                    ..sheet
                });
            }
            if taken > 0 || line.text.is_empty() || lines::is_underline(line.text) {
                continue;
            }
            if !line.is_code
                && line
                    .text
                    .get(..6)
                    .is_some_and(|start| start.eq_ignore_ascii_case("<table"))
            {
                return Err(format!(
                    "Line {} starts a table in HTML, which cannot be read. \
                     Copy the table from the page in your browser and paste it, or take it out of the file.",
                    line.number
                ));
            }
            let shown = |text| {
                trimmed(&inline.read(text).text)
                    .chars()
                    .take(MAX_PROSE_LENGTH)
                    .collect::<String>()
            };
            // As in "Former staff:".
            let is_caption = wanted == Wanted::Lists
                && line.text.ends_with(':')
                && line.text.split(' ').count() <= 3;
            let is_underlined = below
                .first()
                .is_some_and(|next| lines::is_underline(next.text));
            let title = lines::heading(line.text)
                .or((is_underlined || is_caption || lines::is_title(line.text))
                    .then_some(line.text));
            if let Some(title) = title.filter(|_| !line.is_code) {
                heading = shown(title);
            }
            if page.prose.len() < MAX_PROSE_LINES && lines::link_label(line.text).is_none() {
                page.prose.push(shown(title.unwrap_or(line.text)));
            }
        }
        Ok(page)
    }

    /// Reads the table that starts on the first of the lines, and says how many it takes. That is 0
    /// for no table.
    fn table(&mut self, sheet: &mut Sheet, lines: &[MarkdownLine<'_>]) -> Result<usize, String> {
        let text = |index: usize| {
            lines
                .get(index)
                .filter(|line| !line.is_code)
                .map_or("", |line| line.text)
        };
        let checked = |index: usize| match lines.get(index) {
            Some(line) if line.text.len() > MAX_ROW_LENGTH && line.text.contains('|') => {
                Err(format!(
                    "Line {} is over the limit of {} MiB for a row.",
                    line.number,
                    MAX_ROW_LENGTH >> 20
                ))
            }
            _ => Ok(()),
        };
        let is_header =
            |index: usize| rows::has_pipe(text(index)) && rows::is_delimiter(text(index + 1));
        let width = |index: usize| Shape::of(text(index)).width;
        (0..2).try_for_each(checked)?;
        let is_unmarked = || {
            [0, 1]
                .iter()
                .all(|index| text(*index).contains(" | ") && lines::item(text(*index)).is_none())
                && width(0) == width(1)
                && !is_header(1)
        };
        if !(is_header(0) || text(0).starts_with('|') || is_unmarked()) {
            return Ok(0);
        }
        let shape = Shape::of(text(usize::from(is_header(0) && rows::has_pipe(text(1)))));
        let mut index = 0;
        loop {
            if !(rows::is_rule(text(index)) || index == 1 && is_header(0)) {
                self.add_row(sheet, lines[index].number, &shape.split(text(index)))?;
            }
            let Some(next) = (index + 1..lines.len()).find(|next| !lines[*next].text.is_empty())
            else {
                break;
            };
            (next..next + 2).try_for_each(checked)?;
            let (line, is_adjacent) = (text(next), next == index + 1);
            let starts_table = is_header(next) && rows::is_rule(text(next + 1));
            let goes_on = if rows::has_pipe(line) && is_adjacent {
                !starts_table || width(next) == shape.width
            } else if rows::has_pipe(line) {
                // Blank lines between rows do not end a table here, since those rows would lose
                // their header.
                !starts_table && (line.starts_with('|') || shape.split(line).len() == shape.width)
            } else {
                // A row without pipes is a lone word, has an email, or stands between other rows.
                let is_word = line.starts_with(|c: char| c.is_alphanumeric() || c == '`')
                    && !line.contains([' ', ':']);
                let is_between = rows::has_pipe(text(next + 1)) && !is_header(next + 1);
                is_adjacent
                    && !line.is_empty()
                    && (rows::is_rule(line)
                        || (is_word || line.contains('@')) && !is_header(next + 1)
                        || is_between)
            };
            if !goes_on {
                break;
            }
            index = next;
        }
        Ok(index + 1)
    }

    /// The same for a list.
    fn list(&mut self, sheet: &mut Sheet, lines: &[MarkdownLine<'_>]) -> Result<usize, String> {
        let (mut index, mut taken) = (0, 0);
        while let Some((line, item)) = lines
            .get(index)
            .filter(|line| !line.is_code)
            .and_then(|line| Some((line, lines::item(line.text)?)))
        {
            if line.indent >= lines[0].indent + 2 {
                return Err(format!(
                    "Line {} starts a list inside a list, which cannot be read. Make it one plain list, or a table.",
                    line.number
                ));
            }
            // What follows an item directly belongs to it, and may qualify it.
            let continues = |next: &&MarkdownLine<'_>| {
                !(next.text.is_empty() || next.is_code)
                    && lines::item(next.text)
                        .or(lines::heading(next.text))
                        .is_none()
            };
            let more = lines[index + 1..]
                .iter()
                .take_while(continues)
                .map(|next| next.text)
                .collect_vec();
            self.add_row(sheet, line.number, &[&[item].iter().chain(&more).join(" ")])?;
            taken = index + 1 + more.len();
            index = taken
                + lines[taken..]
                    .iter()
                    .take_while(|next| next.text.is_empty())
                    .count();
        }
        Ok(taken)
    }

    fn add_row(&mut self, sheet: &mut Sheet, number: usize, cells: &[&str]) -> Result<(), String> {
        let mut struck = Vec::new();
        for (column, cell) in cells.iter().enumerate() {
            let cell = self.inline.read(&cell.trim().replace("\\|", "|"));
            // The budget takes off the apostrophes that guard a CSV cell, and Markdown has none of
            // those.
            self.budget.add(
                sheet,
                (number, column),
                &formulas::guarded(trimmed(&cell.text)),
            )?;
            struck.extend(cell.is_struck.then_some(column));
        }
        if let Some(row) = sheet.rows.last_mut().filter(|row| row.number == number) {
            (row.width, row.struck) = (Some(cells.len()), struck);
        }
        Ok(())
    }
}
