//! The text of a cell as it is put together, and what HTML tags do to it.
//! A tag that is not understood stays in the text, so that the cell looks neither empty nor like a
//! plain yes.

use super::icons;

/// These only style their content.
const HARMLESS: &str = "a abbr b big center code div em font h1 h2 h3 h4 h5 h6 i ins kbd li mark nobr ol p samp small span \
    strong summary tt u ul wbr s del strike sup sub";
const SILENT_ATTRIBUTES: &str =
    "href id name align target rel lang dir size width role aria-hidden markdown";
const PLAIN_MARKS: &str = "✓✔✅☑✗✘✕✖❌×\u{fe0f}";

#[derive(Default)]
pub(super) struct CellText {
    pub text: String,
    pub is_struck: bool,
    /// The name and tag of each open element, and where its content starts.
    open: Vec<(String, String, usize)>,
}

impl CellText {
    pub fn plain(text: &str) -> Self {
        Self {
            text: text.into(),
            ..Self::default()
        }
    }

    pub fn tag(&mut self, tag: &str) {
        if tag.starts_with("<!--") {
            return;
        }
        let (name, attributes) = parts(tag);
        let (lower, is_closing) = (name.to_lowercase(), tag.starts_with("</"));
        let value = |wanted: &str| {
            attributes
                .iter()
                .find(|(key, _)| *key == wanted)
                .map(|(_, value)| *value)
        };
        match &*lower {
            "br" => self.text.push('\n'),
            "img" => {
                let image = icons::image(value("src").unwrap_or_default(), value("alt"));
                self.text.push_str(image.as_deref().unwrap_or(tag));
                self.note(value("title").filter(|title| Some(*title) != value("alt")));
            }
            _ if !HARMLESS.split_whitespace().any(|known| known == lower) => {
                let icon = icons::described(name, &attributes).filter(|_| tag.ends_with("/>"));
                let is_icon = lower.contains("icon") || icons::mark(name).is_some();
                self.text
                    .push_str(icon.as_deref().filter(|_| is_icon).unwrap_or(tag));
            }
            _ if is_closing => {
                let depth = self.open.iter().rposition(|(open, ..)| *open == lower);
                self.close_down_to(depth.unwrap_or(self.open.len()));
            }
            _ => {
                if matches!(&*lower, "li" | "p" | "div") && !self.text.trim().is_empty() {
                    self.text.push('\n');
                }
                self.open.push((lower, tag.into(), self.text.len()));
                self.close_down_to(self.open.len() - usize::from(tag.ends_with("/>")));
            }
        }
    }

    /// Closes all but the outermost `depth` elements.
    pub fn close_down_to(&mut self, depth: usize) {
        for (name, tag, start) in self.open.split_off(depth).into_iter().rev() {
            let content = self.take_from(start);
            self.element(&name, &tag, &content);
        }
    }

    /// Takes back what was written from `start` on.
    pub fn take_from(&mut self, start: usize) -> String {
        self.text.split_off(self.text.floor_char_boundary(start))
    }

    fn element(&mut self, name: &str, tag: &str, content: &str) {
        let mut attributes = parts(tag).1;
        attributes.retain(|(key, _)| {
            !SILENT_ATTRIBUTES
                .split(' ')
                .any(|silent| key.eq_ignore_ascii_case(silent))
        });
        let (looks, notes): (Vec<_>, Vec<_>) = attributes
            .into_iter()
            .partition(|(key, _)| matches!(*key, "class" | "className" | "style" | "color"));
        let has_look = |parts: &[&str]| {
            looks
                .iter()
                .any(|(_, value)| parts.iter().any(|part| value.contains(part)))
        };
        self.is_struck |= matches!(name, "s" | "del" | "strike") || has_look(&["line-through"]);
        let shown = content.trim();
        if matches!(name, "sup" | "sub") {
            let note = shown.trim_matches(['(', ')', '[', ']']);
            self.text.truncate(self.text.trim_end().len());
            self.text.push_str(&format!(" ({note})"));
        } else if shown.is_empty() && !looks.is_empty() {
            // An icon font draws it, by a class such as `fa-check`.
            let classes = looks
                .iter()
                .flat_map(|(_, value)| value.split(' '))
                .filter(|class| class.contains('-'));
            let mut classes = classes
                .filter(|class| !matches!(*class, "fa-solid" | "fa-regular" | "fa-fw" | "fa-lg"));
            let mark = classes
                .next()
                .and_then(icons::mark)
                .filter(|_| classes.next().is_none());
            self.text.push_str(mark.unwrap_or(tag));
        } else {
            self.text.push_str(content);
            // A green dot and a red dot must not become the same mark, and a tick that is hidden is
            // no tick.
            let is_shape = !shown.contains(char::is_alphanumeric)
                && !shown.chars().all(|c| PLAIN_MARKS.contains(c));
            if is_shape
                || has_look(&[
                    "none", "hidden", "opacity", "disabled", "partial", "limited",
                ])
            {
                looks.iter().for_each(|(_, value)| self.note(Some(value)));
            }
        }
        notes
            .iter()
            .for_each(|(key, value)| self.note(Some(if value.is_empty() { key } else { value })));
    }

    /// Adds a tooltip, unless it only repeats the mark.
    pub fn note(&mut self, note: Option<&str>) {
        let Some(note) = note.filter(|note| !note.is_empty()) else {
            return;
        };
        let said = icons::mark(note);
        let is_tick = self
            .text
            .trim_end()
            .trim_end_matches('\u{fe0f}')
            .ends_with(['✓', '✔', '✅', '☑']);
        if self.text.trim().is_empty() {
            self.text.push_str(said.unwrap_or(note));
        } else if !said
            .is_some_and(|said| self.text.ends_with(said) || said == icons::TICK && is_tick)
        {
            self.text.push_str(&format!(" ({note})"));
        }
    }
}

/// A tag's name and attributes.
fn parts(tag: &str) -> (&str, Vec<(&str, &str)>) {
    let inner = tag
        .trim_start_matches(['<', '/'])
        .trim_end_matches(['>', '/']);
    let (name, rest) = inner.split_once(char::is_whitespace).unwrap_or((inner, ""));
    (name, icons::attributes(rest))
}
