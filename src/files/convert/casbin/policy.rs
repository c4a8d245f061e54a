//! Gives each line its meaning: a rule that allows or denies, or a link from a user or role to a
//! role.

use foldhash::HashMap;
use itertools::Itertools;

use super::{
    lines::PolicyLine,
    meaning::{DenyEffect, MatchFunction, PolicyField, PolicyModel},
    pattern::Pattern,
};
use crate::{
    error::Result,
    files::convert::{
        budget::WorkBudget,
        input::{refuse_line, shown},
        notes::ConversionNotes,
        role_graph::reach,
    },
};

/// Casbin stops following links after 10 of them, and some of its ports after 9.
pub(super) const MAX_LINKS: usize = 9;

pub(super) struct Rule<'a> {
    pub line: usize,
    pub subject: &'a str,
    /// `None` holds in every domain.
    pub domain: Option<Pattern<'a>>,
    pub parts: Vec<Pattern<'a>>,
    pub is_deny: bool,
}

pub(super) struct RoleLink<'a> {
    pub line: usize,
    pub holder: &'a str,
    pub role: &'a str,
    /// `None` holds in every domain.
    pub domain: Option<&'a str>,
}

pub(super) struct Policy<'a> {
    pub rules: Vec<Rule<'a>>,
    pub links: Vec<RoleLink<'a>>,
    pub has_domains: bool,
}

/// The objects or groups directly in each group, by the kind of line and the group's name.
type NameGroups<'a> = HashMap<(&'a str, &'a str), Vec<&'a str>>;

pub(super) fn read<'a>(
    lines: &'a [PolicyLine],
    meaning: &'a PolicyModel,
    notes: &mut ConversionNotes,
) -> Result<Policy<'a>> {
    let mut first_deny = None;
    for line in lines {
        check_width(line, meaning)?;
        if line.kind == "p" && is_deny(line, meaning)? && meaning.denial != DenyEffect::Ignored {
            first_deny = first_deny.or(Some(line.number));
        }
    }
    if let (Some(line), Some(alternative)) = (first_deny, &meaning.unread_alternative) {
        let cause = format!(
            "This deny may also apply through “{alternative}” in the matcher, which cannot be carried over."
        );
        return Err(refuse_line(line, cause));
    }
    let (links, groups) = read_links(lines, meaning, first_deny, notes)?;
    let (mut rules, mut budget) = (Vec::new(), WorkBudget::default());
    for line in lines.iter().filter(|line| line.kind == "p") {
        let (subject, is_deny) = (
            line.fields[meaning.subject].as_str(),
            is_deny(line, meaning)?,
        );
        if is_deny && meaning.denial == DenyEffect::Ignored {
            notes.add_line(
                "The model's effect ignores deny lines, so they are left out, as in Casbin.",
                line.number,
            );
            continue;
        }
        if is_name_pattern(subject) {
            if is_deny {
                return Err(refuse_line(
                    line.number,
                    "This denies to a pattern of subjects, which cannot be carried over.",
                ));
            }
            notes.add_line(
                "Lines that allow something to a pattern of subjects are left out.",
                line.number,
            );
            continue;
        }
        if is_deny && meaning.denial == DenyEffect::ByPriority {
            notes.add_line(
                "Priorities are not carried over: a deny wins even where an allow came first.",
                line.number,
            );
        }
        let mut pattern = |field: &'a PolicyField| pattern(line, field, &groups, &mut budget);
        let domain = meaning.domain.as_ref().map(&mut pattern).transpose()?;
        let parts = meaning.parts.iter().map(&mut pattern).try_collect()?;
        rules.push(Rule {
            line: line.number,
            subject,
            domain,
            parts,
            is_deny,
        });
    }
    let role_width = meaning
        .role_kind
        .as_ref()
        .and_then(|kind| meaning.widths.get(kind));
    Ok(Policy {
        rules,
        links,
        has_domains: meaning.domain.is_some() || role_width == Some(&3),
    })
}

fn check_width(line: &PolicyLine, meaning: &PolicyModel) -> Result<()> {
    let (kind, found) = (&line.kind, line.fields.len());
    let cause = match meaning.widths.get(kind) {
        None => format!("The model does not define {kind} lines."),
        Some(width) if *width != found => {
            format!("This has {found} fields, and the model gives a {kind} line {width}.")
        }
        Some(_) if line.fields.iter().any(String::is_empty) => "A field is empty.".into(),
        Some(_) => return Ok(()),
    };
    Err(refuse_line(line.number, cause))
}

