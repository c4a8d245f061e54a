//! Finds entries by key or by name, in any letter case. Where that could mean two, it refuses.

use std::cell::Cell;

use foldhash::HashMap;
use itertools::Itertools;

use crate::model::{EntryKind, Organization, search::fold, suggestion, validate::text};

/// A suggestion compares with every key, so a file with many slips gets only so many.
const MAX_SUGGESTIONS: usize = 50;

pub struct NameLookup {
    kind: EntryKind,
    /// With their names.
    keys: HashMap<String, String>,
    loose: HashMap<String, Vec<String>>,
    suggestions: Cell<usize>,
}

pub fn loosely(text: &str) -> String {
    text::name_key(text)
}

impl NameLookup {
    pub fn of(org: &Organization, kind: EntryKind) -> Self {
        let mut names = Self {
            kind,
            keys: HashMap::default(),
            loose: HashMap::default(),
            suggestions: Cell::new(0),
        };
        org.entries(kind)
            .iter()
            .for_each(|entry| names.add(&entry.target().key, entry.label()));
        names
    }

    pub fn add(&mut self, key: &str, name: &str) {
        self.keys.insert(key.into(), name.into());
        for spelling in [loosely(key), loosely(name)].into_iter().dedup() {
            self.loose.entry(spelling).or_default().push(key.into());
        }
    }

    pub fn find(&self, text: &str) -> Result<Option<&str>, String> {
        match (
            self.keys.get_key_value(text).map(|(key, _)| key),
            self.loose.get(&loosely(text)).map(Vec::as_slice),
        ) {
            (Some(key), _) | (_, Some([key])) => Ok(Some(key)),
            (_, Some(keys)) => {
                let keys = keys
                    .iter()
                    .sorted()
                    .take(5)
                    .map(|key| format!("“{key}”"))
                    .join(" or ");
                Err(format!(
                    "“{text}” could be the {} {keys}. Write its key exactly.",
                    self.kind.name()
                ))
            }
            _ => Ok(None),
        }
    }

    /// Whether the text names an entry, or several.
    pub fn knows(&self, text: &str) -> bool {
        !self.keys.is_empty() && text.len() < 1000 && self.find(text) != Ok(None)
    }

    /// The key for a name that `find` does not know. "Team lead" means a stored `team-lead`, but
    /// "C# developer" must not become "C++ developer" because both give `c-developer`.
    pub fn key_for(&self, name: &str) -> String {
        let letters = |name: &str| fold(name).replace([' ', '-', '_'], "");
        let is_another = |key: &str, other: &String| {
            other != key
                && text::slugify(other) == text::slugify(name)
                && letters(other) != letters(name)
        };
        text::key_from(name, self.kind.name(), |key| {
            self.keys
                .get(key)
                .is_some_and(|other| is_another(key, other))
        })
    }

    pub fn require(&self, text: &str) -> Result<&str, String> {
        self.find(text)?.ok_or_else(|| {
            let is_early = self.suggestions.replace(self.suggestions.get() + 1) < MAX_SUGGESTIONS;
            let hint = if is_early {
                suggestion(text, self.keys.keys().map(String::as_str))
            } else {
                String::new()
            };
            format!("There is no {} “{text}”.{hint}", self.kind.name())
        })
    }
}
