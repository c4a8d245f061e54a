//! Which field a heading names, and which row of a sheet holds the headings.

use super::{
    field::{ColumnField, TableKind},
    signs::sign,
    words::fold,
};
use crate::files::tables::sheet::{Sheet, SheetRow};

/// A header is looked for in this many rows.
pub const MAX_HEADER_ROW: usize = 30;

/// Names under which directories keep a sign-in name, which is often an email.
pub const LOGINS: [&str; 9] = [
    "userprincipalname",
    "upn",
    "username",
    "login",
    "signinname",
    "user",
    "member",
    "account",
    "contact",
];

/// What a heading may go by, best first. Entra writes
/// `RealmUser name [userPrincipalName] Required`, Okta `profile.email`.
pub fn spellings(heading: &str) -> Vec<String> {
    if heading.len() > 200 {
        return Vec::new();
    }
    let heading = heading.to_lowercase();
    let (outer, inner) = heading.split_once(['[', '(']).unwrap_or((&heading, ""));
    let outer = ["user.", "profile.", "profile_"]
        .iter()
        .fold(outer, |rest, prefix| {
            rest.strip_prefix(prefix).unwrap_or(rest)
        });
    let inner = inner
        .split_once('[')
        .map_or(inner, |(_, bracketed)| bracketed)
        .split([']', ')'])
        .next();
    // "Block sign in (Yes/No) [accountEnabled]" means the opposite of what its brackets say.
    let inner = inner
        .filter(|_| heading.contains('[') && ColumnField::Blocked.rank(&fold(outer)).is_none())
        .map(fold);
    [fold(outer)]
        .into_iter()
        .chain(inner)
        .filter(|spelling| !spelling.is_empty())
        .collect()
}

/// How well the heading names the field; 0 is best.
pub fn rank(field: ColumnField, heading: &str) -> Option<usize> {
    spellings(heading)
        .iter()
        .find_map(|spelling| field.rank(spelling))
}

/// `names` are folded.
pub fn goes_by(heading: &str, names: &[&str]) -> bool {
    spellings(heading)
        .iter()
        .any(|spelling| names.contains(&spelling.as_str()))
}

pub fn is_secret(heading: &str) -> bool {
    let folded = fold(heading);
    let words = [
        "password",
        "passwort",
        "passwd",
        "passphrase",
        "pwd",
        "secret",
        "motdepasse",
        "contrasena",
        "senha",
    ];
    words.iter().any(|word| folded.contains(word))
}

/// The index and merit of the row that names the most fields, the one that identifies a row among
/// them.
pub fn find_header(sheet: &Sheet, subject: TableKind) -> Option<(usize, usize)> {
    let merit = |row: &SheetRow| {
        let texts = || row.filled().take(200).map(|(_, text)| text);
        let spelled: Vec<String> = texts()
            .filter(|text| !text.contains('@'))
            .flat_map(spellings)
            .collect();
        let names = |field: ColumnField| {
            spelled
                .iter()
                .any(|spelling| field.rank(spelling).is_some())
        };
        let is_header = match subject {
            TableKind::Members => {
                let is_email = |spelling: &String| {
                    LOGINS.contains(&spelling.as_str()) || spelling.contains("mail")
                };
                names(ColumnField::Id) || names(ColumnField::Email) || spelled.iter().any(is_email)
            }
            TableKind::Catalog => names(ColumnField::Permission),
            TableKind::Roles | TableKind::Grants => {
                names(ColumnField::Permission) && row.cells.len() > 1
            }
        };
        is_header.then(|| {
            (
                subject
                    .fields()
                    .iter()
                    .filter(|field| names(**field))
                    .count(),
                row.cells.len().min(2),
            )
        })
    };
    let top = sheet
        .rows
        .iter()
        .take(MAX_HEADER_ROW)
        .enumerate()
        .filter(|(_, row)| !row.is_banner());
    // A row of a matrix can look like a header, as for the permission "Action", but it comes later
    // and has marks.
    let top = top.filter(|(_, row)| !subject.is_about_roles() || !has_marks(row));
    let best = top
        .filter_map(|(index, row)| Some((index, merit(row)?)))
        .rev()
        .max_by_key(|(_, merit)| *merit);
    let named = best.map(|(index, (fields, cells))| (index, 1 + 2 * fields + cells));
    named.or_else(|| {
        subject
            .is_about_roles()
            .then(|| unnamed_matrix(sheet))?
            .map(|index| (index, 0))
    })
}

pub fn has_marks(row: &SheetRow) -> bool {
    let marks = row
        .filled()
        .skip(1)
        .filter(|(_, text)| sign(text).is_some())
        .count();
    marks > 0 && 2 * marks >= row.cells.len() - 1
}

/// A matrix whose corner is blank, or says something like "Task" or "Module".
fn unnamed_matrix(sheet: &Sheet) -> Option<usize> {
    let top = &sheet.rows[..sheet.rows.len().min(MAX_HEADER_ROW)];
    let has_corner = |row: &SheetRow| {
        let names = |(_, text): (usize, &str)| {
            [
                ColumnField::Role,
                ColumnField::Module,
                ColumnField::Resource,
            ]
            .iter()
            .any(|it| rank(*it, text).is_some())
        };
        row.cells.len() > 1 && !row.is_banner() && row.filled().take(3).any(names)
    };
    let Some(first_marks) = top.iter().position(has_marks) else {
        return top.iter().position(has_corner);
    };
    // Rows without a sign, such as “Invoices, Full, Read”, may come before the first that has one.
    let (first_column, last_column) = (
        top[first_marks].cells[0].0,
        top[first_marks].cells.last()?.0,
    );
    let reaches =
        |row: &SheetRow| !row.is_banner() && row.filled().any(|(column, _)| column >= last_column);
    let is_beside =
        |row: &SheetRow| !row.is_banner() && row.filled().any(|(column, _)| column > first_column);
    let above = &top[..first_marks];
    let cornered = above.iter().position(|row| has_corner(row) && reaches(row));
    cornered
        .or_else(|| {
            above
                .iter()
                .position(|row| reaches(row) && row.cells.len() > 1)
        })
        .or_else(|| above.iter().rposition(is_beside))
}