fn says_deny(line: &PolicyLine) -> bool {
    line.fields
        .last()
        .is_some_and(|field| field.eq_ignore_ascii_case("deny"))
}

fn is_deny(line: &PolicyLine, meaning: &PolicyModel) -> Result<bool> {
    let cause = match meaning.effect.map(|position| line.fields[position].as_str()) {
        Some("allow") => return Ok(false),
        Some("deny") => return Ok(true),
        Some(other) => format!("The effect is “{}”. It must be allow or deny, in lower case.", shown(other)),
        // With a model, an action may well be called "deny".
        None if says_deny(line) && !is_compared(line.fields.len() - 1, meaning) => {
            "This ends in “deny”, but no field is known as its effect. A model names that field eft.".into()
        }
        None => return Ok(false),
    };
    Err(refuse_line(line.number, cause))
}

fn is_compared(position: usize, meaning: &PolicyModel) -> bool {
    meaning
        .parts
        .iter()
        .any(|part| part.position == position && part.comparison != MatchFunction::Unknown)
}

/// An application can turn on patterns for names in its code, where the model does not show it.
fn is_name_pattern(name: &str) -> bool {
    name.contains(['*', '{', '^', '[']) || name.contains("/:") || name.contains(".+")
}

fn read_links<'a>(
    lines: &'a [PolicyLine],
    meaning: &PolicyModel,
    first_deny: Option<usize>,
    notes: &mut ConversionNotes,
) -> Result<(Vec<RoleLink<'a>>, NameGroups<'a>)> {
    let (mut links, mut groups) = (Vec::new(), NameGroups::default());
    for line in lines.iter().filter(|line| line.kind != "p") {
        let gives_roles = meaning.role_kind.as_ref() == Some(&line.kind);
        let mut compared = meaning.parts.iter().chain(&meaning.domain);
        let groups_objects = compared
            .any(|it| matches!(&it.comparison, MatchFunction::Grouped(kind) if *kind == line.kind));
        if line.kind.starts_with('p')
            && line
                .fields
                .iter()
                .any(|field| field.eq_ignore_ascii_case("deny"))
        {
            let cause = format!(
                "This denies in {} lines, and only p lines can be carried over.",
                line.kind
            );
            return Err(refuse_line(line.number, cause));
        } else if !gives_roles && !groups_objects {
            notes.add_line(
                "Lines that the model's first matcher does not read, such as p2, are left out.",
                line.number,
            );
        } else if line.fields.iter().any(|name| is_name_pattern(name)) {
            if let Some(deny) = first_deny {
                let cause = format!(
                    "This holds a pattern, so it is not certain how far the deny on line {deny} reaches."
                );
                return Err(refuse_line(line.number, cause));
            }
            notes.add_line(
                "Lines that give a role or a group by pattern are left out.",
                line.number,
            );
        } else if gives_roles {
            let domain = line.fields.get(2).map(String::as_str);
            links.push(RoleLink {
                line: line.number,
                holder: &line.fields[0],
                role: &line.fields[1],
                domain,
            });
        } else {
            notes.say("Groups of objects are written out, so an object that is added later belongs to none.");
            groups
                .entry((&line.kind, &line.fields[1]))
                .or_default()
                .push(&line.fields[0]);
        }
    }
    Ok((links, groups))
}

fn pattern<'a>(
    line: &'a PolicyLine,
    field: &'a PolicyField,
    groups: &NameGroups<'a>,
    budget: &mut WorkBudget,
) -> Result<Pattern<'a>> {
    let text = line.fields[field.position].as_str();
    let MatchFunction::Grouped(kind) = &field.comparison else {
        return Ok(Pattern::read(text, &field.comparison));
    };
    if is_name_pattern(text) {
        return Ok(Pattern::Unreadable);
    }
    let inside = reach(
        text,
        |group| {
            groups
                .get(&(kind.as_str(), group))
                .into_iter()
                .flatten()
                .copied()
        },
        budget,
    )?;
    if inside.values().any(|links| *links > MAX_LINKS) {
        let cause = format!(
            "“{}” holds groups more than {MAX_LINKS} deep, where Casbin stops looking.",
            shown(text)
        );
        return Err(refuse_line(line.number, cause));
    }
    Ok(Pattern::Values(inside.into_keys().collect()))
}
