//! The decision API for OpenAPI. Its own request types borrow, and leave every field optional
//! until the defaults of a batch are in, so the types here say what each endpoint requires.

#![expect(dead_code, reason = "most of these types exist for their schemas")]

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value};

use super::{
    BASE, DISCOVERY,
    evaluate::{BatchOptions, LONGEST_BATCH},
    filter::{Filtered, Shaped},
    search::{self, Paged, Results},
};
use crate::{
    api::openapi::{Operation, inline, named},
    engine::{Effective, Step},
    model::Ref,
};

type Values = Option<Map<String, Value>>;

#[derive(JsonSchema)]
#[schemars(inline)]
struct Subject<Id, Type = String> {
    /// The organization's subject type for people, usually `user`; `service` for services.
    #[schemars(example = &"user")]
    r#type: Type,
    id: Id,
    properties: Values,
}

#[derive(JsonSchema)]
#[schemars(inline)]
struct Action<Name = String> {
    /// A permission's key.
    name: Name,
    properties: Values,
}

#[derive(JsonSchema)]
#[schemars(inline)]
struct Resource<Id, Properties = Option<ResourceProperties>, Type = String> {
    r#type: Type,
    id: Id,
    properties: Properties,
}

/// They replace stored attributes of the same name.
#[derive(JsonSchema)]
struct ResourceProperties {
    /// Replaces the stored parents.
    #[schemars(default)]
    parents: Vec<Ref>,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields, inline)]
struct Empty {}

#[derive(JsonSchema)]
#[schemars(inline)]
struct Asked<S, A, R, More = Nothing> {
    subject: S,
    action: A,
    resource: R,
    context: Values,
    #[schemars(flatten)]
    more: More,
}

#[derive(JsonSchema)]
struct Nothing {}

type Text = Option<String>;

/// In a batch, a missing field is an error of its item alone.
type Item<More = Nothing> = Asked<Option<Subject<Text, Text>>, PartialAction, PartialResource, More>;
type PartialAction = Option<Action<Text>>;
type PartialResource = Option<Resource<Text, Option<ResourceProperties>, Text>>;

#[derive(JsonSchema)]
struct Items {
    /// The parts beside this list are the defaults of its items. Without items, they are one evaluation.
    #[schemars(length(max = LONGEST_BATCH))]
    evaluations: Option<Vec<Item>>,
    options: Option<BatchOptions>,
}

#[derive(JsonSchema)]
struct Explaining {
    /// Adds a `context` that says why.
    explain: Option<bool>,
}

#[derive(JsonSchema)]
struct Decision {
    decision: bool,
    #[schemars(skip_serializing_if = "Option::is_none")]
    context: Option<Why>,
}

#[derive(JsonSchema)]
struct Why {
    #[schemars(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[schemars(skip_serializing_if = "Option::is_none")]
    permission: Option<String>,
    #[schemars(skip_serializing_if = "Option::is_none")]
    steps: Option<Vec<Step>>,
    /// For an incomplete item of a batch.
    #[schemars(skip_serializing_if = "Option::is_none")]
    error: Option<Cause>,
}

#[derive(JsonSchema)]
#[schemars(untagged)]
enum Decisions {
    Many { evaluations: Vec<Decision> },
    One(Decision),
}

#[derive(JsonSchema)]
struct DecisionError {
    error: Cause,
}

#[derive(JsonSchema)]
struct Cause {
    status: u16,
    message: String,
}

#[derive(Serialize, JsonSchema)]
pub struct Configuration {
    pub policy_decision_point: String,
    pub access_evaluation_endpoint: String,
    pub access_evaluations_endpoint: String,
    pub search_subject_endpoint: String,
    pub search_resource_endpoint: String,
    pub search_action_endpoint: String,
}

fn post<Body: JsonSchema, Answer: JsonSchema>(path: &str, summary: &str) -> Operation {
    Operation {
        body: Some(named::<Body>),
        errors: vec![400, 401, 403, 413, 503],
        ..operation::<Answer>(Method::POST, &format!("{BASE}{path}"), summary)
    }
}

fn operation<Answer: JsonSchema>(method: Method, path: &str, summary: &str) -> Operation {
    let error = ("application/json", named::<DecisionError> as _);
    Operation { answer: Some(named::<Answer>), ..Operation::new(method, path, "decisions", summary, error) }
}

pub fn operations() -> Vec<Operation> {
    type Known = Subject<String>;
    type Found<'a> = Results<search::Entity<'a>>;
    let explaining = |operation: Operation| Operation { query: Some(inline::<Explaining>), ..operation };
    vec![
        explaining(post::<Asked<Known, Action, Resource<String>>, Decision>("/evaluation", "Evaluate")),
        explaining(post::<Item<Items>, Decisions>("/evaluations", "Evaluate many")),
        post::<Asked<Subject<Text>, Action, Resource<String>, Paged>, Found<'_>>("/search/subject", "Search subjects"),
        post::<Asked<Known, Action, Resource<Text>, Paged>, Found<'_>>("/search/resource", "Search resources"),
        post::<Asked<Known, PartialAction, Resource<String>, Paged>, Results<search::Action<'_>>>(
            "/search/action",
            "Search actions",
        ),
        post::<Asked<Known, Action, Resource<Text, Option<Empty>>, Shaped>, Filtered>("/filter", "Get a list filter"),
        post::<Asked<Known, PartialAction, PartialResource>, Effective<'_>>(
            "/permissions",
            "Get effective permissions",
        ),
        Operation {
            needs_key: false,
            errors: vec![404],
            ..operation::<Configuration>(Method::GET, DISCOVERY, "Discover the endpoints")
        },
    ]
}
