//! From bytes to a parsed organization file, or to an error with its place and cause.

use super::encoding::unicode_text;
use super::{Syntax, format::OrganizationFile, locate::line_of};
use crate::{
    error::{Error, Result},
    model::{EntryKind, Slug, suggestion},
};

pub const MAX_FILE_BYTES: u64 = 128 << 20;

pub struct Document {
    /// What errors call the file.
    pub(super) name: String,
    pub(super) text: String,
    pub(super) syntax: Syntax,
    pub(super) file: OrganizationFile,
}

/// A fault in the text: its line, the path to the value, and the cause.
type SyntaxError = (Option<usize>, String, String);

impl Document {
    pub fn read(name: &str, bytes: &[u8]) -> Result<Self> {
        let refuse = |(line, path, cause): SyntaxError| {
            let line = line
                .map(|line| format!(", line {line}"))
                .unwrap_or_default();
            let path = if matches!(path.as_str(), "" | "." | "?") {
                String::new()
            } else {
                format!(", {path}")
            };
            Error::invalid(
                "file",
                format!("{name}{line}{path}: {}", with_suggestion(&cause)),
            )
        };
        let text = decode(bytes).map_err(refuse)?;
        let is_json = text.trim_start().starts_with('{') || name.to_lowercase().ends_with(".json");
        let (syntax, file) = if is_json {
            (Syntax::Json, json(&text))
        } else {
            (Syntax::Toml, toml(&text))
        };
        Ok(Self {
            name: name.into(),
            file: file.map_err(refuse)?,
            text,
            syntax,
        })
    }

    /// The kinds of entry whose section the file has.
    pub fn kinds(&self) -> impl Iterator<Item = EntryKind> {
        let file = &self.file;
        let sections = [
            (EntryKind::Organization, !file.organization.is_bare()),
            (EntryKind::Setting, file.settings.is_some()),
            (EntryKind::Binding, file.console.is_some()),
            (EntryKind::Permission, file.permissions.is_some()),
            (EntryKind::Condition, file.conditions.is_some()),
            (EntryKind::Role, file.roles.is_some()),
            (EntryKind::ResourceType, file.resource_types.is_some()),
            (EntryKind::Resource, file.resources.is_some()),
            (EntryKind::Group, file.groups.is_some()),
            (EntryKind::Member, file.members.is_some()),
            (EntryKind::Separation, file.separations.is_some()),
            (EntryKind::StartingPoint, file.starting_points.is_some()),
        ];
        sections
            .into_iter()
            .filter_map(|(kind, is_there)| is_there.then_some(kind))
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn slug(&self) -> &Slug {
        &self.file.organization.slug
    }
}

fn decode(bytes: &[u8]) -> Result<String, SyntaxError> {
    let fault = |line: Option<usize>, cause: String| (line, String::new(), cause);
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(fault(
            None,
            format!(
                "the file is larger than the limit of {} MB",
                MAX_FILE_BYTES >> 20
            ),
        ));
    }
    let text = unicode_text(bytes).map_err(|damage| {
        fault(
            Some(damage.line),
            format!(
                "this is not valid {}; save the file as UTF-8",
                damage.encoding
            ),
        )
    })?;
    if text.trim().is_empty() {
        return Err(fault(None, "the file is empty".into()));
    }
    Ok(text
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

fn json(text: &str) -> Result<OrganizationFile, SyntaxError> {
    let fault = |path: String, error: &serde_json::Error| {
        let place = format!(" at line {} column {}", error.line(), error.column());
        (
            Some(error.line()),
            path,
            error
                .to_string()
                .replace(&place, &format!(" (column {})", error.column())),
        )
    };
    let mut from = serde_json::Deserializer::from_str(text);
    let file = serde_path_to_error::deserialize(&mut from)
        .map_err(|error| fault(error.path().to_string(), error.inner()))?;
    from.end().map_err(|error| fault(String::new(), &error))?;
    Ok(file)
}

fn toml(text: &str) -> Result<OrganizationFile, SyntaxError> {
    let fault = |path: String, error: &toml::de::Error| {
        (
            error.span().map(|span| line_of(text, span.start)),
            path,
            error.message().trim().to_owned(),
        )
    };
    let from = toml::Deserializer::parse(text).map_err(|error| fault(String::new(), &error))?;
    serde_path_to_error::deserialize(from)
        .map_err(|error| fault(error.path().to_string(), error.inner()))
}

/// Serde puts the unknown word and then the known ones in backticks.
pub fn with_suggestion(cause: &str) -> String {
    let mut quoted = cause.split('`').skip(1).step_by(2);
    let unknown = quoted.next().filter(|_| cause.starts_with("unknown "));
    let hint = unknown
        .map(|typed| suggestion(typed, quoted))
        .unwrap_or_default();
    format!(
        "{}.{hint}",
        cause
            .replacen("unknown field", "unknown key", 1)
            .replacen("missing field", "missing key", 1)
            .trim_end_matches('.')
    )
}
