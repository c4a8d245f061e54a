//! Two states of an organization side by side: whom their differences can touch, and how.

use std::{collections::BTreeSet, sync::Arc};

use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use jiff::Timestamp;
use serde_json::json;

use super::{Moves, reach::State};
use crate::{
    engine::{Engine, Lineage},
    model::{Field, Member, Organization, Permission, Ref, Test, Via},
};

/// A member before and after.
pub(super) type Pair<'a> = [Option<&'a Arc<Member>>; 2];

pub(super) struct Difference<'a> {
    states: [State<'a>; 2],
    times: [Timestamp; 2],
    /// The later state's permissions, then those that only the earlier one has.
    pub catalog: Vec<&'a Arc<Permission>>,
    /// By place: the resources that are within it on one side only.
    moved: HashMap<String, Vec<&'a Ref>>,
    /// Whether some condition singles out members by their id or email.
    is_personal: bool,
}

impl<'a> Difference<'a> {
    pub fn new((from, then): (&'a Engine, Timestamp), (to, now): (&'a Engine, Timestamp), looks_ahead: bool) -> Self {
        let (old, new) = (&from.org.permissions, &to.org.permissions);
        let mut catalog = new.values().collect_vec();
        let position = |permission: &'a Arc<Permission>| {
            new.get_index_of(permission.key.as_str()).unwrap_or_else(|| {
                catalog.push(permission);
                catalog.len() - 1
            })
        };
        let is_aligned = Arc::ptr_eq(old, new) || old.keys().eq(new.keys());
        let bits = (!is_aligned).then(|| old.values().map(position).collect());
        let names_someone = |test: &Test| {
            let is_open = |field: &Field| field.can_be_sent() && !matches!(field, Field::Subject(_));
            test.fields().any(|field| matches!(field, Field::SubjectId | Field::SubjectEmail))
                && !test.fields().any(is_open)
        };
        let conditions = [from, to].into_iter().flat_map(|engine| engine.org.conditions.values());
        Self {
            states: [State { engine: from, bits, looks_ahead }, State { engine: to, bits: None, looks_ahead }],
            times: [then, now],
            catalog,
            moved: moved(from.org(), to.org()),
            is_personal: conditions.flat_map(|condition| &condition.tests).any(names_someone),
        }
    }

    pub fn pair(&self, id: &str) -> Pair<'a> {
        self.states.each_ref().map(|state| state.engine.org.members.get(id))
    }

    /// Everyone whose access can differ, in an order that depends on the two states alone.
    pub fn candidates(&self) -> Vec<Pair<'a>> {
        let [from, to] = self.states.each_ref().map(|state| state.engine);
        let (old, new) = (from.org(), to.org());
        let mut ids: BTreeSet<&str> = old.members.differing(&new.members).collect();
        let is_same_catalog =
            Arc::ptr_eq(&old.permissions, &new.permissions) || old.permissions.iter().eq(new.permissions.iter());
        let touches_all = !is_same_catalog || old.conditions != new.conditions || old.settings != new.settings;
        let is_recompiled = !Arc::ptr_eq(&from.rules, &to.rules);
        let roles = old.roles.keys().filter(|key| is_recompiled && from.rights(key) != to.rights(key));
        let roles: HashSet<&str> = roles.map(AsRef::as_ref).collect();
        let groups = old.groups.iter().filter(|(key, group)| new.groups.get(*key) != Some(*group));
        let groups: HashSet<&str> = groups.map(|(key, _)| key.as_ref()).collect();
        let (earlier, later) = (self.times[0].min(self.times[1]), self.times[0].max(self.times[1]));
        if touches_all || earlier < later || !(roles.is_empty() && groups.is_empty() && self.moved.is_empty()) {
            let is_moved = |place: &Ref| self.moved.contains_key(place.as_str());
            let is_touched = |member: &&Arc<Member>| {
                let places = member.overrides.iter().filter_map(|direct| direct.at.as_ref());
                touches_all
                    || member.groups.iter().any(|key| groups.contains(key.as_str()))
                    || old
                        .assignments(member)
                        .any(|(held, _)| roles.contains(held.role.as_str()) || held.at.as_ref().is_some_and(is_moved))
                    || places.chain(member.scopes.iter().flatten()).any(is_moved)
                    || from.turning_points(member, earlier).any(|turn| turn <= later)
            };
            ids.extend(old.members.values().filter(is_touched).map(|member| member.id.as_str()));
        }
        ids.into_iter().map(|id| self.pair(id)).collect()
    }

    /// The same for two members only if the same moves for both.
    pub fn likeness(&self, pair: Pair<'a>) -> impl std::hash::Hash + Eq + use<'a> {
        let is_singular = self.is_personal || pair[0].zip(pair[1]).is_some_and(|(old, new)| old.email != new.email);
        pair.map(|member| {
            member.map(|it| {
                let attributes = (!it.attributes.is_empty()).then(|| json!(it.attributes).to_string());
                let who = (is_singular.then_some(&it.id), it.email.is_some(), it.status);
                (who, attributes, &it.roles, &it.groups, &it.overrides, &it.scopes)
            })
        })
    }

    /// Gains and losses.
    pub fn moves(&self, pair: Pair<'a>) -> [Moves; 2] {
        let members = pair.map(|member| member.map(AsRef::as_ref));
        let sides = self.states.iter().zip(members).filter(|(state, _)| state.looks_ahead);
        let turns = sides.filter_map(|(state, member)| Some(state.engine.turning_points(member?, self.times[1])));
        let later: BTreeSet<Timestamp> = turns.flatten().collect();
        let mut moves = [Moves::default(), Moves::default()];
        for times in [self.times].into_iter().chain(later.into_iter().map(|turn| [turn; 2])) {
            let reaches = [0, 1].map(|side| self.states[side].reach(members[side], times[side]));
            let places = reaches.iter().flat_map(|reach| reach.places()).filter(|_| !self.moved.is_empty()).unique();
            let resources = places.filter_map(|place| self.moved.get(place.as_str())).flatten().unique().collect_vec();
            for (moves, (more, less)) in moves.iter_mut().zip([(&reaches[1], &reaches[0]), (&reaches[0], &reaches[1])])
            {
                moves.ever.union_with(&more.beyond(less));
                resources.iter().for_each(|it| moves.ever.union_with(&more.at(it).beyond(&less.at(it))));
                if times == self.times {
                    (moves.now, moves.whole) = (moves.ever.clone(), more.held());
                    moves.whole.difference_with(&less.held());
                }
            }
        }
        moves
    }
}

fn moved<'a>(old: &'a Organization, new: &'a Organization) -> HashMap<String, Vec<&'a Ref>> {
    let parents = |org: &'a Organization, key: &str| org.resource(key).map(|resource| &resource.parents);
    let mut pending =
        old.resources.differing(&new.resources).filter(|key| parents(old, key) != parents(new, key)).collect_vec();
    let (mut seen, mut moved) = (pending.iter().copied().collect::<HashSet<_>>(), HashMap::<_, Vec<_>>::default());
    while let Some(key) = pending.pop() {
        // What lies under a new or deleted resource and is on both sides has other parents itself.
        let Some(resource) = old.resource(key).and(new.resource(key)) else { continue };
        pending.extend(new.index.find(Via::Parent, key, "").filter(|child| seen.insert(child)));
        let [was, is] =
            [old, new].map(|org| Lineage::stored(org, &resource.reference).places().collect::<HashSet<_>>());
        was.symmetric_difference(&is)
            .for_each(|place| moved.entry(place.clone()).or_default().push(&resource.reference));
    }
    moved
}
