//! Splits a line of a table at its pipes.

/// What a table's header or delimiter row says about its other rows.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub width: usize,
    has_outer_pipes: bool,
}

impl Shape {
    pub fn of(line: &str) -> Self {
        Self {
            width: cells(line, false).len(),
            has_outer_pipes: line.starts_with('|'),
        }
    }

    /// All cells of the line, however many there are.
    pub fn split(self, line: &str) -> Vec<&str> {
        let mut found = cells(line, false);
        // People forget to escape a pipe between backticks.
        if found.len() > self.width {
            found = Some(cells(line, true))
                .filter(|fewer| fewer.len() == self.width)
                .unwrap_or(found);
        }
        // Where rows have no outer pipes, one at the edge stands beside an empty cell.
        if !self.has_outer_pipes && found.len() < self.width && line.starts_with('|') {
            found.insert(0, "");
        }
        if !self.has_outer_pipes && found.len() < self.width && line.ends_with('|') {
            found.push("");
        }
        found
    }
}

fn cells(line: &str, spares_code: bool) -> Vec<&str> {
    let (mut previous, mut is_code) = (' ', false);
    let ends_cell = |c: char| {
        let is_escaped = std::mem::replace(&mut previous, c) == '\\';
        is_code ^= spares_code && c == '`';
        c == '|' && !is_escaped && !is_code
    };
    let mut cells: Vec<&str> = line
        .strip_prefix('|')
        .unwrap_or(line)
        .split(ends_cell)
        .collect();
    if cells.len() > 1 && cells.last() == Some(&"") {
        cells.pop();
    }
    cells
}

pub(super) fn has_pipe(line: &str) -> bool {
    line.match_indices('|')
        .any(|(at, _)| !line[..at].ends_with('\\'))
}

/// Whether it is a row such as `|---|:-:|`. Word processors turn its hyphens into dashes.
pub(super) fn is_delimiter(line: &str) -> bool {
    let is_dash = |c: char| matches!(c, '-' | '=' | '–' | '—');
    line.chars()
        .all(|c| is_dash(c) || matches!(c, '|' | ':' | '+') || c.is_whitespace())
        && line.contains(is_dash)
        && line.contains(['|', '+'])
}

/// Whether it is a line drawn between rows. A row of single hyphens is not: those are marks.
pub(super) fn is_rule(line: &str) -> bool {
    is_delimiter(line)
        && ["--", "==", ":-", "-:"]
            .iter()
            .any(|part| line.contains(part))
}
