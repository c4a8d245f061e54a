//! The form for a resource type, and the type that it describes.

use std::collections::BTreeSet;

use super::action_inputs::ActionInputs;
use crate::{
    error::Result,
    model::{Action, EntryKind, ResourceType},
    web::common::{
        OrgContext,
        forms::{List, Section, Text, form},
    },
};

form! {
    pub struct ResourceTypeForm {
        name: Text,
        key: Text,
        placement: Text,
        parents: List,
        parents_section as "parents": Section,
        creator_role: Text,
        actions: ActionInputs,
    }
}

/// Where a resource of the type can be.
#[derive(Clone, Copy)]
enum Placement {
    Anywhere,
    Top,
    Inside,
}

impl Placement {
    const ALL: [Self; 3] = [Self::Anywhere, Self::Top, Self::Inside];

    fn of(kind: &ResourceType) -> Self {
        match &kind.parents {
            None => Self::Anywhere,
            Some(parents) if parents.is_empty() => Self::Top,
            Some(_) => Self::Inside,
        }
    }

    /// What its radio button posts.
    fn key(self) -> &'static str {
        match self {
            Self::Anywhere => "anywhere",
            Self::Top => "top",
            Self::Inside => "inside",
        }
    }

    fn from_key(key: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|known| known.key() == key)
    }
}

/// The actions that a type can bind.
fn bindable_actions() -> impl Iterator<Item = Action> {
    let actions = Action::ALL.iter().copied();
    actions.filter(|action| action.is_on_resources())
}

impl ResourceTypeForm {
    pub fn of(kind: &ResourceType) -> Self {
        let mut form = Self::default();
        form.name.set(&kind.name);
        form.key.set(&kind.key);
        form.placement.set(Placement::of(kind).key());
        form.creator_role
            .set(kind.creator_role.as_deref().unwrap_or_default());
        for parent in kind.parents.iter().flatten() {
            form.parents.add(parent);
        }
        for (action, permission) in &kind.console {
            form.actions.set(action, permission);
        }
        form
    }

    pub fn action_inputs(&self) -> impl Iterator<Item = (Action, &Text)> {
        bindable_actions().map(|action| (action, &self.actions[action]))
    }

    pub fn resource_type(
        &self,
        ctx: &OrgContext<'_>,
        stored: Option<&ResourceType>,
    ) -> Result<ResourceType> {
        let name = self.name.required("Give the type a name.")?;
        let key = stored
            .map(|stored| stored.key.clone())
            .or(self.key.owned())
            .unwrap_or_else(|| ctx.org().key_for(EntryKind::ResourceType, name));
        let creator_role = self.creator_role.optional();
        let binding = |action: Action| {
            let permission = self.actions.permission(ctx, action)?;
            Some((action.key().to_owned(), permission))
        };
        Ok(ResourceType {
            key,
            name: name.into(),
            parents: self.allowed_parents()?,
            creator_role: creator_role.map(|typed| ctx.lookup().role(typed)),
            console: bindable_actions().filter_map(binding).collect(),
        })
    }

    fn allowed_parents(&self) -> Result<Option<BTreeSet<String>>> {
        let section = &self.parents_section;
        let ticked = self.parents.all();
        match Placement::from_key(self.placement.value()) {
            Some(Placement::Anywhere) => Ok(None),
            Some(Placement::Top) => Ok(Some(BTreeSet::new())),
            Some(Placement::Inside) if ticked.is_empty() => {
                Err(section.invalid("Tick the types that it can be inside."))
            }
            Some(Placement::Inside) => Ok(Some(ticked.iter().cloned().collect())),
            None => Err(section.invalid("Choose where it can be.")),
        }
    }
}
