//! The ways to write yes and no in a cell, and which of them depend on the company that they keep.

use super::words::Words;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    /// ✓, ✅ and +.
    Tick,
    /// ● and ☒: a yes, but beside a tick it may be a lesser one.
    Filled,
    /// A word for yes or for allow.
    Yes,
    /// A yes, unless it is the lowest of several levels.
    One,
    /// A word for no or for deny, 0 or an empty box.
    No,
    /// A dash or n/a.
    Dash,
    /// ✗ and ❌: a no, but among empty cells it may be all that marks a yes.
    Cross,
    /// The letter x, which is a yes among empty cells and may be a no beside ticks.
    Ex,
    /// ×, which is a no in much of Asia, and an x elsewhere.
    Times,
    /// ○ and the letter o: a yes beside ×, and a no beside ●.
    Circle,
    /// ⬛, which is a no beside ✅ and may be a yes beside ⬜.
    Square,
    /// 🔴 and ⚠, which mark danger.
    Alarm,
}

impl Sign {
    /// An x is left out, since it may as well be a no.
    pub fn is_yes(self) -> bool {
        matches!(self, Self::Tick | Self::Filled | Self::Yes | Self::One)
    }
}

const YES: &str = "yes y true t ja j oui wahr vrai sí si sì sim verdadero verdadeiro vero waar tak prawda ano áno igen da \
    kyllä evet jah taip jā ya có да так истина ναι כן نعم ใช่ 是 はい 예 네 可";
const NO: &str = "no n 0 false f none never nein non falsch faux não nao falso nee onwaar nie fałsz ne nem nu nej nei ei hayır \
    nē tidak không нет не ні ложь όχι לא لا ไม่ 否 いいえ 아니요 아니오 不可 ☐ □ ⬜ ◻ ⚪";

static ALLOW: Words = Words::new(
    "can allow allowed grant granted permit permitted erlaubt erlauben zulassen autorisé autoriser permitido permitir \
     consentito consenti toegestaan toestaan zezwól dozwolone разрешено разрешить 允许 許可 허용",
);
static DENY: Words = Words::new(
    "cannot deny denied block blocked forbid forbidden disallow disallowed prohibited not-allowed not-permitted not-granted \
     no-access verweigert verweigern verboten refusé refuser interdit denegado denegar negado negar negato nega geweigerd \
     weigeren odmów zabronione запрещено запретить 拒绝 禁止 拒否 거부",
);

/// `true` for a word for allow, and `false` for one for deny.
pub fn effect(cell: &str) -> Option<bool> {
    if ALLOW.has(cell) {
        Some(true)
    } else {
        DENY.has(cell).then_some(false)
    }
}

pub fn sign(cell: &str) -> Option<Sign> {
    if cell.len() > 40 {
        return None;
    }
    // An emoji may bring its variation selector.
    let text = cell.replace(['\u{fe0e}', '\u{fe0f}'], "").to_lowercase();
    single(&text).or_else(|| {
        // “✅ Yes” and “❌ No” say the same thing twice.
        let (symbol, word) = text.split_once(' ')?;
        match (single(symbol)?, single(word.trim())?) {
            (Sign::Tick, Sign::Yes) => Some(Sign::Yes),
            (Sign::Cross | Sign::Square | Sign::Times, Sign::No) => Some(Sign::No),
            _ => None,
        }
    })
}

fn single(text: &str) -> Option<Sign> {
    let is_among = |list: &str| list.split_whitespace().any(|word| word == text);
    // Folding drops punctuation, and “allowed*” is not a plain yes.
    let is_plain = text.chars().all(|c| c.is_alphabetic() || c == ' ');
    Some(match text {
        "✓" | "✔" | "✅" | "☑" | "√" | "🗸" | "🗹" | "🟢" | "🟩" | "+" | "[x]" => {
            Sign::Tick
        }
        "●" | "•" | "⬤" | "☒" => Sign::Filled,
        "1" => Sign::One,
        "-" | "--" | "–" | "—" | "−" | "➖" | "·" | "n/a" | "[ ]" => Sign::Dash,
        "✗" | "✘" | "✕" | "✖" | "❌" | "❎" | "🚫" | "⛔" | "🗙" => Sign::Cross,
        "x" | "ｘ" | "х" => Sign::Ex,
        "×" => Sign::Times,
        "○" | "◯" | "〇" | "⭕" | "o" => Sign::Circle,
        "⬛" | "■" | "◼" | "▪" | "⚫" => Sign::Square,
        "🔴" | "🟥" | "⚠" | "❗" | "🔥" => Sign::Alarm,
        _ if is_among(YES) || (is_plain && ALLOW.has(text)) => Sign::Yes,
        _ if is_among(NO) || DENY.has(text) => Sign::No,
        _ => return None,
    })
}

/// Whether the cell is a sign with a footnote, as `✓*` and `Yes (1)` are.
pub fn has_footnote(cell: &str) -> bool {
    without_footnote(cell).is_some_and(|rest| sign(rest).is_some())
}

/// The text before a footnote at its end, if it has one.
pub fn without_footnote(text: &str) -> Option<&str> {
    let numbered = text
        .strip_suffix(')')
        .and_then(|rest| rest.rsplit_once('('))
        .filter(|(_, number)| number.len() < 3 && number.parse::<u8>().is_ok());
    let rest = numbered
        .map_or(text, |(rest, _)| rest)
        .trim_end_matches(['*', '†', '‡', '¹', '²', '³', ' ']);
    Some(rest).filter(|rest| rest.len() < text.len() && !rest.is_empty())
}

/// What stands behind a tick or a yes, as “Own only” does in “✅ (Own only)”.
pub fn qualifier(cell: &str) -> Option<&str> {
    let (first, rest) = cell.split_once([' ', '(', ',', ':'])?;
    let rest = rest.trim_matches([' ', '(', ')', '-', '–', '—', ',', ':']);
    matches!(sign(first)?, Sign::Tick | Sign::Yes)
        .then_some(rest)
        .filter(|rest| !rest.is_empty())
}

static LIMITS: Words = Words::new(
    "no not never cannot without deny denied forbidden prohibited restricted excluded blocked revoked removed disallowed \
     only own limited partial optional conditional approval request planned kein keine nicht nur verboten gesperrt pas non \
     interdit sin prohibido denegado não sem geen niet brak нет",
);

/// Whether a line such as “Key: x = no access” says that `mark` is less than a plain yes.
pub fn is_explained_as_less(mark: &str, line: &str) -> bool {
    let is_mark = |token: &str| {
        token
            .trim_end_matches('\u{fe0f}')
            .eq_ignore_ascii_case(mark.trim_end_matches('\u{fe0f}'))
    };
    line.split([',', ';', '.', '·', '/', '\n']).any(|clause| {
        let tokens = clause
            .split([' ', '\t', '=', ':', '(', ')', '"', '“', '”', '\''])
            .filter(|token| !token.is_empty());
        let mut behind = tokens.skip_while(|token| !is_mark(token)).skip(1);
        let is_next_mark =
            |token: &str| !matches!(sign(token), None | Some(Sign::Yes | Sign::No | Sign::Dash));
        behind
            .by_ref()
            .take(6)
            .take_while(|token| !is_next_mark(token) && !"⬜☐□".contains(token))
            .take_while(|token| !BLANK.has(token))
            .any(|token| LIMITS.has(token))
    })
}

static BLANK: Words = Words::new("blank empty and while leer vide");
