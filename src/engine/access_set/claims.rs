//! Turns what a member holds at one instant into claims.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use jiff::Timestamp;
use serde_json::{Value, json};

use super::{AccessSet, Atom, Claim, Clause, IndexedState};
use crate::{
    engine::{GrantSource, Lineage, RoleRights, compare::TestOperand, test_on_known_values},
    model::{Action, Field, Member, Operator, ResourceRef, Test},
};

/// How access is looked at.
#[derive(Clone, Copy)]
pub struct ClaimOptions<'a> {
    /// Also counts what could come about: settings may have any value, and a condition that fails
    /// on one test is still compared on its others.
    pub is_latent: bool,
    /// Otherwise "own only" and `subject.belongs` mean the same for everyone.
    pub is_personal: bool,
    pub focus: Focus<'a>,
}

/// The requests that are looked at. A change of a resource or a setting shows only under a focus on
/// it.
#[derive(Clone, Copy)]
pub enum Focus<'a> {
    Everywhere,
    /// Everywhere, with these settings as they are stored.
    Settings(&'a [&'a str]),
    /// A resource and whatever lies within it.
    Within(&'a ResourceRef),
    /// The resource itself, with these of its attributes as they are stored.
    Resource(&'a ResourceRef, &'a [&'a str]),
    /// Everywhere, with no value of these attributes known to be the same in both states.
    Attributes(&'a [&'a str]),
}

impl<'a> Focus<'a> {
    pub fn resource(self) -> Option<&'a ResourceRef> {
        match self {
            Self::Within(resource) | Self::Resource(resource, _) => Some(resource),
            _ => None,
        }
    }
}

/// Whether the test passes just where the member holds a role at a place.
pub fn asks_for_belonging(test: &Test) -> bool {
    test.field == Field::SubjectBelongs && test.value == Some(Value::Bool(test.op == Operator::Is))
}

/// A member at one instant, whatever their status. One with an empty id stands for anybody.
pub struct ClaimBuilder<'a> {
    state: &'a IndexedState<'a>,
    pub member: &'a Member,
    at: Timestamp,
    options: ClaimOptions<'a>,
    lineage: Option<Lineage<'a>>,
    /// What their scopes and confines ask of a request.
    limits: Vec<Clause<'a>>,
}

impl<'a> ClaimBuilder<'a> {
    pub fn new(
        state: &'a IndexedState<'a>,
        member: &'a Member,
        at: Timestamp,
        options: ClaimOptions<'a>,
    ) -> Self {
        Self::with_scopes(state, member, member.scopes.as_deref(), at, options)
    }

    /// As if `scopes` were the member's.
    pub fn with_scopes(
        state: &'a IndexedState<'a>,
        member: &'a Member,
        scopes: Option<&'a [ResourceRef]>,
        at: Timestamp,
        options: ClaimOptions<'a>,
    ) -> Self {
        let lineage = options
            .focus
            .resource()
            .map(|resource| Lineage::stored(state.engine.org(), resource));
        let mut holder = Self {
            state,
            member,
            at,
            options,
            lineage,
            limits: Vec::new(),
        };
        let confines = state
            .engine
            .confines(member)
            .unique()
            .flat_map(|key| holder.condition(key));
        holder.limits = scopes
            .and_then(|scopes| holder.within(scopes, None))
            .into_iter()
            .chain(confines)
            .collect();
        holder
    }

    /// The assignments and allows that hold at this instant.
    pub fn sources(&self) -> impl Iterator<Item = GrantSource<'a>> + use<'a> {
        let (member, at) = (self.member, self.at);
        let roles = self
            .state
            .engine
            .org
            .assignments(member)
            .map(|(held, group)| GrantSource::Role(held, group));
        let allows = member
            .overrides
            .iter()
            .filter(|direct| !direct.is_deny())
            .map(GrantSource::Direct);
        roles
            .chain(allows)
            .filter(move |source| source.window().contains(at))
    }

