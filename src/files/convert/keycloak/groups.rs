//! Groups. Keycloak's nest and Rolebook's do not, so each is named by its path and holds its
//! ancestors' roles too.

use std::collections::BTreeSet;

use foldhash::HashMap;
use itertools::Itertools;

use super::{export::Realm, roles::ConvertedRoles};
use crate::{
    error::Result,
    files::convert::{
        budget::WorkBudget,
        conversion::{Conversion, KeyAllocator, label},
        input::{refuse, shown},
    },
    model::{Assignment, Group, RoleKey},
};

/// The keys of the groups at each path. A slash in a name can put two groups at one path.
pub(super) struct ConvertedGroups(HashMap<String, BTreeSet<String>>);

impl ConvertedGroups {
    pub fn read<'a>(
        realm: &'a Realm,
        roles: &mut ConvertedRoles<'a>,
        out: &mut Conversion,
        budget: &mut WorkBudget,
    ) -> Result<Self> {
        let (mut paths, mut keys) = (Self(HashMap::default()), KeyAllocator::default());
        // Each comes with its path and the position of its parent in the conversion.
        let mut pending = realm
            .groups
            .iter()
            .rev()
            .map(|group| (group, group.name.clone(), None::<usize>))
            .collect_vec();
        while let Some((group, path, parent)) = pending.pop() {
            let own = roles.keys_of(&group.realm_roles, &group.client_roles, out)?;
            let inherited = parent
                .iter()
                .flat_map(|parent| &out.groups[*parent].roles)
                .map(|held| &held.role);
            let held: BTreeSet<RoleKey> = own
                .iter()
                .chain(inherited)
                .map(|key| budget.copy(key))
                .try_collect()?;
            let key = keys.key_for(&path);
            for spelling in [path.as_str()]
                .into_iter()
                .chain(group.path.as_deref().map(relative))
            {
                paths
                    .0
                    .entry(spelling.into())
                    .or_default()
                    .insert(key.clone());
            }
            if parent.is_some() {
                out.notes.add(
                    "Groups do not nest here, so each subgroup holds a copy of its parents' roles.",
                    &path,
                );
            }
            for name in group.attributes.keys() {
                out.notes
                    .add("The attributes of roles and groups are left out.", name);
            }
            for child in group.sub_groups.iter().rev() {
                pending.push((
                    child,
                    budget.copy(&format!("{path}/{}", child.name))?,
                    Some(out.groups.len()),
                ));
            }
            let roles = held.iter().map(|role| Assignment::of(role)).collect();
            out.groups.push(Group {
                key,
                name: label(&path),
                description: String::new(),
                roles,
            });
        }
        Ok(paths)
    }

    pub fn key_at(&self, path: &str) -> Result<Option<&String>> {
        self.0.get(relative(path)).into_iter().flatten().at_most_one().map_err(|_| {
            refuse(format!(
                "Two groups have the path “{}”, so it is not certain who is in which. Rename one.",
                shown(path)
            ))
        })
    }
}

fn relative(path: &str) -> &str {
    path.strip_prefix('/').unwrap_or(path)
}
