//! The headings of a matrix that take two rows.
//!
//! ```text
//!            Office            |            Manager       Viewer
//! Permission Manager  Viewer   | Feature    View   Edit   View   Edit
//! ```
//!
//! On the left, the upper row only groups the roles. On the right, each column stands for a pair.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::values::KnownNames;
use crate::files::tables::{
    sheet::SheetRow,
    vocabulary::{
        ColumnField, grid,
        headings::{has_marks, rank},
        signs::sign,
    },
};

pub struct Headings {
    pub header: SheetRow,
    /// For a column that stands for a pair, the role or resource that its action belongs to.
    pub owners: BTreeMap<usize, String>,
    /// The index of the first row of data.
    pub first: usize,
    /// The number of the other row, if it could as well be the one that names the roles.
    pub rival: Option<usize>,
}

/// `index` is that of the row that was found or chosen as the header.
pub fn read(rows: &[SheetRow], index: usize, is_chosen: bool, registry: &KnownNames) -> Headings {
    let found = &rows[index];
    let alone = |first: usize| Headings {
        header: found.clone(),
        owners: BTreeMap::new(),
        first,
        rival: None,
    };
    let below = rows
        .get(index + 1)
        .filter(|below| goes_on(found, below, &rows[index + 2..], registry));
    let above = index
        .checked_sub(1)
        .map(|above| &rows[above])
        .filter(|above| above.number + 1 == found.number && !has_marks(above));
    let (upper, lower, first) = match (above, below) {
        (_, Some(below)) => (found, below, index + 2),
        (Some(above), _) => (above, found, index + 1),
        _ => return alone(index + 1),
    };
    let is_label = |text: &str| {
        let fields = [
            ColumnField::Permission,
            ColumnField::Role,
            ColumnField::Module,
            ColumnField::Resource,
            ColumnField::Description,
            ColumnField::Dangerous,
            ColumnField::Allowed,
        ];
        fields.iter().any(|field| rank(*field, text).is_some())
    };
    // The corner names the rows, whatever it says.
    let corner = rows[first..]
        .iter()
        .take(50)
        .map(|row| row.cells[0].0)
        .min()
        .unwrap_or(0);
    // A heading that spans several columns stands above the first of them.
    let spanning = |column: usize| {
        upper.cells[..upper.cells.partition_point(|cell| cell.0 <= column)]
            .last()
            .filter(|cell| cell.0 > corner)
    };
    let pairs = lower.filled().filter(|(column, text)| {
        *column > corner && !is_label(text) && upper.get(*column) != *text
    });
    let pairs = pairs
        .filter_map(|(column, text)| Some((column, &*spanning(column)?.1, text)))
        .filter(|(_, top, _)| !is_label(top));
    let pairs = pairs.collect_vec();
    let mostly = |fits: &dyn Fn(&(usize, &str, &str)) -> bool| {
        2 * pairs.iter().filter(|pair| fits(pair)).count() > pairs.len()
    };
    let repeats = !pairs.iter().map(|(_, _, text)| text).all_unique();

    let mut texts: BTreeMap<usize, &str> = upper
        .filled()
        .filter(|_| below.is_some() || !pairs.is_empty())
        .chain(lower.filled())
        .collect();
    let (mut owners, mut joined, mut rival) = (BTreeMap::new(), BTreeMap::new(), None);
    let likeness = |pick: for<'t> fn(&(usize, &'t str, &'t str)) -> &'t str| {
        pairs
            .iter()
            .map(|pair| registry.role_likeness(pick(pair)))
            .sum::<usize>()
    };
    let (upper_roles, lower_roles) = (likeness(|pair| pair.1), likeness(|pair| pair.2));
    if mostly(&|(_, _, text)| grid::is_verb(text)) || (repeats && lower_roles == 0) {
        owners.extend(
            pairs
                .iter()
                .map(|(column, top, _)| (*column, (*top).to_owned())),
        );
    } else if repeats && mostly(&|(_, top, _)| grid::is_verb(top)) {
        owners.extend(
            pairs
                .iter()
                .map(|(column, _, text)| (*column, (*text).to_owned())),
        );
        texts.extend(pairs.iter().map(|(column, top, _)| (*column, *top)));
    } else if repeats {
        // A Manager under Sales and one under Finance are two roles.
        joined.extend(
            pairs
                .iter()
                .map(|(column, top, text)| (*column, format!("{top} {text}"))),
        );
    } else if below.is_some()
        && !pairs.is_empty()
        && pairs.iter().map(|(_, top, _)| top).all_unique()
    {
        if is_chosen || upper_roles > lower_roles {
            return alone(first);
        }
        rival = (upper_roles == lower_roles).then_some(upper.number);
    }
    let cells = texts
        .into_iter()
        .map(|(column, text)| {
            (
                column,
                joined.get(&column).map_or(text, String::as_str).into(),
            )
        })
        .collect();
    let under_struck = pairs
        .iter()
        .map(|pair| pair.0)
        .filter(|column| spanning(*column).is_some_and(|top| upper.struck.contains(&top.0)));
    let struck = lower.struck.iter().copied().chain(under_struck).collect();
    let header = SheetRow {
        number: lower.number,
        width: lower.width.max(upper.width),
        cells,
        struck,
        merged: Vec::new(),
    };
    Headings {
        header,
        owners,
        first,
        rival,
    }
}

/// Whether `below` holds more headings: it names no permission, and has words where the rows under
/// it have marks.
fn goes_on(header: &SheetRow, below: &SheetRow, body: &[SheetRow], registry: &KnownNames) -> bool {
    let body = &body[..body.len().min(50)];
    let Some(corner) = body.iter().map(|row| row.cells[0].0).min() else {
        return false;
    };
    let is_marked = |column: usize| body.iter().any(|row| sign(row.get(column)).is_some());
    let label = below.get(corner);
    let is_heading = label.is_empty()
        || label == header.get(corner)
        || [
            ColumnField::Permission,
            ColumnField::Role,
            ColumnField::Module,
            ColumnField::Resource,
        ]
        .iter()
        .any(|field| rank(*field, label).is_some());
    let mut over_marks = below
        .filled()
        .take(500)
        .filter(|(column, _)| *column > corner && is_marked(*column))
        .peekable();
    let are_actions = below.cells.len() > header.cells.len()
        && below
            .filled()
            .filter(|(column, _)| *column > corner)
            .all(|(_, text)| grid::is_verb(text));
    is_heading
        && (are_actions || over_marks.peek().is_some())
        && over_marks.all(|(_, text)| sign(text).is_none() && !registry.is_condition(text))
}
