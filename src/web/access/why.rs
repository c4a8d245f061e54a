//! Why? One decision, step by step, with a link to change what decided it.

use askama::Template;
use indexmap::IndexMap;
use serde_json::{Map, Value};

use crate::{
    engine::{Properties, Question, Reason, Stage, ExplanationStep, console_access::ConsoleRight},
    error::{Error, OnField, Result},
    model::{Action, Field, EntryKind, Member, ResourceRef, Role, suggestion},
    web::kit::{OrgContext, Fields, Form, Picker, Reply, capitalized, picker::Choice, urls, values},
};

/// A value that a condition needs and that an application would send.
struct Needed {
    field: Field,
    /// Whether the tests compare it with yes or no.
    is_flag: bool,
}

impl Needed {
    fn label(&self) -> String {
        capitalized(&self.field.in_words())
    }

    fn answers(&self) -> Picker {
        Picker::of([Choice::new("yes", "Yes"), Choice::new("no", "No")]).or("Not sent")
    }
}

struct WhyAnswer<'a> {
    member: &'a Member,
    /// The key of the permission. With `is_action`, a key such as `members.view` or `manages:technician`.
    permission: String,
    is_action: bool,
    resource: Option<ResourceRef>,
    reason: Reason,
    steps: Vec<ExplanationStep>,
    needed: IndexMap<String, Needed>,
}

#[derive(Template)]
#[template(path = "access/why.html")]
struct Page<'a> {
    c: &'a OrgContext<'a>,
    form: &'a Form,
    answer: Option<WhyAnswer<'a>>,
}

pub fn console_url(c: &OrgContext<'_>, member: &Member, subject: ConsoleRight<'_>, resource: Option<&ResourceRef>) -> String {
    let (key, resource) = (subject.question_key(), resource.map_or("", ResourceRef::as_str));
    let query = Fields::from([("member", member.id.as_str()), ("action", &key), ("resource", resource)]);
    c.then(query.url(&c.at("why")))
}

pub fn url(c: &OrgContext<'_>, member: &Member, permission: &str, resource: Option<&ResourceRef>) -> String {
    let resource = resource.map_or("", ResourceRef::as_str);
    c.then(
        Fields::from([("member", member.id.as_str()), ("permission", permission), ("resource", resource)])
            .url(&c.at("why")),
    )
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    let (then, unreadable) = c.as_of().map_or_else(|error| (c.clone(), Some(error)), |then| (then, None));
    let c = &then;
    let asked =
        || ["member", "permission", "action"].iter().any(|name| c.query.has(name)).then(|| answer(c)).transpose();
    let (form, answer) = match unreadable.map_or_else(asked, Err) {
        Ok(answer) => (c.filters(), answer),
        Err(error) => (Form::failed(c, error, &["member", "permission", "resource", "parents", "as_of"])?, None),
    };
    form.reply(&Page { c, form: &form, answer })
}

/// By the name of the input. What is stored about the member cannot be sent, so it is not asked for.
fn needed(c: &OrgContext<'_>, member: &Member, permission: &str) -> IndexMap<String, Needed> {
    let conditions =
        c.engine().conditions_in_play(member, permission).into_iter().filter_map(|key| c.org().conditions.get(key));
    let is_open = |field: &&Field| {
        field.can_be_sent() && !matches!(field, Field::Subject(name) if member.attributes.contains_key(name))
    };
    let mut needed = IndexMap::new();
    for test in conditions.flat_map(|condition| &condition.tests) {
        let is_flag = test.value.as_ref().is_some_and(Value::is_boolean);
        needed.extend(
            test.fields().filter(is_open).map(|field| (field.to_string(), Needed { field: field.clone(), is_flag })),
        );
    }
    needed
}

fn answer<'a>(c: &'a OrgContext<'_>) -> Result<WhyAnswer<'a>> {
    let (org, member) = (c.org(), c.picked_member(c.query.get("member")).on_field("member")?);
    let resource = c.query.optional("resource").map(|typed| c.picked_resource(typed));
    let resource = resource.transpose().on_field("resource")?;
    // The console sends no properties with its own questions, so none are asked for.
    if let Some(action) = c.query.optional("action") {
        if c.query.has("permission") {
            return Err(Error::invalid("permission", super::ONE_SUBJECT));
        }
        let why = c.engine().explain_action(&member.id, action, resource.as_ref(), c.now);
        let (permission, needed) = (action.into(), IndexMap::new());
        return Ok(WhyAnswer {
            member,
            permission,
            is_action: true,
            resource,
            reason: why.reason,
            steps: why.steps,
            needed,
        });
    }
    let missing = || Error::invalid("permission", "Choose a permission or console access.");
    let permission = c.picked_permission(c.query.optional("permission").ok_or_else(missing)?);
    let needed = needed(c, member, &permission);
    let parents =
        c.query.optional("parents").map(|typed| typed.split(',').map(|one| c.picked_resource(one.trim())).collect());
    let parents: Option<Vec<ResourceRef>> = parents.transpose().on_field("parents")?;
    let mut sent: IndexMap<&str, Map<String, Value>> = IndexMap::new();
    for (input, Needed { is_flag, .. }) in &needed {
        if let Some(((owner, name), typed)) = input.split_once('.').zip(c.query.optional(input)) {
            let value = match typed {
                _ if *is_flag => Value::Bool(typed == "yes"),
                _ if typed.contains(',') => values::list(typed),
                _ => typed.into(),
            };
            sent.entry(owner).or_default().insert(name.into(), value);
        }
    }
    let properties = Properties {
        subject: sent.get("subject"),
        action: sent.get("action"),
        resource: sent.get("resource"),
        context: sent.get("context"),
        parents: parents.as_deref(),
    };
    let mut why = c
        .engine()
        .explain(&Question { properties, ..c.engine().question(&member.id, &permission, resource.as_ref()) }, c.now);
    for step in why.steps.iter_mut().filter(|step| step.stage == Stage::Permission) {
        step.detail += &suggestion(&permission, org.permissions.keys().map(AsRef::as_ref));
    }
    Ok(WhyAnswer { member, permission, is_action: false, resource, reason: why.reason, steps: why.steps, needed })
}

