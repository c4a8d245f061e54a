//! Joins the tables of a manual page into one, by their headings.
//!
//! Such a page has a matrix for each module, and often other tables too: a legend, or a list that
//! describes the roles.

use foldhash::HashSet;
use indexmap::IndexMap;
use itertools::Itertools;

use crate::files::tables::{
    cells::names::loosely,
    sheet::{ABSENT, Sheet, SheetRow},
    vocabulary::{ColumnField, grid, headings::rank, signs::sign, words::Words},
};

/// The heading of the last column of the joined table, which holds the page's heading above each
/// row.
pub const SECTION: &str = "Heading above";

/// Each joined row has a cell for each column, so their product needs a limit of its own.
const MAX_CELLS: usize = 10_000_000;

pub struct JoinedTables<'a> {
    pub sheet: Sheet,
    pub left_out: Vec<&'a Sheet>,
}

struct DocumentTable<'a> {
    sheet: &'a Sheet,
    header: SheetRow,
    body: &'a [SheetRow],
    /// The column that names each row. Its heading often differs from table to table.
    label: usize,
    has_roles_down: bool,
    names_permissions: bool,
    /// The headings of its columns of marks.
    marked: HashSet<String>,
    marks: usize,
}

impl<'a> DocumentTable<'a> {
    fn of(sheet: &'a Sheet) -> Option<Self> {
        let (top, rest) = sheet.rows.split_first()?;
        // A bullet list has no header.
        let is_list = sheet.rows.iter().all(|row| row.cells.len() == 1)
            && rank(ColumnField::Permission, &top.cells[0].1).is_none();
        let named = SheetRow {
            number: top.number,
            cells: vec![(top.cells[0].0, "Permission".into())],
            ..SheetRow::default()
        };
        let (header, body) = if is_list {
            (&named, &sheet.rows[..])
        } else {
            (top, rest)
        };
        let first = body.iter().map(|row| row.cells[0].0).min()?;
        let cells = || body.iter().flat_map(SheetRow::filled);
        let marks = cells()
            .filter(|(column, text)| *column > first && is_mark(text))
            .counts_by(|(column, _)| column);
        let best = |field: ColumnField| {
            let ranked = header
                .filled()
                .filter_map(|(column, text)| Some((rank(field, text)?, column)));
            ranked
                .filter(|(_, column)| {
                    marks
                        .get(column)
                        .is_none_or(|count| 2 * count <= body.len())
                })
                .min()
                .map(|(_, column)| column)
        };
        let mostly = |column: usize, fits: fn(&str) -> bool| {
            2 * body.iter().filter(|row| fits(row.get(column))).count() > body.len()
        };
        let role = best(ColumnField::Role).filter(|column| !mostly(*column, grid::is_key));
        let permission = best(ColumnField::Permission);
        let label = role.or(permission).unwrap_or(first);
        let is_legend = mostly(first, |text| sign(text).is_some());
        let marked = marks
            .keys()
            .filter(|column| **column != label)
            .map(|column| loosely(header.get(*column)));
        (!is_legend).then(|| Self {
            sheet,
            header: header.clone(),
            body,
            label,
            has_roles_down: role.is_some(),
            names_permissions: mostly(permission.unwrap_or(label), grid::is_key)
                || permission.is_some_and(|column| {
                    rank(ColumnField::Permission, header.get(column)) < Some(3)
                }),
            marked: marked.collect(),
            marks: marks.values().sum(),
        })
    }

    /// Whether it goes on with the matrix that `main` is the largest part of.
    fn continues(&self, main: &Self) -> bool {
        self.has_roles_down == main.has_roles_down
            && (self.names_permissions
                || !self.marked.is_disjoint(&main.marked)
                || (self.has_roles_down && self.marks > 0)
                || (!self.has_roles_down
                    && self
                        .marked
                        .iter()
                        .any(|heading| grid::is_role_name(heading))))
    }
}

fn is_mark(text: &str) -> bool {
    sign(text).is_some()
        || (text.split_whitespace().count() <= 2
            && grid::is_level(text)
            && !grid::is_key(text)
            && !grid::starts_with_verb(text))
}

