//! The ceiling, put to the test by random sequences of changes on a real database.
//!
//! A delegate tries about eight changes of any kind, also through the keys, links and identities
//! that they have made. An admin sometimes ends a freeze, switches a setting or fills a group, and
//! does all three at the end. After each step, single decisions now and at later dates are held
//! against the naive model in `model.rs`.
//!
//! `ROLEBOOK_TEST_STEPS` makes it run longer, and `ROLEBOOK_TEST_SEED` picks other sequences.

mod dice;
mod model;
mod run;
mod start;
mod steps;

use std::collections::BTreeMap;

use itertools::Itertools;

use self::{
    dice::Dice,
    run::{Server, Tally},
    start::Start,
    steps::Step,
};

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// Drops each step without which the ceiling is still broken.
fn shrink(server: &mut Server, start: &Start, mut steps: Vec<Step>) -> Vec<Step> {
    for position in (0..steps.len()).rev() {
        let mut fewer = steps.clone();
        fewer.remove(position);
        if server.run(start, &fewer, &mut Tally::default()).is_err() {
            steps = fewer;
        }
    }
    steps
}

#[test]
fn no_sequence_of_changes_gives_anyone_access_above_its_authors_ceiling() {
    let (mut server, mut tally, mut faults) =
        (Server::default(), Tally::default(), BTreeMap::new());
    let (wanted, mut seeds) = (
        setting("ROLEBOOK_TEST_STEPS", 2500),
        setting("ROLEBOOK_TEST_SEED", 0)..,
    );
    while tally.steps < wanted {
        let seed = seeds.next().unwrap();
        let dice = &mut Dice::new(seed);
        let start = Start::random(dice);
        let steps = steps::sequence(dice, &start);
        if server.run(&start, &steps, &mut tally).is_err() {
            let steps = shrink(&mut server, &start, steps);
            let fault = server
                .run(&start, &steps, &mut Tally::default())
                .unwrap_err();
            let kind = (start.job, steps.iter().map(Step::kind).collect_vec());
            let lines = steps.iter().map(|step| format!("\n    {step}")).join("");
            faults
                .entry(kind)
                .or_insert(format!("Seed {seed}, {:?}: {fault}{lines}", start.job));
        }
    }
    println!("{tally:#?}");
    assert!(
        faults.is_empty(),
        "{} kinds of fault:\n{}",
        faults.len(),
        faults.values().join("\n")
    );
    // Guards that refused everything would pass the rest.
    assert!(
        tally.accepted.values().sum::<u64>() * 5 > tally.steps && tally.gains * 20 > tally.steps
    );
    assert!(tally.accepted.len() >= 25 && tally.as_another * 200 > tally.steps);
}
