//! Turns an organization file into edits of a draft.

use itertools::Itertools;
use jiff::{Timestamp, tz::TimeZone};

use super::{
    Document,
    format::{self, OrganizationFile, OrganizationSection},
    locate::{FilePosition, FilePositions},
    presets,
};
use crate::{
    change::Draft,
    engine::Engine,
    error::{Error, Result},
    model::{
        Binding, Entry, EntryId, EntryKind, Member, Organization, Problem, Profile, RoleKey,
        Setting, StartingPoint,
    },
};

/// The organization that applying the file would create. It is validated, but no guard runs.
pub fn load(document: &Document, now: Timestamp) -> Result<Engine> {
    with_located_errors(document, |places| {
        let mut draft = Draft::of_new_organization(document.slug(), now)?;
        overlay(&mut draft, document, false, places)?;
        draft.validated()
    })
}

/// Runs `work`, which notes where the file's entries stand, and gives its problems their lines.
pub(super) fn with_located_errors<T>(
    document: &Document,
    work: impl FnOnce(&mut FilePositions) -> Result<T>,
) -> Result<T> {
    let header = FilePosition {
        section: "organization",
        index: None,
    };
    let mut places = FilePositions::default();
    places.insert(
        EntryId::new(EntryKind::Organization, document.slug()),
        header,
    );
    work(&mut places).map_err(|error| match error {
        Error::Invalid(problems) if problems.iter().all(|problem| problem.field != "file") => {
            let with_place = |problem: Problem| match &problem.target {
                Some(target) => (places.get(target).copied(), problem),
                None => (Some(header), problem),
            };
            Error::Invalid(document.locate(problems.into_iter().map(with_place).collect()))
        }
        other => other,
    })
}

pub(super) fn overlay(
    draft: &mut Draft,
    document: &Document,
    prune: bool,
    places: &mut FilePositions,
) -> Result<()> {
    let file = &document.file;
    if let Some(key) = &file.organization.preset {
        if prune {
            return Err(Error::invalid(
                "preset",
                "--prune would delete the preset's entries; export the organization and prune with that file.",
            ));
        }
        let preset = presets::find(key)?;
        if draft.is_new() {
            preset.copy_into(draft)?;
        }
    }
    let profile = profile(&draft.org().profile, &file.organization);
    let mut reading = EntryReader {
        zone: profile.zone(),
        places,
        entries: Vec::new(),
        sections: Vec::new(),
        problems: Vec::new(),
    };
    reading.sections(file, draft.org());
    let EntryReader {
        entries,
        sections,
        problems,
        ..
    } = reading;
    if !problems.is_empty() {
        return Err(Error::Invalid(document.locate(problems)));
    }
    draft.put(profile);
    if prune {
        let stored = sections
            .into_iter()
            .flat_map(|kind| draft.org().entries(kind))
            .map(|entry| entry.target());
        let mut unnamed: Vec<EntryId> = stored
            .filter(|target| !places.contains_key(target))
            .collect();
        unnamed.sort();
        draft.delete(unnamed);
    }
    let mut written_members = file.members.iter().flatten();
    for entry in entries {
        let written = if matches!(entry, Entry::Member(_)) {
            written_members.next()
        } else {
            None
        };
        match (entry, written) {
            (Entry::Member(member), Some(written)) => written.put(draft, Member::clone(&member)),
            (entry, _) => draft.put(entry),
        }
    }
    Ok(())
}

fn profile(stored: &Profile, header: &OrganizationSection) -> Profile {
    let text =
        |written: &Option<String>, stored: &String| written.as_ref().unwrap_or(stored).clone();
    let role = |written: &Option<RoleKey>, stored: &Option<RoleKey>| {
        written
            .clone()
            .or(stored.clone())
            .filter(|key| !key.is_empty())
    };
    Profile {
        slug: stored.slug.clone(),
        name: text(&header.name, &stored.name),
        time_zone: text(&header.time_zone, &stored.time_zone),
        one_role: header.one_role.unwrap_or(stored.one_role),
        default_role: role(&header.default_role, &stored.default_role),
        base_role: role(&header.base_role, &stored.base_role),
        outside_invitations: header
            .outside_invitations
            .unwrap_or(stored.outside_invitations),
        subject_type: text(&header.subject_type, &stored.subject_type),
    }
}

