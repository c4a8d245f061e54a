//! Our own template filters, such as `{{ total|counted("member") }}`.
//!
//! Askama looks for them in a module called `filters`, so a page whose template uses one
//! imports this.

use std::fmt::Display;

use askama::{PrimitiveType, Result, Values, filter_fn};
use serde::Serialize;

use super::{assets, urls};
use crate::model::words;

/// "3 members"
#[filter_fn]
pub fn counted(
    number: impl PrimitiveType<Value = usize>,
    _: &dyn Values,
    noun: &str,
) -> Result<String> {
    Ok(words::count(number.get(), noun))
}

/// "3,485"
#[filter_fn]
pub fn grouped(number: impl PrimitiveType<Value = usize>, _: &dyn Values) -> Result<String> {
    Ok(words::grouped(number.get()))
}

/// Unlike askama's `capitalize`, it leaves all but the first letter alone.
#[filter_fn]
pub fn capitalized(text: impl Display, _: &dyn Values) -> Result<String> {
    Ok(words::capitalized(&text.to_string()))
}

/// "AL" for Ada Lindqvist.
#[filter_fn]
pub fn initials(name: impl Display, _: &dyn Values) -> Result<String> {
    let name = name.to_string();
    let first_letter = |word: &str| word.chars().find(|letter| letter.is_alphanumeric());
    let letters = name.split_whitespace().filter_map(first_letter);
    Ok(letters.take(2).flat_map(char::to_uppercase).collect())
}

/// The address of a file in `static/`.
#[filter_fn]
pub fn asset_url(file: impl Display, _: &dyn Values) -> Result<String> {
    Ok(assets::url(&file.to_string()))
}

/// An address with one more query parameter.
#[filter_fn]
pub fn with_query(url: impl Display, _: &dyn Values, name: &str, value: &str) -> Result<String> {
    Ok(urls::with_query(&url.to_string(), name, value))
}

/// See [`super::fingerprint`].
#[filter_fn]
pub fn fingerprint(value: impl Serialize, _: &dyn Values) -> Result<String> {
    Ok(super::fingerprint(&value))
}

/// An attribute's or a setting's value as people read it.
#[filter_fn]
pub fn value_in_words(value: &serde_json::Value, _: &dyn Values) -> Result<String> {
    let (kind, text) = super::forms::values::shown(value);
    Ok(if value.is_boolean() {
        words::capitalized(kind)
    } else {
        text
    })
}

/// The label of a field of an audit entry.
#[filter_fn]
pub fn field_label(field: impl Display, _: &dyn Values) -> Result<String> {
    Ok(super::history::field_label(&field.to_string()))
}