    /// What one assignment or allow gives, before any deny.
    pub fn through(&self, source: GrantSource<'a>) -> AccessSet<'a> {
        match source {
            GrantSource::Role(held, _) => self
                .state
                .engine
                .rights(&held.role)
                .map(|it| self.role(it, held.at.as_ref()))
                .unwrap_or_default(),
            GrantSource::Direct(direct) => {
                let bounds = self.bounds(direct.at.as_ref());
                let mut claims = self.permissions(
                    &self.state.engine.matching(&direct.permission),
                    None,
                    &bounds,
                );
                if direct.is_pattern() {
                    let matching = Clause::new([Atom::Passes(direct.permission.clone())], None);
                    let clauses = bounds
                        .into_iter()
                        .chain((!direct.matches_everything()).then_some(matching));
                    let privileges = self
                        .state
                        .privileges
                        .set([self.state.privileges.later_bit()]);
                    claims.push(Claim {
                        privileges,
                        clauses: clauses.collect(),
                    });
                }
                self.access_set(claims)
            }
        }
    }

    /// What a role would give the member at a place.
    pub fn role(&self, rights: &'a RoleRights, place: Option<&'a ResourceRef>) -> AccessSet<'a> {
        self.role_within(rights, self.bounds(place))
    }

    /// What the member would hold by this role alone, at a place and within the scopes and confines
    /// of `limited_as`.
    pub fn role_alone(
        &self,
        rights: &'a RoleRights,
        place: Option<&'a ResourceRef>,
        limited_as: &Self,
    ) -> AccessSet<'a> {
        let confines = rights.confines.iter().flat_map(|key| self.condition(key));
        self.role_within(
            rights,
            limited_as
                .bounds(place)
                .into_iter()
                .chain(confines)
                .collect(),
        )
    }

    /// Some privileges other than permissions, at a place and within the member's scopes and
    /// confines.
    pub fn at_place(
        &self,
        privileges: FixedBitSet,
        place: Option<&'a ResourceRef>,
    ) -> AccessSet<'a> {
        self.access_set(vec![Claim {
            privileges,
            clauses: self.bounds(place),
        }])
    }

    /// What an allow of `*` would give the member today.
    pub fn every_permission(&self) -> AccessSet<'a> {
        let mut all = FixedBitSet::with_capacity(self.state.engine.org.permissions.len());
        all.insert_range(..);
        self.access_set(self.permissions(&all, None, &self.limits))
    }

    /// What the member's denies take away at this instant.
    pub fn denied(&self) -> FixedBitSet {
        let mut denied = self.state.privileges.set([]);
        for deny in self
            .member
            .overrides
            .iter()
            .filter(|it| it.is_deny() && it.window().contains(self.at))
        {
            if deny.matches_everything() {
                denied.insert_range(..);
                // Everyone keeps the self-service actions that are not bound.
                denied.difference_with(&self.unbound_actions(Action::is_self_service));
            }
            denied.union_with(
                &self
                    .state
                    .privileges_of(&self.state.engine.matching(&deny.permission)),
            );
        }
        denied
    }

    /// All that the member holds if they are active.
    pub fn whole(&self) -> AccessSet<'a> {
        let (privileges, denied) = (&self.state.privileges, self.denied());
        let mut whole: AccessSet<'a> = self.sources().map(|source| self.through(source)).collect();
        if denied.is_disjoint(&privileges.actions(|action, _| action == Action::RolesAssign)) {
            let assigning = self.state.engine.present_roles(self.member, self.at);
            for (held, _) in
                assigning.filter(|(_, rights)| rights.console.contains(Action::RolesAssign))
            {
                let implied =
                    privileges.actions(|action, _| action == Action::ResourcesManageMembers);
                whole.0.extend(self.at_place(implied, held.at.as_ref()).0);
            }
        }
        let has_full_access = self.state.engine.has_full_access(self.member, self.at);
        let open = self.unbound_actions(|action| has_full_access || action.is_self_service());
        whole.0.push(Claim {
            privileges: open,
            clauses: Vec::new(),
        });
        if !self.options.is_latent {
            self.drop_idle_actions(&mut whole);
        }
        whole.without(&denied)
    }

    /// Most console actions are asked about the organization, so holding them at a place does
    /// nothing.
    fn drop_idle_actions(&self, access: &mut AccessSet<'a>) {
        let idle = self
            .state
            .privileges
            .actions(|it, _| !it.is_on_resources() && it != Action::MembersView);
        let is_elsewhere =
            |atom: &Atom<'_>| matches!(atom, Atom::Within(place) if place.kind() != "organization");
        for claim in &mut access.0 {
            if self.lineage.is_some()
                || claim
                    .clauses
                    .iter()
                    .any(|clause| clause.atoms.iter().all(is_elsewhere))
            {
                claim.privileges.difference_with(&idle);
            }
        }
    }

    fn unbound_actions(&self, is_meant: impl Fn(Action) -> bool) -> FixedBitSet {
        let org = self.state.engine.org();
        self.state
            .privileges
            .actions(|action, kind| is_meant(action) && org.binding(action, kind).is_none())
    }

    fn role_within(&self, rights: &'a RoleRights, bounds: Vec<Clause<'a>>) -> AccessSet<'a> {
        let mut claims = self.permissions(&rights.outright, None, &bounds);
        for (condition, permissions) in &rights.conditional {
            claims.extend(self.permissions(permissions, Some(condition), &bounds));
        }
        if rights.all || !rights.console.is_empty() || !rights.manages.is_empty() {
            let all = &self.state.privileges;
            let mut privileges = all.actions(|action, _| rights.console.contains(action));
            privileges.union_with(&all.managing(&rights.manages));
            privileges.set(all.later_bit(), rights.all);
            claims.push(Claim {
                privileges,
                clauses: bounds,
            });
        }
        self.access_set(claims)
    }

    /// `bounds` limit the permissions that are not shared.
    fn permissions(
        &self,
        held: &FixedBitSet,
        condition: Option<&str>,
        bounds: &[Clause<'a>],
    ) -> Vec<Claim<'a>> {
        let (engine, mut plain, mut claims) = (self.state.engine, held.clone(), Vec::new());
        let only_when = |bit: &usize| engine.org.permissions[*bit].only_when.as_deref();
        let gated = plain
            .intersection(engine.gated())
            .into_group_map_by(only_when);
        plain.difference_with(engine.gated());
        let gated = gated
            .into_iter()
            .map(|(condition, bits)| (condition, bits.into_iter().collect()));
        for (only_when, mut limited) in gated.chain([(None, plain)]) {
            let conditions = only_when
                .into_iter()
                .chain(condition)
                .flat_map(|key| self.condition(key))
                .collect_vec();
            let shared = &limited & engine.shared();
            limited.difference_with(engine.shared());
            for (permissions, bounds) in [(limited, bounds), (shared, &[])] {
                if !permissions.is_clear() {
                    let privileges = self.state.privileges_of(&permissions);
                    claims.push(Claim {
                        privileges,
                        clauses: [bounds, &conditions].concat(),
                    });
                }
            }
        }
        claims
    }

    /// Leaves out the claims that no request can meet.
    fn access_set(&self, mut claims: Vec<Claim<'a>>) -> AccessSet<'a> {
        let counts = |clause: &Clause<'_>| {
            !clause.atoms.is_empty() || (self.options.is_latent && clause.test.is_some())
        };
        claims.retain(|claim| claim.clauses.iter().all(counts));
        AccessSet(claims)
    }

    fn bounds(&self, place: Option<&'a ResourceRef>) -> Vec<Clause<'a>> {
        place
            .and_then(|place| self.within([place], None))
            .into_iter()
            .chain(self.limits.iter().cloned())
            .collect()
    }

    /// `None` when all that is in focus lies within one of the places.
    fn within(
        &self,
        places: impl IntoIterator<Item = &'a ResourceRef>,
        test: Option<&'a Test>,
    ) -> Option<Clause<'a>> {
        let places = places.into_iter().collect_vec();
        if self
            .lineage
            .as_ref()
            .is_some_and(|lineage| places.iter().any(|place| lineage.is_within(place)))
        {
            return None;
        }
        let is_lineage_known = matches!(self.options.focus, Focus::Resource(..));
        Some(Clause::new(
            places
                .into_iter()
                .filter(|_| !is_lineage_known)
                .map(Atom::Within),
            test,
        ))
    }

    fn condition(&self, key: &str) -> Vec<Clause<'a>> {
        match self.state.engine.org.conditions.get(key) {
            Some(condition) => condition
                .tests
                .iter()
                .filter_map(|test| self.clause(test))
                .collect(),
            None => vec![Clause::default()],
        }
    }

    /// `None` for a test that passes whatever the request.
    fn clause(&self, test: &'a Test) -> Option<Clause<'a>> {
        if asks_for_belonging(test) && self.options.is_personal {
            return self.within(self.places(), Some(test));
        }
        // "Own only" stays apart from a value that happens to be this member's id, so that like
        // members fare alike.
        let is_own = test
            .fields()
            .any(|field| matches!(field, Field::SubjectId | Field::SubjectEmail));
        let passes = |sides: Value| Atom::Passes(json!([test.op, is_own, sides]).to_string());
        let is_open = |field: &Field| field.can_be_sent() && self.stored(field).is_err();
        let is_alike_for_all = is_own && !self.options.is_personal && test.fields().any(is_open);
        let right = test
            .other
            .as_ref()
            .map_or_else(|| Ok(test.value.clone().into()), |other| self.stored(other));
        let atoms = match (self.stored(&test.field), right) {
            (Ok(left), Ok(right)) if test_on_known_values(test, &left, &right) => return None,
            (Ok(_), Ok(_)) => Vec::new(),
            _ if is_alike_for_all => {
                let open = test
                    .fields()
                    .filter(|field| is_open(field))
                    .filter_map(|field| self.stored(field).err());
                vec![passes(json!([test, open.collect_vec()]))]
            }
            (Err(left), Err(right)) => vec![passes(json!([left, right]))],
            (Err(open), Ok(known)) | (Ok(known), Err(open)) => {
                match (TestOperand::Json(&known).comparable(), test.op) {
                    ((values, _), Operator::Is) => values
                        .iter()
                        .map(|value| passes(json!([open, [value]])))
                        .collect(),
                    ((values, true), Operator::IsNot) => vec![passes(json!([open, values]))],
                    _ => Vec::new(),
                }
            }
        };
        Some(Clause::new(atoms, Some(test)))
    }

    /// The error names what is left open.
    fn stored(&self, field: &Field) -> Result<Value, String> {
        let (org, is_anybody) = (self.state.engine.org(), self.member.id.is_empty());
        let known = match (field, self.options.focus) {
            (Field::SubjectId, _) if !is_anybody => Some(self.member.id.as_str().into()),
            (Field::SubjectEmail, _) if !is_anybody => Some(self.member.email.as_deref().into()),
            (Field::Subject(name), _) => self.member.attributes.get(name).cloned(),
            (Field::SubjectBelongs, _) if self.options.is_personal => {
                let (places, is_met) = (
                    self.places().collect::<BTreeSet<_>>(),
                    self.within(self.places(), None).is_none(),
                );
                return Err(format!("{field} {} {is_met}", json!(places)));
            }
            (Field::Setting(name), focus) => {
                let is_fixed = !self.options.is_latent
                    || matches!(focus, Focus::Settings(it) if it.contains(&name.as_str()));
                is_fixed.then(|| {
                    org.settings
                        .get(name.as_str())
                        .map(|setting| setting.value.clone())
                        .into()
                })
            }
            (Field::Resource(name), Focus::Resource(resource, names))
                if names.contains(&name.as_str()) =>
            {
                Some(
                    org.resource(resource.as_str())
                        .and_then(|stored| stored.attributes.get(name))
                        .cloned()
                        .into(),
                )
            }
            (Field::Resource(name), Focus::Attributes(names)) if names.contains(&name.as_str()) => {
                return Err(format!("{field} in {:p}", self.state));
            }
            _ => None,
        };
        known.ok_or_else(|| field.to_string())
    }

    fn places(&self) -> impl Iterator<Item = &'a ResourceRef> {
        self.state.engine.places_belonged_to(self.member, self.at)
    }
}
