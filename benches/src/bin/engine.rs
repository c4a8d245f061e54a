//! Rolebook's engine beside Cedar and casbin, on the workload that `in_process.py` sends to
//! standard input.

use std::{collections::BTreeMap, error::Error, hint::black_box, time::Instant};

use casbin::{CoreApi, MgmtApi};
use cedar_policy::{Authorizer, Context, Decision, Entities, PolicySet, Request};
use itertools::Itertools;
use rolebook::{Organization, Resource, Timestamp};
use serde::Deserialize;
use serde_json::{Value, json};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SITES: usize = 50;
const TICKETS: usize = 1000;

#[derive(Deserialize)]
struct Workload {
    roles: BTreeMap<String, Vec<String>>,
    members: BTreeMap<String, Vec<String>>,
    questions: Vec<(String, String, bool)>,
}

/// In the scoped workload each member has one of five regions and one of three teams. A ticket lies
/// in a site of a region, and a role holds its permissions only on tickets of the member's team.
fn region_and_team(member: &str) -> (usize, String) {
    let number: usize = member[1..].parse().unwrap_or_default();
    (number % 5, (number % 3).to_string())
}

fn ticket_of(question: usize) -> usize {
    question * 7 % TICKETS
}

impl Workload {
    fn expected(&self, is_scoped: bool) -> Vec<bool> {
        let reaches = |index: usize, member: &str| {
            region_and_team(member) == (ticket_of(index) % 5, (ticket_of(index) % 3).to_string())
        };
        self.questions
            .iter()
            .enumerate()
            .map(|(index, (member, _, holds))| *holds && (!is_scoped || reaches(index, member)))
            .collect()
    }

    fn rolebook(&self, is_scoped: bool) -> Result<Organization> {
        let keys = self.roles.values().flatten().unique();
        let permissions = keys.map(|key| json!({ "key": key }));
        let roles = self.roles.iter().map(|(key, held)| {
            if is_scoped {
                json!({ "key": key, "when": { "team": held } })
            } else {
                json!({ "key": key, "permissions": held })
            }
        });
        let members = self.members.iter().map(|(id, roles)| {
            let (region, team) = region_and_team(id);
            json!({
                "id": id,
                "roles": roles.iter().map(|role| json!({ "role": role })).collect_vec(),
                "scopes": is_scoped.then(|| [format!("region:{region}")]),
                "attributes": { "team": team },
            })
        });
        let regions = (0..5).map(|n| json!({ "ref": format!("region:{n}") }));
        let sites = (0..SITES).map(
            |n| json!({ "ref": format!("site:{n}"), "parents": [format!("region:{}", n % 5)] }),
        );
        let tickets = (0..TICKETS).map(|n| {
            json!({
                "ref": format!("ticket:{n}"),
                "parents": [format!("site:{}", n % SITES)],
                "attributes": { "team": (n % 3).to_string() },
            })
        });
        let same_team = json!({ "field": "resource.team", "op": "is", "other": "subject.team" });
        let file = json!({
            "format": 1,
            "organization": { "slug": "bench" },
            "conditions": [{ "key": "team", "tests": [same_team] }],
            "permissions": permissions.collect_vec(),
            "roles": roles.collect_vec(),
            "resources": regions.chain(sites).chain(tickets).collect_vec(),
            "members": members.collect_vec(),
        });
        Ok(Organization::load(
            "bench.json",
            &file.to_string(),
            Timestamp::UNIX_EPOCH,
        )?)
    }

