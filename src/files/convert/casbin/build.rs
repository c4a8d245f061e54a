//! Turns rules and links into roles and members.
//!
//! Casbin does not tell users from roles. Here a name is a role if some `g` line gives it, and
//! otherwise a member.

use std::collections::{BTreeMap, BTreeSet, hash_map::Entry};

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    catalog::{DOMAIN_TYPE, PolicyCatalog},
    pattern::Pattern,
    policy::{MAX_LINKS, Policy},
};
use crate::{
    error::Result,
    files::convert::{
        budget::WorkBudget,
        conversion::{Conversion, KeyAllocator, label},
        input::{refuse, refuse_line, shown},
        notes::ConversionNotes,
        role_graph::{flatten_loops, reach},
    },
    model::{
        Assignment, Attributes, Effect, Member, Override, Resource, Role, RoleKey, email,
        validate::text,
    },
};

const USAGE: &str = "Applications now ask with the subject as the member, and “object.action” in lower case as the permission.";
const USAGE_IN_DOMAINS: &str = "Applications now ask with the subject as the member, “object.action” in lower case \
                                as the permission, and “domain:NAME” as the resource.";

/// What the policy says of one name in one place. Permissions are indexes into the catalog.
#[derive(Default)]
struct SubjectRules<'a> {
    allows: BTreeSet<usize>,
    /// Each with the line that denies it.
    denies: BTreeMap<usize, usize>,
    roles: BTreeSet<&'a str>,
}

struct PolicySubject<'a> {
    first_line: usize,
    is_role: bool,
    places: BTreeMap<usize, SubjectRules<'a>>,
}

/// The key of the role that stands for a name in a place.
type RoleKeys<'a> = HashMap<(&'a str, usize), String>;

struct ConversionBuilder<'a> {
    catalog: PolicyCatalog<'a>,
    subjects: IndexMap<&'a str, PolicySubject<'a>>,
    has_domains: bool,
}

pub(super) fn conversion(policy: &Policy<'_>, mut notes: ConversionNotes) -> Result<Conversion> {
    let budget = &mut WorkBudget::default();
    let catalog = PolicyCatalog::of(policy, &mut notes, budget)?;
    let mut builder = ConversionBuilder {
        catalog,
        subjects: IndexMap::new(),
        has_domains: policy.has_domains,
    };
    builder.gather(policy, &mut notes, budget)?;
    let (roles, keys) = builder.roles(&mut notes, budget)?;
    let members = builder.members(&keys, &mut notes, budget)?;
    let resources = builder.catalog.domains().map(|domain| Resource {
        reference: domain.clone(),
        name: domain.id().into(),
        parents: Vec::new(),
        attributes: Attributes::new(),
    });
    let mut conversion = Conversion {
        source: "Casbin",
        usage: if policy.has_domains {
            USAGE_IN_DOMAINS
        } else {
            USAGE
        },
        permissions: builder.catalog.permissions(),
        roles,
        resources: resources.collect(),
        groups: Vec::new(),
        members,
        notes,
    };
    if conversion.permissions.is_empty() {
        return Err(refuse(
            "No p line names an object and an action without a pattern, so there is no permission to carry over.",
        ));
    }
    flatten_loops(&mut conversion, budget)?;
    conversion.drop_shared_emails();
    Ok(conversion)
}

