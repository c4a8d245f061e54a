//! Whether a word that was read as Windows-1252 is spelled as Western European languages spell.
//!
//! The other code pages give the same bytes to other letters, and those stand in other places. The
//! byte for ø is ř in Czech, so "Søren" has it between consonants, while a misread "Dvoøák" has it
//! between vowels.

use itertools::Itertools;

pub(super) fn is_plain(text: &str) -> bool {
    // The second byte of an East Asian character can be one of these.
    let is_one_character =
        |(a, b): (char, char)| !a.is_ascii() && !a.is_alphabetic() && "@\\^{}~".contains(b);
    !text.chars().tuple_windows().any(is_one_character)
        && text
            .split(|c: char| c == '\u{a0}' || c.is_ascii() && !c.is_ascii_alphabetic())
            .all(is_plain_word)
}

/// Whether it has a letter that would be another one in the Central European code page.
pub(super) fn is_telling(word: &str) -> bool {
    word.to_lowercase()
        .contains(['à', 'ã', 'å', 'æ', 'è', 'ê', 'ï', 'ñ', 'ò', 'õ', 'ø'])
}

/// As in "JosŽ". The capital in "McÉvoy" is rare enough to ask about.
pub(super) fn has_stray_capital(word: &str) -> bool {
    let is_stray =
        |(a, b): (char, char)| a.is_lowercase() && a != 'ß' && b.is_uppercase() && !b.is_ascii();
    word.chars().tuple_windows().any(is_stray)
}

fn is_plain_word(word: &str) -> bool {
    let accents = word.chars().filter(|c| !c.is_ascii());
    // Other scripts give whole words without an ASCII letter.
    if !word.contains(|c: char| c.is_ascii()) && accents.clone().count() > 1 {
        return accents.clone().all(|c| "•–—…€“”".contains(c)) && accents.dedup().count() == 1;
    }
    let is_accented = |c: char| !c.is_ascii() && c.is_alphabetic();
    if has_stray_capital(word)
        || word
            .chars()
            .tuple_windows()
            .any(|(a, b, c)| [a, b, c].into_iter().all(is_accented))
    {
        return false;
    }
    word.char_indices()
        .filter(|(_, c)| !c.is_ascii())
        .all(|(at, c)| {
            let (before, after) = (&word[..at], &word[at + c.len_utf8()..]);
            if c.is_alphabetic() && !matches!(c, 'ª' | 'º' | 'µ') {
                let letter = c.to_lowercase().next().unwrap_or(c);
                letter_fits(
                    &before.to_lowercase(),
                    letter,
                    &after.to_lowercase(),
                    word.starts_with(char::is_uppercase),
                )
            } else {
                sign_fits(before, c, after)
            }
        })
}

fn is_vowel(c: char) -> bool {
    "aeiouàáâãäåæèéêëìíîïòóôõöøùúûü".contains(c)
}

fn is_consonant(c: char) -> bool {
    c.is_alphabetic() && !is_vowel(c)
}

