//! Where a directory connects, which attributes it sets, and what it asked for and did not get.

use askama::Template;
use itertools::Itertools;
use serde_json::{Value, json};

use super::{
    common::{Fields, Form, OrgContext, Reply, count, fingerprint},
    roles::console_choices::DIRECTORY,
};
use crate::{
    change::{AuditEvent, Draft},
    error::{Error, Result},
    model::{
        Attributes, EntryId, EntryKind, Field, IndexKind, Member, MemberKind, Problem, Role,
        validate::text,
    },
    store::{
        self, Conn,
        provisioned::{
            ScimIds,
            mapping::{AttributeMapping, FIELDS},
            notes::{self, DirectoryNote},
        },
    },
};

/// The older ones are folded away.
const NOTES_IN_VIEW: usize = 8;

/// The inputs have the names of the fields.
const INPUTS: [&str; FIELDS.len()] = {
    let (mut names, mut index) = ([""; FIELDS.len()], 0);
    while index < names.len() {
        names[index] = FIELDS[index].0;
        index += 1;
    }
    names
};

#[derive(Template)]
#[template(path = "provisioning.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    /// Newest first.
    notes: Vec<DirectoryNote>,
}

impl Page<'_> {
    /// A role that was made for a directory already. HR can have the same actions, but people hold that role.
    fn directory_role(&self) -> Option<&Role> {
        let org = self.ctx.org();
        let is_for_services = |role: &Role| {
            org.members_via(IndexKind::Role, &role.key)
                .all(|holder| holder.kind == MemberKind::Service)
        };
        org.roles
            .values()
            .map(AsRef::as_ref)
            .rfind(|role| DIRECTORY.describes(role) && is_for_services(role))
    }

    /// The form that adds a service, with the directory's role chosen if there is one.
    fn new_service_url(&self) -> String {
        let role = self.directory_role().map_or("", |role| &role.key);
        Fields::from([("arrival", "service"), ("role", role)])
            .url(&self.ctx.urls().page("members/new"))
    }

    /// The members' attributes that conditions test.
    fn tested_attributes(&self) -> Vec<&str> {
        let fields = self
            .ctx
            .org()
            .conditions
            .values()
            .flat_map(|condition| condition.fields());
        let names = fields.filter_map(|field| {
            if let Field::Subject(name) = field {
                Some(name.as_str())
            } else {
                None
            }
        });
        names.sorted().dedup().collect()
    }

    /// The notes in up to two lists, each with whether it is the older one.
    fn newest_and_older(&self) -> Vec<(bool, &[DirectoryNote])> {
        let (newest, older) = self.notes.split_at(self.notes.len().min(NOTES_IN_VIEW));
        [(false, newest), (true, older)]
            .into_iter()
            .filter(|(_, some)| !some.is_empty())
            .collect()
    }

    /// The link to the member or group that a note is about, and its name.
    fn about(&self, note: &DirectoryNote) -> (Option<String>, String) {
        let kind = EntryKind::from_name(&note.kind).unwrap_or(EntryKind::Member);
        let entry = self.ctx.org().get(&EntryId::new(kind, &note.entry_key));
        (
            self.ctx.urls().of(kind, &note.entry_key),
            entry.map_or_else(|| note.entry_key.clone(), |it| it.label().into()),
        )
    }
}

