//! Two states of an organization side by side: whom their differences can touch, and where to look
//! for that.

use std::{collections::BTreeSet, hash::Hash, sync::Arc};

use foldhash::HashSet;
use indexmap::IndexMap;
use jiff::Timestamp;
use serde_json::json;

use super::{Focus, IndexedState, resources::ResourceChanges};
use crate::{
    engine::Engine,
    model::{Condition, Field, Member, ResourceRef, Test},
};

/// A member before and after.
pub type Pair<'a> = [Option<&'a Member>; 2];

/// Looking at each change of attributes for each kind of member costs their product. Beyond this,
/// every grant that reads a changed attribute is taken to have moved.
const MAX_ATTRIBUTE_CHECKS: usize = 50_000;

pub struct StateComparison<'a> {
    pub states: [IndexedState<'a>; 2],
    resources: ResourceChanges<'a>,
    /// The keys of the settings, roles and groups that differ.
    settings: Vec<&'a str>,
    roles: HashSet<&'a str>,
    groups: HashSet<&'a str>,
    /// The keys of the conditions that read a changed attribute of a resource.
    conditions: HashSet<&'a str>,
    /// Whether one of those is the `only_when` of a permission, and so binds everyone.
    only_when_reads_attributes: bool,
    touches_everyone: bool,
    /// Whether some condition singles out members by their id or email.
    is_personal: bool,
}

impl<'a> StateComparison<'a> {
    pub fn new(from: &'a Engine, to: &'a Engine) -> Self {
        let (old, new) = (from.org(), to.org());
        let resources = ResourceChanges::between([old, new]);
        let all_conditions = || old.conditions.values().chain(new.conditions.values());
        let reads_a_change = |condition: &&Arc<Condition>| {
            condition
                .fields()
                .any(|it| matches!(it, Field::Resource(name) if resources.changed.contains(&name.as_str())))
        };
        let conditions: HashSet<&str> = all_conditions()
            .filter(reads_a_change)
            .map(|it| it.key.as_str())
            .collect();
        let only_when = new
            .permissions
            .values()
            .take_while(|_| !conditions.is_empty());
        let names_someone = |test: &Test| {
            let is_open =
                |field: &Field| field.can_be_sent() && !matches!(field, Field::Subject(_));
            test.fields()
                .any(|field| matches!(field, Field::SubjectId | Field::SubjectEmail))
                && !test.fields().any(is_open)
        };
        let settings = old
            .settings
            .keys()
            .chain(new.settings.keys())
            .map(AsRef::as_ref);
        let settings: Vec<&str> = settings
            .filter(|key| old.settings.get(*key) != new.settings.get(*key))
            .collect();
        let roles = old
            .roles
            .keys()
            .chain(new.roles.keys())
            .take_while(|_| !Arc::ptr_eq(&from.rules, &to.rules))
            .map(AsRef::as_ref);
        let groups = old
            .groups
            .keys()
            .chain(new.groups.keys())
            .take_while(|_| !Arc::ptr_eq(&old.groups, &new.groups));
        let is_same_catalog = Arc::ptr_eq(&old.permissions, &new.permissions)
            || old.permissions.iter().eq(new.permissions.iter());
        Self {
            states: IndexedState::pair(from, to),
            touches_everyone: !(is_same_catalog && settings.is_empty())
                || old.conditions != new.conditions
                || old.bindings != new.bindings
                || old.resource_types != new.resource_types
                || old.profile.subject_type != new.profile.subject_type,
            settings,
            roles: roles
                .filter(|key| from.rights(key) != to.rights(key))
                .collect(),
            groups: groups
                .map(AsRef::as_ref)
                .filter(|key| old.groups.get(*key) != new.groups.get(*key))
                .collect(),
            only_when_reads_attributes: only_when
                .filter_map(|it| it.only_when.as_deref())
                .any(|key| conditions.contains(key)),
            conditions,
            resources,
            is_personal: all_conditions()
                .flat_map(|condition| &condition.tests)
                .any(names_someone),
        }
    }