/// The file's entries as model entries, with where each stands.
struct EntryReader<'a> {
    zone: TimeZone,
    places: &'a mut FilePositions,
    entries: Vec<Entry>,
    /// The kinds whose section the file has.
    sections: Vec<EntryKind>,
    problems: Vec<(Option<FilePosition>, Problem)>,
}

impl EntryReader<'_> {
    fn sections(&mut self, file: &OrganizationFile, org: &Organization) {
        let zone = &self.zone.clone();
        self.section(
            EntryKind::Setting,
            file.settings.as_ref(),
            |(key, value)| {
                Ok(Setting {
                    key: key.clone(),
                    value: value.clone(),
                })
            },
        );
        self.section(EntryKind::Condition, file.conditions.as_ref(), |entry| {
            Ok(entry.clone())
        });
        self.section(EntryKind::Permission, file.permissions.as_ref(), |entry| {
            Ok(entry.clone())
        });
        self.section(
            EntryKind::Binding,
            file.console.as_ref(),
            |(action, key)| {
                Ok(Binding {
                    action: action.clone(),
                    permission: key.clone(),
                })
            },
        );
        self.section(EntryKind::Role, file.roles.as_ref(), |entry| {
            Ok(entry.clone())
        });
        self.section(
            EntryKind::ResourceType,
            file.resource_types.as_ref(),
            |entry| Ok(entry.clone()),
        );
        self.section(EntryKind::Resource, file.resources.as_ref(), |entry| {
            Ok(entry.clone())
        });
        self.section(EntryKind::Group, file.groups.as_ref(), |group| {
            group.read(zone)
        });
        self.section(EntryKind::Member, file.members.as_ref(), |written| {
            written.read(org, zone)
        });
        self.section(EntryKind::Separation, file.separations.as_ref(), |entry| {
            Ok(entry.clone())
        });
        self.section(
            EntryKind::StartingPoint,
            file.starting_points.as_ref(),
            |point| {
                Ok(StartingPoint {
                    key: point.key.clone(),
                    name: point.name.clone(),
                    description: point.description.clone(),
                    permissions: point.permissions.clone(),
                    without_base_role: point.without_base_role,
                    overrides: point
                        .overrides
                        .iter()
                        .map(|direct| direct.read(zone))
                        .try_collect()?,
                })
            },
        );
    }

    fn section<Written, Read: Into<Entry>>(
        &mut self,
        kind: EntryKind,
        written: Option<impl IntoIterator<Item = Written>>,
        read: impl Fn(Written) -> Result<Read, Problem>,
    ) {
        const MAX_PROBLEMS: usize = 50;
        let Some(written) = written else { return };
        self.sections.push(kind);
        let is_list = !matches!(kind, EntryKind::Setting | EntryKind::Binding);
        for (index, item) in written.into_iter().enumerate() {
            let place = FilePosition {
                section: format::section_name(kind),
                index: is_list.then_some(index),
            };
            if let Err(problem) = read(item).and_then(|entry| self.take(entry.into(), place))
                && self.problems.len() < MAX_PROBLEMS
            {
                self.problems.push((Some(place), problem));
            }
        }
    }

    fn take(&mut self, entry: Entry, place: FilePosition) -> Result<(), Problem> {
        let target = entry.target();
        if let Some(first) = self.places.insert(target.clone(), place) {
            let field = match target.kind {
                EntryKind::Member => "id",
                EntryKind::Resource => "ref",
                _ => "key",
            };
            let first = format!("{}[{}]", first.section, first.index.unwrap_or_default());
            return Err(Problem::new(
                field,
                format!("The {target} is in the file twice; the other is {first}."),
            ));
        }
        self.entries.push(entry);
        Ok(())
    }
}
