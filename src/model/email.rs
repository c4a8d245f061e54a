//! Email addresses: taking one out of what was pasted, checking it, and telling whether two are the
//! same.

use idna::AsciiDenyList;
use percent_encoding::percent_decode_str;

use super::{MemberId, unicode, validate::text};

const MAX_LENGTH: usize = 254;

/// The address in what someone typed or pasted. `Ada <mailto:Ada@example.com>` gives
/// `Ada@example.com`. It keeps the letter case and the spelling of the domain. Text that holds no
/// single address is left for [`check`] to refuse.
pub fn bare(typed: &str) -> String {
    let mut text = typed.to_owned();
    if typed.len() > 8 * MAX_LENGTH {
        return text;
    }
    // Each pass only shortens the text, so this ends.
    loop {
        let visible: String = unicode::without_invisible(&text)
            .chars()
            .map(narrow)
            .collect();
        let inner = unquoted(unbracketed(visible.trim()));
        let inner = linked_address(inner).unwrap_or_else(|| inner.into());
        if inner == text {
            return text;
        }
        text = inner;
    }
}

/// East Asian keyboards type “＠” and “ａ” for “@” and “a”, and word processors curl an apostrophe.
fn narrow(letter: char) -> char {
    match letter {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(letter) - 0xfee0).unwrap_or(letter),
        '’' | '‘' => '\'',
        _ => letter,
    }
}

fn unquoted(text: &str) -> &str {
    let quotes = [('"', '"'), ('\'', '\''), ('“', '”'), ('„', '“'), ('«', '»')];
    let inner = quotes
        .into_iter()
        .find_map(|(open, close)| text.strip_prefix(open)?.strip_suffix(close));
    inner.map_or(text, str::trim)
}

/// The address in `Name <address>`. A name that is another address makes it a list, of which
/// nothing is chosen.
fn unbracketed(text: &str) -> &str {
    let Some((name, address)) = text.strip_suffix('>').and_then(|rest| rest.split_once('<')) else {
        return text;
    };
    let name = name.trim().trim_matches(['"', '\'']);
    let is_repeated = address.to_lowercase().trim_start_matches("mailto:") == name.to_lowercase();
    if name.contains('@') && !is_repeated {
        text
    } else {
        address.trim()
    }
}

/// The address of a `mailto:` link, without its subject and other fields.
fn linked_address(text: &str) -> Option<String> {
    let (_, rest) = text
        .split_once(':')
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("mailto"))?;
    let address = rest
        .split_once('?')
        .map_or(rest, |(address, _)| address)
        .trim_start_matches('/');
    Some(percent_decode_str(address).decode_utf8().ok()?.into())
}

/// The form in which two addresses are compared. It is never shown or mailed to, and no decision
/// reads it. Any text has one, because earlier versions stored addresses that [`check`] refuses.
pub fn canonical(email: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"@.-_+".contains(&byte);
    if email.bytes().all(is_plain) && !email.ends_with('.') || email.len() > 8 * MAX_LENGTH {
        return email.to_ascii_lowercase();
    }
    let mut text = email.to_owned();
    // One step can make work for an earlier one, as when “﹤” turns into “<”. Real addresses need
    // two passes at most.
    for _ in 0..8 {
        let next = canonical_pass(&text);
        if next == text {
            break;
        }
        text = next;
    }
    text
}

fn canonical_pass(email: &str) -> String {
    let email = bare(email);
    // Letter by letter, because the lower case of a whole word depends on where in it a Greek sigma
    // stands.
    let lower = |text: &str| -> String {
        unicode::nfkc(text)
            .chars()
            .flat_map(char::to_lowercase)
            .map(|it| if it == 'ς' { 'σ' } else { it })
            .collect()
    };
    let Some((local, domain)) = email.rsplit_once('@') else {
        return lower(&email);
    };
    format!("{}@{}", lower(local), canonical_domain(domain))
}

/// A domain in lower case and in its ASCII spelling: `Bücher.example` gives
/// `xn--bcher-kva.example`.
pub fn canonical_domain(domain: &str) -> String {
    ascii_domain(domain)
        .unwrap_or_else(|| domain.to_lowercase())
        .trim_end_matches('.')
        .into()
}

fn ascii_domain(domain: &str) -> Option<String> {
    idna::domain_to_ascii_cow(domain.as_bytes(), AsciiDenyList::URL)
        .ok()
        .map(Into::into)
}

/// The address with its domain in ASCII and in Unicode, where those differ.
pub fn spellings(email: &str) -> Option<[String; 2]> {
    let (local, domain) = email
        .rsplit_once('@')
        .filter(|(_, it)| !it.is_ascii() || it.contains("xn--"))?;
    let ascii = ascii_domain(domain)?;
    Some([
        format!("{local}@{ascii}"),
        format!("{local}@{}", idna::domain_to_unicode(&ascii).0),
    ])
}

pub fn same(one: &str, other: &str) -> bool {
    one == other || canonical(one) == canonical(other)
}

/// Which of those who have an email is meant: the only one, or among several the one who spells it
/// just so.
pub fn choose<T>(typed: &str, mut holders: Vec<T>, email_of: impl Fn(&T) -> &str) -> Option<T> {
    if holders.len() > 1 {
        holders.retain(|holder| email_of(holder).to_lowercase() == typed.to_lowercase());
    }
    holders.pop().filter(|_| holders.is_empty())
}

/// The id of a new member who is known by their email alone.
pub fn member_id(typed: &str) -> MemberId {
    bare(typed).to_lowercase().into()
}

/// Whether the address can be taken at its word. A provider that has verified “ﬁnance@”, with a
/// ligature, has proved nothing about “finance@”, although the two compare as the same.
pub fn is_literal(email: &str) -> bool {
    const KELVIN_SIGN: char = '\u{212a}';
    bare(email) == email
        && check(email).is_ok()
        && unicode::nfkc(email) == unicode::nfc(email)
        && !email.contains(KELVIN_SIGN)
}

/// The checked address in what someone typed or pasted.
pub fn read(typed: &str) -> Result<String, String> {
    let email = bare(typed);
    check(&email).map(|()| email)
}

pub fn check(email: &str) -> Result<(), String> {
    text::line(email, MAX_LENGTH)?;
    text::visible(email)?;
    let refuse = |cause: &str| {
        Err(format!(
            "“{email}” is not an email address, such as name@example.com.{cause}"
        ))
    };
    let parts = email
        .split_once('@')
        .filter(|(local, domain)| !local.is_empty() && !domain.is_empty());
    let Some((local, domain)) = parts else {
        return refuse("");
    };
    if domain.contains('@') {
        return refuse(" It has more than one @.");
    }
    if email.contains(char::is_whitespace) {
        return refuse(" It holds a space.");
    }
    if let Some(stray) = unicode::nfkc(local)
        .chars()
        .chain(domain.chars())
        .find(|it| "()<>[]:;@\\,\"“”„«»".contains(*it))
    {
        return refuse(&format!(" It holds “{stray}”."));
    }
    let is_label = |label: &str| {
        label
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
            && !label.starts_with('-')
            && !label.ends_with('-')
    };
    match ascii_domain(domain) {
        Some(ascii) if local.split('.').chain(ascii.split('.')).any(str::is_empty) => {
            refuse(" A dot stands at the start, at the end or beside another.")
        }
        Some(ascii) if ascii.split('.').all(is_label) => Ok(()),
        _ => refuse(&format!(" “{domain}” is not a domain name.")),
    }
}
