//! Writes a conversion as an organization file. In TOML, comments at the top say what was not
//! carried over.

use anyhow::Context;
use serde_json::{Map, Value, json};

use super::{conversion::Conversion, input::refuse};
use crate::{
    error::{OnField, Result},
    files::{
        export::{Syntax, toml_text},
        format::{FORMAT, section_name},
        read::MAX_FILE_BYTES,
    },
    model::{EntryKind, validate::text},
};

const NOTES_HEADING: &str = "# Not carried over exactly:";
const NOTE_MARK: &str = "# - ";

impl Conversion {
    pub fn write(&self, slug: &str, syntax: Syntax) -> Result<String> {
        text::slug(slug).on_field("org")?;
        // With the slug alone, an organization that exists keeps its name, time zone and settings.
        let mut file = Map::from_iter([
            ("format".into(), json!(FORMAT)),
            ("organization".into(), json!({ "slug": slug })),
        ]);
        for (kind, mut section) in [
            (
                EntryKind::Permission,
                serde_json::to_value(&self.permissions)?,
            ),
            (EntryKind::Role, serde_json::to_value(&self.roles)?),
            (EntryKind::Resource, serde_json::to_value(&self.resources)?),
            (EntryKind::Group, serde_json::to_value(&self.groups)?),
            (EntryKind::Member, serde_json::to_value(&self.members)?),
        ] {
            let Some(entries) = section.as_array_mut().filter(|entries| !entries.is_empty()) else {
                continue;
            };
            entries
                .iter_mut()
                .filter_map(Value::as_object_mut)
                .for_each(drop_defaults);
            file.insert(section_name(kind).into(), section);
        }
        let written = match syntax {
            Syntax::Json => serde_json::to_string_pretty(&file)? + "\n",
            Syntax::Toml => {
                self.comments()
                    + &toml_text(&file).context("a conversion cannot be written as TOML")?
            }
        };
        if written.len() as u64 > MAX_FILE_BYTES {
            let limit = MAX_FILE_BYTES >> 20;
            return Err(refuse(format!(
                "The result would pass the limit of {limit} MB for an organization file."
            )));
        }
        Ok(written)
    }

    fn comments(&self) -> String {
        let mut lines = vec![format!("# {}", self.summary()), format!("# {}", self.usage)];
        let notes = self.notes();
        if !notes.is_empty() {
            lines.extend(["#".into(), NOTES_HEADING.into()]);
            lines.extend(notes.iter().map(|note| format!("{NOTE_MARK}{note}")));
        }
        lines.join("\n") + "\n\n"
    }
}

/// This also keeps a stored member's suspension and denies, which stay as they are when a file does
/// not name them.
fn drop_defaults(entry: &mut Map<String, Value>) {
    entry.retain(|field, value| match value {
        Value::String(text) => !(text.is_empty() || (field == "status" && text == "active")),
        Value::Array(items) => !items.is_empty(),
        _ => true,
    });
}

/// The comments at the top of a converted file, read back.
pub struct Preamble<'a> {
    pub summary: &'a str,
    pub usage: &'a str,
    pub notes: Vec<&'a str>,
}

impl<'a> Preamble<'a> {
    pub fn of(toml: &'a str) -> Option<Self> {
        let mut comments = toml.lines().take_while(|line| line.starts_with('#'));
        let (summary, usage) = (
            comments.next()?.strip_prefix("# ")?,
            comments.next()?.strip_prefix("# ")?,
        );
        Some(Self {
            summary,
            usage,
            notes: comments
                .filter_map(|line| line.strip_prefix(NOTE_MARK))
                .collect(),
        })
    }
}
