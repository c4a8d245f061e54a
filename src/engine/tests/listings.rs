//! What lists and tables say about access, against single decisions.

use std::cell::Cell;

use itertools::{Itertools, iproduct};
use serde_json::json;

use super::arbitrary::{ACTIONS, Asked, KEYS, check, organization, questions, whole_organization};
use crate::{
    engine::{AccessLevel, Engine, console_access::ConsoleRight},
    model::{Action, Assignment, Member, Separation},
};

fn count(counter: &Cell<usize>, is_counted: bool) {
    counter.set(counter.get() + usize::from(is_counted));
}

#[test]
fn access_levels_agree_with_decisions() {
    let unlimited = Cell::new(0);
    check(150, (organization(), questions()), |(org, questions)| {
        let engine = Engine::new(org);
        for asked in &questions {
            let member = engine.org().member(&asked.member);
            let bit = engine
                .org()
                .permissions
                .get_index_of(asked.permission.as_str());
            let Some((member, bit)) = member.zip(bit) else {
                continue;
            };
            let holdings = engine.holdings(member, asked.at);
            let level = |resource| engine.access_level(member, &holdings, bit, resource, asked.at);
            if asked.decide(&engine).is_allowed() {
                assert!(level(None).is_some_and(AccessLevel::is_usable), "{asked:?}");
            } else {
                assert!(level(None) != Some(AccessLevel::Allowed), "{asked:?}");
            }
            count(&unlimited, level(None) == Some(AccessLevel::Allowed));

            let key = &engine.org().permissions[bit].key;
            let as_stored = engine.question(&member.id, key, Some(&asked.resource));
            assert_eq!(
                level(Some(&asked.resource)) == Some(AccessLevel::Allowed),
                engine.decide(&as_stored, asked.at).is_allowed(),
                "{asked:?}"
            );
        }
    });
    assert!(unlimited.get() > 20, "{unlimited:?}");
}

#[test]
fn matrix_cells_agree_with_decisions_for_a_holder_of_the_role() {
    let outright = Cell::new(0);
    check(
        60,
        (whole_organization(), questions()),
        |(org, questions)| {
            for role in org.roles.values() {
                let holder = Member {
                    id: "holder".into(),
                    roles: vec![Assignment::of(role.key.as_str())],
                    ..Member::default()
                };
                let mut with_holder = org.clone();
                with_holder.put(holder.clone().into());
                let engine = Engine::new(with_holder);
                // A cell does not show the role's confine.
                let is_confined = engine.is_restricted(&holder);
                let mut cases = Vec::new();
                for asked in &questions {
                    let asked = Asked {
                        member: holder.id.clone(),
                        ..asked.clone()
                    };
                    if let Some(bit) = org.permissions.get_index_of(asked.permission.as_str()) {
                        cases.push((engine.cell(role, bit), asked.decide(&engine).is_allowed()));
                    }
                }
                // Nor does it show that `roles.assign` includes `resources.manage-members`.
                for action in ACTIONS
                    .into_iter()
                    .filter(|it| *it != Action::ResourcesManageMembers)
                {
                    let cell = engine.console_cell(role, ConsoleRight::Action(action));
                    cases.push((
                        cell,
                        engine.permits_for_type(&holder.id, action, None, None, questions[0].at),
                    ));
                }
                for (cell, is_allowed) in cases {
                    assert!(cell.is_some() || !is_allowed, "{}", role.key);
                    let is_outright =
                        !is_confined && cell.is_some_and(|it| it.condition.is_empty());
                    assert!(is_allowed || !is_outright, "{}", role.key);
                    count(&outright, is_outright);
                }
            }
        },
    );
    assert!(outright.get() > 20, "{outright:?}");
}

#[test]
fn everywhere_and_somewhere_agree_with_the_check_at_each_resource() {
    let everywhere = Cell::new(0);
    check(
        100,
        (whole_organization(), questions()),
        |(org, questions)| {
            let engine = Engine::new(org);
            for (asked, action) in iproduct!(&questions, ACTIONS) {
                let Some(member) = engine.org().member(&asked.member) else {
                    continue;
                };
                let is_everywhere = engine.permits_everywhere(member, action, asked.at);
                if engine.permits(&member.id, action, Some(&asked.resource), asked.at) {
                    assert!(
                        engine.permits_somewhere(member, action, asked.at),
                        "{asked:?}"
                    );
                } else {
                    assert!(!is_everywhere, "{asked:?}");
                }
                count(&everywhere, is_everywhere);
            }
        },
    );
    assert!(everywhere.get() > 20, "{everywhere:?}");
}

#[test]
fn whoever_is_allowed_all_of_a_separation_is_in_conflict() {
    let conflicts = Cell::new(0);
    check(150, (organization(), questions()), |(org, questions)| {
        let engine = Engine::new(org);
        for asked in &questions {
            let is_allowed = |key: &&str| {
                let asked = Asked {
                    permission: key.to_string(),
                    ..asked.clone()
                };
                asked.decide(&engine).is_allowed()
            };
            let keys = KEYS.into_iter().filter(is_allowed).collect_vec();
            if keys.len() < 2 {
                continue;
            }
            let rule: Separation =
                serde_json::from_value(json!({ "key": "apart", "permissions": keys })).unwrap();
            let member = engine.org().member(&asked.member).unwrap();
            let is_exempt = engine.has_full_access(member, asked.at);
            assert_eq!(
                engine.is_in_conflict(member, &rule, asked.at),
                !is_exempt,
                "{asked:?}"
            );
            count(&conflicts, !is_exempt);
        }
    });
    assert!(conflicts.get() > 20, "{conflicts:?}");
}
