//! AuthZEN's `evaluation` and `evaluations`.

use actix_web::{
    HttpRequest, HttpResponse,
    http::StatusCode,
    web::{Bytes, Payload},
};
use jiff::Timestamp;
use serde_json::json;

use super::{
    failure::{Failure, json_response},
    gate::Gate,
    wire::{self, Batch, Evaluation, Object, Text},
};
use crate::engine::{Engine, Properties, Question};

const LONGEST_BATCH: usize = 5000;

pub async fn evaluation(request: HttpRequest, payload: Payload) -> HttpResponse {
    serve(&request, payload, |asking, body| asking.single(&wire::parse(body)?)).await
}

pub async fn evaluations(request: HttpRequest, payload: Payload) -> HttpResponse {
    serve(&request, payload, |asking, body| asking.batch(wire::parse(body)?)).await
}

async fn serve(
    request: &HttpRequest,
    payload: Payload,
    answer: impl FnOnce(&Asking<'_>, &[u8]) -> Result<Bytes, Failure>,
) -> HttpResponse {
    let answered = async {
        // The revision is confirmed after the last byte arrives, however slowly a client sends.
        let body = wire::body(request, payload).await;
        let (snapshot, now) = Gate::admit(request).await?;
        let explain = request.query_string().split('&').any(|pair| pair == "explain=true");
        answer(&Asking { engine: &snapshot.engine, explain, now }, &body?)
    };
    match answered.await {
        Ok(body) => json_response(request, StatusCode::OK, body),
        Err(failure) => failure.respond(request),
    }
}

struct Asking<'a> {
    engine: &'a Engine,
    explain: bool,
    now: Timestamp,
}

impl Asking<'_> {
    fn single(&self, asked: &Evaluation<'_>) -> Result<Bytes, Failure> {
        Ok(self.answer(&question(asked, &Evaluation::default())?).1)
    }

    fn answer(&self, question: &Question<'_>) -> (bool, Bytes) {
        if !self.explain {
            let allowed = self.engine.decide(question, self.now).is_allowed();
            return (allowed, if allowed { r#"{"decision":true}"# } else { r#"{"decision":false}"# }.into());
        }
        let why = self.engine.explain(question, self.now);
        let context = json!({ "reason": why.reason.name(), "permission": question.permission, "steps": why.steps });
        (why.reason.is_allowed(), json!({ "decision": why.reason.is_allowed(), "context": context }).to_string().into())
    }

    fn batch(&self, batch: Batch<'_>) -> Result<Bytes, Failure> {
        let Batch { subject, action, resource, context, evaluations, options } = batch;
        let (defaults, items) = (Evaluation { subject, action, resource, context }, evaluations.unwrap_or_default());
        let stop_at = match options.and_then(|Object(options)| options.evaluations_semantic).as_deref() {
            None | Some("execute_all") => None,
            Some("deny_on_first_deny") => Some(false),
            Some("permit_on_first_permit") => Some(true),
            Some(_) => {
                let known = "execute_all, deny_on_first_deny or permit_on_first_permit";
                return Err(Failure::bad_request(format!("options.evaluations_semantic must be {known}.")));
            }
        };
        if items.is_empty() {
            return self.single(&defaults);
        }
        if items.len() > LONGEST_BATCH {
            return Err(Failure::bad_request(format!(
                "A batch holds at most {LONGEST_BATCH} evaluations, not {}.",
                items.len()
            )));
        }
        let mut body = br#"{"evaluations":["#.to_vec();
        for Object(item) in &items {
            let (allowed, answer) = match question(item, &defaults) {
                Ok(question) => self.answer(&question),
                Err(failure) => (false, json!({ "decision": false, "context": failure.to_json() }).to_string().into()),
            };
            body.extend_from_slice(&answer);
            body.push(b',');
            if stop_at == Some(allowed) {
                break;
            }
        }
        body.pop();
        body.extend_from_slice(b"]}");
        Ok(body.into())
    }
}

/// An item's own part replaces the default whole.
fn question<'a>(item: &'a Evaluation<'a>, defaults: &'a Evaluation<'a>) -> Result<Question<'a>, Failure> {
    fn missing(field: &str) -> Failure {
        Failure::bad_request(format!("{field} is missing."))
    }
    fn part<'a, T>(own: &'a Option<Object<T>>, default: &'a Option<Object<T>>, field: &str) -> Result<&'a T, Failure> {
        own.as_ref().or(default.as_ref()).map(|Object(part)| part).ok_or_else(|| missing(field))
    }
    fn text<'a>(text: &'a Option<Text<'a>>, field: &str) -> Result<&'a str, Failure> {
        text.as_ref().map(|Text(text)| text.as_ref()).ok_or_else(|| missing(field))
    }
    let subject = part(&item.subject, &defaults.subject, "subject")?;
    let action = part(&item.action, &defaults.action, "action")?;
    let resource = part(&item.resource, &defaults.resource, "resource")?;
    Ok(Question {
        subject_type: Some(text(&subject.kind, "subject.type")?),
        member: text(&subject.id, "subject.id")?,
        permission: text(&action.name, "action.name")?,
        resource: (text(&resource.kind, "resource.type")?, text(&resource.id, "resource.id")?),
        properties: Properties {
            subject: subject.properties.as_ref(),
            action: action.properties.as_ref(),
            resource: resource.properties.as_ref().map(|properties| &properties.all),
            context: item.context.as_ref().or(defaults.context.as_ref()),
            parents: resource.properties.as_ref().and_then(|properties| properties.parents.as_deref()),
        },
    })
}
