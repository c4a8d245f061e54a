//! AuthZEN's `evaluation` and `evaluations`.

use actix_web::web::Bytes;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;

use super::{
    context::DecisionContext,
    wire::{
        self, Evaluation, Object, OpenPart, PropertyMap, RequestedAction, RequestedResource,
        RequestedSubject,
    },
};
use crate::{api::error::ApiError, engine::Question, telemetry::METRICS};

pub const MAX_BATCH_LENGTH: usize = 5000;

/// An explanation repeats its question, so one long default would be sent back for every item.
const MAX_ANSWER_BYTES: usize = 32 << 20;

/// Spelled out, since `flatten` would buffer the whole body.
#[derive(Deserialize)]
struct Batch<'a> {
    #[serde(borrow)]
    subject: Option<Object<RequestedSubject<'a>>>,
    #[serde(borrow)]
    action: Option<Object<RequestedAction<'a>>>,
    #[serde(borrow)]
    resource: Option<Object<RequestedResource<'a>>>,
    context: Option<PropertyMap>,
    #[serde(borrow)]
    evaluations: Option<Vec<Object<Evaluation<'a>>>>,
    options: Option<Object<BatchOptions>>,
}

#[derive(Deserialize, JsonSchema)]
pub struct BatchOptions {
    #[schemars(extend("enum" = ["execute_all", "deny_on_first_deny", "permit_on_first_permit", null]))]
    evaluations_semantic: Option<String>,
}

pub fn one(asking: &DecisionContext<'_>, body: &[u8]) -> Result<Bytes, ApiError> {
    single(asking, &wire::parse(body)?)
}

fn single(asking: &DecisionContext<'_>, asked: &Evaluation<'_>) -> Result<Bytes, ApiError> {
    Ok(answer(
        asking,
        &asked.question(&Evaluation::EMPTY, OpenPart::Nothing)?,
    )
    .1)
}

fn answer(asking: &DecisionContext<'_>, question: &Question<'_>) -> (bool, Bytes) {
    if !asking.explain {
        let allowed = asking.engine.decide(question, asking.now).is_allowed();
        METRICS.count_decision(allowed);
        return (
            allowed,
            if allowed {
                r#"{"decision":true}"#
            } else {
                r#"{"decision":false}"#
            }
            .into(),
        );
    }
    let why = asking.engine.explain(question, asking.now);
    METRICS.count_decision(why.reason.is_allowed());
    let context = json!({ "reason": why.reason.name(), "permission": question.permission, "steps": why.steps });
    (
        why.reason.is_allowed(),
        json!({ "decision": why.reason.is_allowed(), "context": context })
            .to_string()
            .into(),
    )
}

pub fn many(asking: &DecisionContext<'_>, body: &[u8]) -> Result<Bytes, ApiError> {
    let Batch {
        subject,
        action,
        resource,
        context,
        evaluations,
        options,
    } = wire::parse(body)?;
    let (defaults, items) = (
        Evaluation {
            subject,
            action,
            resource,
            context,
        },
        evaluations.unwrap_or_default(),
    );
    let stop_at = match options
        .and_then(|Object(options)| options.evaluations_semantic)
        .as_deref()
    {
        None | Some("execute_all") => None,
        Some("deny_on_first_deny") => Some(false),
        Some("permit_on_first_permit") => Some(true),
        Some(_) => {
            let known = "execute_all, deny_on_first_deny or permit_on_first_permit";
            return Err(ApiError::bad_request(format!(
                "options.evaluations_semantic must be {known}."
            )));
        }
    };
    if items.is_empty() {
        return single(asking, &defaults);
    }
    if items.len() > MAX_BATCH_LENGTH {
        let message = format!(
            "A batch holds at most {MAX_BATCH_LENGTH} evaluations, not {}.",
            items.len()
        );
        return Err(ApiError::bad_request(message));
    }
    let mut body = br#"{"evaluations":["#.to_vec();
    for Object(item) in &items {
        let (allowed, answer) = match item.question(&defaults, OpenPart::Nothing) {
            Ok(question) => answer(asking, &question),
            Err(failure) => (
                false,
                json!({ "decision": false, "context": failure.to_json() })
                    .to_string()
                    .into(),
            ),
        };
        body.extend_from_slice(&answer);
        body.push(b',');
        if body.len() > MAX_ANSWER_BYTES {
            let message = format!(
                "The explanations are over the limit of {} MiB. Send fewer.",
                MAX_ANSWER_BYTES >> 20
            );
            return Err(ApiError::bad_request(message));
        }
        if stop_at == Some(allowed) {
            break;
        }
    }
    body.pop();
    body.extend_from_slice(b"]}");
    Ok(body.into())
}
