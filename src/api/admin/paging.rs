//! Lists in pages, in order of their keys. A cursor holds the last key, so writes between pages
//! shift nothing.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::Result;

const MAX_PAGE_SIZE: usize = 1000;

/// How many items a page holds at most; 100 unless given.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(inline, !try_from, extend("minimum" = 1, "maximum" = MAX_PAGE_SIZE))]
pub struct PageLimit(pub usize);

impl Default for PageLimit {
    fn default() -> Self {
        Self(100)
    }
}

impl TryFrom<String> for PageLimit {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let limit = text
            .parse()
            .ok()
            .filter(|limit| (1..=MAX_PAGE_SIZE).contains(limit));
        limit
            .map(Self)
            .ok_or_else(|| format!("limit must be a number from 1 to {MAX_PAGE_SIZE}"))
    }
}

/// The `next_cursor` of the page before.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(inline)]
pub struct PageCursor(pub String);

/// Tells a cursor from other text that happens to be Base64.
const MARK: &str = "after ";

impl PageCursor {
    pub fn behind(key: &str) -> String {
        BASE64_URL_SAFE_NO_PAD.encode(format!("{MARK}{key}"))
    }
}

impl TryFrom<String> for PageCursor {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        if text.is_empty() {
            return Ok(Self::default());
        }
        let decoded = BASE64_URL_SAFE_NO_PAD
            .decode(text)
            .ok()
            .and_then(|bytes| String::from_utf8(bytes).ok());
        let key = decoded
            .as_ref()
            .and_then(|decoded| decoded.strip_prefix(MARK));
        key.map(|key| Self(key.into()))
            .ok_or("cursor is not one that this server gave")
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PageQuery {
    #[serde(default)]
    pub cursor: PageCursor,
    #[serde(default)]
    pub limit: PageLimit,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}Page")]
pub struct ResultPage<T> {
    items: Vec<T>,
    /// `null` on the last page.
    next_cursor: Option<String>,
}

impl<T> ResultPage<T> {
    /// From keys and items in order, starting behind the cursor.
    pub fn page<'a>(
        mut found: impl Iterator<Item = (&'a str, T)>,
        PageLimit(limit): PageLimit,
    ) -> Self {
        let (keys, items): (Vec<&str>, Vec<T>) = found.by_ref().take(limit).unzip();
        Self {
            items,
            next_cursor: found
                .next()
                .and(keys.last())
                .map(|key| PageCursor::behind(key)),
        }
    }
}

impl PageQuery {
    /// Of numbers in rising order, those on this page, with `load` to fetch their items.
    pub fn numbered<T>(
        &self,
        numbers: &[i64],
        load: impl FnOnce(&[i64]) -> Result<Vec<T>>,
    ) -> Result<ResultPage<T>> {
        let after = self.cursor.0.parse().unwrap_or(0);
        let rest = &numbers[numbers.partition_point(|number| *number <= after)..];
        let (shown, later) = rest.split_at(rest.len().min(self.limit.0));
        let next_cursor = later
            .first()
            .and(shown.last())
            .map(|number| PageCursor::behind(&number.to_string()));
        Ok(ResultPage {
            items: load(shown)?,
            next_cursor,
        })
    }

    /// For a list that is worked out afresh and has no keys. A change between two pages can shift
    /// it.
    pub fn by_position<U, T>(
        &self,
        all: &[U],
        show: impl FnOnce(&[U]) -> Result<Vec<T>>,
    ) -> Result<ResultPage<T>> {
        let start = self.cursor.0.parse().unwrap_or(0).min(all.len());
        let end = all.len().min(start + self.limit.0);
        Ok(ResultPage {
            items: show(&all[start..end])?,
            next_cursor: (end < all.len()).then(|| PageCursor::behind(&end.to_string())),
        })
    }
}
