//! Errors and notes about rows. One that repeats is told once, with a count.

use indexmap::IndexMap;
use itertools::Itertools;

/// Of messages that differ only in what they quote, so many are told in full.
const MAX_ALIKE: usize = 10;
const MAX_KINDS: usize = 100;

/// A message quotes its cell, which can be of any length.
const MAX_LENGTH: usize = 600;

/// A row's number, and perhaps a column.
pub(super) type RowPosition = (usize, Option<usize>);

struct Repeats {
    first: RowPosition,
    last: RowPosition,
    count: usize,
    /// The next few rows.
    rows: Vec<usize>,
}

#[derive(Default)]
struct MessageGroup {
    messages: IndexMap<String, Repeats>,
    others: usize,
}

#[derive(Default)]
pub(super) struct RowMessages {
    kinds: IndexMap<String, MessageGroup>,
    others: usize,
}

impl RowMessages {
    pub fn is_empty(&self) -> bool {
        self.kinds.is_empty()
    }

    pub fn add(&mut self, place: RowPosition, message: &str) {
        let cut = message
            .char_indices()
            .nth(MAX_LENGTH)
            .map(|(at, _)| format!("{}…", &message[..at]));
        let message = cut
            .as_deref()
            .unwrap_or(message)
            .replace(char::is_control, " ");
        let pattern = pattern(&message);
        if self.kinds.len() >= MAX_KINDS && !self.kinds.contains_key(&pattern) {
            self.others += 1;
            return;
        }
        let kind = self.kinds.entry(pattern).or_default();
        let has_room = kind.messages.len() < MAX_ALIKE;
        match kind.messages.get_mut(&message) {
            Some(repeats) if repeats.first == place || repeats.last == place => {}
            Some(repeats) => {
                if repeats.rows.len() < 3 && repeats.last.0 != place.0 {
                    repeats.rows.push(place.0);
                }
                (repeats.last, repeats.count) = (place, repeats.count + 1);
            }
            None if has_room => {
                _ = kind.messages.insert(
                    message,
                    Repeats {
                        first: place,
                        last: place,
                        count: 1,
                        rows: Vec::new(),
                    },
                )
            }
            None => kind.others += 1,
        }
    }

    /// One line for each message, in the order of the rows. `noun` is "errors" or "notes".
    pub fn lines(&self, noun: &str, describe: impl Fn(usize) -> String) -> Vec<String> {
        let mut lines = Vec::new();
        for kind in self.kinds.values() {
            for (index, (message, repeats)) in kind.messages.iter().enumerate() {
                let (row, column) = repeats.first;
                let column = column
                    .map(|column| format!(", column {}", describe(column)))
                    .unwrap_or_default();
                let mut line = format!("Row {row}{column}: {message}");
                if repeats.count > 1 {
                    let rows = repeats
                        .rows
                        .iter()
                        .map(|row| format!("row {row}"))
                        .join(", ");
                    let also = if rows.is_empty() {
                        rows
                    } else {
                        format!(", next in {rows}")
                    };
                    line += &format!(" This occurs {} times{also}.", repeats.count);
                }
                if kind.others > 0 && index + 1 == kind.messages.len() {
                    line += &format!(" There are {} more like this.", kind.others);
                }
                lines.push((repeats.first, line));
            }
        }
        let others = (self.others > 0).then(|| format!("There are {} more {noun}.", self.others));
        lines
            .into_iter()
            .sorted()
            .map(|(_, line)| line)
            .chain(others)
            .collect()
    }
}

/// The message without its numbers and what it quotes.
fn pattern(message: &str) -> String {
    let mut depth = 0usize;
    let is_kept = |letter: &char| {
        depth = if *letter == '“' {
            depth + 1
        } else {
            depth.saturating_sub(usize::from(*letter == '”'))
        };
        depth == 0 && !letter.is_ascii_digit()
    };
    message.chars().filter(is_kept).collect()
}
