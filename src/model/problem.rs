//! What is wrong with some input, and where.

use std::fmt;

use super::EntryId;

#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    /// The entry at fault, when there is one.
    pub target: Option<EntryId>,
    /// The entry's field, named as in the organization file and in forms.
    pub field: String,
    pub message: String,
}

impl Problem {
    pub fn new(field: &str, message: impl Into<String>) -> Self {
        Self {
            target: None,
            field: field.into(),
            message: message.into(),
        }
    }

    /// The failures among checks of single fields.
    pub fn among<'a>(checks: impl IntoIterator<Item = (&'a str, Result<(), String>)>) -> Vec<Self> {
        checks
            .into_iter()
            .filter_map(|(field, outcome)| Some(Self::new(field, outcome.err()?)))
            .collect()
    }

    pub fn about(target: EntryId, field: &str, message: impl Into<String>) -> Self {
        Self {
            target: Some(target),
            ..Self::new(field, message)
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.target {
            Some(target) => write!(out, "{target}, {}: {}", self.field, self.message),
            None => out.write_str(&self.message),
        }
    }
}

/// " Did you mean “…”?" for the nearest of `known`; empty when none is near.
pub fn suggestion<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    if typed.len() > 400 {
        return String::new();
    }
    let typed = typed.to_lowercase();
    let reach = (typed.len() / 3).clamp(1, 4);
    known
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(typed.len()) <= reach)
        .map(|candidate| {
            (
                strsim::osa_distance(&typed, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|(distance, _)| *distance <= reach)
        .min()
        .map_or_else(String::new, |(_, nearest)| {
            format!(" Did you mean “{nearest}”?")
        })
}
