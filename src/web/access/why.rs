//! Why? One decision, step by step.

use askama::Template;
use indexmap::IndexMap;
use serde_json::{Map, Value};

use super::question::{ONE_SUBJECT, QuestionInputs};
use crate::{
    engine::{ExplanationStep, Properties, Question, Reason, Stage, console_access::ConsoleRight},
    error::Result,
    model::{Field, Member, PermissionKey, ResourceRef, Role, suggestion},
    web::common::{
        Form, OrgContext, Picker, Reply, capitalized, filters,
        forms::{self, DateInput, Keyed, Text, form, values},
        picker::Choice,
    },
};

form! {
    struct WhyQuery {
        member: Text,
        question: QuestionInputs,
        /// The places that the resource is inside, with commas between them.
        parents: Text,
        as_of: DateInput,
        /// What an application would send, under names such as `context.ip`.
        properties as "": Keyed,
    }
}

/// A value that a condition needs and that an application would send.
struct NeededProperty {
    field: Field,
    input: Text,
    /// Whether the tests compare it with yes or no.
    is_flag: bool,
}

impl NeededProperty {
    fn label(&self) -> String {
        capitalized(&self.field.in_words())
    }

    fn answers(&self) -> Picker {
        Picker::of([Choice::new("yes", "Yes"), Choice::new("no", "No")]).or("Not sent")
    }

    fn value(&self) -> Option<Value> {
        Some(match self.input.optional()? {
            typed if self.is_flag => Value::Bool(typed == "yes"),
            typed if typed.contains(',') => values::list(typed),
            typed => typed.into(),
        })
    }
}

pub(super) struct WhyAnswer<'a> {
    pub member: &'a Member,
    /// The key of the permission or, with `is_action`, of the console access.
    pub key: String,
    pub is_action: bool,
    resource: Option<ResourceRef>,
    reason: Reason,
    steps: Vec<ExplanationStep>,
    needed: Vec<NeededProperty>,
    /// What to say beside the input for parents. It is `None` when parents cannot matter.
    parents_hint: Option<&'static str>,
}

#[derive(Template)]
#[template(path = "access/why.html")]
struct WhyPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<WhyQuery>,
    answer: Option<WhyAnswer<'a>>,
}

impl WhyPage<'_> {
    fn members(&self) -> Picker {
        Picker::members(self.ctx)
    }

    fn parents(&self) -> Picker {
        Picker::any_resource(self.ctx).or("Not sent")
    }
}

impl WhyQuery {
    fn about(member: &Member, resource: Option<&ResourceRef>) -> Self {
        let mut query = Self::default();
        query.member.set(&member.id);
        let resource = resource.map_or("", ResourceRef::as_str);
        query.question.resource.set(resource);
        query
    }

    fn url(&self, ctx: &OrgContext<'_>) -> String {
        ctx.moment().link(forms::url(&ctx.urls().page("why"), self))
    }

    fn asks_something(&self) -> bool {
        self.member.is_set() || self.question.permission.is_set() || self.question.action.is_set()
    }

    fn parents(&self, ctx: &OrgContext<'_>) -> Result<Option<Vec<ResourceRef>>> {
        let find = |one: &str| ctx.lookup().resource(one.trim());
        let parents = self.parents.optional();
        let parents = parents.map(|typed| typed.split(',').map(find).collect());
        self.parents.check(parents.transpose())
    }
}

/// The address at which a member's permission is explained.
pub fn url(
    ctx: &OrgContext<'_>,
    member: &Member,
    permission: &str,
    resource: Option<&ResourceRef>,
) -> String {
    let mut query = WhyQuery::about(member, resource);
    query.question.permission.set(permission);
    query.url(ctx)
}

/// Like [`url`], for console access.
pub fn console_url(
    ctx: &OrgContext<'_>,
    member: &Member,
    subject: ConsoleRight<'_>,
    resource: Option<&ResourceRef>,
) -> String {
    let mut query = WhyQuery::about(member, resource);
    query.question.action.set(subject.question_key());
    query.url(ctx)
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    match ctx.moment().asked_for() {
        Ok(then) => render(&then, answer(&then)),
        Err(error) => render(ctx, Err(error)),
    }
}

fn render(ctx: &OrgContext<'_>, answer: Result<Option<WhyAnswer<'_>>>) -> Result<Reply> {
    let (form, answer) = match answer {
        Ok(answer) => (&Form::<WhyQuery>::from_query(ctx), answer),
        Err(error) => (&Form::failed(ctx, error)?, None),
    };
    form.reply(&WhyPage { ctx, form, answer })
}

/// It is `None` while nothing has been asked.
fn answer<'a>(ctx: &'a OrgContext<'_>) -> Result<Option<WhyAnswer<'a>>> {
    let query: WhyQuery = ctx.query();
    if !query.asks_something() {
        return Ok(None);
    }
    let member = ctx.lookup().member(query.member.value());
    let member = query.member.check(member)?;
    let resource = ctx.lookup().place(&query.question.resource)?;
    let Some(action) = query.question.action.optional() else {
        return explain_permission(ctx, &query, member, resource).map(Some);
    };
    if query.question.permission.is_set() {
        return Err(query.question.permission.invalid(ONE_SUBJECT));
    }
    let engine = ctx.engine();
    let explanation = engine.explain_action(&member.id, action, resource.as_ref(), ctx.now);
    Ok(Some(WhyAnswer {
        member,
        key: action.into(),
        is_action: true,
        resource,
        reason: explanation.reason,
        steps: explanation.steps,
        // The console sends no properties with its own questions, so none are asked for.
        needed: Vec::new(),
        parents_hint: None,
    }))
}

