//! Which code pages a file could be in. The detector needs more text than a short list of names
//! has, so each word is also checked against the alphabets that a code page was made for.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::*;
use itertools::Itertools;

use super::western;

pub(super) struct CandidateCodePage {
    pub encoding: &'static Encoding,
    pub name: &'static str,
    letters: Letters,
}

/// What a word in a code page is made of, in lower case.
enum Letters {
    Western,
    /// ASCII letters, and those of one of these alphabets.
    Latin(&'static [&'static str]),
    /// Only letters from these ranges.
    Script(&'static [(char, char)]),
}

const CENTRAL: Letters = Letters::Latin(&[
    "ąćęłńóśźż",
    "áäčďéěíĺľňóôŕřšťúůýž",
    "áéíóöőúüű",
    "ăâîşţ",
    "čćđšž",
    "äöüß",
    "çë",
]);
const BALTIC: Letters = Letters::Latin(&["ąčęėįšųūž", "āčēģīķļņšūž", "äõöüšž"]);
const MAC: Letters = Letters::Latin(&[
    "àâæçéèêëîïôœùûü’",
    "áéíñóúü",
    "áàâãçéêíóôõú",
    "äöüßé",
    "åäæöøé",
    "àèéìòù",
]);
const CYRILLIC: Letters = Letters::Script(&[('а', 'џ'), ('ґ', 'ґ')]);
const HAN: (char, char) = ('一', '鿿');
const JAPANESE: Letters = Letters::Script(&[HAN, ('\u{3000}', 'ヿ')]);
const CHINESE: Letters = Letters::Script(&[HAN, ('\u{3000}', '。')]);

const fn page(
    encoding: &'static Encoding,
    name: &'static str,
    letters: Letters,
) -> CandidateCodePage {
    CandidateCodePage {
        encoding,
        name,
        letters,
    }
}

/// Of two that fit equally well, the earlier comes first.
pub(super) static PAGES: [CandidateCodePage; 18] = [
    page(&WINDOWS_1252_INIT, "Western European", Letters::Western),
    page(&WINDOWS_1250_INIT, "Central European", CENTRAL),
    page(
        &WINDOWS_1254_INIT,
        "Turkish",
        Letters::Latin(&["âçğıİîöşûü"]),
    ),
    page(&WINDOWS_1257_INIT, "Baltic", BALTIC),
    page(&MACINTOSH_INIT, "Western European (Mac)", MAC),
    page(&ISO_8859_2_INIT, "Central European (ISO)", CENTRAL),
    page(&WINDOWS_1251_INIT, "Cyrillic", CYRILLIC),
    page(&WINDOWS_1253_INIT, "Greek", Letters::Script(&[('ΐ', 'ώ')])),
    page(&WINDOWS_1255_INIT, "Hebrew", Letters::Script(&[('א', '״')])),
    page(&SHIFT_JIS_INIT, "Japanese", JAPANESE),
    page(&EUC_KR_INIT, "Korean", Letters::Script(&[('가', '힣')])),
    page(&GBK_INIT, "Simplified Chinese", CHINESE),
    page(&BIG5_INIT, "Traditional Chinese", CHINESE),
    page(&EUC_JP_INIT, "Japanese (EUC)", JAPANESE),
    page(
        &WINDOWS_1256_INIT,
        "Arabic",
        Letters::Script(&[('\u{621}', '\u{6d2}')]),
    ),
    page(&KOI8_U_INIT, "Cyrillic (KOI8)", CYRILLIC),
    page(&IBM866_INIT, "Cyrillic (DOS)", CYRILLIC),
    page(
        &WINDOWS_874_INIT,
        "Thai",
        Letters::Script(&[('\u{e01}', '\u{e4e}')]),
    ),
];

const MAX_WORDS: usize = 5000;
const MAX_WORD_LENGTH: usize = 200;

/// So many code pages are offered even when they fit badly.
const FEWEST_CANDIDATES: usize = 2;

/// One odd word is forgiven for every so many that only Western languages would spell that way.
const WITNESSES: usize = 5;

pub(super) struct Evidence<'a> {
    /// The distinct stretches between spaces and separators that are not ASCII.
    words: Vec<&'a [u8]>,
    detected: &'static Encoding,
}

impl<'a> Evidence<'a> {
    pub fn of(bytes: &'a [u8]) -> Self {
        // The bytes from `@` on can be the second half of an East Asian character.
        let words = bytes
            .split(|byte| *byte < b'@')
            .flat_map(|word| word.chunks(MAX_WORD_LENGTH));
        let words = words
            .filter(|word| !word.is_ascii())
            .unique()
            .take(MAX_WORDS)
            .collect_vec();
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&words.join(&b' '), false);
        detector.feed(b" ", true);
        Self {
            words,
            detected: detector.guess(None, Utf8Detection::Deny),
        }
    }

    fn words_in(&self, encoding: &'static Encoding) -> impl Iterator<Item = String> {
        self.words
            .iter()
            .map(|word| encoding.decode_without_bom_handling(word).0.into_owned())
    }

    /// Whether it may be read as Windows-1252 without a question.
    pub fn is_western(&self) -> bool {
        let (plain, odd): (Vec<_>, Vec<_>) = self
            .words_in(WINDOWS_1252)
            .partition(|word| western::is_plain(word));
        let witnesses = plain
            .iter()
            .filter(|word| western::is_telling(word))
            .count();
        odd.is_empty() || self.detected == WINDOWS_1252 && odd.len() * WITNESSES <= witnesses
    }

    /// The likeliest first. Windows-1252 is always among them.
    pub fn candidates(&self) -> Vec<&'static CandidateCodePage> {
        let misfits = |page: &CandidateCodePage| {
            self.words_in(page.encoding)
                .filter(|word| !page.letters.fit(word))
                .count()
        };
        let is_detected = |page: &CandidateCodePage| page.encoding == self.detected;
        let ranked = PAGES.iter().map(|page| (misfits(page), page));
        let ranked = ranked
            .sorted_by_key(|(misfits, page)| (*misfits, !is_detected(page)))
            .enumerate();
        let is_offered = |(place, (misfits, page)): &(usize, (usize, &CandidateCodePage))| {
            *place < FEWEST_CANDIDATES
                || 3 * misfits <= self.words.len()
                || is_detected(page)
                || page.encoding == WINDOWS_1252
        };
        ranked
            .filter(is_offered)
            .map(|(_, (_, page))| page)
            .collect()
    }
}

impl Letters {
    fn fit(&self, word: &str) -> bool {
        let lower = |c: char| {
            if c == 'İ' {
                c
            } else {
                c.to_lowercase().next().unwrap_or(c)
            }
        };
        let accents = || word.chars().filter(|c| !c.is_ascii()).map(lower);
        let has_ascii = word.contains(|c: char| c.is_ascii_alphabetic());
        match self {
            Self::Western => western::is_plain(word),
            _ if western::has_stray_capital(word) => false,
            Self::Latin(alphabets) => {
                has_ascii
                    && alphabets
                        .iter()
                        .any(|alphabet| accents().all(|c| alphabet.contains(c)))
            }
            Self::Script(ranges) => {
                !has_ascii
                    && accents().all(|c| {
                        ranges
                            .iter()
                            .any(|(first, last)| (*first..=*last).contains(&c))
                    })
            }
        }
    }
}
