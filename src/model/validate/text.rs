//! The rules and limits for single pieces of text.

use itertools::Itertools;
use jiff::tz::TimeZone;
use serde_json::Value;

use crate::model::{suggestion, time, unicode};

pub const MAX_KEY_LENGTH: usize = 200;
pub const MAX_NAME_LENGTH: usize = 320;
pub const MAX_PROSE_LENGTH: usize = 2000;
const MAX_SLUG_LENGTH: usize = 63;

pub fn prose(text: &str) -> Result<(), String> {
    within(text, MAX_PROSE_LENGTH)?;
    if text
        .chars()
        .any(|c| c.is_control() && !matches!(c, '\n' | '\r' | '\t'))
    {
        return Err("The text holds a control character.".into());
    }
    Ok(())
}

/// One line that is not blank.
pub fn line(text: &str, longest: usize) -> Result<(), String> {
    within(text, longest)?;
    if text.trim().is_empty() {
        return Err("This cannot be empty.".into());
    }
    if text.chars().any(char::is_control) {
        return Err(format!("{text:?} holds a line break or control character."));
    }
    Ok(())
}

/// What applications send: matched exactly, so a stray space would never match.
pub fn identifier(text: &str) -> Result<(), String> {
    line(text, MAX_NAME_LENGTH)?;
    if text.trim() != text {
        return Err(format!("“{text}” begins or ends with white space."));
    }
    Ok(())
}

/// For a new id or key, which would otherwise look like another one and never match it.
pub fn visible(text: &str) -> Result<(), String> {
    match text.chars().find(|letter| unicode::is_invisible(*letter)) {
        Some(letter) => Err(format!(
            "“{}” holds an invisible character (U+{:04X}). Type it again instead of pasting it.",
            unicode::without_invisible(text),
            u32::from(letter)
        )),
        None => Ok(()),
    }
}

pub fn pattern(text: &str) -> Result<(), String> {
    line(text, MAX_KEY_LENGTH)?;
    if text.chars().any(char::is_whitespace) {
        return Err(format!("“{text}” holds white space, which a key cannot."));
    }
    Ok(())
}

pub fn key(text: &str) -> Result<(), String> {
    pattern(text)?;
    if text.contains('*') {
        return Err(format!("“{text}” holds a *, which a key cannot."));
    }
    Ok(())
}

pub fn resource_type(text: &str) -> Result<(), String> {
    key(text)?;
    if text.contains(':') {
        return Err(format!(
            "“{text}” is not a resource type; write the part before the colon, such as site."
        ));
    }
    Ok(())
}

pub fn slug(text: &str) -> Result<(), String> {
    within(text, MAX_SLUG_LENGTH)?;
    let plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit();
    if text.starts_with(plain) && text.chars().all(|c| plain(c) || c == '-' || c == '_') {
        return Ok(());
    }
    Err(format!(
        "“{text}” cannot be a short name; use lower-case letters, digits and hyphens, such as acme-mining."
    ))
}

pub fn time_zone(name: &str) -> Result<(), String> {
    if TimeZone::get(name).is_ok_and(|zone| !zone.is_unknown()) {
        return Ok(());
    }
    let hint = suggestion(name, time::zone_names().iter().map(String::as_str));
    Err(format!(
        "“{name}” is not a time zone, such as Europe/Berlin.{hint}"
    ))
}

/// What a condition can compare: text, a number, true or false, or a list of those.
pub fn value(value: &Value) -> Result<(), String> {
    let scalar = |value: &Value| match value {
        Value::String(text) => prose(text),
        Value::Bool(_) | Value::Number(_) => Ok(()),
        _ => Err(
            "A value is text, a number, true or false, or a list of those. Put a date in quotes."
                .into(),
        ),
    };
    match value {
        Value::Array(items) => items.iter().try_for_each(scalar),
        _ => scalar(value),
    }
}

fn within(text: &str, longest: usize) -> Result<(), String> {
    if text.len() > longest && text.chars().count() > longest {
        return Err(format!(
            "This is {} characters long; the limit is {longest}.",
            text.chars().count()
        ));
    }
    Ok(())
}

/// A key or short name made from a name: "Night shift (B)" gives "night-shift-b".
pub fn slugify(name: &str) -> String {
    let plain = deunicode::deunicode(name).to_lowercase();
    let words: Vec<&str> = plain
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    words.join("-").chars().take(MAX_SLUG_LENGTH).collect()
}

/// `stem`, or else the first of `stem-2`, `stem-3` and so on that is free.
pub fn free_key(stem: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut keys = (1..).map(|number| {
        if number == 1 {
            stem.into()
        } else {
            format!("{stem}-{number}")
        }
    });
    keys.find(|key| !is_taken(key)).unwrap_or_default()
}

/// A free key for something that has only a name. `fallback` stands in for a name without letters
/// or digits.
pub fn key_from(name: &str, fallback: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let stem = slugify(name);
    free_key(if stem.is_empty() { fallback } else { &stem }, is_taken)
}

/// Whether a reader would take two names for the same: they differ only in letter case, spacing or
/// encoding.
pub fn is_same_name(one: &str, other: &str) -> bool {
    name_key(one) == name_key(other)
}

/// What [`is_same_name`] compares.
pub fn name_key(name: &str) -> String {
    let plain = if name.is_ascii() {
        name.into()
    } else {
        unicode::nfkc(&unicode::without_invisible(name)).into_owned()
    };
    plain.to_lowercase().split_whitespace().join(" ")
}