fn explain_permission<'a>(
    ctx: &OrgContext<'_>,
    query: &WhyQuery,
    member: &'a Member,
    resource: Option<ResourceRef>,
) -> Result<WhyAnswer<'a>> {
    let missing = "Choose a permission or console access.";
    let typed = query.question.permission.required(missing)?;
    let permission = PermissionKey::from(ctx.lookup().permission(typed));
    let needed = needed_properties(ctx, query, member, &permission);
    let parents = query.parents(ctx)?;
    let mut sent: IndexMap<&str, Map<String, Value>> = IndexMap::new();
    for property in &needed {
        let path = property.input.name().split_once('.');
        if let Some(((owner, name), value)) = path.zip(property.value()) {
            sent.entry(owner).or_default().insert(name.into(), value);
        }
    }
    let engine = ctx.engine();
    let question = Question {
        properties: Properties {
            subject: sent.get("subject"),
            action: sent.get("action"),
            resource: sent.get("resource"),
            context: sent.get("context"),
            parents: parents.as_deref(),
        },
        ..engine.question(&member.id, &permission, resource.as_ref())
    };
    let mut explanation = engine.explain(&question, ctx.now);
    for step in &mut explanation.steps {
        if step.stage == Stage::Permission {
            let known = ctx.org().permissions.keys().map(AsRef::as_ref);
            step.detail += &suggestion(&permission, known);
        }
    }
    Ok(WhyAnswer {
        member,
        key: permission.into(),
        is_action: false,
        parents_hint: parents_hint(ctx, query, resource.as_ref()),
        resource,
        reason: explanation.reason,
        steps: explanation.steps,
        needed,
    })
}

/// What is stored about the member cannot be sent, so it is not asked for.
fn needed_properties(
    ctx: &OrgContext<'_>,
    query: &WhyQuery,
    member: &Member,
    permission: &PermissionKey,
) -> Vec<NeededProperty> {
    let keys = ctx.engine().conditions_in_play(member, permission);
    let conditions = keys
        .into_iter()
        .filter_map(|key| ctx.org().conditions.get(key));
    let is_stored = |field: &Field| match field {
        Field::Subject(name) => member.attributes.contains_key(name),
        _ => false,
    };
    let mut by_name = IndexMap::new();
    for test in conditions.flat_map(|condition| &condition.tests) {
        for field in test.fields() {
            if field.can_be_sent() && !is_stored(field) {
                let property = NeededProperty {
                    field: field.clone(),
                    input: query.properties.input(field),
                    is_flag: test.value.as_ref().is_some_and(Value::is_boolean),
                };
                by_name.insert(field.to_string(), property);
            }
        }
    }
    by_name.into_values().collect()
}

fn parents_hint(
    ctx: &OrgContext<'_>,
    query: &WhyQuery,
    resource: Option<&ResourceRef>,
) -> Option<&'static str> {
    let org = ctx.org();
    let resource = resource.filter(|_| !org.resources.is_empty());
    if resource.is_some_and(|resource| org.resource(resource.as_str()).is_none()) {
        return Some("It is not registered. Commas name several places.");
    }
    (resource.is_some() || query.parents.is_set()).then_some("In place of its stored parents.")
}

impl WhyAnswer<'_> {
    /// The role, if the question is whether the member manages it.
    pub fn managed_role<'c>(&self, ctx: &'c OrgContext<'_>) -> Option<&'c Role> {
        match ctx.engine().console_subject(&self.key) {
            Ok(ConsoleRight::Managing(role)) if self.is_action => Some(role),
            _ => None,
        }
    }

    fn headline(&self, ctx: &OrgContext<'_>) -> String {
        let name = &self.member.name;
        let is_allowed = self.reason.is_allowed();
        let place = match &self.resource {
            Some(resource) => format!(" on {}", ctx.org().place_name(resource)),
            None => String::new(),
        };
        if let Some(role) = self.managed_role(ctx) {
            let manages = if is_allowed {
                "manages"
            } else {
                "does not manage"
            };
            return format!("{name} {manages} the role {}{place}", role.name);
        }
        let may = if is_allowed { "may" } else { "may not" };
        let kind = if self.is_action {
            "the console action "
        } else {
            ""
        };
        format!("{name} {may} use {kind}{}{place}", self.key)
    }

    /// The steps under their headings. Only Direct permissions is there even without a step.
    fn sections(&self) -> Vec<(&'static str, Vec<&ExplanationStep>)> {
        const SECTIONS: [(&str, &[Stage]); 5] = [
            ("Member and permission", &[Stage::Member, Stage::Permission]),
            ("Roles", &[Stage::Role]),
            ("Direct permissions", &[Stage::Override, Stage::Deny]),
            ("Condition for everyone", &[Stage::Condition]),
            ("Scopes", &[Stage::Scope, Stage::Confine]),
        ];
        let reaches_roles = self.steps.iter().any(|step| step.stage == Stage::Role);
        let section = |(heading, stages): (&'static str, &[Stage])| {
            let steps = self.steps.iter();
            let steps: Vec<_> = steps.filter(|step| stages.contains(&step.stage)).collect();
            let is_shown = !steps.is_empty() || (reaches_roles && stages.contains(&Stage::Deny));
            is_shown.then_some((heading, steps))
        };
        SECTIONS.into_iter().filter_map(section).collect()
    }
}
