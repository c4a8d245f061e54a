//! The decision rule written straight from its table, sharing no code with the engine.

use serde_json::{Value, json};

use super::arbitrary::Asked;
use crate::model::{Assignment, Effect, Member, Operator, Organization, ResourceRef, Role, Status};

pub fn decide(org: &Organization, asked: &Asked) -> &'static str {
    let Some(member) = org.member(&asked.member) else {
        return "unknown-member";
    };
    if member.status != Status::Active {
        return "inactive-member";
    }
    let Some(permission) = org.permissions.get(asked.permission.as_str()) else {
        return "unknown-permission";
    };
    let (key, lineage) = (&asked.permission, lineage(org, asked));
    let active = |from: Option<_>, until: Option<_>| {
        from.is_none_or(|from| from <= asked.at) && until.is_none_or(|until| asked.at < until)
    };
    let within = |place: &ResourceRef| {
        lineage
            .iter()
            .any(|own| own == place || (place.id() == "*" && own.kind() == place.kind()))
    };
    let covers =
        |place: &Option<ResourceRef>| permission.shared || place.as_ref().is_none_or(within);
    let direct = |effect: Effect| {
        member.overrides.iter().any(|it| {
            it.effect == effect
                && glob(&it.permission, key)
                && active(it.from, it.until)
                && covers(&it.at)
        })
    };
    let assignments: Vec<&Assignment> = member
        .roles
        .iter()
        .chain(
            member
                .groups
                .iter()
                .flat_map(|key| &org.groups[key.as_str()].roles),
        )
        .collect();
    let current = || assignments.iter().filter(|it| active(it.from, it.until));
    let belongs = current().any(|it| {
        org.roles[it.role.as_str()].plugin.is_none() && it.at.as_ref().is_some_and(within)
    });
    let met = |condition: &String| {
        org.conditions[condition.as_str()].tests.iter().all(|test| {
            let value = |field: String| field_value(org, member, asked, belongs, &field);
            let right = test.other.as_ref().map_or_else(
                || test.value.clone().unwrap(),
                |other| value(other.to_string()),
            );
            passes(&value(test.field.to_string()), test.op, &right)
        })
    };
    let holds = |role: &Role| {
        role.all
            || role.permissions.contains(key.as_str())
            || role
                .when
                .iter()
                .any(|(when, keys)| keys.contains(key.as_str()) && met(when))
    };

    if direct(Effect::Deny) {
        return "denied";
    }
    let by_role =
        current().any(|it| covers(&it.at) && family(org, &it.role).into_iter().any(holds));
    if !(direct(Effect::Allow) || by_role) || !permission.only_when.as_ref().is_none_or(met) {
        return "not-granted";
    }
    let scoped = member
        .scopes
        .as_ref()
        .is_none_or(|scopes| scopes.iter().any(|scope| lineage.contains(scope)));
    let confined = assignments
        .iter()
        .flat_map(|it| family(org, &it.role))
        .all(|role| role.confine.as_ref().is_none_or(met));
    if permission.shared || (scoped && confined) {
        "allowed"
    } else {
        "out-of-scope"
    }
}

fn family<'a>(org: &'a Organization, key: &str) -> Vec<&'a Role> {
    let role = &*org.roles[key];
    role.includes
        .iter()
        .flat_map(|included| family(org, included))
        .chain([role])
        .collect()
}

fn lineage(org: &Organization, asked: &Asked) -> Vec<ResourceRef> {
    let mut found = vec![asked.resource.clone()];
    let parents = |place: &ResourceRef| {
        let sent = asked.parents.clone().filter(|_| *place == asked.resource);
        sent.or(org
            .resource(place.as_str())
            .map(|stored| stored.parents.clone()))
            .unwrap_or_default()
    };
    while let Some(next) = found
        .iter()
        .flat_map(parents)
        .find(|parent| !found.contains(parent))
    {
        found.push(next);
    }
    found
}

fn glob(pattern: &str, key: &str) -> bool {
    match pattern.strip_prefix('*') {
        Some(rest) => (0..=key.len()).any(|skipped| glob(rest, &key[skipped..])),
        None if pattern.is_empty() || key.is_empty() => pattern == key,
        None => pattern[..1] == key[..1] && glob(&pattern[1..], &key[1..]),
    }
}

fn field_value(
    org: &Organization,
    member: &Member,
    asked: &Asked,
    belongs: bool,
    field: &str,
) -> Value {
    let stored = org.resource(asked.resource.as_str());
    match field.split_once('.').unwrap() {
        ("subject", "id") => json!(member.id),
        ("subject", "belongs") => json!(belongs),
        ("subject", name) => json!(member.attributes.get(name).or(asked.subject.get(name))),
        ("resource", name) => {
            json!(
                asked
                    .properties
                    .get(name)
                    .or(stored.and_then(|stored| stored.attributes.get(name)))
            )
        }
        ("setting", name) => json!(org.settings.get(name).map(|setting| &setting.value)),
        _ => Value::Null,
    }
}

fn passes(left: &Value, op: Operator, right: &Value) -> bool {
    let elements = |side: &Value| {
        side.as_array()
            .cloned()
            .unwrap_or_else(|| vec![side.clone()])
    };
    let plain = |value: Value| match value {
        Value::Number(number) => Some(json!(number.to_string())),
        value => (value.is_boolean() || value.as_str().is_some_and(|text| !text.is_empty()))
            .then_some(value),
    };
    let [left, right] =
        [left, right].map(|side| elements(side).into_iter().map(plain).collect::<Vec<_>>());
    let mut pairs = left
        .iter()
        .flatten()
        .flat_map(|a| right.iter().flatten().map(move |b| (a, b)));
    match op {
        Operator::Is => pairs.any(|(a, b)| a == b),
        Operator::IsNot => {
            left.iter().chain(&right).all(Option::is_some)
                && pairs.all(|(a, b)| a != b && a.is_boolean() == b.is_boolean())
        }
    }
}
