//! A page's lines, with its front matter and comments set aside and its code blocks marked.

const MAX_LINES: usize = 2_000_000;
const COMMENTS: [(&str, &str); 3] = [
    ("<!--", "-->"),
    ("{/*", "*/}"),
    ("{% comment %}", "{% endcomment %}"),
];

pub(super) struct MarkdownLine<'a> {
    pub number: usize,
    /// Without its indent, and without the `>` of a quotation.
    pub text: &'a str,
    pub indent: usize,
    pub is_code: bool,
}

/// A code block or comment that never closes is ordinary text, so that it cannot swallow the tables
/// behind it.
pub(super) fn of(text: &str) -> Result<Vec<MarkdownLine<'_>>, String> {
    let raw: Vec<&str> = text.lines().take(MAX_LINES + 1).collect();
    if raw.len() > MAX_LINES {
        return Err(format!(
            "The file is over the limit of {MAX_LINES} lines. Split it."
        ));
    }
    let line = |index: usize, text, is_code| {
        let indent = raw[index].len() - raw[index].trim_start().len();
        MarkdownLine {
            number: index + 1,
            text,
            indent,
            is_code,
        }
    };
    let (mut lines, mut index) = (Vec::new(), front_matter(&raw));
    let (mut fences_close, mut comments_close) = (true, [true; COMMENTS.len()]);
    while let Some(text) = raw.get(index).map(|text| bare(text)) {
        if let Some(fence) = fence(text).filter(|_| fences_close) {
            let closes =
                |text: &str| text.starts_with(fence) && text.chars().all(|c| fence.starts_with(c));
            if let Some(end) = (index + 1..raw.len()).find(|end| closes(bare(raw[*end]))) {
                lines.extend((index + 1..end).map(|inner| line(inner, bare(raw[inner]), true)));
                lines.push(line(end, "", false));
                index = end + 1;
                continue;
            }
            fences_close = false;
        }
        if let Some((kind, start)) = comment(text).filter(|(kind, _)| comments_close[*kind]) {
            let rest = |at: usize| if at == index { &text[start..] } else { raw[at] };
            let end = (index..raw.len())
                .find_map(|at| Some((at, rest(at).split_once(COMMENTS[kind].1)?.1)));
            if let Some((end, behind)) = end {
                let around = [(index, text[..start].trim()), (end, behind.trim())].into_iter();
                lines.extend(
                    around
                        .filter(|(_, text)| !text.is_empty())
                        .map(|(at, text)| line(at, text, false)),
                );
                index = end + 1;
                continue;
            }
            comments_close[kind] = false;
        }
        lines.push(line(index, text, false));
        index += 1;
    }
    Ok(lines)
}

pub(super) fn bare(line: &str) -> &str {
    line.trim_start_matches(|c: char| c == '>' || c == '\u{200b}' || c.is_whitespace())
        .trim_end()
}

/// How many lines it takes.
fn front_matter(lines: &[&str]) -> usize {
    let Some(fence) = lines
        .first()
        .map(|line| line.trim_end())
        .filter(|line| ["---", "+++"].contains(line))
    else {
        return 0;
    };
    let is_setting = |line: &&str| {
        line.trim().is_empty() || line.starts_with([' ', '#', '[']) || line.contains([':', '='])
    };
    let starts_with_setting = lines
        .get(1)
        .is_some_and(|line| is_setting(line) && !line.trim().is_empty());
    let mut inside = lines[1..].iter().take_while(|line| !line.starts_with('|'));
    inside
        .position(|line| line.trim_end() == fence)
        .filter(|_| starts_with_setting)
        .map_or(0, |end| end + 2)
}

fn fence(text: &str) -> Option<&str> {
    let sign = text.chars().next().filter(|c| matches!(c, '`' | '~'))?;
    let (fence, rest) = text.split_at(text.len() - text.trim_start_matches(sign).len());
    (fence.len() >= 3 && !rest.contains([sign, '|'])).then_some(fence)
}

/// The kind and start of a comment that begins the line or runs past its end. Others are left to
/// the cell.
fn comment(text: &str) -> Option<(usize, usize)> {
    COMMENTS
        .iter()
        .enumerate()
        .find_map(|(kind, (open, close))| {
            let start = if text.starts_with(open) {
                0
            } else {
                text.rfind(open)?
            };
            let (before, rest) = text.split_at(start);
            (start == 0 || !(rest.contains(close) || rest.contains('`') || before.ends_with('\\')))
                .then_some((kind, start))
        })
}

/// The text of a `#` heading.
pub(super) fn heading(text: &str) -> Option<&str> {
    let rest = text.trim_start_matches('#');
    if !(1..=6).contains(&(text.len() - rest.len())) || !(rest.is_empty() || rest.starts_with(' '))
    {
        return None;
    }
    let unclosed = Some(rest.trim_end_matches('#'))
        .filter(|it| it.ends_with(' '))
        .unwrap_or(rest)
        .trim();
    let anchor = unclosed
        .rsplit_once(" {#")
        .filter(|(_, anchor)| anchor.ends_with('}'));
    Some(anchor.map_or(unclosed, |(title, _)| title))
}

/// Whether the whole line is bold, or an HTML heading. People use both as headings.
pub(super) fn is_title(text: &str) -> bool {
    let pairs = [
        ("**", "**"),
        ("__", "__"),
        ("<b>", "</b>"),
        ("<strong>", "</strong>"),
        ("<summary>", "</summary>"),
    ];
    let text = text.trim_end_matches(':');
    let is_within = |(open, close): &(&str, &str)| {
        text.strip_prefix(open)
            .and_then(|it| it.strip_suffix(close))
            .is_some_and(|it| !it.contains(close))
    };
    pairs.iter().any(is_within)
        || (1..=6).any(|level| text.starts_with('<') && text.ends_with(&format!("</h{level}>")))
}

/// Whether it is the line of `=` or `-` that makes a heading of the line above.
pub(super) fn is_underline(text: &str) -> bool {
    text.len() >= 3 && (text.chars().all(|c| c == '=') || text.chars().all(|c| c == '-'))
}

/// The text of a list's item. Word puts a tab behind its bullets.
pub(super) fn item(text: &str) -> Option<&str> {
    let behind_number = Some(text.trim_start_matches(|c: char| c.is_ascii_digit()))
        .filter(|it| it.len() < text.len());
    let rest = match behind_number {
        Some(rest) => rest.strip_prefix(['.', ')'])?,
        None => text.strip_prefix(['-', '*', '+', '•', '◦', '▪', '·', '\u{f0b7}'])?,
    };
    let is_rule = text.chars().all(|c| matches!(c, '-' | '*' | ' '));
    (rest.starts_with([' ', '\t']) && !is_rule).then(|| rest.trim_start())
}

/// The label that a line such as `[docs]: https://example.com` gives to a link.
pub(super) fn link_label(text: &str) -> Option<&str> {
    let (label, target) = text.strip_prefix('[')?.split_once("]:")?;
    let target = target.trim();
    (!label.starts_with('^')
        && target.contains(['/', '#', '.'])
        && (!target.contains(' ') || target.ends_with('"')))
    .then_some(label)
}