pub fn join(tables: &[Sheet]) -> Result<Option<JoinedTables<'_>>, String> {
    let parts = tables.iter().filter_map(DocumentTable::of).collect_vec();
    let Some(main) = parts.iter().rev().max_by_key(|part| {
        (
            part.names_permissions && part.marks > 0,
            part.marks,
            part.names_permissions,
        )
    }) else {
        return Ok(None);
    };
    let joined = parts
        .iter()
        .filter(|part| std::ptr::eq(*part, main) || part.continues(main))
        .collect_vec();
    let has_sections =
        joined.len() > 1 || module_in(&main.sheet.name).is_some_and(|name| !TITLES.occur_in(name));

    // By folded heading and its count within one table, since a heading that repeats is two
    // columns.
    let mut columns: IndexMap<(String, usize), &str> = IndexMap::new();

    let mut places = Vec::new();
    for part in [main].into_iter().chain(joined.iter().copied()) {
        let header = &part.header;
        let own = part
            .sheet
            .rows
            .iter()
            .flat_map(SheetRow::filled)
            .map(|(column, _)| column)
            .sorted()
            .dedup();
        let (mut seen, mut place) = (
            foldhash::HashMap::<String, usize>::default(),
            foldhash::HashMap::default(),
        );
        for column in own {
            let name = loosely(header.get(column));
            let count = *seen
                .entry(name.clone())
                .and_modify(|count| *count += 1)
                .or_insert(1);
            let entry = columns.entry(if column == part.label {
                (String::new(), 0)
            } else {
                (name, count)
            });
            place.insert(column, entry.index());
            entry.or_insert(header.get(column));
        }
        places.push(place);
    }
    let own_columns = columns.len();
    columns.extend(has_sections.then_some(((String::new(), usize::MAX), SECTION)));
    if columns.len()
        * joined
            .iter()
            .map(|part| part.sheet.rows.len())
            .sum::<usize>()
        > MAX_CELLS
    {
        return Err(format!(
            "Joined, the page's tables are over the limit of {MAX_CELLS} cells. Split it."
        ));
    }

    let headings = columns
        .values()
        .enumerate()
        .filter(|(_, text)| !text.is_empty());
    let cells = headings
        .map(|(column, text)| (column, (*text).into()))
        .collect();
    let mut rows = vec![SheetRow {
        number: joined[0].sheet.rows[0].number,
        cells,
        ..SheetRow::default()
    }];
    for (part, place) in joined.iter().zip(&places[1..]) {
        let own: HashSet<usize> = place.values().copied().collect();
        let absent = (0..own_columns)
            .filter(|column| !own.contains(column))
            .collect_vec();
        let section = module_in(&part.sheet.name).filter(|_| has_sections);
        rows[0].struck.extend(
            part.header
                .struck
                .iter()
                .filter_map(|column| place.get(column)),
        );
        for row in part.body {
            let own = row
                .filled()
                .filter_map(|(column, text)| Some((*place.get(&column)?, text)));
            let added = absent
                .iter()
                .map(|column| (*column, ABSENT))
                .chain(section.map(|name| (own_columns, name)));
            let cells = own
                .chain(added)
                .sorted()
                .map(|(column, text)| (column, text.into()))
                .collect();
            let struck = row
                .struck
                .iter()
                .filter_map(|column| place.get(column).copied())
                .collect();
            rows.push(SheetRow {
                number: row.number,
                cells,
                struck,
                ..SheetRow::default()
            });
        }
    }
    let is_joined = |table: &&Sheet| joined.iter().any(|part| std::ptr::eq(part.sheet, *table));
    let left_out = tables.iter().filter(|table| !is_joined(table)).collect();
    Ok(Some(JoinedTables {
        sheet: Sheet {
            name: if has_sections {
                String::new()
            } else {
                main.sheet.name.clone()
            },
            rows,
            ..Sheet::default()
        },
        left_out,
    }))
}

/// A lone table under such a heading is the whole matrix, and not one module's.
static TITLES: Words = Words::new("permission matrix role access rights privilege");

/// “3.1 Invoices” gives “Invoices”.
fn module_in(heading: &str) -> Option<&str> {
    let is_numbering =
        |word: &str| word.contains('.') && word.chars().all(|c| c.is_ascii_digit() || c == '.');
    let name = heading
        .split_once(' ')
        .filter(|(first, _)| is_numbering(first))
        .map_or(heading, |(_, rest)| rest);
    Some(name.trim().trim_end_matches(':')).filter(|name| !name.is_empty())
}