impl<'a> ConversionBuilder<'a> {
    fn subject(&mut self, name: &'a str, line: usize) -> &mut PolicySubject<'a> {
        self.subjects.entry(name).or_insert_with(|| PolicySubject {
            first_line: line,
            is_role: false,
            places: BTreeMap::new(),
        })
    }

    fn gather(
        &mut self,
        policy: &Policy<'a>,
        notes: &mut ConversionNotes,
        budget: &mut WorkBudget,
    ) -> Result<()> {
        const STEPS_PER_PLACE: usize = 10;
        for rule in &policy.rules {
            let (places, covered) = (
                self.catalog.places_of(rule, budget)?,
                self.catalog.covered_by(rule, budget)?,
            );
            budget.spend(places.len() * (STEPS_PER_PLACE + covered.len()))?;
            if rule
                .parts
                .iter()
                .chain(&rule.domain)
                .any(|part| !part.is_exact())
            {
                notes.add_line(
                    pattern_note(rule.is_deny, covered.is_empty() || places.is_empty()),
                    rule.line,
                );
            }
            if rule
                .parts
                .iter()
                .any(|it| matches!(it, Pattern::Route { .. }) && it.named(true) != it.named(false))
                && !covered.is_empty()
            {
                notes.say("Where a key holds a route such as /users/:id, ask with the route and not with the path.");
            }
            if self.has_domains && rule.domain.is_none() {
                notes.say("The p lines have no domain, and now hold only in the domains that g lines name.");
            }
            let subject = self.subject(rule.subject, rule.line);
            for place in places {
                let rights = subject.places.entry(place).or_default();
                if rule.is_deny {
                    rights
                        .denies
                        .extend(covered.iter().map(|permission| (*permission, rule.line)));
                } else {
                    rights.allows.extend(&covered);
                }
            }
        }
        for link in policy.links.iter().filter(|link| link.holder != link.role) {
            self.subject(link.role, link.line).is_role = true;
            for place in self.catalog.places_named(link.domain) {
                budget.spend(STEPS_PER_PLACE)?;
                self.subject(link.role, link.line)
                    .places
                    .entry(place)
                    .or_default();
                self.subject(link.holder, link.line)
                    .places
                    .entry(place)
                    .or_default()
                    .roles
                    .insert(link.role);
            }
        }
        Ok(())
    }

    fn rights(&self, name: &str, place: usize) -> Option<&SubjectRules<'a>> {
        self.subjects.get(name)?.places.get(&place)
    }

    fn role_subjects(&self) -> impl Iterator<Item = (&'a str, &PolicySubject<'a>)> {
        self.subjects
            .iter()
            .filter(|(_, subject)| subject.is_role)
            .map(|(name, subject)| (*name, subject))
    }

