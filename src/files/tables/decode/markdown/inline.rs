//! The text of a cell, a heading or a line of prose, without its markup.

use std::{collections::HashSet, ops::Range};

use pulldown_cmark::{BrokenLink, Event, LinkType, Options, Parser, Tag, TagEnd};

use super::{
    html::CellText,
    icons::{self, CROSS, TICK},
};

/// Longer text keeps its markup. It is no name or mark, and nested markup is slow to undo.
const MAX_MARKED_UP_LENGTH: usize = 10_000;

/// Put before the text, this keeps the parser from seeing a heading or a list in a cell such as `#`
/// or `-`.
const LEAD: &str = "a ";

pub(super) struct Inline {
    /// The labels of the page's link definitions, in lower case.
    pub labels: HashSet<String>,
    /// Whether a cell such as `*delete*` may be a pattern of keys.
    pub has_patterns: bool,
}

impl Inline {
    pub fn read(&self, source: &str) -> CellText {
        if source.len() > MAX_MARKED_UP_LENGTH
            || !source.contains(['\\', '`', '*', '_', '~', '[', '<', '&', '{', ':'])
        {
            return CellText::plain(source);
        }
        let source = with_icons(source);
        let link = |link: BrokenLink<'_>| {
            self.labels
                .contains(&link.reference.to_lowercase())
                .then(|| ("".into(), "".into()))
        };
        let parser = Parser::new_with_broken_link_callback(
            &source,
            Options::ENABLE_STRIKETHROUGH,
            Some(link),
        );
        let (mut out, mut open) = (CellText::default(), Vec::new());
        for (event, range) in parser.into_offset_iter() {
            match event {
                Event::Text(text) if range.start == 0 => out
                    .text
                    .push_str(text.get(LEAD.len()..).unwrap_or_default()),
                Event::Text(text) | Event::Code(text) => out.text.push_str(&text),
                Event::InlineHtml(tag) => out.tag(&tag),
                Event::Start(Tag::Strikethrough) => out.is_struck = true,
                Event::Start(Tag::Emphasis) | Event::End(TagEnd::Emphasis) => {
                    out.text.push_str(self.kept_signs(&source, range, 1));
                }
                Event::Start(Tag::Strong) | Event::End(TagEnd::Strong) => {
                    out.text.push_str(self.kept_signs(&source, range, 2));
                }
                Event::Start(tag @ (Tag::Link { .. } | Tag::Image { .. })) => {
                    open.push((tag, out.text.len()))
                }
                Event::End(TagEnd::Link | TagEnd::Image) => {
                    open.pop().into_iter().for_each(|(tag, start)| {
                        close(&mut out, &tag, start, &source[range.clone()])
                    });
                }
                _ => {}
            }
        }
        out.close_down_to(0);
        // GitLab writes the word behind the icon.
        let said_twice = [(TICK, "Yes"), (CROSS, "No")]
            .into_iter()
            .find(|(mark, word)| {
                source.contains(&format!("{mark}{ICON_END}"))
                    && out.text.strip_prefix(mark).map(str::trim) == Some(word)
            });
        said_twice
            .into_iter()
            .for_each(|(mark, _)| out.text = mark.into());
        out
    }

    /// The signs around an emphasis, if they are rather part of a key, as in `__init__` or
    /// `*.read.*`.
    fn kept_signs<'a>(&self, source: &'a str, range: Range<usize>, count: usize) -> &'a str {
        let (before, after) = (&source[..range.start], &source[range.end..]);
        let signs = source
            .get(range.start..range.start + count)
            .unwrap_or_default();
        let inner = source
            .get(range.start + count..range.end - count)
            .unwrap_or_default();
        let is_joint = |c: char| matches!(c, '.' | ':' | '/' | '-');
        let is_word = !inner.contains(' ') && inner.starts_with(char::is_alphanumeric);
        let is_inside_key = before.ends_with(|c: char| c.is_ascii_alphanumeric() || is_joint(c))
            || after
                .trim_start_matches(is_joint)
                .starts_with(|c: char| c.is_ascii_alphanumeric());
        let is_capitalized = inner.starts_with(char::is_uppercase)
            && inner.chars().skip(1).all(|c| c.is_lowercase() || c == ':');
        let is_key = match signs {
            "**" => inner.starts_with(['.', ':']),
            "*" => {
                inner.starts_with(['.', ':', '_'])
                    || is_inside_key
                    || is_word
                        && !is_capitalized
                        && (self.has_patterns || inner.ends_with(is_joint))
            }
            _ => is_inside_key || is_word && !is_capitalized,
        };
        if is_key { signs } else { "" }
    }
}

/// An empty comment. It marks where an icon stood, and the parser's events leave it out of the
/// text.
const ICON_END: &str = "<!---->";

/// Replaces shortcodes and template tags outside code, before the parser can take their signs for
/// markup.
fn with_icons(mut rest: &str) -> String {
    let mut out = String::from(LEAD);
    while let Some(first) = rest.chars().next() {
        let follows_word = !out.ends_with(' ');
        let may_start =
            matches!(first, '[' | '{') || first == ':' && !out.ends_with(char::is_alphanumeric);
        if let Some((length, text)) = may_start
            .then(|| icons::leading(rest, follows_word))
            .flatten()
        {
            out.extend(text.chars().flat_map(|c| {
                c.is_ascii_punctuation()
                    .then_some('\\')
                    .into_iter()
                    .chain([c])
            }));
            out.push_str(if [TICK, CROSS].contains(&&*text) {
                ICON_END
            } else {
                ""
            });
            rest = &rest[length..];
            continue;
        }
        let length = match first {
            '\\' => rest.chars().take(2).map(char::len_utf8).sum(),
            '`' => code_span(rest),
            _ => first.len_utf8(),
        };
        out.push_str(&rest[..length]);
        rest = &rest[length..];
    }
    out
}

/// The length of the code span that starts the text, or of its backticks alone if they do not
/// close.
fn code_span(text: &str) -> usize {
    let run = |at: usize| text[at..].bytes().take_while(|byte| *byte == b'`').count();
    let (fence, mut at) = (run(0), run(0));
    while let Some(next) = text[at..].find('`').map(|offset| at + offset) {
        at = next + run(next);
        if at - next == fence {
            return at;
        }
    }
    fence
}

/// Finishes a link or image whose text begins at `start`.
fn close(out: &mut CellText, tag: &Tag<'_>, start: usize, source: &str) {
    let content = out.take_from(start);
    match tag {
        Tag::Image {
            dest_url, title, ..
        } => {
            out.text.push_str(
                icons::image(dest_url, Some(&content))
                    .as_deref()
                    .unwrap_or(source),
            );
            out.note(Some(&**title).filter(|title| *title != content));
        }
        // As in `Kim Lee <kim@example.com>`.
        Tag::Link {
            link_type: LinkType::Email,
            ..
        } if start > 0 => out.text.push_str(source),
        // `<site:north>` is a link only by accident.
        Tag::Link {
            link_type: LinkType::Autolink,
            ..
        } if !content.contains("//") => out.text.push_str(source),
        Tag::Link { .. } if start > 0 && content.parse::<u8>().is_ok() => {
            out.text.truncate(out.text.trim_end().len());
            out.note(Some(&content));
        }
        Tag::Link { title, .. } => {
            out.text.push_str(&content);
            // On a mark, a tooltip may limit it.
            out.note(Some(&**title).filter(|_| (1..=3).contains(&content.chars().count())));
        }
        _ => out.text.push_str(&content),
    }
}
