//! Why? One decision, step by step, with a link to change what decided it.

use askama::Template;
use indexmap::IndexMap;
use serde_json::{Map, Value};

use crate::{
    engine::{ExplanationStep, Properties, Question, Reason, Stage, console_access::ConsoleRight},
    error::{Error, OnField, Result},
    model::{Action, EntryKind, Field, Member, ResourceRef, Role, suggestion},
    web::common::{
        Fields, Form, OrgContext, Picker, Reply, capitalized, picker::Choice, urls, values,
    },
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
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    answer: Option<WhyAnswer<'a>>,
}

pub fn console_url(
    ctx: &OrgContext<'_>,
    member: &Member,
    subject: ConsoleRight<'_>,
    resource: Option<&ResourceRef>,
) -> String {
    let (key, resource) = (
        subject.question_key(),
        resource.map_or("", ResourceRef::as_str),
    );
    let query = Fields::from([
        ("member", member.id.as_str()),
        ("action", &key),
        ("resource", resource),
    ]);
    ctx.moment().link(query.url(&ctx.urls().page("why")))
}

pub fn url(
    ctx: &OrgContext<'_>,
    member: &Member,
    permission: &str,
    resource: Option<&ResourceRef>,
) -> String {
    let resource = resource.map_or("", ResourceRef::as_str);
    ctx.moment().link(
        Fields::from([
            ("member", member.id.as_str()),
            ("permission", permission),
            ("resource", resource),
        ])
        .url(&ctx.urls().page("why")),
    )
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (then, unreadable) = ctx
        .moment()
        .asked_for()
        .map_or_else(|error| (ctx.clone(), Some(error)), |then| (then, None));
    let ctx = &then;
    let asked = || {
        ["member", "permission", "action"]
            .iter()
            .any(|name| ctx.query.has(name))
            .then(|| answer(ctx))
            .transpose()
    };
    let (form, answer) = match unreadable.map_or_else(asked, Err) {
        Ok(answer) => (ctx.filters(), answer),
        Err(error) => (
            Form::failed(
                ctx,
                error,
                &["member", "permission", "resource", "parents", "as_of"],
            )?,
            None,
        ),
    };
    form.reply(&Page {
        ctx,
        form: &form,
        answer,
    })
}

/// By the name of the input. What is stored about the member cannot be sent, so it is not asked for.
fn needed(ctx: &OrgContext<'_>, member: &Member, permission: &str) -> IndexMap<String, Needed> {
    let conditions = ctx
        .engine()
        .conditions_in_play(member, permission)
        .into_iter()
        .filter_map(|key| ctx.org().conditions.get(key));
    let is_open = |field: &&Field| {
        field.can_be_sent()
            && !matches!(field, Field::Subject(name) if member.attributes.contains_key(name))
    };
    let mut needed = IndexMap::new();
    for test in conditions.flat_map(|condition| &condition.tests) {
        let is_flag = test.value.as_ref().is_some_and(Value::is_boolean);
        needed.extend(test.fields().filter(is_open).map(|field| {
            (
                field.to_string(),
                Needed {
                    field: field.clone(),
                    is_flag,
                },
            )
        }));
    }
    needed
}

