//! The ways in which manuals write a tick or a cross: shortcodes, template tags and icons.

const TICKS: &str = "yes check checkmark check-mark check-circle circle-check check-circle-fill check-circle-filled \
    check-bold check-lg tick done";
const CROSSES: &str = "no x xmark x-mark x-circle circle-x x-circle-fill circle-xmark x-lg cross close close-circle \
    times times-circle dotted-circle dash-circle cancel ban";

/// Each shortcode is followed by its emoji.
const EMOJI: &str = "white_check_mark ✅ heavy_check_mark ✔️ check_mark ✔️ check_mark_button ✅ check ✔️ \
    ballot_box_with_check ☑️ x ❌ cross_mark ❌ heavy_multiplication_x ✖️ negative_squared_cross_mark ❎ no_entry ⛔ \
    no_entry_sign 🚫 stop_sign 🛑 heavy_minus_sign ➖ heavy_plus_sign ➕ o ⭕ warning ⚠️ question ❓ grey_question ❔ \
    exclamation ❗ red_circle 🔴 green_circle 🟢 yellow_circle 🟡 orange_circle 🟠 large_blue_circle 🔵 white_circle ⚪ \
    black_circle ⚫ red_square 🟥 green_square 🟩 yellow_square 🟨 black_large_square ⬛ white_large_square ⬜ \
    large_orange_diamond 🔶 lock 🔒 unlock 🔓 key 🔑 eye 👁️ eyes 👀 pencil2 ✏️ star ⭐ +1 👍 thumbsup 👍 -1 👎 thumbsdown 👎";

/// A template tag or shortcode is looked for in this many bytes.
const MAX_TAG_LENGTH: usize = 400;

pub(super) const TICK: &str = "✓";
pub(super) const CROSS: &str = "✗";

/// The tick or cross for a name such as `check`, `fa-check`, `CheckCircleIcon` or `octicons-x-16`.
pub(super) fn mark(name: &str) -> Option<&'static str> {
    let squeezed = |name: &str| name.replace(['-', '_', ' '], "").to_lowercase();
    let name = squeezed(name);
    let families = [
        "fontawesomesolid",
        "material",
        "octicons",
        "octicon",
        "glyphicon",
        "icon",
        "mdi",
        "fa",
        "bi",
    ];
    let name = families
        .iter()
        .find_map(|family| name.strip_prefix(family))
        .unwrap_or(&name);
    let name = ["icon", "16", "24"]
        .iter()
        .find_map(|ending| name.strip_suffix(ending))
        .unwrap_or(name);
    let is_among = |names: &str| {
        names
            .split_whitespace()
            .any(|known| squeezed(known) == name)
    };
    [(TICKS, TICK), (CROSSES, CROSS)]
        .into_iter()
        .find(|(names, _)| is_among(names))
        .map(|(_, mark)| mark)
}

/// What stands for an icon. Its label says more than its name, as in a tick that is labelled "Own
/// only".
pub(super) fn icon(name: &str, label: Option<&str>) -> Option<String> {
    let Some(label) = label.map(str::trim).filter(|label| !label.is_empty()) else {
        return mark(name).map(Into::into);
    };
    Some(match (mark(name), mark(label)) {
        (Some(drawn), Some(said)) if drawn != said => format!("{drawn} ({label})"),
        (_, said) => said.unwrap_or(label).into(),
    })
}

/// What stands for an image, by its alternative text or else by the name of its file.
pub(super) fn image(address: &str, label: Option<&str>) -> Option<String> {
    let file = address.rsplit('/').next().unwrap_or(address);
    icon(file.split('.').next().unwrap_or(file), label)
}

/// The names and values in `name="check" size=16 hidden`. A bare word or string has an empty value.
pub(super) fn attributes(mut rest: &str) -> Vec<(&str, &str)> {
    fn word(text: &str) -> (&str, &str) {
        match text.chars().next().filter(|c| matches!(c, '"' | '\'')) {
            Some(quote) => text[1..].split_once(quote).unwrap_or((&text[1..], "")),
            None => text.split_at(text.find([' ', '=']).unwrap_or(text.len())),
        }
    }
    let mut found = Vec::new();
    while !rest.trim().is_empty() {
        let (name, behind) = word(rest.trim_start());
        let value;
        (value, rest) = behind
            .trim_start()
            .strip_prefix('=')
            .map_or(("", behind), |value| word(value.trim_start()));
        found.push((name, value));
    }
    found
}

/// The icon that attributes name and label. `None` when one of them could mean something more.
pub(super) fn described(own_name: &str, attributes: &[(&str, &str)]) -> Option<String> {
    let (mut name, mut labels) = (own_name, Vec::new());
    for (key, value) in attributes {
        match *key {
            "name" | "icon" | "type" => name = value,
            "aria-label" | "alt" | "title" | "label" => labels.push(*value),
            "size" | "width" | "height" | "color" | "class" | "className" | "aria-hidden"
            | "iconType" => {}
            _ if value.is_empty() && matches!(name, "icon" | "octicon") => name = key,
            _ => return None,
        }
    }
    labels.dedup();
    icon(name, Some(&labels.join(", ")))
}

/// The length of the shortcode, footnote or template tag that starts the text, and what stands for
/// it. An unknown template tag stands for itself.
pub(super) fn leading(text: &str, follows_word: bool) -> Option<(usize, String)> {
    let text = &text[..text.floor_char_boundary(MAX_TAG_LENGTH)];
    let between = |open: &str, close: &str| {
        let (inner, _) = text.strip_prefix(open)?.split_once(close)?;
        Some((open.len() + inner.len() + close.len(), inner))
    };
    if let Some((length, note)) = between("[^", "]") {
        return Some((
            length,
            format!("{}({note})", if follows_word { " " } else { "" }),
        ));
    }
    if let Some((length, inner)) = between("{{", "}}").or_else(|| between("{%", "%}")) {
        let words = attributes(inner.trim_matches(['<', '>', '%', '-', '/', ' ']));
        let known = words
            .split_first()
            .filter(|(first, _)| mark(first.0).is_some() || first.0.ends_with("icon"));
        let known = known.and_then(|(first, rest)| described(first.0, rest));
        return Some((length, known.unwrap_or_else(|| text[..length].into())));
    }
    if let Some((length, name)) = between("{", "}").filter(|(_, name)| name.ends_with("-circle")) {
        return Some((length, mark(name)?.into()));
    }
    let (length, name) = between(":", ":")
        .filter(|(length, _)| !text[*length..].starts_with(char::is_alphanumeric))?;
    let emoji = EMOJI
        .split_whitespace()
        .step_by(2)
        .zip(EMOJI.split_whitespace().skip(1).step_by(2));
    let known = emoji
        .into_iter()
        .find(|(code, _)| *code == name)
        .map(|(_, emoji)| emoji);
    Some((
        length,
        known
            .or_else(|| mark(name).filter(|_| name.contains('-')))?
            .into(),
    ))
}