fn render(ctx: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    form.reply(&Page {
        ctx,
        form,
        notes: ctx.read(|conn| notes::of_organization(conn, ctx.slug()))?,
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let mapping = ctx.read(|conn| AttributeMapping::of(conn, ctx.slug()))?;
    let seen = Fields::default().with("seen", fingerprint(&mapping));
    render(
        ctx,
        &ctx.new_form(mapping.0.iter().fold(seen, |fields, (field, attribute)| {
            fields.with(field, attribute)
        })),
    )
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    if ctx.form.has("dismiss") {
        return dismiss(ctx);
    }
    let attempt = || {
        let new = posted(ctx)?;
        let done = ctx.submit(|draft, conn| replace_mapping(ctx, draft, conn, &new))?;
        let changed = count(done.records.len(), "member");
        Ok(Reply::done(
            ctx.url(),
            format!("The mapping is saved. It changed the attributes of {changed}."),
        ))
    };
    attempt().or_else(|error| {
        // Only a conflict that has been shown moves the form on to the present mapping.
        let is_stale = matches!(error, Error::Conflict(_));
        let form = ctx.failed(error, &INPUTS)?;
        let present = fingerprint(&ctx.read(|conn| AttributeMapping::of(conn, ctx.slug()))?);
        render(
            ctx,
            &if is_stale {
                form.with("seen", &present)
            } else {
                form
            },
        )
    })
}

fn posted(ctx: &OrgContext<'_>) -> Result<AttributeMapping> {
    let pairs = INPUTS
        .iter()
        .filter_map(|field| Some((*field, ctx.form.optional(field)?)))
        .collect_vec();
    let check = |attribute: &str| {
        text::line(attribute, text::MAX_KEY_LENGTH).and_then(|()| text::visible(attribute))?;
        if let Some(name) = attribute.strip_prefix("subject.") {
            return Err(format!("Write only the attribute's name, “{name}”."));
        }
        if !matches!(
            Field::try_from(format!("subject.{attribute}"))?,
            Field::Subject(_)
        ) {
            return Err(format!(
                "“{attribute}” is built in and cannot be an attribute."
            ));
        }
        if pairs
            .iter()
            .filter(|(_, other)| *other == attribute)
            .count()
            > 1
        {
            return Err(format!("Only one field can set “{attribute}”."));
        }
        Ok(())
    };
    Error::from_problems(Problem::among(
        pairs
            .iter()
            .map(|(field, attribute)| (*field, check(attribute))),
    ))?;
    Ok(AttributeMapping(
        pairs
            .into_iter()
            .map(|(field, attribute)| (field.into(), attribute.into()))
            .collect(),
    ))
}

/// Stores the mapping, and brings the members whom the directory has sent in line with it.
fn replace_mapping(
    ctx: &OrgContext<'_>,
    draft: &mut Draft,
    conn: &mut Conn,
    new: &AttributeMapping,
) -> Result<()> {
    // The directory goes on setting attributes for as long as the mapping stands.
    draft.before().require_lasting_full_access(
        &ctx.me.id,
        "choose the attributes that a directory sets",
        draft.now,
    )?;
    let (old, ids) = (
        AttributeMapping::of(conn, ctx.slug())?,
        ScimIds::of(conn, ctx.slug())?,
    );
    if fingerprint(&old) != ctx.form.get("seen") {
        return Err(stale(&old));
    }
    for (key, body) in store::provisioned::all_bodies(conn, (ctx.slug(), EntryKind::Member.name()))?
    {
        let Some(member) = draft
            .org()
            .member(&key)
            .filter(|it| it.kind == MemberKind::Person)
        else {
            continue;
        };
        let kept: Value = serde_json::from_str(&body)?;
        // A value that is no longer mapped would never be updated or removed again.
        let (given, mut own) = (
            old.applied(&Attributes::new(), &kept, &ids),
            member.attributes.clone(),
        );
        own.retain(|name, value| given.get(name) != Some(value));
        let member = Member {
            attributes: new.applied(&own, &kept, &ids),
            ..member.clone()
        };
        draft.put(member);
    }
    if *new != old {
        new.store(conn, ctx.slug())?;
        log(
            draft,
            "update",
            json!({ "mapped_attributes": new, "earlier": { "mapped_attributes": old } }),
        );
    }
    Ok(())
}

fn stale(present: &AttributeMapping) -> Error {
    let line =
        |(field, label): &(&str, &str)| Some(format!("{label} sets “{}”", present.0.get(*field)?));
    let lines = FIELDS.iter().filter_map(line).join(", ");
    Error::Conflict(format!(
        "Someone else changed the mapping after you opened it, and now {}. Nothing was saved. Save again to replace theirs.",
        if lines.is_empty() {
            "nothing is mapped"
        } else {
            &lines
        }
    ))
}

fn log(draft: &mut Draft, verb: &'static str, detail: Value) {
    let (target, target_name) = (
        draft.org().profile.slug.clone(),
        draft.org().profile.name.clone(),
    );
    draft.log(AuditEvent {
        kind: "provisioning",
        verb,
        target,
        target_name,
        detail: Some(detail),
    });
}

/// The form holds the time of the newest note that it showed, so later ones stay.
fn dismiss(ctx: &OrgContext<'_>) -> Result<Reply> {
    let unreadable = |_| {
        Error::invalid(
            "dismiss",
            "The form does not say which notes to dismiss. Open the page again.",
        )
    };
    let up_to: i64 = ctx.form.get("dismiss").parse().map_err(unreadable)?;
    let done = ctx.submit(|draft, conn| {
        let dismissed = notes::dismiss(conn, ctx.slug(), up_to)?;
        if dismissed > 0 {
            log(draft, "dismiss", json!({ "notes": dismissed }));
        }
        Ok(dismissed)
    })?;
    Ok(Reply::done(
        ctx.url(),
        format!("Dismissed {}.", count(done.value, "note")),
    ))
}
