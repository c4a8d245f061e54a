//! The permission matrix as a Markdown page, with a table for each module.

use std::io::{self, Write};

use anyhow::Context;
use indexmap::IndexMap;
use itertools::Itertools;

use super::matrix::{ExportedCell, FIXED, MatrixExport, MatrixRow};
use crate::{
    error::Result,
    files::tables::cells::matrix::{INHERITED, is_inherited},
};

impl MatrixExport<'_> {
    pub fn markdown(&self, out: &mut dyn Write) -> Result<()> {
        Ok(self.write_markdown(out).context("the download stopped")?)
    }

    fn write_markdown(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut modules: IndexMap<String, Vec<MatrixRow>> = IndexMap::new();
        self.rows()
            .for_each(|row| modules.entry(row.fixed[0].clone()).or_default().push(row));
        let has_flags = modules
            .values()
            .flatten()
            .any(|row| !row.fixed[3].is_empty());
        let line = |key: &str, name: &str, marks: Vec<String>, flags: &str| {
            let cells = [key, name]
                .into_iter()
                .chain(marks.iter().map(String::as_str));
            format!(
                "| {} |",
                cells.chain(has_flags.then_some(flags)).join(" | ")
            )
        };
        let roles = self
            .headings()
            .into_iter()
            .skip(FIXED.len())
            .map(escaped)
            .collect();
        let header = line(FIXED[1], FIXED[2], roles, FIXED[3]);
        let delimiter = line("---", "---", vec![":-:".into(); self.roles.len()], "---");

        writeln!(
            out,
            "# Permission matrix of {}\n",
            escaped(&self.engine.org().profile.name)
        )?;
        writeln!(out, "✅ means yes, and ❌ means no.")?;
        for (module, rows) in &modules {
            writeln!(out, "\n## {}\n\n{header}\n{delimiter}", escaped(module))?;
            for MatrixRow {
                fixed: [_, key, name, flags],
                marks,
                ..
            } in rows
            {
                writeln!(
                    out,
                    "{}",
                    line(
                        &code(key),
                        &escaped(name),
                        marks.iter().map(mark).collect(),
                        flags
                    )
                )?;
            }
        }
        Ok(())
    }
}

fn mark(mark: &ExportedCell) -> String {
    match mark {
        ExportedCell { text, .. } if text.is_empty() => "❌".into(),
        ExportedCell {
            text,
            is_outright: true,
        } => format!("✅{}", if is_inherited(text) { INHERITED } else { "" }),
        ExportedCell { text, .. } => escaped(text),
    }
}

/// The text with a backslash before whatever could be markup, a template tag or an emoji's
/// shortcode.
fn escaped(text: &str) -> String {
    let (mut out, mut previous) = (String::new(), ' ');
    for c in text.chars() {
        match c {
            '\n' => out.push_str("<br>"),
            _ if c.is_control() && c.is_ascii() => out.push_str(&format!("&#{};", u32::from(c))),
            ':' if previous.is_alphanumeric() => out.push(c),
            _ if "\\`*_~[]<>&{}|#$^:".contains(c) => out.extend(['\\', c]),
            _ => out.push(c),
        }
        previous = c;
    }
    out
}

/// Between more backticks than the key has in a row.
fn code(key: &str) -> String {
    let longest = key.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let (fence, space) = ("`".repeat(longest + 1), if longest > 0 { " " } else { "" });
    format!("{fence}{space}{}{space}{fence}", key.replace('|', "\\|"))
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, sample::select};
    use serde_json::json;

    use super::*;
    use crate::{
        engine::{
            Engine,
            tests::arbitrary::{check, entry},
        },
        files::tables::{TableKind, decode, sheet::trimmed},
        model::{EntryKind, Organization},
    };

    fn awkward(spaces: &'static [&'static str]) -> impl Strategy<Value = String> {
        let pieces = "| \\ ` `` * ** _ __ ~~ [ ] ( ) ! < > <br> <b> <!-- --> &amp; & # :x: : {{ }} {% %} {#a} {/* [^1] \
            ' = - --- a B é ✓ Yes 1. <kim@example.com> $ \" , ;";
        vec(
            select(
                pieces
                    .split(' ')
                    .chain(spaces.iter().copied())
                    .collect_vec(),
            ),
            1..7,
        )
        .prop_map(|parts| trimmed(&parts.concat()).to_owned())
        .prop_filter("holds something", |text| !text.is_empty())
    }

    #[test]
    fn users_text_comes_back_as_it_was() {
        let text = || awkward(&[" ", " ", "\n", "\r\n", "\t"]);
        check(
            1000,
            (awkward(&[]), text(), text(), text(), text()),
            |(key, name, module, role, label)| {
                let mut org = Organization::empty("acme");
                org.put(entry(
                    EntryKind::Condition,
                    &json!({ "key": "own", "label": label, "tests": [] }),
                ));
                org.put(entry(
                    EntryKind::Permission,
                    &json!({ "key": key, "name": name, "module": module, "shared": true }),
                ));
                org.put(entry(
                    EntryKind::Role,
                    &json!({ "key": "r1", "name": role, "when": { "own": [key] } }),
                ));
                org.put(entry(
                    EntryKind::Role,
                    &json!({ "key": "r2", "name": "All", "permissions": [key] }),
                ));
                org.put(entry(
                    EntryKind::Role,
                    &json!({ "key": "r3", "name": "Heir", "includes": ["r2"] }),
                ));
                org.put(entry(
                    EntryKind::Role,
                    &json!({ "key": "r4", "name": "Nobody" }),
                ));
                let engine = Engine::new(org);
                let roles = ["r1", "r2", "r3", "r4"]
                    .map(|key| &*engine.org().roles[key])
                    .into();
                let mut page = Vec::new();
                MatrixExport {
                    engine: &engine,
                    roles,
                    bits: vec![0],
                    console: Vec::new(),
                }
                .markdown(&mut page)
                .unwrap();

                let table = decode(TableKind::Roles, &page, None).unwrap();
                let [sheet] = &table.sheets[..] else {
                    panic!("{}", String::from_utf8_lossy(&page))
                };
                let rows = sheet
                    .rows
                    .iter()
                    .map(|row| row.filled().map(|(_, text)| text).collect_vec())
                    .collect_vec();
                let header = [
                    "Permission",
                    "Permission name",
                    &role,
                    "All",
                    "Heir",
                    "Nobody",
                    "Flags",
                ];
                assert_eq!(
                    rows,
                    [
                        header,
                        [&key, &name, &label, "✅", "✅ (inherited)", "❌", "shared"]
                    ]
                );
                assert_eq!(sheet.name, module);
                assert!(
                    sheet
                        .rows
                        .iter()
                        .all(|row| row.struck.is_empty() && row.width == Some(7))
                );
            },
        );
    }
}
