//! What a reader produces, and the rules for keys, names and emails that both readers share.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::notes::ConversionNotes;
use crate::model::{
    Group, Member, Permission, Resource, Role, email, unicode,
    validate::text::{MAX_KEY_LENGTH, MAX_NAME_LENGTH},
    words::count,
};

#[derive(Debug, Default)]
pub struct Conversion {
    /// "Casbin" or "Keycloak".
    pub(super) source: &'static str,
    /// How an application asks for a decision after the move.
    pub(super) usage: &'static str,
    pub(super) permissions: Vec<Permission>,
    pub(super) roles: Vec<Role>,
    pub(super) resources: Vec<Resource>,
    pub(super) groups: Vec<Group>,
    pub(super) members: Vec<Member>,
    pub(super) notes: ConversionNotes,
}

impl Conversion {
    /// What was not carried over exactly.
    pub fn notes(&self) -> Vec<String> {
        self.notes.sentences()
    }

    pub fn summary(&self) -> String {
        let sections = [
            (self.permissions.len(), "permission"),
            (self.roles.len(), "role"),
            (self.resources.len(), "domain"),
            (self.groups.len(), "group"),
            (self.members.len(), "member"),
        ];
        let filled = sections.into_iter().filter(|(number, _)| *number > 0);
        format!(
            "Converted from {}: {}.",
            self.source,
            filled.map(|(number, noun)| count(number, noun)).join(", ")
        )
    }

    /// An email opens the console for its owner, so one that several members share goes to none of
    /// them.
    pub(super) fn drop_shared_emails(&mut self) {
        let owners = self
            .members
            .iter()
            .filter_map(|member| member.email.as_deref())
            .counts_by(email::canonical);
        for member in &mut self.members {
            if member
                .email
                .take_if(|address| owners.get(&email::canonical(address)) > Some(&1))
                .is_some()
            {
                self.notes.add(
                    "Members who share an email are carried over without it.",
                    &member.id,
                );
            }
        }
    }
}

/// A key cannot hold white space, so each run of it becomes a hyphen.
pub(super) fn hyphenated(text: &str) -> String {
    text.split_whitespace().join("-")
}

/// Text that is only shown, cut to what a name can hold.
pub(super) fn label(text: &str) -> String {
    let words = text
        .split(|it: char| it.is_control() || it.is_whitespace())
        .filter(|word| !word.is_empty())
        .join(" ");
    words.chars().take(MAX_NAME_LENGTH).collect()
}

/// Hands out the keys of roles or groups. No application asks by these, so a number can tell two
/// apart.
#[derive(Default)]
pub(super) struct KeyAllocator {
    taken: HashSet<String>,
    last_number: HashMap<String, usize>,
}

impl KeyAllocator {
    pub fn key_for(&mut self, name: &str) -> String {
        const ROOM_FOR_NUMBERS: usize = 20;
        let plain = hyphenated(&label(&unicode::without_invisible(name)).replace('*', " "));
        let stem: String = plain
            .chars()
            .take(MAX_KEY_LENGTH - ROOM_FOR_NUMBERS)
            .collect();
        let stem = if stem.is_empty() {
            "unnamed".into()
        } else {
            stem
        };
        let number = self.last_number.entry(stem.clone()).or_default();
        loop {
            *number += 1;
            let key = if *number == 1 {
                stem.clone()
            } else {
                format!("{stem}-{number}")
            };
            if self.taken.insert(key.clone()) {
                return key;
            }
        }
    }
}
