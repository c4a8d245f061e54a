//! Reads `model.conf`. The matcher must be a series of known comparisons joined by `&&`; any other
//! test could narrow access, so it stops the conversion.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::meaning::{DenyEffect, MatchFunction, PolicyField, PolicyModel};
use crate::{
    error::{Error, Result},
    files::convert::{input::shown, notes::ConversionNotes},
};

const MAX_MODEL_BYTES: usize = 64 << 10;
const MAX_BRACKETS_DEPTH: usize = 16;
const SUBJECTS: [&str; 9] = [
    "sub",
    "subject",
    "user",
    "username",
    "user_id",
    "userid",
    "uid",
    "role",
    "principal",
];
const DOMAINS: [&str; 4] = ["dom", "domain", "tenant", "tenant_id"];
const ACTIONS: [&str; 3] = ["act", "action", "method"];

fn refuse(line: usize, cause: &str) -> Error {
    Error::invalid("model", format!("Line {line} of the model: {cause}"))
}

struct Definition {
    line: usize,
    /// Without white space outside quotes.
    text: String,
}

pub(super) fn read(text: &str, notes: &mut ConversionNotes) -> Result<PolicyModel> {
    if text.len() > MAX_MODEL_BYTES {
        return Err(Error::invalid(
            "model",
            "The model is larger than the limit of 64 KiB.",
        ));
    }
    let definitions = definitions(text)?;
    let needed = |name: &str, section: &str| {
        let missing = || {
            Error::invalid(
                "model",
                format!("The model has no “{name} = …” under [{section}]."),
            )
        };
        definitions.get(name).ok_or_else(missing)
    };
    let request = needed("r", "request_definition")?
        .text
        .split(',')
        .collect_vec();
    let policy = needed("p", "policy_definition")?;
    let (effect, matcher) = (needed("e", "policy_effect")?, needed("m", "matchers")?);
    let fields = policy.text.split(',').collect_vec();
    if !fields.iter().all_unique() {
        return Err(refuse(policy.line, "Two fields have the same name."));
    }
    let mut reader = Matcher {
        request: &request,
        fields: &fields,
        unread: Vec::new(),
    };
    let tests = reader
        .tests(&matcher.text, 0)
        .map_err(|cause| refuse(matcher.line, &cause))?;
    let widths = definitions
        .iter()
        .filter(|(name, _)| name.starts_with(['p', 'g']));
    let widths = widths
        .map(|(name, it)| (name.clone(), it.text.split(',').count()))
        .collect();
    let mut meaning =
        arrange(&request, &tests, widths).map_err(|cause| refuse(matcher.line, &cause))?;
    meaning.effect = fields.iter().position(|name| *name == "eft");
    meaning.denial = denial(effect, notes)?;
    for alternative in &reader.unread {
        notes
            .add("The matcher also lets other requests through, such as a superuser's. They are refused.", alternative);
    }
    meaning.unread_alternative = reader.unread.first().map(|it| shown(it));
    let compared = tests
        .iter()
        .map(|test| test.position)
        .chain(meaning.effect)
        .collect_vec();
    for (_, name) in fields
        .iter()
        .enumerate()
        .filter(|(position, _)| !compared.contains(position))
    {
        notes.add(
            "Fields of p lines that the matcher does not read are left out.",
            name,
        );
    }
    if definitions.keys().any(|name| name.starts_with('c')) {
        notes
            .say("The model's constraints on who may hold which roles are not carried over. Add separations for them.");
    }
    Ok(meaning)
}

fn definitions(text: &str) -> Result<BTreeMap<String, Definition>> {
    let (mut found, mut joined, mut section) = (BTreeMap::new(), String::new(), "");
    for (line, number) in text.lines().chain([""]).zip(1..) {
        let line = line
            .split('#')
            .next()
            .filter(|it| !it.trim_start().starts_with(';'))
            .unwrap_or_default()
            .trim();
        if let Some(name) = line
            .strip_prefix('[')
            .and_then(|it| it.strip_suffix(']'))
            .filter(|_| joined.is_empty())
        {
            section = name;
            continue;
        }
        joined.push_str(line.trim_end_matches('\\'));
        if joined.is_empty() || line.ends_with('\\') {
            continue;
        }
        let letter = match section {
            "request_definition" => 'r',
            "policy_definition" => 'p',
            "role_definition" => 'g',
            "constraint_definition" => 'c',
            "policy_effect" => 'e',
            "matchers" => 'm',
            _ => {
                return Err(refuse(
                    number,
                    "This is not in a section of a Casbin model, such as [matchers].",
                ));
            }
        };
        let whole = without_spaces(&std::mem::take(&mut joined));
        let Some((name, text)) = whole
            .split_once('=')
            .filter(|(name, _)| name.starts_with(letter))
        else {
            return Err(refuse(
                number,
                &format!("A line under [{section}] looks like “{letter} = …”."),
            ));
        };
        if found
            .insert(
                name.to_owned(),
                Definition {
                    line: number,
                    text: text.into(),
                },
            )
            .is_some()
        {
            return Err(refuse(
                number,
                &format!("“{}” is defined twice.", shown(name)),
            ));
        }
    }
    Ok(found)
}

