//! Values as Active Directory and Slack export them.

use std::borrow::Cow;

use jiff::Timestamp;

/// The seconds from 1601, where Windows starts to count, to 1970.
const WINDOWS_EPOCH: i64 = 11_644_473_600;

/// Whether `userAccountControl` has the bit for a disabled account or for a locked one.
pub fn is_disabled(cell: &str) -> Result<bool, String> {
    let flags = cell
        .strip_prefix("0x")
        .map_or_else(|| cell.parse(), |digits| u32::from_str_radix(digits, 16));
    flags
        .map(|flags| flags & (0x2 | 0x10) != 0)
        .map_err(|_| format!("“{cell}” is not a number of account flags, such as 512."))
}

/// An expiry as a number: tenths of microseconds since 1601 from Active Directory, or seconds since
/// 1970 from Slack. The outer `None` is for text of another kind, and the inner one for an account
/// that never expires.
pub fn expiry(cell: &str) -> Option<Option<Timestamp>> {
    // A spreadsheet rounds the largest number, which stands for never.
    if cell
        .replace(',', ".")
        .parse::<f64>()
        .is_ok_and(|number| number == 0.0 || (9.2e18..9.3e18).contains(&number))
    {
        return Some(None);
    }
    let seconds = match (cell.parse::<i64>().ok()?, cell.len()) {
        (ticks, 18) => ticks / 10_000_000 - WINDOWS_EPOCH,
        (seconds, 10) => seconds,
        _ => return None,
    };
    Timestamp::from_second(seconds).ok().map(Some)
}

/// csvde writes a value that is not ASCII as its UTF-8 bytes in hexadecimal: `X'4dc3bc6c6c6572'` is
/// “Müller”.
pub fn unhexed(cell: &str) -> Cow<'_, str> {
    let digits = cell
        .strip_prefix("X'")
        .and_then(|rest| rest.strip_suffix('\''));
    digits
        .and_then(|digits| String::from_utf8(hex::decode(digits).ok()?).ok())
        .map_or(cell.into(), Cow::Owned)
}

/// PowerShell writes the name of a list's type where a script did not join its items.
pub fn is_unjoined_list(cell: &str) -> bool {
    cell.starts_with("Microsoft.ActiveDirectory.")
        || (cell.starts_with("System.") && cell.ends_with(']'))
}

/// Each group of a `memberOf` cell, as its common name and its whole distinguished name. An item
/// that is not a distinguished name is taken for a common name.
pub fn groups(cell: &str) -> Vec<(String, String)> {
    let mut found: Vec<(String, String)> = Vec::new();
    for item in split_unescaped(cell, &[';', '|', '\n']) {
        let item = unhexed(item);
        // Scripts also join the names with commas or spaces. A name starts anew behind the parts of
        // its domain.
        let spaced = item.replace(" CN=", ",CN=");
        let mut is_whole = true;
        for part in split_unescaped(&spaced, &[',']) {
            let (key, value) = part.split_once('=').unwrap_or(("CN", part));
            match found
                .last_mut()
                .filter(|_| !(is_whole && key.eq_ignore_ascii_case("cn")))
            {
                Some((_, whole)) => whole.extend([",", &part.to_lowercase()]),
                None => found.push((
                    value.replace("\\\\", "\\").replace('\\', ""),
                    part.to_lowercase(),
                )),
            }
            is_whole = key.eq_ignore_ascii_case("dc") || !part.contains('=');
        }
    }
    found
}

fn split_unescaped<'t>(text: &'t str, separators: &'t [char]) -> impl Iterator<Item = &'t str> {
    let mut previous = ' ';
    let splits =
        move |c: char| std::mem::replace(&mut previous, c) != '\\' && separators.contains(&c);
    text.split(splits)
        .map(str::trim)
        .filter(|piece| !piece.is_empty())
}
