//! Where a directory connects, which attributes it sets, and what it asked for and did not get.

use askama::Template;
use itertools::Itertools;
use serde_json::{Value, json};

use super::{
    common::{
        Edit, Form, OrgContext, Reply, count, fingerprint,
        forms::{Fields, FormData, Text, form},
        urls,
    },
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

form! {
    struct MappingForm {
        /// The fingerprint of the mapping that the form showed, which tells a stale save.
        seen: Text,
        fields: FieldInputs,
    }
}

form! {
    struct DismissForm {
        /// The time of the newest note that the page showed, so that later ones stay.
        up_to as "dismiss": Text,
    }
}

/// One input for each of the directory's [`FIELDS`], under that field's name.
#[derive(Clone)]
struct FieldInputs(Vec<FieldInput>);

#[derive(Clone)]
struct FieldInput {
    label: &'static str,
    /// The name of the attribute that the field sets.
    attribute: Text,
}

impl FieldInputs {
    fn all(&self) -> &[FieldInput] {
        &self.0
    }
}

impl FormData for FieldInputs {
    fn read(_: &str, fields: &Fields) -> Self {
        let inputs = FIELDS.map(|(name, label)| FieldInput {
            label,
            attribute: Text::read(name, fields),
        });
        Self(inputs.into())
    }

    fn write(&self, fields: &mut Fields) {
        for input in &self.0 {
            input.attribute.write(fields);
        }
    }

    fn attach(&mut self, field: &str, message: &str) -> Option<String> {
        let mut inputs = self.0.iter_mut();
        inputs.find_map(|input| input.attribute.attach(field, message))
    }
}

impl MappingForm {
    fn of(mapping: &AttributeMapping) -> Self {
        let mut form = Self::default();
        form.seen.set(fingerprint(mapping));
        for input in &mut form.fields.0 {
            if let Some(attribute) = mapping.0.get(input.attribute.name()) {
                input.attribute.set(attribute);
            }
        }
        form
    }

    fn mapping(&self) -> Result<AttributeMapping> {
        let inputs = self.fields.all().iter().map(|input| &input.attribute);
        let filled = inputs.filter(|input| input.is_set()).collect_vec();
        let check = |attribute: &str| {
            check_attribute_name(attribute)?;
            if filled.iter().filter(|other| other.is(attribute)).count() > 1 {
                return Err(format!("Only one field can set “{attribute}”."));
            }
            Ok(())
        };
        let checks = filled.iter().map(|it| (it.name(), check(it.value())));
        Error::from_problems(Problem::among(checks))?;
        let pairs = filled
            .iter()
            .map(|it| (it.name().into(), it.value().into()));
        Ok(AttributeMapping(pairs.collect()))
    }
}

fn check_attribute_name(attribute: &str) -> Result<(), String> {
    text::line(attribute, text::MAX_KEY_LENGTH)?;
    text::visible(attribute)?;
    if let Some(name) = attribute.strip_prefix("subject.") {
        return Err(format!("Write only the attribute's name, “{name}”."));
    }
    match Field::try_from(format!("subject.{attribute}"))? {
        Field::Subject(_) => Ok(()),
        _ => Err(format!(
            "“{attribute}” is built in and cannot be an attribute."
        )),
    }
}

#[derive(Template)]
#[template(path = "provisioning.html")]
struct ProvisioningPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<MappingForm>,
    dismiss: DismissForm,
    /// Newest first.
    notes: Vec<DirectoryNote>,
}

impl ProvisioningPage<'_> {
    /// A role that was made for a directory already. HR can have the same actions, but people hold
    /// that role.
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

    /// The role designer, starting from what a directory needs.
    fn new_role_url(&self) -> String {
        urls::with_query(&self.ctx.urls().page("roles/new"), "choice", DIRECTORY.key)
    }

    /// The form that adds a service, with the directory's role chosen if there is one.
    fn new_service_url(&self) -> String {
        let url = urls::with_query(&self.ctx.urls().page("members/new"), "arrival", "service");
        match self.directory_role() {
            Some(role) => urls::with_query(&url, "role", &role.key),
            None => url,
        }
    }

    fn scim_url(&self) -> String {
        let path = self.ctx.urls().page("scim/v2");
        format!("{}{path}", self.ctx.app.url.as_str())
    }

    /// The members' attributes that conditions test.
    fn tested_attributes(&self) -> Vec<&str> {
        let conditions = self.ctx.org().conditions.values();
        let fields = conditions.flat_map(|condition| condition.fields());
        let names = fields.filter_map(|field| match field {
            Field::Subject(name) => Some(name.as_str()),
            _ => None,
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
        let name = entry.map_or_else(|| note.entry_key.clone(), |it| it.label().into());
        (self.ctx.urls().of(kind, &note.entry_key), name)
    }
}

fn render(ctx: &OrgContext<'_>, form: &Form<MappingForm>) -> Result<Reply> {
    form.reply(&ProvisioningPage {
        ctx,
        form,
        dismiss: DismissForm::default(),
        notes: ctx.read(|conn| notes::of_organization(conn, ctx.slug()))?,
    })
}

fn stored_mapping(ctx: &OrgContext<'_>) -> Result<AttributeMapping> {
    ctx.read(|conn| AttributeMapping::of(conn, ctx.slug()))
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let inputs = MappingForm::of(&stored_mapping(ctx)?);
    render(ctx, &Form::new(ctx, inputs))
}

/// Both of the page's forms post here.
pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let dismissal: DismissForm = ctx.posted();
    if dismissal.up_to.is_set() {
        return dismiss(ctx, &dismissal);
    }
    save_mapping(ctx).or_else(|error| {
        let is_stale = matches!(error, Error::Conflict(_));
        let mut form = Form::<MappingForm>::failed(ctx, error)?;
        // Only a conflict that has been shown moves the form on to the present mapping.
        if is_stale {
            form.seen.set(fingerprint(&stored_mapping(ctx)?));
        }
        render(ctx, &form)
    })
}

