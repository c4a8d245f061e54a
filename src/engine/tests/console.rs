//! The lists and explanations of console access against the console's own checks.

use std::cell::Cell;

use itertools::{Itertools, iproduct};

use super::arbitrary::{ACTIONS, check, delegating_organization, questions};
use crate::engine::{AccessLevel, Engine, console_access::ConsoleRight};

#[test]
fn who_can_and_why_agree_with_the_console_checks() {
    let (actions_allowed, roles_managed) = (Cell::new(0), Cell::new(0));
    check(
        100,
        (delegating_organization(), questions()),
        |(org, questions)| {
            let engine = Engine::new(org);
            let roles = engine
                .org()
                .roles
                .values()
                .map(|role| ConsoleRight::Managing(role));
            let subjects = ACTIONS
                .map(ConsoleRight::Action)
                .into_iter()
                .chain(roles)
                .collect_vec();
            for (asked, subject, is_placed) in
                iproduct!(questions.iter().take(6), subjects, [true, false])
            {
                let Some(member) = engine.org().member(&asked.member) else {
                    continue;
                };
                let (key, resource) = (
                    subject.question_key(),
                    Some(&asked.resource).filter(|_| is_placed),
                );
                let verdict = engine
                    .console_access_to(member, subject, resource, asked.at)
                    .map(|access| access.verdict);
                let is_candidate = engine
                    .possible_console_holders(subject)
                    .iter()
                    .any(|it| it.id == member.id);
                assert!(
                    verdict.is_none() || is_candidate,
                    "Who can? misses {} for {key}",
                    member.id
                );

                let why = engine.explain_action(&member.id, &key, resource, asked.at);
                let is_allowed = verdict == Some(AccessLevel::Allowed);
                assert_eq!(
                    why.reason.is_allowed(),
                    is_allowed,
                    "{key}: {:?}",
                    why.steps
                );
                assert_eq!(
                    why.steps.iter().filter(|step| step.decisive).count(),
                    1,
                    "{key}: {:?}",
                    why.steps
                );
                let count = match subject {
                    ConsoleRight::Action(action) => {
                        let place = resource.filter(|_| action.is_on_resources());
                        assert_eq!(
                            is_allowed,
                            engine.permits(&member.id, action, place, asked.at),
                            "{key}"
                        );
                        &actions_allowed
                    }
                    ConsoleRight::Managing(_) => &roles_managed,
                };
                count.set(count.get() + usize::from(is_allowed));
            }
        },
    );
    assert!(
        actions_allowed.get() > 200 && roles_managed.get() > 50,
        "{actions_allowed:?} {roles_managed:?}"
    );
}
