//! The list of what was not carried over. Each kind of loss is one sentence, with its cases after
//! it.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::input::shown;
use crate::model::words::grouped;

const CASES_NAMED: usize = 12;

#[derive(Debug, Default)]
pub(super) struct ConversionNotes(IndexMap<&'static str, IndexSet<String>>);

impl ConversionNotes {
    pub fn say(&mut self, sentence: &'static str) {
        self.0.entry(sentence).or_default();
    }

    pub fn add(&mut self, sentence: &'static str, case: &str) {
        self.0.entry(sentence).or_default().insert(shown(case));
    }

    pub fn add_line(&mut self, sentence: &'static str, line: usize) {
        self.add(sentence, &format!("line {line}"));
    }

    pub fn sentences(&self) -> Vec<String> {
        let sentence = |(sentence, cases): (&&str, &IndexSet<String>)| {
            let named = cases.iter().take(CASES_NAMED).join(", ");
            match cases.len() {
                0 => (*sentence).into(),
                1 => format!("{sentence} This concerns {named}."),
                all @ ..=CASES_NAMED => format!("{sentence} There are {all}: {named}."),
                all => format!(
                    "{sentence} There are {}, beginning with {named}.",
                    grouped(all)
                ),
            }
        };
        self.0.iter().map(sentence).collect()
    }
}