    /// The roles whose rights differ by domain, and those that include one of them.
    fn varying_roles(&self) -> HashSet<&'a str> {
        let mut includers: HashMap<&str, Vec<&str>> = HashMap::default();
        let mut pending = Vec::new();
        for (name, subject) in self.role_subjects() {
            for included in subject.places.values().flat_map(|rights| &rights.roles) {
                includers.entry(included).or_default().push(name);
            }
            if !subject
                .places
                .values()
                .map(|rights| (&rights.allows, &rights.roles))
                .all_equal()
            {
                pending.push(name);
            }
        }
        let mut varying = HashSet::default();
        while let Some(name) = pending.pop() {
            varying.insert(name);
            pending.extend(includers.remove(name).into_iter().flatten());
        }
        varying
    }

    fn roles(
        &self,
        notes: &mut ConversionNotes,
        budget: &mut WorkBudget,
    ) -> Result<(Vec<Role>, RoleKeys<'a>)> {
        let (varying, mut free) = (self.varying_roles(), KeyAllocator::default());
        let (mut keys, mut made) = (RoleKeys::default(), Vec::new());
        for (name, subject) in self.role_subjects() {
            notes.add("Names that a g line gives are roles and not members, so nobody can ask as one of them.", name);
            let mut key = String::new();
            for (place, rights) in &subject.places {
                let domain = self
                    .catalog
                    .place(*place)
                    .filter(|_| varying.contains(name));
                if domain.is_some() {
                    notes.add(
                        "A role whose rights differ by domain became one role for each domain.",
                        name,
                    );
                }
                if domain.is_some() || key.is_empty() {
                    let title = domain
                        .map_or_else(|| name.into(), |domain| format!("{name}@{}", domain.id()));
                    key = free.key_for(&title);
                    made.push((key.clone(), label(&title), *place, rights));
                }
                keys.insert((name, *place), budget.copy(&key)?);
            }
        }
        let mut roles = Vec::new();
        for (key, name, place, rights) in made {
            let includes = rights
                .roles
                .iter()
                .filter_map(|role| keys.get(&(*role, place)));
            roles.push(Role {
                key: key.into(),
                name,
                at: self.has_domains.then(|| DOMAIN_TYPE.into()),
                includes: includes.map(|key| budget.copy(key)).try_collect()?,
                permissions: rights
                    .allows
                    .iter()
                    .map(|index| budget.copy(self.catalog.key(*index)))
                    .try_collect()?,
                ..Role::default()
            });
        }
        Ok((roles, keys))
    }

    /// The denies that come with holding a role in a place, each with its line.
    fn denies_of_role(
        &self,
        role: &'a str,
        place: usize,
        budget: &mut WorkBudget,
    ) -> Result<BTreeMap<usize, usize>> {
        let included = |name| {
            self.rights(name, place)
                .into_iter()
                .flat_map(|rights| rights.roles.iter().copied())
        };
        let mut denies = BTreeMap::new();
        for (name, links) in reach(role, included, budget)? {
            // One more link leads from the member to the role.
            if links >= MAX_LINKS {
                let cause = format!(
                    "A holder of “{}” reaches “{}” through more than {MAX_LINKS} g lines, where Casbin stops looking \
                     and Rolebook would not. Shorten the chain.",
                    shown(role),
                    shown(name)
                );
                return Err(refuse_line(self.subjects[name].first_line, cause));
            }
            if let Some(rights) = self.rights(name, place) {
                budget.spend(rights.denies.len())?;
                denies.extend(&rights.denies);
            }
        }
        Ok(denies)
    }

    fn members(
        &self,
        keys: &RoleKeys<'a>,
        notes: &mut ConversionNotes,
        budget: &mut WorkBudget,
    ) -> Result<Vec<Member>> {
        for (name, _) in self
            .role_subjects()
            .filter(|(_, it)| it.places.values().any(|it| !it.denies.is_empty()))
        {
            notes.add(
                "A role cannot deny, so its denies are now on each present holder. Whoever gets the role later does \
                 not get them.",
                name,
            );
        }
        let has_roles = self.role_subjects().next().is_some();
        let (mut members, mut inherited) = (Vec::new(), HashMap::default());
        for (name, subject) in self.subjects.iter().filter(|(_, subject)| !subject.is_role) {
            text::identifier(name)
                .and_then(|()| text::visible(name))
                .map_err(|cause| {
                    refuse_line(
                        subject.first_line,
                        format!("The subject cannot be a member's id. {cause}"),
                    )
                })?;
            let email = email::check(name).is_ok().then(|| (*name).into());
            let mut member = Member {
                id: (*name).into(),
                email,
                ..Member::default()
            };
            let mut denies = BTreeMap::new();
            for (place, rights) in &subject.places {
                let at = self.catalog.place(*place);
                budget.spend(
                    at.map_or(0, |at| at.as_str().len() / 8)
                        * (rights.roles.len() + rights.allows.len()),
                )?;
                denies.extend(&rights.denies);
                for (role, key) in rights
                    .roles
                    .iter()
                    .filter_map(|role| Some((*role, keys.get(&(*role, *place))?)))
                {
                    let of_role = match inherited.entry((role, *place)) {
                        Entry::Occupied(known) => known.into_mut(),
                        Entry::Vacant(new) => {
                            new.insert(self.denies_of_role(role, *place, budget)?)
                        }
                    };
                    budget.spend(of_role.len())?;
                    denies.extend(&*of_role);
                    member.roles.push(Assignment {
                        at: at.cloned(),
                        ..Assignment::of(&budget.copy::<RoleKey>(key)?)
                    });
                }
                for permission in &rights.allows {
                    let allow = self.direct(*permission, Effect::Allow, String::new(), budget)?;
                    member.overrides.push(Override {
                        at: at.cloned(),
                        ..allow
                    });
                }
            }
            if subject.places.len() > 1 && !denies.is_empty() {
                notes.add("A deny now holds in every domain, so members of several domains may lose access.", name);
            }
            for (permission, line) in denies {
                let reason = budget.copy(&format!("Line {line} of the Casbin policy"))?;
                member
                    .overrides
                    .push(self.direct(permission, Effect::Deny, reason, budget)?);
            }
            if has_roles && member.roles.is_empty() {
                notes.add(
                    "Subjects that no g line names became members, though some may be roles that nobody holds.",
                    name,
                );
            }
            members.push(member);
        }
        Ok(members)
    }

    fn direct(
        &self,
        permission: usize,
        effect: Effect,
        reason: String,
        budget: &mut WorkBudget,
    ) -> Result<Override> {
        let permission = budget.copy(self.catalog.key(permission))?;
        Ok(Override {
            permission,
            effect,
            at: None,
            from: None,
            until: None,
            reason,
        })
    }
}

fn pattern_note(is_deny: bool, covers_nothing: bool) -> &'static str {
    match (is_deny, covers_nothing) {
        (true, _) => {
            "A deny by pattern covers the permissions in this file, and not those that are added later."
        }
        (false, true) => {
            "Lines whose pattern cannot be read, or covers nothing that the policy names, give nothing."
        }
        (false, false) => {
            "An allow by pattern covers only the objects, actions and domains that the policy names."
        }
    }
}