    /// One policy, with each permission an entity that lists the roles which hold it.
    fn cedar(&self, is_scoped: bool) -> Result<(PolicySet, Entities, Vec<Request>)> {
        let uid = |kind: &str, id: &dyn ToString| json!({ "type": kind, "id": id.to_string() });
        let entity = |uid: Value, attributes: Value, parents: Vec<Value>| json!({ "uid": uid, "attrs": attributes, "parents": parents });
        let holders = self.roles.iter().flat_map(|(role, keys)| {
            keys.iter()
                .map(move |key| (key, json!({ "__entity": uid("Role", role) })))
        });
        let mut entities = holders
            .into_group_map()
            .into_iter()
            .map(|(key, roles)| {
                entity(
                    uid("Permission", key),
                    json!({ "holders": roles }),
                    Vec::new(),
                )
            })
            .collect_vec();
        entities.extend(self.members.iter().map(|(id, roles)| {
            let (region, team) = region_and_team(id);
            let attributes =
                json!({ "team": team, "scope": { "__entity": uid("Region", &region) } });
            entity(
                uid("User", id),
                attributes,
                roles.iter().map(|role| uid("Role", role)).collect(),
            )
        }));
        entities.extend(
            (0..SITES).map(|n| entity(uid("Site", &n), json!({}), vec![uid("Region", &(n % 5))])),
        );
        entities.extend((0..TICKETS).map(|n| {
            entity(
                uid("Ticket", &n),
                json!({ "team": (n % 3).to_string() }),
                vec![uid("Site", &(n % SITES))],
            )
        }));
        let limits = if is_scoped {
            " && context.ticket in principal.scope && context.ticket.team == principal.team"
        } else {
            ""
        };
        let policy = format!(
            "permit(principal, action, resource) when {{ principal in resource.holders{limits} }};"
        )
        .parse()?;
        let request =
            |(index, (member, key, _)): (usize, &(String, String, bool))| -> Result<Request> {
                let ticket = json!({ "ticket": { "__entity": uid("Ticket", &ticket_of(index)) } });
                let context = if is_scoped {
                    Context::from_json_value(ticket, None)?
                } else {
                    Context::empty()
                };
                let [principal, action, resource] = [
                    uid("User", member),
                    uid("Action", &"use"),
                    uid("Permission", key),
                ]
                .map(cedar_policy::EntityUid::from_json);
                Ok(Request::new(principal?, action?, resource?, context, None)?)
            };
        Ok((
            policy,
            Entities::from_json_value(entities.into(), None)?,
            self.questions
                .iter()
                .enumerate()
                .map(request)
                .try_collect()?,
        ))
    }

    async fn casbin(&self) -> Result<casbin::Enforcer> {
        let model = "[request_definition]\nr = sub, obj\n[policy_definition]\np = sub, obj\n[role_definition]\ng = _, _\n\
            [policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = r.obj == p.obj && g(r.sub, p.sub)";
        let mut enforcer = casbin::Enforcer::new(
            casbin::DefaultModel::from_str(model).await?,
            casbin::MemoryAdapter::default(),
        )
        .await?;
        let pairs = |map: &BTreeMap<String, Vec<String>>| {
            map.iter()
                .flat_map(|(a, all)| all.iter().map(move |b| vec![a.clone(), b.clone()]))
                .collect()
        };
        enforcer.add_policies(pairs(&self.roles)).await?;
        enforcer.add_grouping_policies(pairs(&self.members)).await?;
        Ok(enforcer)
    }
}

/// Microseconds a decision, in the median of five passes. Every answer is checked.
fn measure(name: &str, expected: &[bool], decide: impl Fn(usize) -> bool) -> Result<f64> {
    let mut passes = Vec::new();
    for _ in 0..5 {
        let start = Instant::now();
        if let Some(wrong) =
            (0..expected.len()).find(|index| decide(black_box(*index)) != expected[*index])
        {
            return Err(format!("{name} is wrong about question {wrong}").into());
        }
        passes.push(start.elapsed().as_secs_f64() * 1e6 / expected.len() as f64);
    }
    passes.sort_by(f64::total_cmp);
    Ok(passes[2])
}

#[actix_web::main]
async fn main() -> Result<()> {
    let load: Workload = serde_json::from_reader(std::io::stdin().lock())?;
    let tickets = (0..TICKETS).map(|n| n.to_string()).collect_vec();
    println!("| Workload | Engine | µs a decision | Times Rolebook's |");
    for (name, is_scoped) in [("Roles", false), ("Scoped and conditional", true)] {
        let (expected, org, (policies, entities, requests)) = (
            load.expected(is_scoped),
            load.rolebook(is_scoped)?,
            load.cedar(is_scoped)?,
        );
        let ours = measure("Rolebook", &expected, |index| {
            let (member, permission, _) = &load.questions[index];
            let request = rolebook::Request::new("user", member, permission);
            let ticket = Resource::new("ticket", &tickets[ticket_of(index)]);
            org.decide(&request, &ticket, Timestamp::UNIX_EPOCH)
                .is_allowed()
        })?;
        let authorizer = Authorizer::new();
        let cedar = |index: usize| {
            authorizer
                .is_authorized(&requests[index], &policies, &entities)
                .decision()
                == Decision::Allow
        };
        let mut results = vec![
            ("Rolebook", ours),
            ("Cedar", measure("Cedar", &expected, cedar)?),
        ];
        if !is_scoped {
            let enforcer = load.casbin().await?;
            let casbin = |index: usize| {
                enforcer
                    .enforce((&load.questions[index].0, &load.questions[index].1))
                    .unwrap_or(!expected[index])
            };
            results.push(("casbin", measure("casbin", &expected[..40], casbin)?));
        }
        results.iter().for_each(|(engine, time)| {
            println!("| {name} | {engine} | {time:.3} | {:.1} |", time / ours)
        });
    }
    Ok(())
}
