//! Reading the groups claim, whose place and shape differ from provider to provider.

use itertools::Itertools;
use serde_json::{Map, Value};

/// The claim has a shape that says nothing certain about groups.
struct UnreadableClaim;

/// The values of the claim in the first source that has it, or `None` if none has. Providers leave
/// out an empty list.
pub fn read(sources: &[&Value], claim: &str) -> Result<Option<Vec<String>>, String> {
    let unreadable = |UnreadableClaim| {
        format!(
            "The provider's claim “{claim}” cannot be read as a list of groups, so nothing was changed. \
             An admin can see its shape with “Test sign-on”, and correct the groups claim."
        )
    };
    let found = sources
        .iter()
        .find_map(|claims| find(claims, claim).transpose())
        .transpose()
        .map_err(unreadable)?;
    // Entra can send groups under another name, so its marker also counts where the claim is
    // missing.
    let is_about_groups = claim == "groups" || found.is_none();
    if sources
        .iter()
        .any(|claims| is_elsewhere(claims, claim) || is_about_groups && has_overage_marker(claims))
    {
        return Err("The provider left your groups out of its answer, as Entra does when someone is in too many \
            (a groups overage), so nothing was changed. An admin can have it send only the groups that are \
            assigned to the application, or app roles in place of groups."
            .into());
    }
    let values = found.map(values).transpose().map_err(unreadable)?;
    Ok(values.map(|values| {
        values
            .into_iter()
            .filter(|value| !value.is_empty())
            .unique()
            .collect()
    }))
}

/// OpenID Connect lets a provider list a claim under `_claim_names` and keep its value at another
/// address.
fn is_elsewhere(claims: &Value, claim: &str) -> bool {
    !matches!(find(&claims["_claim_names"], claim), Ok(None))
}

fn has_overage_marker(claims: &Value) -> bool {
    is_elsewhere(claims, "groups")
        || !matches!(claims["hasgroups"], Value::Null | Value::Bool(false))
        || !claims["groups:src1"].is_null()
        || !claims["_claim_sources"].is_null() && claims["_claim_names"].is_null()
}

/// Follows a path such as `realm_access.roles`. A name may hold dots itself, as
/// `https://example.com/groups` does, so the longest name that fits is tried first.
fn find<'a>(within: &'a Value, path: &str) -> Result<Option<&'a Value>, UnreadableClaim> {
    let fields = match within {
        Value::Object(fields) => fields,
        Value::Null => return Ok(None),
        _ => return Err(UnreadableClaim),
    };
    if let Some(value) = fields.get(path).filter(|value| !value.is_null()) {
        return Ok(Some(value));
    }
    let mut steps = path
        .rmatch_indices('.')
        .filter_map(|(dot, _)| Some((fields.get(&path[..dot])?, &path[dot + 1..])));
    steps
        .find_map(|(inner, rest)| find(inner, rest).transpose())
        .transpose()
}

fn values(claim: &Value) -> Result<Vec<String>, UnreadableClaim> {
    let of_one = |item: &Value| match item {
        Value::String(text) => Ok(vec![text.clone()]),
        Value::Number(number) => Ok(vec![number.to_string()]),
        Value::Object(fields) => keys(fields),
        _ => Err(UnreadableClaim),
    };
    match claim {
        Value::Array(items) => items.iter().map(of_one).flatten_ok().collect(),
        single => of_one(single),
    }
}

/// Zitadel lists under each role the organizations that gave it.
/// `{"admin": {"2718": "acme.example"}}` has the values `admin` and `admin@2718`, so that a mapping
/// can ask for one organization.
fn keys(fields: &Map<String, Value>) -> Result<Vec<String>, UnreadableClaim> {
    let mut values = Vec::new();
    for (key, detail) in fields {
        match detail {
            Value::Bool(false) | Value::Null => {}
            Value::Bool(true) => values.push(key.clone()),
            Value::Object(organizations) => {
                values.push(key.clone());
                values.extend(
                    organizations
                        .keys()
                        .map(|organization| format!("{key}@{organization}")),
                );
            }
            _ => return Err(UnreadableClaim),
        }
    }
    Ok(values)
}