/// `before` and `after` are the rest of the word, in lower case.
fn letter_fits(before: &str, letter: char, after: &str, is_name: bool) -> bool {
    let (follows_vowel, precedes_vowel) = (before.ends_with(is_vowel), after.starts_with(is_vowel));
    let is_last = !after.starts_with(char::is_alphabetic);
    let precedes = |starts: &str| starts.split(' ').any(|start| after.starts_with(start));
    match letter {
        'á' | 'à' | 'ä' | 'å' | 'é' | 'í' | 'ó' | 'ô' | 'ö' | 'ú' | 'ü' | 'ß' => true,
        // Latvian ā, ē and ī, and Lithuanian ė and ū.
        'â' => precedes("nia nio nc nd ng nt ma mi te ti tr ch ce ge le que"),
        'ç' => follows_vowel || precedes_vowel || is_last,
        'î' => before.is_empty() || before.ends_with(['a', 'o']) || precedes("me"),
        'ë' => follows_vowel,
        'û' => before.ends_with('o') || !is_name,
        // Romanian ă and Hungarian ő.
        'ã' => precedes("o e"),
        'õ' => precedes("e"),
        // Polish ć, ę, ń and ś, and Lithuanian ę.
        'æ' => {
            !follows_vowel
                && !precedes_vowel
                && !is_last
                && !precedes("w")
                && !after.ends_with("is")
        }
        'ê' => {
            !before.ends_with('i')
                && (after == "s"
                    || precedes("a m n q v te tr ch")
                    || is_last && !is_name
                    || after == "t")
        }
        'ñ' => precedes_vowel && (follows_vowel || before.ends_with('y')),
        'œ' => precedes("u il"),
        // Czech č, ě, ď, ň, ř and ů.
        'è' if is_last => !follows_vowel,
        'è' => {
            let next_vowel = after.trim_start_matches(is_consonant);
            !precedes_vowel
                && !before.ends_with(['a', 'o', 'á', 'í'])
                && (after == "s" || next_vowel.starts_with('e') || precedes("que gue"))
        }
        'ì' => is_last,
        'ï' => follows_vowel && !precedes("a o k"),
        'ò' => !follows_vowel && !precedes_vowel,
        'ø' => !follows_vowel && !precedes_vowel,
        'ù' => is_last && !is_name,
        // Turkish ğ, ı and ş. Icelandic has these letters too, beside others that Turkish lacks.
        'ð' | 'ý' | 'þ' => {
            [before, after]
                .iter()
                .any(|part| part.contains(['á', 'ó', 'ú']))
                || before.ends_with('r') && after == "ur"
        }
        // On a Mac these bytes are the vowels ä, ö, é and û.
        'š' => {
            follows_vowel
                || precedes_vowel && !before.ends_with(is_consonant)
                || before.is_empty() && !is_last
        }
        'ž' => follows_vowel || precedes_vowel,
        _ => false,
    }
}

/// A sign inside a word is mostly a letter of another code page, as in "Wa³êsa", or "Garc’a" from a
/// Mac.
fn sign_fits(before: &str, sign: char, after: &str) -> bool {
    let (follows_letter, precedes_letter) = (
        before.ends_with(char::is_alphabetic),
        after.starts_with(char::is_alphabetic),
    );
    let precedes_small = after.starts_with(char::is_lowercase);
    match sign {
        '’' | '´' if follows_letter && precedes_small => {
            let is_elided = "c d j l m n o s t qu all dell nell sull"
                .split(' ')
                .any(|it| before.eq_ignore_ascii_case(it));
            let ending = after
                .split(|c: char| !c.is_alphabetic())
                .next()
                .unwrap_or(after);
            is_elided
                && after.starts_with(|c| {
                    is_vowel(c) || c == 'h' || c == 'y' || c == 'c' && before == "o"
                })
                || ["s", "t", "d", "m", "ll", "re", "ve"].contains(&ending)
        }
        '’' | '´' => true,
        '–' | '—' => {
            !(follows_letter && precedes_small && before.starts_with(char::is_uppercase))
        }
        '“' | '‘' | '„' | '‚' if !follows_letter => true,
        '“' | '”' | '»' | '®' | '™' | '…' => !precedes_letter,
        '«' => !follows_letter,
        '¿' | '¡' => !follows_letter && !precedes_small,
        '€' => !precedes_small,
        '•' => !follows_letter && !precedes_small,
        'º' | 'ª' | '°' => before.len() <= 1 && !precedes_small,
        '·' => {
            before.ends_with('l') && after.starts_with('l') || !follows_letter && !precedes_letter
        }
        '²' | '³' => before == "m" && !precedes_letter || before.is_empty() && after.is_empty(),
        'µ' => !follows_letter && after.len() <= 1,
        _ => {
            !sign.is_control()
                && !before.contains(char::is_alphabetic)
                && !after.contains(char::is_alphabetic)
        }
    }
}
