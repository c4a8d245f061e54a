use crate::files::tables::{Table, TableKind, decode};

pub fn table(subject: TableKind, text: &str) -> Table {
    decode(subject, text.as_bytes(), None).unwrap_or_else(|error| panic!("{error}: {text}"))
}

/// Each row as its cells with `¦` between them, sheet by sheet.
pub fn rows(table: &Table) -> Vec<Vec<String>> {
    let cells = |row: &crate::files::tables::sheet::SheetRow| {
        (0..row.width.unwrap())
            .map(|column| row.get(column))
            .collect::<Vec<_>>()
            .join("¦")
    };
    table
        .sheets
        .iter()
        .map(|sheet| sheet.rows.iter().map(cells).collect())
        .collect()
}

pub fn refusal(subject: TableKind, bytes: &[u8], label: Option<&str>) -> String {
    decode(subject, bytes, label)
        .err()
        .expect("it was read")
        .to_string()
}