fn answer<'a>(ctx: &'a OrgContext<'_>) -> Result<WhyAnswer<'a>> {
    let (org, member) = (
        ctx.org(),
        ctx.lookup()
            .member(ctx.query.get("member"))
            .on_field("member")?,
    );
    let resource = ctx
        .query
        .optional("resource")
        .map(|typed| ctx.lookup().resource(typed));
    let resource = resource.transpose().on_field("resource")?;
    // The console sends no properties with its own questions, so none are asked for.
    if let Some(action) = ctx.query.optional("action") {
        if ctx.query.has("permission") {
            return Err(Error::invalid("permission", super::ONE_SUBJECT));
        }
        let why = ctx
            .engine()
            .explain_action(&member.id, action, resource.as_ref(), ctx.now);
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
    let permission = ctx
        .lookup()
        .permission(ctx.query.optional("permission").ok_or_else(missing)?);
    let needed = needed(ctx, member, &permission);
    let parents = ctx.query.optional("parents").map(|typed| {
        typed
            .split(',')
            .map(|one| ctx.lookup().resource(one.trim()))
            .collect()
    });
    let parents: Option<Vec<ResourceRef>> = parents.transpose().on_field("parents")?;
    let mut sent: IndexMap<&str, Map<String, Value>> = IndexMap::new();
    for (input, Needed { is_flag, .. }) in &needed {
        if let Some(((owner, name), typed)) = input.split_once('.').zip(ctx.query.optional(input)) {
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
    let mut why = ctx.engine().explain(
        &Question {
            properties,
            ..ctx
                .engine()
                .question(&member.id, &permission, resource.as_ref())
        },
        ctx.now,
    );
    for step in why
        .steps
        .iter_mut()
        .filter(|step| step.stage == Stage::Permission)
    {
        step.detail += &suggestion(&permission, org.permissions.keys().map(AsRef::as_ref));
    }
    Ok(WhyAnswer {
        member,
        permission,
        is_action: false,
        resource,
        reason: why.reason,
        steps: why.steps,
        needed,
    })
}

impl WhyAnswer<'_> {
    fn managed_role<'c>(&self, ctx: &'c OrgContext<'_>) -> Option<&'c Role> {
        match ctx.engine().console_subject(&self.permission) {
            Ok(ConsoleRight::Managing(role)) if self.is_action => Some(role),
            _ => None,
        }
    }

    fn headline(&self, ctx: &OrgContext<'_>) -> String {
        let place = self
            .resource
            .as_ref()
            .map(|resource| format!(" on {}", ctx.org().place_name(resource)))
            .unwrap_or_default();
        if let Some(role) = self.managed_role(ctx) {
            let manages = if self.reason.is_allowed() {
                "manages"
            } else {
                "does not manage"
            };
            return format!(
                "{} {manages} the role {}{place}",
                self.member.name, role.name
            );
        }
        format!(
            "{} {} use {}{}{place}",
            self.member.name,
            if self.reason.is_allowed() {
                "may"
            } else {
                "may not"
            },
            if self.is_action {
                "the console action "
            } else {
                ""
            },
            self.permission
        )
    }

    /// What to say beside the field for parents; `None` when parents cannot matter.
    fn parents_hint(&self, ctx: &OrgContext<'_>) -> Option<&'static str> {
        if self.is_action {
            return None;
        }
        let resource = self
            .resource
            .as_ref()
            .filter(|_| !ctx.org().resources.is_empty());
        match resource.map(|resource| ctx.org().resource(resource.as_str())) {
            Some(None) => Some("It is not registered. Commas name several places."),
            _ => (resource.is_some() || ctx.query.has("parents"))
                .then_some("In place of its stored parents."),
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
        let steps = |stages: &[Stage]| {
            self.steps
                .iter()
                .filter(|step| stages.contains(&step.stage))
                .collect::<Vec<_>>()
        };
        let shown = parts.into_iter().filter(|(_, stages)| {
            !steps(stages).is_empty() || (reaches_roles && stages.contains(&Stage::Deny))
        });
        shown
            .map(|(heading, stages)| (heading, steps(stages)))
            .collect()
    }

    /// Labels and URLs of the pages on which the visitor could change a step.
    fn remedies(
        &self,
        ctx: &OrgContext<'_>,
        step: &ExplanationStep,
    ) -> Vec<(&'static str, String)> {
        let tab = |action: Action, label: &'static str, tab: &str| {
            (ctx.rights().may(action) && (ctx.rights().may(Action::MembersView) || !tab.is_empty()))
                .then(|| (label, ctx.urls().member(&self.member.id, tab)))
        };
        let with = |name: &str, (label, url): (&'static str, String)| {
            (label, urls::with_query(&url, name, &self.permission))
        };
        let role = step
            .role
            .as_ref()
            .filter(|_| ctx.rights().may(Action::RolesEdit))
            .and_then(|key| ctx.urls().of(EntryKind::Role, key));
        let links = match step.stage {
            Stage::Member => vec![tab(Action::MembersEdit, "Open the member", "")],
            Stage::Permission if self.managed_role(ctx).is_some() => Vec::new(),
            Stage::Permission if self.is_action => {
                vec![
                    ctx.rights()
                        .has_full_access()
                        .then(|| ("Open the bindings", ctx.urls().page("bindings"))),
                ]
            }
            Stage::Condition if self.is_action => Vec::new(),
            Stage::Role if self.is_action => {
                vec![
                    role.map(|url| ("Edit the role", url)),
                    tab(Action::RolesAssign, "Change their roles", ""),
                ]
            }
            Stage::Permission => vec![
                ctx.rights()
                    .has_full_access()
                    .then(|| ("Open the catalog", ctx.urls().page("permissions"))),
            ],
            Stage::Condition => {
                vec![
                    ctx.urls()
                        .of(EntryKind::Permission, &self.permission)
                        .map(|url| ("Edit the permission", url)),
                ]
            }
            Stage::Role => vec![
                role.map(|url| with("q", ("Edit the role", url))),
                tab(Action::RolesAssign, "Change their roles", ""),
                tab(Action::OverridesEdit, "Allow it directly", "permissions")
                    .filter(|_| step.decisive && !step.passed)
                    .map(|it| with("permission", it)),
            ],
            Stage::Override | Stage::Deny => {
                vec![tab(
                    Action::OverridesEdit,
                    "Change their direct permissions",
                    "permissions",
                )]
            }
            Stage::Scope => vec![tab(Action::ScopesEdit, "Change their scopes", "scopes")],
            Stage::Confine => vec![tab(Action::ScopesEdit, "Change their attributes", "scopes")],
        };
        links
            .into_iter()
            .flatten()
            .filter(|_| ctx.moment().is_now())
            .collect()
    }
}