fn save_mapping(ctx: &OrgContext<'_>) -> Result<Reply> {
    let form: MappingForm = ctx.posted();
    let new = form.mapping()?;
    let edit = Edit::new(|draft, conn| replace_mapping(ctx, draft, conn, &new, form.seen.value()));
    let changed = count(edit.submit(ctx)?.records.len(), "member");
    let notice = format!("The mapping is saved. It changed the attributes of {changed}.");
    Ok(Reply::done(ctx.url(), notice))
}

/// Stores the mapping in place of the one whose fingerprint is `seen`, and brings the members whom
/// the directory has sent in line with it.
fn replace_mapping(
    ctx: &OrgContext<'_>,
    draft: &mut Draft,
    conn: &mut Conn,
    new: &AttributeMapping,
    seen: &str,
) -> Result<()> {
    // The directory goes on setting attributes for as long as the mapping stands.
    draft.before().require_lasting_full_access(
        &ctx.me.id,
        "choose the attributes that a directory sets",
        draft.now,
    )?;
    let old = AttributeMapping::of(conn, ctx.slug())?;
    let ids = ScimIds::of(conn, ctx.slug())?;
    if fingerprint(&old) != seen {
        return Err(stale(&old));
    }
    let users = store::provisioned::all_bodies(conn, (ctx.slug(), EntryKind::Member.name()))?;
    for (key, body) in users {
        let member = draft.org().member(&key);
        let Some(member) = member.filter(|it| it.kind == MemberKind::Person) else {
            continue;
        };
        let user: Value = serde_json::from_str(&body)?;
        // A value that is no longer mapped would never be updated or removed again.
        let from_directory = old.applied(&Attributes::new(), &user, &ids);
        let mut own = member.attributes.clone();
        own.retain(|name, value| from_directory.get(name) != Some(value));
        let member = Member {
            attributes: new.applied(&own, &user, &ids),
            ..member.clone()
        };
        draft.put(member);
    }
    if *new != old {
        new.store(conn, ctx.slug())?;
        let detail = json!({ "mapped_attributes": new, "earlier": { "mapped_attributes": old } });
        log(draft, "update", detail);
    }
    Ok(())
}

fn stale(present: &AttributeMapping) -> Error {
    let line =
        |(field, label): &(&str, &str)| Some(format!("{label} sets “{}”", present.0.get(*field)?));
    let lines = FIELDS.iter().filter_map(line).join(", ");
    let state = if lines.is_empty() {
        "nothing is mapped"
    } else {
        &lines
    };
    Error::Conflict(format!(
        "Someone else changed the mapping after you opened it, and now {state}. Nothing was \
        saved. Save again to replace theirs."
    ))
}

fn log(draft: &mut Draft, verb: &'static str, detail: Value) {
    let profile = &draft.org().profile;
    let event = AuditEvent {
        kind: "provisioning",
        verb,
        target: profile.slug.to_string(),
        target_name: profile.name.clone(),
        detail: Some(detail),
    };
    draft.log(event);
}

fn dismiss(ctx: &OrgContext<'_>, form: &DismissForm) -> Result<Reply> {
    let Ok(up_to) = form.up_to.value().parse() else {
        let message = "The form does not say which notes to dismiss. Open the page again.";
        return Err(form.up_to.invalid(message));
    };
    let edit = Edit::new(|draft, conn| {
        let dismissed = notes::dismiss(conn, ctx.slug(), up_to)?;
        if dismissed > 0 {
            log(draft, "dismiss", json!({ "notes": dismissed }));
        }
        Ok(dismissed)
    });
    let dismissed = count(edit.submit(ctx)?.value, "note");
    Ok(Reply::done(ctx.url(), format!("Dismissed {dismissed}.")))
}
