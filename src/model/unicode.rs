//! What Unicode says about characters that look alike, or look like nothing.

use std::borrow::Cow;

use icu_normalizer::{ComposingNormalizerBorrowed, DecomposingNormalizerBorrowed};
use icu_properties::{
    CodePointMapData, CodePointSetData,
    props::{DefaultIgnorableCodePoint, GeneralCategory},
};

/// Whether a reader cannot see the character, as with a zero-width space, a soft hyphen or a
/// direction mark.
pub fn is_invisible(letter: char) -> bool {
    const BLANK_BRAILLE: char = '\u{2800}';
    !letter.is_ascii()
        && (letter == BLANK_BRAILLE
            || CodePointSetData::new::<DefaultIgnorableCodePoint>().contains(letter)
            || matches!(
                CodePointMapData::<GeneralCategory>::new().get(letter),
                GeneralCategory::Format
                    | GeneralCategory::LineSeparator
                    | GeneralCategory::ParagraphSeparator
            ))
}

pub fn without_invisible(text: &str) -> String {
    text.chars()
        .filter(|letter| !is_invisible(*letter))
        .collect()
}

/// Normalization form C, in which “é” is one character however it was typed.
pub fn nfc(text: &str) -> Cow<'_, str> {
    ComposingNormalizerBorrowed::new_nfc().normalize(text)
}

/// Normalization form KC, which also turns full-width letters, ligatures and the like into the
/// plain ones.
pub fn nfkc(text: &str) -> Cow<'_, str> {
    ComposingNormalizerBorrowed::new_nfkc().normalize(text)
}

/// Normalization form D, in which “é” is an “e” and an accent.
pub fn nfd(text: &str) -> Cow<'_, str> {
    DecomposingNormalizerBorrowed::new_nfd().normalize(text)
}

/// Normalization form KD, which is to form D what KC is to C.
pub fn nfkd(text: &str) -> Cow<'_, str> {
    DecomposingNormalizerBorrowed::new_nfkd().normalize(text)
}
