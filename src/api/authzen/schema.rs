//! The decision API for OpenAPI. Its own request types borrow, and leave every field optional
//! until the defaults of a batch are in, so the types here say what each endpoint requires.

#![expect(dead_code, reason = "most of these types exist for their schemas")]

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value};

use super::{
    evaluate::{BatchOptions, MAX_BATCH_LENGTH},
    filter::{FilterRequest, FilterResponse},
    search::{self, PagedRequest, SearchResults},
};
use crate::{
    api::operation::{Operation, inline, named},
    engine::{EffectivePermissions, ExplanationStep},
    model::ResourceRef,
};

pub const BASE: &str = "/o/{slug}/access/v1";
pub const DISCOVERY: &str = "/.well-known/authzen-configuration/o/{slug}";

type ValuesSchema = Option<Map<String, Value>>;

#[derive(JsonSchema)]
#[schemars(inline)]
struct SubjectSchema<Id, Type = String> {
    /// The organization's subject type for people, usually `user`; `service` for services.
    #[schemars(example = &"user")]
    r#type: Type,
    id: Id,
    properties: ValuesSchema,
}

#[derive(JsonSchema)]
#[schemars(inline)]
#[schemars(rename = "Action")]
struct ActionSchema<Name = String> {
    /// A permission's key.
    name: Name,
    properties: ValuesSchema,
}

#[derive(JsonSchema)]
#[schemars(inline)]
#[schemars(rename = "Resource")]
struct ResourceSchema<Id, Properties = Option<ResourcePropertiesSchema>, Type = String> {
    r#type: Type,
    id: Id,
    properties: Properties,
}

/// They replace stored attributes of the same name.
#[derive(JsonSchema)]
#[schemars(rename = "ResourceProperties")]
struct ResourcePropertiesSchema {
    /// Replaces the stored parents.
    #[schemars(default)]
    parents: Vec<ResourceRef>,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields, inline)]
struct Empty {}

#[derive(JsonSchema)]
#[schemars(inline)]
struct RequestSchema<S, A, R, More = Nothing> {
    subject: S,
    action: A,
    resource: R,
    context: ValuesSchema,
    #[schemars(flatten)]
    more: More,
}

#[derive(JsonSchema)]
struct Nothing {}

type Text = Option<String>;

/// In a batch, a missing field is an error of its item alone.
type Item<More = Nothing> =
    RequestSchema<Option<SubjectSchema<Text, Text>>, PartialAction, PartialResource, More>;
type PartialAction = Option<ActionSchema<Text>>;
type PartialResource = Option<ResourceSchema<Text, Option<ResourcePropertiesSchema>, Text>>;

#[derive(JsonSchema)]
struct BatchSchema {
    /// The parts beside this list are the defaults of its items. Without items, they are one
    /// evaluation.
    #[schemars(length(max = MAX_BATCH_LENGTH))]
    evaluations: Option<Vec<Item>>,
    options: Option<BatchOptions>,
}

#[derive(JsonSchema)]
struct ExplainQuery {
    /// Adds a `context` that says why.
    explain: Option<bool>,
}

#[derive(JsonSchema)]
#[schemars(rename = "Decision")]
struct DecisionSchema {
    decision: bool,
    #[schemars(skip_serializing_if = "Option::is_none")]
    context: Option<DecisionContextSchema>,
}

#[derive(JsonSchema)]
#[schemars(rename = "Why")]
struct DecisionContextSchema {
    #[schemars(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[schemars(skip_serializing_if = "Option::is_none")]
    permission: Option<String>,
    #[schemars(skip_serializing_if = "Option::is_none")]
    steps: Option<Vec<ExplanationStep>>,
    /// For an incomplete item of a batch.
    #[schemars(skip_serializing_if = "Option::is_none")]
    error: Option<ErrorSchema>,
}

#[derive(JsonSchema)]
#[schemars(untagged)]
#[schemars(rename = "Decisions")]
enum DecisionsSchema {
    Many { evaluations: Vec<DecisionSchema> },
    One(DecisionSchema),
}

#[derive(JsonSchema)]
struct DecisionError {
    error: ErrorSchema,
}

#[derive(JsonSchema)]
#[schemars(rename = "Cause")]
struct ErrorSchema {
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
    Operation {
        answer: Some(named::<Answer>),
        ..Operation::new(method, path, "decisions", summary, error)
    }
}

pub fn operations() -> Vec<Operation> {
    type Known = SubjectSchema<String>;
    type Found<'a> = SearchResults<search::FoundEntity<'a>>;
    let explaining = |operation: Operation| Operation {
        query: Some(inline::<ExplainQuery>),
        ..operation
    };
    vec![
        explaining(post::<
            RequestSchema<Known, ActionSchema, ResourceSchema<String>>,
            DecisionSchema,
        >("/evaluation", "Evaluate")),
        explaining(post::<Item<BatchSchema>, DecisionsSchema>(
            "/evaluations",
            "Evaluate many",
        )),
        post::<
            RequestSchema<SubjectSchema<Text>, ActionSchema, ResourceSchema<String>, PagedRequest>,
            Found<'_>,
        >("/search/subject", "Search subjects"),
        post::<RequestSchema<Known, ActionSchema, ResourceSchema<Text>, PagedRequest>, Found<'_>>(
            "/search/resource",
            "Search resources",
        ),
        post::<
            RequestSchema<Known, PartialAction, ResourceSchema<String>, PagedRequest>,
            SearchResults<search::FoundAction<'_>>,
        >("/search/action", "Search actions"),
        post::<
            RequestSchema<Known, ActionSchema, ResourceSchema<Text, Option<Empty>>, FilterRequest>,
            FilterResponse,
        >("/filter", "Get a list filter"),
        post::<RequestSchema<Known, PartialAction, PartialResource>, EffectivePermissions<'_>>(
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
