//! The one way in which text is searched. What is typed and what is stored are folded alike, so
//! that letter case, accents, the script and the shape of a quotation mark do not matter.

use icu_properties::{CodePointSetData, props::Ideographic};

use super::{email, unicode};

const MAX_WORDS: usize = 12;
const MAX_QUERY_LENGTH: usize = 1000;

/// “Işıl O’Neil” gives “isil o'neil”, and “Иван” gives “ivan”. Ideographs stay as they are, because
/// hundreds of them share each Latin spelling.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let plain: String = unicode::nfkd(text)
        .chars()
        .filter(|it| !is_accent(*it) && !unicode::is_invisible(*it))
        .collect();
    let mut folded = String::with_capacity(plain.len());
    for letter in unicode::nfc(&plain).chars().flat_map(char::to_lowercase) {
        match latin(letter).filter(|_| !is_ideograph(letter)) {
            Some(latin) => folded.extend(latin.chars().map(|it| it.to_ascii_lowercase())),
            None => folded.push(letter),
        }
    }
    folded
}

fn is_accent(letter: char) -> bool {
    ('\u{300}'..='\u{36f}').contains(&letter)
}

fn is_ideograph(letter: char) -> bool {
    !letter.is_ascii() && CodePointSetData::new::<Ideographic>().contains(letter)
}

/// `None` for what has no Latin spelling, which is then searched for as it is.
fn latin(letter: char) -> Option<&'static str> {
    deunicode::deunicode_char(letter)
        .filter(|latin| !letter.is_ascii() && !latin.starts_with("[?]"))
}

/// The text in which a query's words are looked for. It also spells out ideographs, so that “li
/// ming” finds “李明”.
pub fn searchable(texts: &[&str]) -> String {
    let folded = fold(&texts.join(" "));
    if folded.is_ascii() {
        folded
    } else {
        format!("{folded} {}", deunicode::deunicode(&folded).to_lowercase())
    }
}

/// Text matches when it has every word.
#[derive(Clone, Debug, Default)]
pub struct SearchQuery(Vec<String>);

impl SearchQuery {
    /// A pasted `Name <address>` or `mailto:` link is a search for its address. Quotation marks and
    /// commas around a word are left out, so that “Horvat, Ivan” finds Ivan Horvat.
    pub fn new(typed: &str) -> Self {
        let typed: String = typed.chars().take(MAX_QUERY_LENGTH).collect();
        let is_wrapped = typed.contains('<') || typed.contains(':');
        let typed = email::read(&typed)
            .ok()
            .filter(|_| is_wrapped)
            .unwrap_or(typed);
        let folded = fold(&typed);
        let words = folded
            .split_whitespace()
            .map(|word| word.trim_matches(['"', ',', ';']));
        Self(
            words
                .filter(|word| !word.is_empty())
                .take(MAX_WORDS)
                .map(Into::into)
                .collect(),
        )
    }

    pub fn words(&self) -> &[String] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn matches(&self, texts: &[&str]) -> bool {
        self.is_empty() || self.is_in(&searchable(texts))
    }

    /// For text that has been made [`searchable`].
    pub fn is_in(&self, text: &str) -> bool {
        self.0.iter().all(|word| text.contains(word))
    }
}
