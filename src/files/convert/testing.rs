//! Puts questions to a conversion, as an application would once it is applied.

use jiff::Timestamp;

use super::conversion::Conversion;
use crate::{
    engine::Engine,
    files::{export::Syntax, read::Document},
    model::{Entry, EntryChange, Organization, ResourceRef, validate},
};

pub(super) struct Applied {
    engine: Engine,
    notes: Vec<String>,
}

impl Applied {
    /// Also checks that the conversion is a valid organization, and can be written and read in both
    /// syntaxes.
    #[track_caller]
    pub fn new(conversion: Conversion) -> Self {
        for syntax in [Syntax::Toml, Syntax::Json] {
            Document::read(
                "converted",
                conversion.write("acme", syntax).unwrap().as_bytes(),
            )
            .unwrap();
        }
        let notes = conversion.notes();
        let Conversion {
            permissions,
            roles,
            resources,
            groups,
            members,
            ..
        } = conversion;
        let entries = permissions
            .into_iter()
            .map(Entry::from)
            .chain(roles.into_iter().map(Entry::from));
        let entries = entries
            .chain(resources.into_iter().map(Entry::from))
            .chain(groups.into_iter().map(Entry::from));
        let (mut org, mut records) = (Organization::empty("acme"), Vec::new());
        for entry in entries.chain(members.into_iter().map(Entry::from)) {
            assert_eq!(org.get(&entry.target()), None);
            records.push(EntryChange {
                target: entry.target(),
                before: None,
                after: Some(entry.clone()),
            });
            org.put(entry);
        }
        assert_eq!(
            validate::change(
                &Organization::empty("acme"),
                &org,
                &records,
                Timestamp::UNIX_EPOCH
            ),
            []
        );
        Self {
            engine: Engine::new(org),
            notes,
        }
    }

    pub fn org(&self) -> &Organization {
        self.engine.org()
    }

    pub fn allows_in(&self, member: &str, permission: &str, domain: Option<&str>) -> bool {
        let place: Option<ResourceRef> =
            domain.map(|name| format!("domain:{name}").parse().unwrap());
        self.engine
            .decide(
                &self
                    .engine
                    .question(&member.into(), &permission.into(), place.as_ref()),
                Timestamp::UNIX_EPOCH,
            )
            .is_allowed()
    }

    /// The keys of all that the member may do, in the order of the catalog.
    pub fn held_by(&self, member: &str) -> Vec<&str> {
        self.org()
            .permissions
            .keys()
            .map(AsRef::as_ref)
            .filter(|key| self.allows_in(member, key, None))
            .collect()
    }

    /// Whether one note has all of these parts.
    pub fn notes(&self, parts: &[&str]) -> bool {
        self.notes
            .iter()
            .any(|note| parts.iter().all(|part| note.contains(part)))
    }
}
