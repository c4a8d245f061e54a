//! The meaning of a policy that comes without its model, where it has one plain reading.

use foldhash::HashSet;

use super::{
    lines::PolicyLine,
    meaning::{DenyEffect, MatchFunction, PolicyField, PolicyModel},
    pattern::looks_like_pattern,
};
use crate::{
    error::{Error, Result},
    files::convert::{input::refuse_line, notes::ConversionNotes},
};

fn needs_model(line: &PolicyLine, cause: &str) -> Error {
    refuse_line(
        line.number,
        format!("{cause} Give the model too: paste it in the form, or pass --model model.conf."),
    )
}

pub(super) fn meaning(lines: &[PolicyLine], notes: &mut ConversionNotes) -> Result<PolicyModel> {
    let of_kind = |kind: &'static str| lines.iter().filter(move |line| line.kind == kind);
    let (rule, link) = (of_kind("p").next(), of_kind("g").next());
    let (width, link_width) = (
        rule.map_or(0, |it| it.fields.len()),
        link.map_or(2, |it| it.fields.len()),
    );
    for line in lines {
        let expected = match line.kind.as_str() {
            "p" => width,
            "g" => link_width,
            kind => {
                return Err(needs_model(
                    line,
                    &format!("Only the model says what a {kind} line means."),
                ));
            }
        };
        if line.fields.len() != expected {
            let cause = format!(
                "This has {} fields, and the first {} line has {expected}.",
                line.fields.len(),
                line.kind
            );
            return Err(refuse_line(line.number, cause));
        }
        if line.fields.iter().any(|field| is_expression(field)) {
            return Err(needs_model(
                line,
                "This looks like a rule about attributes.",
            ));
        }
    }
    if let Some(link) = link.filter(|_| !matches!(link_width, 2 | 3)) {
        return Err(needs_model(
            link,
            "A g line has a user, a role and perhaps a domain, and this one does not.",
        ));
    }
    let Some(rule) = rule else {
        return Err(needs_model(&lines[0], "The policy has no p lines."));
    };
    let has_effect = width > 0
        && of_kind("p").all(|line| matches!(line.fields[width - 1].as_str(), "allow" | "deny"));
    let has_domain = link_width == 3;
    let parts = 1 + usize::from(has_domain)..width - usize::from(has_effect);
    // A lone field after the subject is a permission only if g lines show that the first is a
    // subject.
    if !(parts.len() == 2 || (parts.len() == 1 && link.is_some() && !has_domain)) {
        return Err(needs_model(
            rule,
            "These fields could be a domain, an effect, a priority or a time.",
        ));
    }
    let column =
        |kind, position: usize| of_kind(kind).map(move |line| line.fields[position].as_str());
    let named: HashSet<&str> = parts
        .clone()
        .flat_map(|position| column("p", position))
        .collect();
    if let Some(line) = of_kind("g").find(|line| named.contains(line.fields[1].as_str())) {
        let subjects: HashSet<&str> = column("p", 0).collect();
        if !subjects.contains(line.fields[1].as_str()) {
            return Err(needs_model(
                line,
                "This may put objects in a group, and not give a role.",
            ));
        }
    }
    if let Some(link) = link.filter(|_| has_domain) {
        let domains: HashSet<&str> = column("g", 2).collect();
        if !column("p", 1).any(|domain| domains.contains(domain)) {
            return Err(needs_model(
                link,
                "The third field is not a domain that a p line has in second place.",
            ));
        }
    }
    let is_deny = |line: &PolicyLine| has_effect && line.fields[width - 1] == "deny";
    let has_pattern = |line: &&PolicyLine| {
        line.fields[1..]
            .iter()
            .any(|field| looks_like_pattern(field) || field.contains("/:"))
    };
    if let Some(line) = of_kind("p")
        .find(has_pattern)
        .filter(|_| of_kind("p").any(is_deny))
    {
        return Err(needs_model(
            line,
            "This may be a pattern, so it is not certain what the denies cover.",
        ));
    }
    notes.say(match (has_domain, parts.len()) {
        (true, _) => "Without the model, p lines were read as subject, domain, object and action, compared exactly.",
        (false, 1) => "Without the model, p lines were read as subject and permission, compared exactly.",
        (false, _) => "Without the model, p lines were read as subject, object and action, compared exactly.",
    });
    if has_effect {
        notes.say(
            "Without the model, a deny wins over every allow, and what no line allows is refused.",
        );
    }
    let field = |position| PolicyField {
        position,
        comparison: MatchFunction::Unknown,
    };
    Ok(PolicyModel {
        widths: [("p".into(), width), ("g".into(), link_width)].into(),
        subject: 0,
        domain: has_domain.then(|| field(1)),
        parts: parts.map(field).collect(),
        effect: has_effect.then(|| width - 1),
        role_kind: Some("g".into()),
        denial: DenyEffect::Wins,
        unread_alternative: None,
    })
}

fn is_expression(field: &str) -> bool {
    ["==", "!=", "&&", "||", "<", ">"]
        .iter()
        .any(|operator| field.contains(operator))
        || ["r.sub", "r.obj", "r.act"]
            .iter()
            .any(|start| field.starts_with(start))
}