    pub fn pair(&self, id: &str) -> Pair<'a> {
        self.states
            .each_ref()
            .map(|state| state.engine.org.member(id))
    }

    /// Whether the role gives something else in the later state, or is in one state only.
    pub fn changes_role(&self, key: &str) -> bool {
        self.roles.contains(key)
    }

    /// Whether the access of someone whose own entry stays the same can differ.
    pub fn touches(&self, member: &Member) -> bool {
        let engine = self.states[0].engine;
        self.touches_everyone
            || member
                .groups
                .iter()
                .any(|key| self.groups.contains(key.as_str()))
            || engine
                .org
                .assignments(member)
                .any(|(held, _)| self.changes_role(&held.role))
            || (!self.resources.is_empty()
                && (places(engine, member).any(|place| self.resources.moves_at(place))
                    || self.reads_changed_attribute(engine, member)))
    }

    fn reads_changed_attribute(&self, engine: &Engine, member: &Member) -> bool {
        let roles = engine
            .org
            .assignments(member)
            .filter_map(|(held, _)| engine.rights(&held.role));
        let mut named = roles.flat_map(|rights| {
            rights
                .conditional
                .iter()
                .map(|(key, _)| key)
                .chain(&rights.confines)
        });
        self.only_when_reads_attributes || named.any(|key| self.conditions.contains(key.as_str()))
    }

    /// The ids of everyone whose access can differ between the earlier state at one time and the
    /// later at another.
    pub fn candidates(&self, times: [Timestamp; 2]) -> BTreeSet<&'a str> {
        let [from, to] = self.states.each_ref().map(|state| state.engine);
        let mut ids: BTreeSet<&str> = from.org.members.differing(&to.org.members).collect();
        let (earlier, later) = (times[0].min(times[1]), times[0].max(times[1]));
        let is_local = self.roles.is_empty() && self.groups.is_empty() && self.resources.is_empty();
        if self.touches_everyone || earlier < later || !is_local {
            let turns =
                |member: &Member| from.change_times(member, earlier).any(|turn| turn <= later);
            let touched = from
                .org
                .members
                .values()
                .filter(|member| self.touches(member) || turns(member));
            ids.extend(touched.map(|member| member.id.as_str()));
        }
        ids
    }

    /// Groups the members whose access changes in the same way, so that one can be checked for all.
    /// Members for whom `apart` differs are kept in different groups.
    pub fn classes<'i, Key: Hash + Eq>(
        &self,
        ids: impl IntoIterator<Item = &'i str>,
        apart: impl Fn(&str) -> Key,
    ) -> Vec<Vec<Pair<'a>>> {
        let mut classes: IndexMap<_, Vec<_>, foldhash::fast::RandomState> = IndexMap::default();
        for id in ids {
            let pair = self.pair(id);
            classes
                .entry((self.class_key(pair), apart(id)))
                .or_default()
                .push(pair);
        }
        classes.into_values().collect()
    }

    fn class_key(&self, pair: Pair<'a>) -> impl Hash + Eq + use<'a> {
        let is_named = |it: &&Member| {
            it.email
                .as_deref()
                .into_iter()
                .chain([it.id.as_str()])
                .any(|text| self.resources.values.contains(text))
        };
        let is_singular = self.is_personal
            || pair[0]
                .zip(pair[1])
                .is_some_and(|(old, new)| old.email != new.email)
            || pair.iter().flatten().any(is_named);
        pair.map(|member| {
            member.map(|it| {
                let attributes =
                    (!it.attributes.is_empty()).then(|| json!(it.attributes).to_string());
                let who = (
                    is_singular.then_some(&it.id),
                    it.email.is_some(),
                    it.status,
                    it.kind,
                );
                (
                    who,
                    attributes,
                    &it.roles,
                    &it.groups,
                    &it.overrides,
                    &it.scopes,
                )
            })
        })
    }

    /// Where the access of a pair can differ, as one of `classes` that are being compared.
    /// A `judge` is the author of the change, with whose own access the guards compare the result.
    pub fn focuses(
        &self,
        pair: Pair<'_>,
        classes: usize,
        judge: Option<&Member>,
    ) -> Vec<Focus<'_>> {
        let mut focuses = vec![Focus::Everywhere];
        if judge.is_some() && !self.settings.is_empty() {
            focuses.push(Focus::Settings(&self.settings));
        }
        if self.resources.is_empty() {
            return focuses;
        }
        let sides = || {
            self.states
                .iter()
                .zip(pair)
                .filter_map(|(state, member)| Some((state.engine, member?)))
        };
        let judge = judge.map(|judge| (self.states[0].engine, judge));
        let named: HashSet<&ResourceRef> = sides()
            .chain(judge)
            .flat_map(|(engine, member)| places(engine, member))
            .collect();
        focuses.extend(self.resources.moves(&named));
        if sides().any(|(engine, member)| self.reads_changed_attribute(engine, member)) {
            if classes * self.resources.edits() > MAX_ATTRIBUTE_CHECKS {
                focuses.push(Focus::Attributes(&self.resources.changed));
            } else {
                focuses.extend(self.resources.attribute_edits(&named, judge.is_some()));
            }
        }
        focuses
    }
}

/// The places of the member's assignments, allows and scopes, whatever their dates.
fn places<'a>(engine: &'a Engine, member: &'a Member) -> impl Iterator<Item = &'a ResourceRef> {
    let assigned = engine
        .org
        .assignments(member)
        .filter_map(|(held, _)| held.at.as_ref());
    let allowed = member
        .overrides
        .iter()
        .filter_map(|direct| direct.at.as_ref());
    assigned
        .chain(allowed)
        .chain(member.scopes.iter().flatten())
}
