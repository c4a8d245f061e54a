//! Writes a whole organization as an organization file.

use std::fmt::Write;

use anyhow::Context;
use serde_json::{Map, Value, json};

use super::format::{FORMAT, section_name};
#[cfg(feature = "server")]
use crate::{change::AuditEvent, store::audit::EXPORT_KIND};
use crate::{
    error::Result,
    model::{EntryKind, Organization},
};

#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "server", derive(clap::ValueEnum))]
pub enum Syntax {
    Toml,
    Json,
}

/// The audit entry for any export. `what` completes "exported the …".
#[cfg(feature = "server")]
pub fn export_event(what: &str, format: &str, filters: &[String]) -> AuditEvent {
    let detail = Some(json!({ "format": format, "filters": filters }));
    AuditEvent {
        kind: EXPORT_KIND,
        verb: "create",
        target: what.replace(' ', "-"),
        target_name: what.into(),
        detail,
    }
}

pub fn exported(org: &Organization) -> Result<Map<String, Value>> {
    let mut file = Map::from_iter([("format".into(), json!(FORMAT))]);
    for kind in EntryKind::ALL {
        file.insert(section_name(*kind).into(), section(org, *kind)?);
    }
    Ok(file)
}

pub fn export(org: &Organization, syntax: Syntax) -> Result<String> {
    let file = exported(org)?;
    Ok(match syntax {
        Syntax::Json => serde_json::to_string_pretty(&file)? + "\n",
        Syntax::Toml => {
            toml_text(&file).context("a value cannot be written as TOML; export as JSON")?
        }
    })
}

fn section(org: &Organization, kind: EntryKind) -> serde_json::Result<Value> {
    Ok(match kind {
        EntryKind::Organization => serde_json::to_value(&org.profile)?,
        EntryKind::Setting => org
            .settings
            .values()
            .map(|setting| (setting.key.clone(), setting.value.clone()))
            .collect(),
        EntryKind::Binding => org
            .bindings
            .values()
            .map(|binding| (binding.action.clone(), binding.permission.as_str()))
            .collect(),
        _ => {
            let mut entries = org.entries(kind);
            // The other tables keep their order, which is the order on pages.
            if matches!(kind, EntryKind::Member | EntryKind::Resource) {
                entries.sort_by_cached_key(|entry| entry.target());
            }
            serde_json::to_value(entries)?
        }
    })
}

/// One block for each entry, with its lists inline. The library would open a table for every
/// assignment.
pub(super) fn toml_text(file: &Map<String, Value>) -> anyhow::Result<String> {
    let (mut top, mut blocks) = (String::new(), String::new());
    for (name, section) in file {
        match section {
            Value::Object(table) => block(&mut blocks, &format!("[{name}]"), table)?,
            Value::Array(entries) if !entries.is_empty() => {
                for table in entries.iter().filter_map(Value::as_object) {
                    block(&mut blocks, &format!("[[{name}]]"), table)?;
                }
            }
            _ => pair(&mut top, name, section)?,
        }
    }
    Ok(top + &blocks)
}

fn block(out: &mut String, heading: &str, table: &Map<String, Value>) -> anyhow::Result<()> {
    writeln!(out, "\n{heading}")?;
    table
        .iter()
        .try_for_each(|(key, value)| pair(out, key, value))
}

fn pair(out: &mut String, key: &str, value: &Value) -> anyhow::Result<()> {
    const WIDTH: usize = 100;
    let is_bare = key
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_');
    let key = if is_bare {
        key.into()
    } else {
        toml::Value::from(key).to_string()
    };
    let value = toml::Value::try_from(value)?;
    match (value.to_string(), value.as_array()) {
        (inline, Some(items)) if inline.len() > WIDTH => {
            writeln!(out, "{key} = [")?;
            items
                .iter()
                .try_for_each(|item| writeln!(out, "  {item},"))?;
            writeln!(out, "]")?;
        }
        (inline, _) => writeln!(out, "{key} = {inline}")?,
    }
    Ok(())
}
