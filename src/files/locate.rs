//! Finds the place in a file of a problem that validation reports about an entry.

use foldhash::HashMap;
use serde_json::value::RawValue;
use toml::de::DeTable;

use super::{Document, Syntax};
use crate::model::{EntryId, Problem};

/// Where an entry stands in the file.
#[derive(Clone, Copy)]
pub struct FilePosition {
    pub section: &'static str,
    /// `None` in a section that is a table, not a list.
    pub index: Option<usize>,
}

pub type FilePositions = HashMap<EntryId, FilePosition>;

pub(super) fn line_of(text: &str, offset: usize) -> usize {
    text.bytes()
        .take(offset)
        .filter(|byte| *byte == b'\n')
        .count()
        + 1
}

impl Document {
    /// The same problems, each beginning with the file, line and path of its entry.
    pub(super) fn locate(&self, problems: Vec<(Option<FilePosition>, Problem)>) -> Vec<Problem> {
        let toml = (self.syntax == Syntax::Toml)
            .then(|| DeTable::parse(&self.text).ok())
            .flatten();
        let located = |(place, problem): (Option<FilePosition>, Problem)| {
            let Some(place) = place else {
                return Problem::new("file", format!("{}: {problem}", self.name));
            };
            let is_named_by_key = matches!(place.section, "settings" | "console");
            let key = problem
                .target
                .as_ref()
                .filter(|_| is_named_by_key)
                .map_or(&problem.field, |target| &target.key);
            let offset = match &toml {
                Some(table) => toml_offset(table.get_ref(), place, key),
                None => json_offset(&self.text, place, key),
            };
            let line = offset
                .map(|offset| format!(", line {}", line_of(&self.text, offset)))
                .unwrap_or_default();
            let index = place
                .index
                .map(|index| format!("[{index}]"))
                .unwrap_or_default();
            let entry = problem
                .target
                .as_ref()
                .filter(|_| place.index.is_some())
                .map(|target| format!(" ({target})"));
            let path = format!(
                "{}{index}.{key}{}",
                place.section,
                entry.unwrap_or_default()
            );
            Problem::new(
                "file",
                format!("{}{line}, {path}: {}", self.name, problem.message),
            )
        };
        problems.into_iter().map(located).collect()
    }
}

fn toml_offset(table: &DeTable<'_>, place: FilePosition, key: &str) -> Option<usize> {
    let section = table.get(place.section)?;
    let entry = place
        .index
        .map_or(Some(section), |index| section.get_ref().get(index))?;
    Some(entry.get_ref().get(key).unwrap_or(entry).span().start)
}

fn json_offset(text: &str, place: FilePosition, key: &str) -> Option<usize> {
    fn field<'a>(object: &'a str, name: &str) -> Option<&'a str> {
        serde_json::from_str::<HashMap<String, &RawValue>>(object)
            .ok()?
            .get(name)
            .map(|raw| raw.get())
    }
    let section = field(text, place.section)?;
    let entry = match place.index {
        Some(index) => serde_json::from_str::<Vec<&RawValue>>(section)
            .ok()?
            .get(index)?
            .get(),
        None => section,
    };
    // Raw values are slices of the text itself.
    field(entry, key)
        .unwrap_or(entry)
        .as_ptr()
        .addr()
        .checked_sub(text.as_ptr().addr())
}