impl WhyAnswer<'_> {
    fn managed_role<'c>(&self, c: &'c OrgContext<'_>) -> Option<&'c Role> {
        match c.engine().console_subject(&self.permission) {
            Ok(ConsoleRight::Managing(role)) if self.is_action => Some(role),
            _ => None,
        }
    }

    fn headline(&self, c: &OrgContext<'_>) -> String {
        let place =
            self.resource.as_ref().map(|resource| format!(" on {}", c.org().place_name(resource))).unwrap_or_default();
        if let Some(role) = self.managed_role(c) {
            let manages = if self.reason.is_allowed() { "manages" } else { "does not manage" };
            return format!("{} {manages} the role {}{place}", self.member.name, role.name);
        }
        format!(
            "{} {} use {}{}{place}",
            self.member.name,
            if self.reason.is_allowed() { "may" } else { "may not" },
            if self.is_action { "the console action " } else { "" },
            self.permission
        )
    }

    /// What to say beside the field for parents; `None` when parents cannot matter.
    fn parents_hint(&self, c: &OrgContext<'_>) -> Option<&'static str> {
        if self.is_action {
            return None;
        }
        let resource = self.resource.as_ref().filter(|_| !c.org().resources.is_empty());
        match resource.map(|resource| c.org().resource(resource.as_str())) {
            Some(None) => Some("It is not registered. Commas name several places."),
            _ => (resource.is_some() || c.query.has("parents")).then_some("In place of its stored parents."),
        }
    }

    /// The steps under their headings. Only Direct permissions is there even without a step.
    fn parts(&self) -> Vec<(&'static str, Vec<&ExplanationStep>)> {
        let parts: [(_, &[Stage]); 5] = [
            ("Member and permission", &[Stage::Member, Stage::Permission]),
            ("Roles", &[Stage::Role]),
            ("Direct permissions", &[Stage::Override, Stage::Deny]),
            ("Condition for everyone", &[Stage::Condition]),
            ("Scopes", &[Stage::Scope, Stage::Confine]),
        ];
        let reaches_roles = self.steps.iter().any(|step| step.stage == Stage::Role);
        let steps =
            |stages: &[Stage]| self.steps.iter().filter(|step| stages.contains(&step.stage)).collect::<Vec<_>>();
        let shown = parts
            .into_iter()
            .filter(|(_, stages)| !steps(stages).is_empty() || (reaches_roles && stages.contains(&Stage::Deny)));
        shown.map(|(heading, stages)| (heading, steps(stages))).collect()
    }

    /// Labels and URLs of the pages on which the visitor could change a step.
    fn remedies(&self, c: &OrgContext<'_>, step: &ExplanationStep) -> Vec<(&'static str, String)> {
        let tab = |action: Action, label: &'static str, tab: &str| {
            (c.may(action) && (c.may(Action::MembersView) || !tab.is_empty()))
                .then(|| (label, c.member_url(&self.member.id, tab)))
        };
        let with =
            |name: &str, (label, url): (&'static str, String)| (label, urls::with_query(&url, name, &self.permission));
        let role = step.role.as_ref().filter(|_| c.may(Action::RolesEdit)).and_then(|key| c.url_of(EntryKind::Role, key));
        let links = match step.stage {
            Stage::Member => vec![tab(Action::MembersEdit, "Open the member", "")],
            Stage::Permission if self.managed_role(c).is_some() => Vec::new(),
            Stage::Permission if self.is_action => {
                vec![c.has_full_access().then(|| ("Open the bindings", c.at("bindings")))]
            }
            Stage::Condition if self.is_action => Vec::new(),
            Stage::Role if self.is_action => {
                vec![role.map(|url| ("Edit the role", url)), tab(Action::RolesAssign, "Change their roles", "")]
            }
            Stage::Permission => vec![c.has_full_access().then(|| ("Open the catalog", c.at("permissions")))],
            Stage::Condition => {
                vec![c.url_of(EntryKind::Permission, &self.permission).map(|url| ("Edit the permission", url))]
            }
            Stage::Role => vec![
                role.map(|url| with("q", ("Edit the role", url))),
                tab(Action::RolesAssign, "Change their roles", ""),
                tab(Action::OverridesEdit, "Allow it directly", "permissions")
                    .filter(|_| step.decisive && !step.passed)
                    .map(|it| with("permission", it)),
            ],
            Stage::Override | Stage::Deny => {
                vec![tab(Action::OverridesEdit, "Change their direct permissions", "permissions")]
            }
            Stage::Scope => vec![tab(Action::ScopesEdit, "Change their scopes", "scopes")],
            Stage::Confine => vec![tab(Action::ScopesEdit, "Change their attributes", "scopes")],
        };
        links.into_iter().flatten().filter(|_| c.is_now()).collect()
    }
}
