//! The kinds of input that hold answers about a table.
//!
//! A question's radio buttons and a list under "Change how it is read" can share a name, so the
//! first value that is not blank counts. The option that stands for a guess has an empty value, so
//! that sending the form answers nothing by itself.

use std::fmt::Display;

use indexmap::IndexMap;

use crate::{
    files::tables::ImportChoice,
    web::common::forms::{Fields, FormData, Keyed, List, Text},
};

#[derive(Clone)]
pub(super) struct Answer {
    pub name: String,
    /// As it was sent. It is empty if there is no answer.
    pub value: String,
}

impl Answer {
    pub fn optional(&self) -> Option<&str> {
        Some(self.value.as_str()).filter(|value| !value.is_empty())
    }

    pub fn is_given(&self) -> bool {
        self.optional().is_some()
    }
}

impl FormData for Answer {
    fn read(name: &str, fields: &Fields) -> Self {
        let sent = List::read(name, fields);
        let given = sent.all().iter().find(|value| !value.trim().is_empty());
        Self {
            name: name.into(),
            value: given.cloned().unwrap_or_default(),
        }
    }

    fn write(&self, fields: &mut Fields) {
        let mut input = Text::read(&self.name, &Fields::default());
        input.set(&self.value);
        input.write(fields);
    }
}

/// One answer for each column or mark. Its name is a prefix, as that of a [`Keyed`] is.
#[derive(Clone)]
pub(super) struct KeyedAnswers {
    prefix: String,
    /// Only those that were given.
    values: IndexMap<String, String>,
}

impl KeyedAnswers {
    fn read_keys<'a>(prefix: &str, keys: impl Iterator<Item = &'a str>, fields: &Fields) -> Self {
        let given = |key: &str| {
            let answer = Answer::read(&format!("{prefix}{key}"), fields);
            answer.is_given().then(|| (key.into(), answer.value))
        };
        Self {
            prefix: prefix.into(),
            values: keys.filter_map(given).collect(),
        }
    }

    pub fn get(&self, key: impl Display) -> Answer {
        let key = key.to_string();
        Answer {
            name: format!("{}{key}", self.prefix),
            value: self.values.get(&key).cloned().unwrap_or_default(),
        }
    }

    pub fn set(&mut self, key: impl Display, value: &str) {
        self.values.insert(key.to_string(), value.into());
    }

    pub fn clear(&mut self) {
        self.values.clear();
    }

    /// The keys and values of the answers that were given.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        let values = self.values.iter();
        values.map(|(key, value)| (key.as_str(), value.as_str()))
    }
}

impl FormData for KeyedAnswers {
    fn read(prefix: &str, fields: &Fields) -> Self {
        Self::read_keys(prefix, Keyed::read(prefix, fields).keys(), fields)
    }

    fn write(&self, fields: &mut Fields) {
        for key in self.values.keys() {
            self.get(key).write(fields);
        }
    }
}

/// The answers that make an [`ImportChoice`], each under the name that the choice gives.
#[derive(Clone)]
pub(super) struct ChoiceAnswers(KeyedAnswers);

impl ChoiceAnswers {
    /// Choices that exclude each other share one answer.
    pub fn get(&self, choice: ImportChoice) -> Answer {
        let (name, _) = choice.key();
        self.0.get(name)
    }

    pub fn includes(&self, choice: ImportChoice) -> bool {
        let (_, value) = choice.key();
        self.get(choice).value == value
    }
}

impl FormData for ChoiceAnswers {
    fn read(_: &str, fields: &Fields) -> Self {
        let names = ImportChoice::ALL.into_iter().map(|choice| choice.key().0);
        Self(KeyedAnswers::read_keys("", names, fields))
    }

    fn write(&self, fields: &mut Fields) {
        self.0.write(fields);
    }
}
