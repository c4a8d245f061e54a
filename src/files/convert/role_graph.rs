//! Walks included roles. Both sources allow loops among them, and Rolebook does not.

use std::{collections::BTreeSet, hash::Hash};

use foldhash::HashMap;
use indexmap::IndexMap;

use super::{budget::WorkBudget, conversion::Conversion};
use crate::{
    error::Result,
    model::{PermissionKey, Role, RoleKey, graph},
};

/// `start` and all that it leads to, each with the length of the shortest way there, nearest first.
pub(super) fn reach<Node: Copy + Eq + Hash, Edges: Iterator<Item = Node>>(
    start: Node,
    edges: impl Fn(Node) -> Edges,
    budget: &mut WorkBudget,
) -> Result<IndexMap<Node, usize>> {
    let mut reached = IndexMap::from([(start, 0)]);
    let mut visited = 0;
    while let Some((&node, &distance)) = reached.get_index(visited) {
        for next in edges(node) {
            budget.spend(3)?;
            reached.entry(next).or_insert(distance + 1);
        }
        visited += 1;
    }
    Ok(reached)
}

/// A role in a loop gets all that it reached as permissions of its own, and then includes nothing.
pub(super) fn flatten_loops(conversion: &mut Conversion, budget: &mut WorkBudget) -> Result<()> {
    let by_key: HashMap<&str, &Role> = conversion
        .roles
        .iter()
        .map(|role| (role.key.as_str(), role))
        .collect();
    let includes = |key: &str| {
        by_key
            .get(key)
            .copied()
            .into_iter()
            .flat_map(|it| it.includes.iter().map(RoleKey::as_str))
    };
    if graph::order(by_key.keys().copied(), includes).is_ok() {
        return Ok(());
    }
    let mut flattened = Vec::new();
    for (index, role) in conversion.roles.iter().enumerate() {
        let reached = reach(role.key.as_str(), includes, budget)?;
        let parts = || reached.keys().filter_map(|key| by_key.get(key));
        if parts().any(|part| part.includes.contains(&role.key)) {
            let permissions = parts()
                .flat_map(|part| &part.permissions)
                .map(|key| budget.copy(key));
            flattened.push((
                index,
                permissions.collect::<Result<BTreeSet<PermissionKey>>>()?,
            ));
        }
    }
    for (index, permissions) in flattened {
        let role = &mut conversion.roles[index];
        (role.permissions, role.includes) = (permissions, BTreeSet::new());
        conversion.notes.add(
            "Roles that include each other in a loop hold the same permissions as before, but as their own.",
            &role.key,
        );
    }
    Ok(())
}
