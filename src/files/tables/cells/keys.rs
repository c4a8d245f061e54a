//! Permission keys that a table gives in parts or in shorthand.

use itertools::Itertools;

use super::names::{NameLookup, loosely};
use crate::files::tables::vocabulary::grid::is_key;

/// “Work orders” and “Can edit” give `work-orders.edit`.
pub fn composed(resource: &str, action: &str) -> String {
    let part = |text: &str| {
        loosely(text)
            .trim_end_matches(['.', ':'])
            .split_whitespace()
            .join("-")
    };
    let action = part(action);
    format!(
        "{}.{}",
        part(resource),
        ["can-", "can_", "may-", "perm_"]
            .iter()
            .find_map(|helper| action.strip_prefix(helper))
            .unwrap_or(&action)
    )
}

/// The actions of a cell such as “read, write” or “View / Edit”.
pub fn actions(cell: &str) -> Vec<&str> {
    cell.split([',', ';', '|', '/', '\n'])
        .map(str::trim)
        .filter(|action| !action.is_empty())
        .collect()
}

/// The permissions that a cell names. `role.create / .update`, `role.create / update`,
/// `role.{create,update}` and `role.create, role.update` all name the same two. Any other text is
/// one name.
pub fn listed(cell: &str, stored: &NameLookup) -> Result<Vec<String>, String> {
    if !cell.contains([',', ';', '/', '|', '\n']) || stored.knows(cell) {
        return Ok(vec![cell.into()]);
    }
    if let Some((stem, endings)) = cell.strip_suffix('}').and_then(|rest| rest.split_once('{'))
        && stem.ends_with(['.', ':'])
    {
        return Ok(actions(endings)
            .into_iter()
            .map(|ending| format!("{stem}{ending}"))
            .collect());
    }
    // A slash within a word is part of a key, as in `storage.googleapis.com/buckets.get`.
    let spaced = cell
        .replace(" /", ",")
        .replace("/ ", ",")
        .replace("/.", ",.")
        .replace("/:", ",:")
        .replace(" | ", ",");
    let pieces = spaced
        .split([',', ';', '\n'])
        .map(str::trim)
        .filter(|piece| !piece.is_empty())
        .collect_vec();
    let is_name =
        pieces.iter().any(|piece| piece.contains(' ')) || (cell.contains('/') && !is_key(cell));
    if pieces.len() < 2 || is_name {
        // The words of a name are joined into a key, which would hide that these were several.
        return match pieces
            .iter()
            .filter(|piece| is_key(piece) || piece.starts_with('.'))
            .count()
        {
            0 | 1 => Ok(vec![cell.into()]),
            _ => Err(format!(
                "“{cell}” mixes keys with other words. Give each key a row of its own."
            )),
        };
    }
    let (mut keys, mut whole) = (Vec::new(), "");
    for piece in pieces {
        let is_bare = !is_key(piece) && cell.contains('/') && !stored.knows(piece);
        if piece.starts_with(['.', ':']) || is_bare {
            keys.push(completed(
                whole,
                piece.trim_start_matches(['.', ':']),
                stored,
            )?);
        } else {
            whole = piece;
            keys.push(piece.into());
        }
    }
    Ok(keys)
}

/// `ending` in place of the last part of `whole`. An ending of several parts could replace one part
/// or several.
fn completed(whole: &str, ending: &str, stored: &NameLookup) -> Result<String, String> {
    let stems = whole
        .rmatch_indices(['.', ':'])
        .map(|(at, _)| &whole[..=at]);
    let readings = stems
        .take(ending.split(['.', ':']).count())
        .map(|stem| format!("{stem}{ending}"))
        .collect_vec();
    let known = readings
        .iter()
        .filter(|key| stored.knows(key))
        .collect_vec();
    match (&readings[..], &known[..]) {
        ([key], _) | (_, &[key]) => Ok(key.clone()),
        ([], _) => Err(format!(
            "“.{ending}” needs a whole key before it, as in role.create / .update."
        )),
        _ => Err(format!(
            "“.{ending}” could be {}. Write the whole key.",
            readings.join(" or ")
        )),
    }
}
