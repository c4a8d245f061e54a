//! Splits a policy file, or a dump of Casbin's database table, into lines of fields.
//!
//! A CSV library does not fit: Casbin lets a quote open after spaces, and ends every record with
//! its line.

use crate::{
    error::Result,
    files::convert::input::{refuse, refuse_line, shown},
    model::words::grouped,
};

const MAX_LINES: usize = 1_000_000;
const MAX_FIELDS: usize = 20;
const MAX_LINE_LENGTH: usize = 4000;

pub(super) struct PolicyLine {
    pub number: usize,
    /// `p`, `g`, `g2` and so on.
    pub kind: String,
    pub fields: Vec<String>,
}

pub(super) fn read(text: &str) -> Result<Vec<PolicyLine>> {
    if text.lines().count() > MAX_LINES {
        return Err(refuse(format!(
            "The policy has more than the limit of {} lines.",
            grouped(MAX_LINES)
        )));
    }
    let numbered = text.lines().map(str::trim).zip(1..);
    let mut filled = numbered
        .filter(|(line, _)| !line.is_empty() && !line.starts_with('#'))
        .peekable();
    let first = filled.peek().map_or("", |(line, _)| line);
    let separator = first
        .chars()
        .find(|it| matches!(it, ',' | ';' | '\t'))
        .unwrap_or(',');
    let (mut lines, mut header) = (Vec::new(), None);
    for (line, number) in filled {
        let mut fields = split(line, separator).map_err(|cause| refuse_line(number, cause))?;
        if lines.is_empty() && header.is_none() {
            header = DumpHeader::of(&fields);
            if header.is_some() {
                continue;
            }
        }
        if let Some(header) = &header {
            fields = header
                .arrange(&fields)
                .map_err(|cause| refuse_line(number, cause))?;
        }
        fields.truncate(
            fields
                .iter()
                .rposition(|field| !field.is_empty())
                .map_or(0, |last| last + 1),
        );
        if fields.is_empty() {
            continue;
        }
        let kind = fields.remove(0);
        if !kind
            .strip_prefix(['p', 'g'])
            .is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
        {
            // The line is not quoted, because this may be some other file with secrets in it.
            return Err(refuse_line(
                number,
                "A line of a Casbin policy begins with p or g, as in “p, ada, report, read”.",
            ));
        }
        lines.push(PolicyLine {
            number,
            kind,
            fields,
        });
    }
    if lines.is_empty() {
        return Err(refuse("The policy has no p or g lines."));
    }
    Ok(lines)
}

fn split(line: &str, separator: char) -> Result<Vec<String>, String> {
    if line.len() > MAX_LINE_LENGTH {
        return Err(format!(
            "This is longer than the limit of {} bytes for a line.",
            grouped(MAX_LINE_LENGTH)
        ));
    }
    let is_padding = |letter: char| letter.is_whitespace() && letter != separator;
    let (mut fields, mut rest) = (Vec::new(), Some(line));
    while let Some(text) = rest.map(|text| text.trim_start_matches(is_padding)) {
        let (quoted, text) = match text.strip_prefix('"') {
            Some(inner) => unquote(inner).map(|(field, after)| (Some(field), after))?,
            None => (None, text),
        };
        let (bare, after) = text
            .split_once(separator)
            .map_or((text, None), |(bare, after)| (bare, Some(after)));
        if quoted.is_some() && !bare.trim().is_empty() {
            return Err("There is text after a closing quote.".into());
        }
        if quoted.as_ref().is_some_and(|field| field.trim() != field) {
            return Err("A field begins or ends with a space inside its quotes, which Casbin counts as part of it. \
                        Remove the space."
                .into());
        }
        fields.push(quoted.unwrap_or_else(|| bare.trim().into()));
        if fields.len() > MAX_FIELDS {
            return Err(format!(
                "This has more than the limit of {MAX_FIELDS} fields."
            ));
        }
        rest = after;
    }
    Ok(fields)
}

/// The field up to its closing quote, and what follows that.
fn unquote(mut rest: &str) -> Result<(String, &str), String> {
    let mut field = String::new();
    loop {
        let (part, after) = rest
            .split_once('"')
            .ok_or("A quote is opened and not closed.")?;
        field.push_str(part);
        let Some(after) = after.strip_prefix('"') else {
            return Ok((field, after));
        };
        field.push('"');
        rest = after;
    }
}

/// The headings of a table dump, such as `id,ptype,v0,v1,v2`.
struct DumpHeader {
    names: Vec<String>,
    /// Where `ptype`, `v0`, `v1` and the rest stand.
    columns: Vec<usize>,
}

impl DumpHeader {
    fn of(fields: &[String]) -> Option<Self> {
        let names: Vec<String> = fields.iter().map(|name| name.to_lowercase()).collect();
        let position = |name: &str| names.iter().position(|it| it.replace('_', "") == name);
        let values = (0..).map_while(|number| position(&format!("v{number}")));
        let columns: Vec<usize> = [position("ptype")?].into_iter().chain(values).collect();
        (columns.len() > 1).then_some(Self { names, columns })
    }

    /// The row as a line of a policy file would have it.
    fn arrange(&self, row: &[String]) -> Result<Vec<String>, String> {
        let value = |column: usize| {
            row.get(column)
                .filter(|it| !matches!(it.as_str(), "" | "NULL" | "\\N"))
        };
        for column in (0..row.len())
            .filter(|column| value(*column).is_some() && !self.columns.contains(column))
        {
            let name = self
                .names
                .get(column)
                .ok_or("This has more fields than the header.")?;
            if !matches!(
                name.replace('_', "").as_str(),
                "id" | "createdat" | "updatedat"
            ) {
                return Err(format!(
                    "The column “{}” is not one of Casbin's, and may switch this rule off. Export only the rules that \
                     are in force, without that column.",
                    shown(name)
                ));
            }
        }
        Ok(self
            .columns
            .iter()
            .map(|column| value(*column).cloned().unwrap_or_default())
            .collect())
    }
}
