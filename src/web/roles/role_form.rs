//! The designer's form, and the role that it describes.
//!
//! A large catalog is never in the page whole, so the form cannot list what the role should hold.
//! Each row that was shown says what it was and what it is now, and only the difference is applied:
//! a permission that was filtered out, collapsed or never loaded stays as it is. Console actions
//! and managed roles are posted in the same way, so a form without them leaves them as stored.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    cards,
    console_choices::{self, ConsoleChoice},
};
use crate::{
    model::{EntryKind, Role, RoleKey},
    web::common::{
        OrgContext, Search,
        forms::{Checkbox, Keyed, List, Section, Text, form},
    },
};

form! {
    pub struct RoleForm {
        name: Text,
        key: Text,
        description: Text,
        all: Checkbox,
        at: Text,
        confine: Text,
        plugin: Text,

        includes: List,
        includes_section as "includes": Section,
        /// One more role to include, where there are too many for tick boxes.
        include: Text,

        q: Text => ["permissions", "when"],
        /// The modules that are shown whole.
        open: List,
        rows: PermissionRows,

        console: List,
        console_was: List,
        console_section as "console-actions": Section => ["console"],

        manages: List,
        manages_was: List,
        manages_section as "manages": Section,
        /// One more role to manage, where there are too many for tick boxes.
        manage: Text,

        buttons: DesignerButtons,
    }
}

form! {
    /// The rows of the catalog that were in the page.
    pub struct PermissionRows {
        /// For each row that was ticked when shown: the permission's key, then its conditions.
        was: List,
        ticked as "permission": List,
        conditions as "when:": Keyed,
    }
}

form! {
    /// The buttons that show the form again and save nothing. JavaScript does without them.
    pub struct DesignerButtons {
        refresh: Checkbox,
        /// A module to show whole.
        expand: Text,
        /// A part of the catalog to tick.
        select: Text,
        /// A part of the catalog to untick.
        clear: Text,
        /// A ready choice of console actions.
        choice: Text,
    }
}

impl DesignerButtons {
    pub fn is_any_pressed(&self) -> bool {
        let with_values = [&self.expand, &self.select, &self.clear, &self.choice];
        self.refresh.is_on() || with_values.into_iter().any(Text::is_set)
    }
}

impl RoleForm {
    pub fn of(role: &Role) -> Self {
        let mut form = Self::default();
        form.name.set(&role.name);
        form.description.set(&role.description);
        form.all.set(role.all);
        form.at.set(role.at.as_deref().unwrap_or_default());
        form.confine
            .set(role.confine.as_deref().unwrap_or_default());
        form.plugin.set(role.plugin.as_deref().unwrap_or_default());
        for key in &role.includes {
            form.includes.add(key);
        }
        for key in &role.console {
            form.console.add(key);
        }
        for key in &role.manages {
            form.manages.add(key);
        }
        form
    }

    /// Empties the pickers of further roles. A role that was typed there is shown as a ticked box.
    pub fn clear_pickers(&mut self) {
        self.include.set("");
        self.manage.set("");
    }

    /// `initial` as this form leaves it.
    pub fn applied_to(&self, ctx: &OrgContext<'_>, initial: &Role) -> Role {
        let mut role = Role {
            key: self.role_key(ctx, initial),
            name: self.name.value().into(),
            description: self.description.prose(),
            all: self.all.is_on(),
            at: self.at.owned(),
            confine: self.confine.owned(),
            plugin: self.plugin.owned(),
            includes: keys_in(&self.includes),
            console: self.console_actions(initial),
            manages: with_difference(&initial.manages, &self.manages_was, &self.manages),
            ..initial.clone()
        };
        let picked = |input: &Text| input.optional().map(|typed| ctx.lookup().role(typed));
        role.includes.extend(picked(&self.include));
        role.manages.extend(picked(&self.manage));
        self.rows.apply(&mut role);
        self.apply_select_and_clear(ctx, &mut role);
        role
    }

    fn role_key(&self, ctx: &OrgContext<'_>, initial: &Role) -> RoleKey {
        if !initial.key.is_empty() {
            return initial.key.clone();
        }
        let from_name = || ctx.org().key_for(EntryKind::Role, self.name.value());
        self.key.owned().unwrap_or_else(from_name).into()
    }

    fn console_actions(&self, initial: &Role) -> BTreeSet<String> {
        let chosen = self.buttons.choice.value();
        if chosen == console_choices::NONE {
            return BTreeSet::new();
        }
        match ConsoleChoice::find(chosen) {
            Some(choice) => choice.keys(),
            None => with_difference(&initial.console, &self.console_was, &self.console),
        }
    }

    /// Selecting keeps the conditions of a permission that the role names already.
    fn apply_select_and_clear(&self, ctx: &OrgContext<'_>, role: &mut Role) {
        let search = Search::new(self.q.value());
        for key in cards::reached_by(ctx, self.buttons.select.exact(), &search) {
            if state_of(role, key).is_none() {
                set_state(role, key, Some(Vec::new()));
            }
        }
        for key in cards::reached_by(ctx, self.buttons.clear.exact(), &search) {
            set_state(role, key, None);
        }
    }
}

fn keys_in<K: Ord + From<String>>(boxes: &List) -> BTreeSet<K> {
    boxes.all().iter().cloned().map(K::from).collect()
}

/// `stored`, without what was unticked and with what was ticked since the form was shown.
fn with_difference<K>(stored: &BTreeSet<K>, was: &List, now: &List) -> BTreeSet<K>
where
    K: Ord + Clone + From<String>,
{
    let was: BTreeSet<K> = keys_in(was);
    let now: BTreeSet<K> = keys_in(now);
    let unticked = &was - &now;
    let ticked = &now - &was;
    &(stored - &unticked) | &ticked
}

#[derive(Default)]
struct RowChange {
    was: PermissionState,
    now: PermissionState,
}

impl PermissionRows {
    fn apply(&self, role: &mut Role) {
        for (key, change) in self.changes() {
            if change.was != change.now {
                set_state(role, key, change.now);
            }
        }
    }

    /// By the permission's key. Keys hold no white space, so spaces can separate them.
    fn changes(&self) -> BTreeMap<&str, RowChange> {
        let mut rows: BTreeMap<&str, RowChange> = BTreeMap::new();
        for was in self.was.all() {
            let mut words = was.split_whitespace();
            if let Some(key) = words.next() {
                rows.entry(key).or_default().was = Some(words.map(Into::into).collect());
            }
        }
        for key in self.ticked.all() {
            let conditions = self.conditions.value(key).split_whitespace();
            rows.entry(key).or_default().now = Some(conditions.map(Into::into).collect());
        }
        rows
    }
}

/// How a role names one permission: not at all, outright (no conditions), or under any of some
/// conditions.
pub type PermissionState = Option<Vec<String>>;

pub fn state_of(role: &Role, key: &str) -> PermissionState {
    if role.permissions.contains(key) {
        return Some(Vec::new());
    }
    let conditions: Vec<String> = role
        .when
        .iter()
        .filter(|(_, keys)| keys.contains(key))
        .map(|(condition, _)| condition.clone())
        .collect();
    (!conditions.is_empty()).then_some(conditions)
}

fn set_state(role: &mut Role, key: &str, state: PermissionState) {
    for keys in role.when.values_mut().chain([&mut role.permissions]) {
        keys.remove(key);
    }
    if state.as_ref().is_some_and(Vec::is_empty) {
        role.permissions.insert(key.into());
    }
    for condition in state.into_iter().flatten() {
        role.when.entry(condition).or_default().insert(key.into());
    }
}
