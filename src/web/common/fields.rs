//! The named values of a query string or a posted form.

use indexmap::IndexMap;

#[derive(Clone, Debug, Default)]
pub struct Fields(IndexMap<String, Vec<String>>);

impl Fields {
    pub fn parse(encoded: &[u8]) -> Self {
        let mut fields = Self::default();
        for (name, value) in form_urlencoded::parse(encoded) {
            fields.add(&name, value);
        }
        fields
    }

    pub fn all(&self, name: &str) -> &[String] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    /// As typed, which matters for passwords.
    pub fn exact(&self, name: &str) -> &str {
        self.all(name).first().map_or("", String::as_str)
    }

    /// Trimmed; empty when absent.
    pub fn get(&self, name: &str) -> &str {
        self.exact(name).trim()
    }

    pub fn optional(&self, name: &str) -> Option<&str> {
        Some(self.get(name)).filter(|value| !value.is_empty())
    }

    pub fn owned(&self, name: &str) -> Option<String> {
        self.optional(name).map(Into::into)
    }

    /// Text from a text area, with the line breaks that a file would have.
    pub fn prose(&self, name: &str) -> String {
        self.get(name).replace("\r\n", "\n")
    }

    pub fn has(&self, name: &str) -> bool {
        self.optional(name).is_some()
    }

    pub fn includes(&self, name: &str, value: &str) -> bool {
        self.all(name).iter().any(|given| given == value)
    }

    /// The rows of a table of inputs whose columns have these names, without the empty ones.
    /// A select always has a value, so only the columns in `telling` say whether a row is empty.
    pub fn rows<const N: usize>(&self, columns: [&str; N], telling: &[usize]) -> Vec<[&str; N]> {
        let row = |index: usize| {
            columns.map(|name| self.all(name).get(index).map_or("", |value| value.trim()))
        };
        let rows = (0..self.all(columns[0]).len()).map(row);
        rows.filter(|row| telling.iter().any(|column| !row[*column].is_empty()))
            .collect()
    }

    pub fn add(&mut self, name: &str, value: impl Into<String>) {
        self.0
            .entry(name.into())
            .or_default()
            .push(storable(value.into()));
    }

    pub fn set(&mut self, name: &str, value: impl Into<String>) {
        self.0.insert(name.into(), vec![storable(value.into())]);
    }

    pub fn with(mut self, name: &str, value: impl Into<String>) -> Self {
        self.set(name, value);
        self
    }

    pub fn with_flag(self, name: &str, on: bool) -> Self {
        self.with(name, if on { "on" } else { "" })
    }

    /// The values that are not empty, with their names.
    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        let all = self.0.iter().flat_map(|(name, values)| {
            values
                .iter()
                .map(move |value| (name.as_str(), value.as_str()))
        });
        all.filter(|(_, value)| !value.is_empty())
    }

    /// `path` with those as its query.
    pub fn url(&self, path: &str) -> String {
        let query = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(self.pairs())
            .finish();
        if query.is_empty() {
            path.into()
        } else {
            format!("{path}?{query}")
        }
    }
}

/// PostgreSQL fails on a NUL where SQLite does not. Another control character is refused, or finds nothing, on both.
fn storable(value: String) -> String {
    if value.contains('\0') {
        value.replace('\0', "\u{1}")
    } else {
        value
    }
}

impl<const N: usize> From<[(&str, &str); N]> for Fields {
    fn from(pairs: [(&str, &str); N]) -> Self {
        pairs
            .into_iter()
            .fold(Self::default(), |fields, (name, value)| {
                fields.with(name, value)
            })
    }
}
