//! The kinds of input that a form is made of.

use std::fmt::Display;

use indexmap::IndexMap;

use super::{Fields, FormData};
use crate::{
    auth::password,
    error::{Error, OnField, Result},
};

/// A place in a form that shows the first problem with its name.
///
/// As a field of its own, it stands for a group of inputs, such as a fieldset with this id.
#[derive(Clone)]
pub struct Section {
    name: String,
    error: Option<String>,
}

impl Section {
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn error(&self) -> Option<&str> {
        self.error.as_deref()
    }

    /// An error that the form shows here.
    pub fn invalid(&self, message: impl Into<String>) -> Error {
        Error::invalid(&self.name, message)
    }

    /// Makes the message of a failed check an error that the form shows here.
    pub fn check<T>(&self, checked: Result<T, String>) -> Result<T> {
        checked.on_field(&self.name)
    }
}

impl FormData for Section {
    fn read(name: &str, _: &Fields) -> Self {
        Self {
            name: name.into(),
            error: None,
        }
    }

    fn write(&self, _: &mut Fields) {}

    fn attach(&mut self, field: &str, message: &str) -> Option<String> {
        if field != self.name {
            return None;
        }
        self.error.get_or_insert_with(|| message.into());
        Some(self.name.clone())
    }
}

/// Makes an input with one value, which shows its own problems.
macro_rules! single_input {
    ($(#[$attribute:meta])* $input:ident) => {
        $(#[$attribute])*
        #[derive(Clone)]
        pub struct $input {
            section: Section,
            typed: String,
        }

        impl std::ops::Deref for $input {
            type Target = Section;

            fn deref(&self) -> &Section {
                &self.section
            }
        }

        impl FormData for $input {
            fn read(name: &str, fields: &Fields) -> Self {
                Self { section: Section::read(name, fields), typed: fields.first(name).into() }
            }

            fn write(&self, fields: &mut Fields) {
                fields.set(self.name(), self.typed.as_str());
            }

            fn attach(&mut self, field: &str, message: &str) -> Option<String> {
                self.section.attach(field, message)
            }
        }
    };
}

single_input! {
    /// A text field, a text area, a select, a group of radio buttons or a hidden value.
    Text
}

impl Text {
    /// The text without the spaces around it. It is empty if the input was not sent.
    pub fn value(&self) -> &str {
        self.typed.trim()
    }

    /// The text as it was sent.
    pub fn exact(&self) -> &str {
        &self.typed
    }

    pub fn optional(&self) -> Option<&str> {
        Some(self.value()).filter(|value| !value.is_empty())
    }

    pub fn owned(&self) -> Option<String> {
        self.optional().map(Into::into)
    }

    /// The text, or else `message` as this input's error.
    pub fn required(&self, message: &str) -> Result<&str> {
        self.optional().ok_or_else(|| self.invalid(message))
    }

    /// The text of a text area, with the line breaks that a file would have.
    pub fn prose(&self) -> String {
        self.value().replace("\r\n", "\n")
    }

    /// Whether the text is this one, as for a radio button.
    pub fn is(&self, value: impl Display) -> bool {
        self.value() == value.to_string()
    }

    pub fn is_set(&self) -> bool {
        self.optional().is_some()
    }

    pub fn set(&mut self, value: impl Display) {
        self.typed = value.to_string();
    }
}

single_input! {
    /// A secret. It is never trimmed, and its macro never shows it again.
    Password
}

impl Password {
    /// The hint under a new password.
    pub fn rules(&self) -> String {
        format!(
            "At least {} characters, and not a common one.",
            password::MIN_LENGTH
        )
    }

    pub fn exact(&self) -> &str {
        &self.typed
    }
}

single_input! {
    /// A tick box, a switch or a named button.
    Checkbox
}

impl Checkbox {
    pub fn is_on(&self) -> bool {
        !self.typed.trim().is_empty()
    }

    pub fn set(&mut self, is_on: bool) {
        self.typed = if is_on { "on" } else { "" }.into();
    }
}

/// Several inputs of one name, such as a set of tick boxes or a column of a table.
#[derive(Clone)]
pub struct List {
    name: String,
    values: Vec<String>,
}

impl List {
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The values as they were sent.
    pub fn all(&self) -> &[String] {
        &self.values
    }

    pub fn includes(&self, value: &str) -> bool {
        self.values.iter().any(|given| given == value)
    }

    pub fn add(&mut self, value: impl Display) {
        self.values.push(value.to_string());
    }

    /// The rows of a table whose columns are these lists, trimmed and without the empty rows.
    /// A select always has a value, so only the `typed` columns say whether a row is empty.
    pub fn rows<'a, const N: usize>(columns: [&'a Self; N], typed: &[usize]) -> Vec<[&'a str; N]> {
        let row = |index: usize| {
            columns.map(|column| column.values.get(index).map_or("", |value| value.trim()))
        };
        (0..columns[0].values.len())
            .map(row)
            .filter(|row| typed.iter().any(|column| !row[*column].is_empty()))
            .collect()
    }
}

impl FormData for List {
    fn read(name: &str, fields: &Fields) -> Self {
        Self {
            name: name.into(),
            values: fields.all(name).into(),
        }
    }

    fn write(&self, fields: &mut Fields) {
        for value in &self.values {
            fields.add(&self.name, value.as_str());
        }
    }
}

/// One input for each row of a list. Its name is a prefix: the field `choice as "choice:"` reads
/// `choice:invoice.delete` under the key `invoice.delete`.
#[derive(Clone)]
pub struct Keyed {
    prefix: String,
    values: IndexMap<String, String>,
}

impl Keyed {
    /// The name under which a row's input is posted.
    pub fn name(&self, key: impl Display) -> String {
        format!("{}{key}", self.prefix)
    }

    /// A row's text as it was sent.
    pub fn exact(&self, key: impl Display) -> &str {
        self.values.get(&key.to_string()).map_or("", String::as_str)
    }

    /// Like [`Self::exact`], but `None` if the row's input was not sent at all.
    pub fn sent(&self, key: impl Display) -> Option<&str> {
        self.values.get(&key.to_string()).map(String::as_str)
    }

    /// A row's text without the spaces around it.
    pub fn value(&self, key: impl Display) -> &str {
        self.exact(key).trim()
    }

    pub fn optional(&self, key: impl Display) -> Option<&str> {
        Some(self.value(key)).filter(|value| !value.is_empty())
    }

    pub fn set(&mut self, key: impl Display, value: impl Display) {
        self.values.insert(key.to_string(), value.to_string());
    }

    /// The keys of all rows that were sent, even with an empty text.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.values.keys().map(String::as_str)
    }

    /// The keys and the texts that are not empty, in the order in which they were sent.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        let filled = self.values.iter().filter(|(_, value)| !value.is_empty());
        filled.map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// One row as an input of its own, for the macros that show one.
    pub fn input<T: FormData>(&self, key: impl Display) -> T {
        let name = self.name(&key);
        T::read(&name, &Fields::default().with(&name, self.exact(key)))
    }
}

impl FormData for Keyed {
    fn read(prefix: &str, fields: &Fields) -> Self {
        let row = |name: &str| Some((name.strip_prefix(prefix)?.into(), fields.first(name).into()));
        Self {
            prefix: prefix.into(),
            values: fields.names().filter_map(row).collect(),
        }
    }

    fn write(&self, fields: &mut Fields) {
        for (key, value) in &self.values {
            fields.set(&self.name(key), value.as_str());
        }
    }
}
