//! The names and values of a query string or a posted form, before they are read into a struct.

use indexmap::IndexMap;

#[derive(Clone, Debug, Default)]
pub struct Fields(IndexMap<String, Vec<String>>);

impl Fields {
    pub(in crate::web::common) fn parse(encoded: &[u8]) -> Self {
        let mut fields = Self::default();
        for (name, value) in form_urlencoded::parse(encoded) {
            fields.add(&name, value);
        }
        fields
    }

    // Only inputs read by name. Everything else goes through a form's struct.
    pub(super) fn all(&self, name: &str) -> &[String] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    pub(super) fn first(&self, name: &str) -> &str {
        self.all(name).first().map_or("", String::as_str)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub(in crate::web::common) fn add(&mut self, name: &str, value: impl Into<String>) {
        self.0
            .entry(name.into())
            .or_default()
            .push(storable(value.into()));
    }

    pub(in crate::web::common) fn set(&mut self, name: &str, value: impl Into<String>) {
        self.0.insert(name.into(), vec![storable(value.into())]);
    }

    pub(in crate::web::common) fn with(mut self, name: &str, value: impl Into<String>) -> Self {
        self.set(name, value);
        self
    }

    /// The values that are not empty, with their names.
    pub(in crate::web::common) fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0
            .iter()
            .flat_map(|(name, values)| values.iter().map(|value| (name.as_str(), value.as_str())))
            .filter(|(_, value)| !value.is_empty())
    }

    /// The values that are not empty, URL-encoded.
    pub(in crate::web::common) fn encode(&self) -> String {
        form_urlencoded::Serializer::new(String::new())
            .extend_pairs(self.pairs())
            .finish()
    }

    /// `path` with those as its query.
    pub(in crate::web::common) fn url(&self, path: &str) -> String {
        let query = self.encode();
        if query.is_empty() {
            path.into()
        } else {
            format!("{path}?{query}")
        }
    }
}

/// PostgreSQL fails on a NUL where SQLite does not. Another control character is refused, or finds
/// nothing, on both.
fn storable(value: String) -> String {
    if value.contains('\0') {
        value.replace('\0', "\u{1}")
    } else {
        value
    }
}