/// Each letter with its offset, and whether it is in quotes.
fn letters(text: &str) -> impl Iterator<Item = (usize, char, bool)> {
    text.char_indices().scan(None, |quote, (offset, letter)| {
        match *quote {
            Some(open) if open == letter => *quote = None,
            None if matches!(letter, '"' | '\'') => *quote = Some(letter),
            _ => {}
        }
        Some((offset, letter, quote.is_some()))
    })
}

fn without_spaces(text: &str) -> String {
    letters(text)
        .filter(|(_, letter, is_quoted)| *is_quoted || !letter.is_whitespace())
        .map(|it| it.1)
        .collect()
}

fn denial(effect: &Definition, notes: &mut ConversionNotes) -> Result<DenyEffect> {
    match effect.text.as_str() {
        "some(where(p.eft==allow))" => Ok(DenyEffect::Ignored),
        "some(where(p.eft==allow))&&!some(where(p.eft==deny))" => Ok(DenyEffect::Wins),
        "priority(p.eft)||deny" | "subjectPriority(p.eft)||deny" => Ok(DenyEffect::ByPriority),
        "!some(where(p.eft==deny))" => {
            notes.say("The model allows all that no line denies. Rolebook allows only what a line allows.");
            Ok(DenyEffect::Wins)
        }
        _ => Err(refuse(
            effect.line,
            "This is not one of Casbin's standard effects.",
        )),
    }
}

/// One comparison of a request's field with a policy's.
struct MatcherTest<'a> {
    asked: &'a str,
    position: usize,
    comparison: MatchFunction,
    /// The third argument of `g`, such as `r.dom`.
    within: Option<&'a str>,
}

struct Matcher<'a> {
    request: &'a [&'a str],
    fields: &'a [&'a str],
    /// Alternatives after `||` that were left out.
    unread: Vec<&'a str>,
}

impl<'a> Matcher<'a> {
    /// Tests that together are enough for `text` to hold.
    fn tests(&mut self, text: &'a str, depth: usize) -> Result<Vec<MatcherTest<'a>>, String> {
        let unknown = || {
            format!(
                "“{}” is a test that cannot be carried over, and leaving it out could give more access. \
                 Take it out of the matcher, and add it to the result as a condition before you apply that.",
                shown(text)
            )
        };
        let alternatives = split(text, "||")
            .filter(|_| depth <= MAX_BRACKETS_DEPTH)
            .ok_or_else(unknown)?;
        if alternatives.len() > 1 {
            return self.one_of(&alternatives, depth);
        }
        let terms = split(text, "&&").ok_or_else(unknown)?;
        if terms.len() > 1 {
            return terms
                .into_iter()
                .map(|term| self.tests(term, depth))
                .flatten_ok()
                .collect();
        }
        match text.strip_prefix('(').and_then(|it| it.strip_suffix(')')) {
            Some(inner) => self.tests(inner, depth + 1),
            None => Ok(vec![self.test(text).ok_or_else(unknown)?]),
        }
    }

    /// Reads the first alternative that can be read, and leaves the others out.
    fn one_of(
        &mut self,
        alternatives: &[&'a str],
        depth: usize,
    ) -> Result<Vec<MatcherTest<'a>>, String> {
        let (known, mut first_failure) = (self.unread.len(), None);
        for (chosen, alternative) in alternatives.iter().enumerate() {
            let mut tests = match self.tests(alternative, depth) {
                Ok(tests) => tests,
                Err(cause) => {
                    self.unread.truncate(known);
                    first_failure.get_or_insert(cause);
                    continue;
                }
            };
            for (_, other) in alternatives
                .iter()
                .enumerate()
                .filter(|(index, _)| *index != chosen)
            {
                match tests.as_mut_slice() {
                    [test]
                        if test.comparison == MatchFunction::Equal
                            && self.is_star(other, test.position) =>
                    {
                        test.comparison = MatchFunction::EqualOrStar;
                    }
                    _ => self.unread.push(other),
                }
            }
            return Ok(tests);
        }
        Err(first_failure.unwrap_or_default())
    }

    fn is_star(&self, text: &str, position: usize) -> bool {
        let name = self.fields[position];
        !SUBJECTS.contains(&name) && text.replace('\'', "\"") == format!("p.{name}==\"*\"")
    }

    fn test(&self, text: &'a str) -> Option<MatcherTest<'a>> {
        let pair =
            |asked: &'a str, stated: &str, comparison: MatchFunction, within: Option<&'a str>| {
                let asked = asked
                    .strip_prefix("r.")
                    .filter(|name| self.request.contains(name))?;
                let position = self
                    .fields
                    .iter()
                    .position(|name| stated.strip_prefix("p.") == Some(name))?;
                Some(MatcherTest {
                    asked,
                    position,
                    comparison,
                    within,
                })
            };
        if let Some((left, right)) = text.split_once("==") {
            return pair(left, right, MatchFunction::Equal, None)
                .or_else(|| pair(right, left, MatchFunction::Equal, None));
        }
        let (function, arguments) = text.strip_suffix(')')?.split_once('(')?;
        let comparison = match function {
            "keyMatch" => MatchFunction::Prefix,
            "keyMatch2" => MatchFunction::ColonPath,
            "keyMatch3" | "keyMatch4" | "keyMatch5" => MatchFunction::BracePath,
            "globMatch" => MatchFunction::Glob,
            "regexMatch" => MatchFunction::Regex,
            _ if function
                .strip_prefix('g')?
                .bytes()
                .all(|it| it.is_ascii_digit()) =>
            {
                MatchFunction::Grouped(function.into())
            }
            _ => return None,
        };
        match arguments.split(',').collect_vec()[..] {
            [asked, stated] => pair(asked, stated, comparison, None),
            [asked, stated, within] if function.starts_with('g') => {
                pair(asked, stated, comparison, Some(within))
            }
            _ => None,
        }
    }
}

/// Splits at `operator` outside brackets and quotes. `None` if the brackets do not pair, or if
/// there is an operator that binds more loosely than `||`.
fn split<'a>(text: &'a str, operator: &str) -> Option<Vec<&'a str>> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0_usize);
    for (offset, letter, _) in letters(text).filter(|(.., is_quoted)| !is_quoted) {
        match letter {
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.checked_sub(1)?,
            '?' | ':' | ',' if depth == 0 => return None,
            _ if depth == 0 && offset >= start && text[offset..].starts_with(operator) => {
                parts.push(&text[start..offset]);
                start = offset + operator.len();
            }
            _ => {}
        }
    }
    parts.push(&text[start..]);
    (depth == 0).then_some(parts)
}

