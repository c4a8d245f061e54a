//! Lists of words that match whatever the letter case, accents, spaces and punctuation.

use std::sync::OnceLock;

use foldhash::HashSet;

use crate::model::search;

/// No word or heading that is looked up is longer, in bytes.
const MAX_LENGTH: usize = 200;

/// “Gültig bis:” gives `gultigbis`. Long text and text without letters or digits give an empty
/// string.
pub fn fold(text: &str) -> String {
    if text.len() > MAX_LENGTH {
        return String::new();
    }
    let letters: String = text.chars().filter(|c| c.is_alphanumeric()).collect();
    search::fold(&letters)
        .chars()
        .filter(|c| c.is_alphanumeric())
        .collect()
}

/// The folded words of a text. `lastSignIn` and `last_sign-in` both have three.
pub fn split(text: &str) -> Vec<String> {
    let (mut spaced, mut previous) = (String::new(), ' ');
    for letter in text.chars().take(MAX_LENGTH) {
        spaced.extend((previous.is_lowercase() && letter.is_uppercase()).then_some(' '));
        spaced.push(letter);
        previous = letter;
    }
    spaced
        .split(|c: char| !c.is_alphanumeric())
        .map(fold)
        .filter(|word| !word.is_empty())
        .collect()
}

/// Words with spaces between them. A phrase is written as one word, or with hyphens.
pub struct Words {
    text: &'static str,
    folded: OnceLock<HashSet<String>>,
}

impl Words {
    pub const fn new(text: &'static str) -> Self {
        Self {
            text,
            folded: OnceLock::new(),
        }
    }

    fn all(&self) -> &HashSet<String> {
        self.folded
            .get_or_init(|| self.text.split_whitespace().map(fold).collect())
    }

    /// Whether the whole text is one of the words.
    pub fn has(&self, text: &str) -> bool {
        self.has_folded(&fold(text))
    }

    pub fn has_folded(&self, folded: &str) -> bool {
        self.all().contains(folded)
    }

    /// Whether one of the text's words is among them.
    pub fn has_word_of(&self, text: &str) -> bool {
        split(text).iter().any(|word| self.all().contains(word))
    }

    /// Whether one of them occurs anywhere in the text, as `expir` does in “Account expires”.
    pub fn occur_in(&self, text: &str) -> bool {
        let folded = fold(text);
        self.all().iter().any(|stem| folded.contains(stem))
    }
}
