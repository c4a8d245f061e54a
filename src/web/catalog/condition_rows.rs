//! The tests of a condition in its form: a row of choices for each.

use crate::{
    error::Result,
    model::{Field, Operator, Test},
    web::common::forms::{
        List, Section, form,
        values::{self, ValueType},
    },
};

/// What a side of a test can read. Those that end in a dot take a name.
const SOURCES: &[ValueType] = &[
    ValueType::with_text("resource.", "Resource property"),
    ValueType::bare("resource.id", "Resource's id"),
    ValueType::bare("resource.type", "Resource's type"),
    ValueType::with_text("subject.", "Member attribute"),
    ValueType::bare("subject.id", "Member's id"),
    ValueType::bare("subject.email", "Member's email"),
    ValueType::bare("subject.belongs", "Member has a role there"),
    ValueType::with_text("setting.", "Setting"),
    ValueType::with_text("action.", "Action property"),
    ValueType::with_text("context.", "Context value"),
];

// The options of a row's comparison.
const IS: &str = "is";
const IS_NOT: &str = "is-not";

form! {
    /// Each list is one column of the rows.
    pub struct TestRows {
        section as "tests": Section,
        source: List,
        source_name: List,
        op: List,
        against: List,
        against_text: List,
    }
}

pub struct TestRow<'a> {
    pub source: &'a str,
    pub source_name: &'a str,
    op: Operator,
    /// A type of fixed value, or another source.
    pub against: &'a str,
    /// That value, or the name within that source.
    pub against_text: &'a str,
}

impl TestRows {
    pub fn of(tests: &[Test]) -> Self {
        let mut rows = Self::default();
        for test in tests {
            let (source, source_name) = source_and_name(&test.field);
            let other_field = test.other.as_ref().map(source_and_name);
            let fixed_value = test.value.as_ref().map(values::shown);
            let (against, against_text) = other_field.or(fixed_value).unwrap_or_default();
            rows.source.add(source);
            rows.source_name.add(source_name);
            rows.op
                .add(if test.op == Operator::Is { IS } else { IS_NOT });
            rows.against.add(against);
            rows.against_text.add(against_text);
        }
        rows
    }

    fn filled(&self) -> impl Iterator<Item = TestRow<'_>> {
        let columns = [
            &self.source,
            &self.source_name,
            &self.op,
            &self.against,
            &self.against_text,
        ];
        let rows = List::rows(columns, &[0, 1, 4]);
        rows.into_iter().map(TestRow::from_cells)
    }

    /// The rows to show, with an empty one at the end for a new test.
    pub fn rows(&self) -> Vec<TestRow<'_>> {
        let empty = TestRow::from_cells(["", "", IS, "text", ""]);
        self.filled().chain([empty]).collect()
    }

    pub fn sources(&self) -> &'static [ValueType] {
        SOURCES
    }

    pub fn value_types(&self) -> &'static [ValueType] {
        values::TYPES
    }

    /// The tests that were entered. A value of the `stored` ones that reads the same is kept.
    pub fn tests(&self, stored: &[Test]) -> Result<Vec<Test>> {
        let read = |(row, number): (TestRow<'_>, usize)| {
            row.test(stored)
                .map_err(|cause| self.section.invalid(format!("Test {number}: {cause}")))
        };
        self.filled().zip(1..).map(read).collect()
    }
}

impl<'a> TestRow<'a> {
    fn from_cells([source, source_name, op, against, against_text]: [&'a str; 5]) -> Self {
        Self {
            source,
            source_name,
            op: match op {
                IS_NOT => Operator::IsNot,
                _ => Operator::Is,
            },
            against,
            against_text,
        }
    }

    pub fn is_negated(&self) -> bool {
        self.op == Operator::IsNot
    }

    fn test(self, stored: &[Test]) -> Result<Test, String> {
        let mut test = Test {
            field: read_field(self.source, self.source_name)?,
            op: self.op,
            value: None,
            other: None,
        };
        match values::TYPES.iter().find(|kind| kind.key == self.against) {
            None => test.other = Some(read_field(self.against, self.against_text)?),
            Some(kind) if !kind.is_bare && self.against_text.is_empty() => {
                return Err("Enter the value to compare with.".into());
            }
            Some(kind) => {
                let stored = stored.iter().filter_map(|test| test.value.as_ref());
                test.value = Some(values::read(kind.key, self.against_text, stored)?);
            }
        }
        Ok(test)
    }
}

/// Splits a field into the key of its source and the name within that.
fn source_and_name(field: &Field) -> (&'static str, String) {
    let text = field.to_string();
    let whole = SOURCES.iter().find(|source| source.key == text);
    let is_prefix = |source: &&ValueType| !source.is_bare && text.starts_with(source.key);
    match whole.or_else(|| SOURCES.iter().find(is_prefix)) {
        Some(source) => (source.key, text[source.key.len()..].into()),
        None => ("", text),
    }
}

/// The opposite of [`source_and_name`].
fn read_field(key: &str, name: &str) -> Result<Field, String> {
    let Some(source) = SOURCES.iter().find(|source| source.key == key) else {
        return Err("Choose what it looks at, or empty the row.".into());
    };
    if source.is_bare {
        return key.to_owned().try_into();
    }
    if name.is_empty() {
        return Err(format!("Name the {}.", source.label.to_lowercase()));
    }
    format!("{key}{name}").try_into()
}