/// Finds the subject and the domain among the tests. The other fields of the request make up the
/// key.
fn arrange(
    request: &[&str],
    tests: &[MatcherTest<'_>],
    widths: BTreeMap<String, usize>,
) -> Result<PolicyModel, String> {
    if !tests.iter().map(|test| test.asked).all_unique()
        || !tests.iter().map(|test| test.position).all_unique()
    {
        return Err("The matcher tests one field twice, which cannot be carried over.".into());
    }
    let test_of = |name: &str| tests.iter().find(|test| test.asked == name);
    let gives_roles =
        |test: &&MatcherTest<'_>| test.comparison == MatchFunction::Grouped("g".into());
    let subject = request
        .iter()
        .filter(|name| SUBJECTS.contains(name))
        .find_map(|name| test_of(name));
    let subject = subject
        .or_else(|| test_of(request.first()?).filter(gives_roles))
        .ok_or("The matcher compares no subject, such as r.sub, so there is nobody to give permissions to.")?;
    let role_kind = match &subject.comparison {
        MatchFunction::Equal => None,
        MatchFunction::Grouped(kind) => Some(kind.clone()),
        _ => {
            return Err(
                "The matcher compares subjects by pattern, which cannot be carried over.".into(),
            );
        }
    };
    let domain = match subject.within {
        Some(within) => {
            let name = within
                .strip_prefix("r.")
                .filter(|name| request.contains(name) && *name != subject.asked);
            Some(
                name.ok_or("The third argument of g must be the request's domain, such as r.dom.")?,
            )
        }
        None => request.iter().copied().find(|name| DOMAINS.contains(name)),
    };
    for test in tests {
        let MatchFunction::Grouped(kind) = &test.comparison else {
            continue;
        };
        let is_subject = test.asked == subject.asked;
        let width = if is_subject && test.within.is_some() {
            3
        } else {
            2
        };
        if widths.get(kind) != Some(&width)
            || (!is_subject && (test.within.is_some() || role_kind.as_ref() == Some(kind)))
        {
            return Err(format!(
                "This use of {kind} cannot be carried over. Roles can have a domain but no dates or conditions, and \
                 groups of objects need lines of their own, such as “g2 = _, _”."
            ));
        }
    }
    let field = |name: &str| {
        let test = test_of(name).ok_or_else(|| {
            format!(
                "The matcher does not compare r.{} with a p line.",
                shown(name)
            )
        })?;
        Ok::<_, String>(PolicyField {
            position: test.position,
            comparison: test.comparison.clone(),
        })
    };
    let names = request
        .iter()
        .filter(|name| **name != subject.asked && Some(**name) != domain);
    let parts: Vec<PolicyField> = names
        .sorted_by_key(|name| ACTIONS.contains(name))
        .map(|name| field(name))
        .try_collect()?;
    if parts.is_empty() {
        return Err("The request has no object or action to make a permission of.".into());
    }
    // Where only `g` reads the domain, a role's rights are the same in all domains.
    let domain = domain
        .filter(|name| subject.within.is_none() || test_of(name).is_some())
        .map(field)
        .transpose()?;
    Ok(PolicyModel {
        widths,
        subject: subject.position,
        domain,
        parts,
        effect: None,
        role_kind,
        denial: DenyEffect::Wins,
        unread_alternative: None,
    })
}
