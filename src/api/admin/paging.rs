//! Lists in pages, in order of their keys. A cursor holds the last key, so writes between pages shift nothing.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const LARGEST_PAGE: usize = 1000;

/// How many items a page holds at most; 100 unless given.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(inline, !try_from, extend("minimum" = 1, "maximum" = LARGEST_PAGE))]
pub struct Limit(pub usize);

impl Default for Limit {
    fn default() -> Self {
        Self(100)
    }
}

impl TryFrom<String> for Limit {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let limit = text.parse().ok().filter(|limit| (1..=LARGEST_PAGE).contains(limit));
        limit.map(Self).ok_or_else(|| format!("limit must be a number from 1 to {LARGEST_PAGE}"))
    }
}

/// The `next_cursor` of the page before.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(inline)]
pub struct Cursor(pub String);

/// Tells a cursor from other text that happens to be Base64.
const MARK: &str = "after ";

impl Cursor {
    pub fn behind(key: &str) -> String {
        BASE64_URL_SAFE_NO_PAD.encode(format!("{MARK}{key}"))
    }
}

impl TryFrom<String> for Cursor {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        if text.is_empty() {
            return Ok(Self::default());
        }
        let decoded = BASE64_URL_SAFE_NO_PAD.decode(text).ok().and_then(|bytes| String::from_utf8(bytes).ok());
        let key = decoded.as_ref().and_then(|decoded| decoded.strip_prefix(MARK));
        key.map(|key| Self(key.into())).ok_or("cursor is not one that this server gave")
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Paging {
    #[serde(default)]
    pub cursor: Cursor,
    #[serde(default)]
    pub limit: Limit,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}Page")]
pub struct Page<T> {
    items: Vec<T>,
    /// `null` on the last page.
    next_cursor: Option<String>,
}

impl<T> Page<T> {
    /// From keys and items in order, starting behind the cursor.
    pub fn cut<'a>(mut found: impl Iterator<Item = (&'a str, T)>, Limit(limit): Limit) -> Self {
        let (keys, items): (Vec<&str>, Vec<T>) = found.by_ref().take(limit).unzip();
        Self { items, next_cursor: found.next().and(keys.last()).map(|key| Cursor::behind(key)) }
    }
}
