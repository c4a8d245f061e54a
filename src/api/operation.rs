//! One operation of the OpenAPI document, described by the types that it reads and writes.

use actix_web::http::{Method, StatusCode};
use schemars::{
    JsonSchema, Schema, SchemaGenerator,
    transform::{RecursiveTransform, Transform},
};
use serde_json::{Map, Value, json};

use crate::model::validate::text::slugify;

pub type Describe = fn(&mut SchemaGenerator) -> Schema;

pub fn named<T: JsonSchema>(generator: &mut SchemaGenerator) -> Schema {
    generator.subschema_for::<T>()
}

pub fn inline<T: JsonSchema>(generator: &mut SchemaGenerator) -> Schema {
    T::json_schema(generator)
}

#[derive(Clone)]
pub struct Operation {
    pub method: Method,
    pub path: String,
    pub tag: &'static str,
    /// Also gives the `operationId`, from which generated clients take their names.
    pub summary: String,
    pub needs_key: bool,
    /// An object whose fields are the parameters.
    pub query: Option<Describe>,
    pub headers: Vec<(&'static str, &'static str)>,
    pub body: Option<Describe>,
    pub takes_toml: bool,
    pub answer: Option<Describe>,
    pub successes: Vec<u16>,
    pub errors: Vec<u16>,
    /// Media type and schema.
    pub error: (&'static str, Describe),
}

impl Operation {
    pub fn new(
        method: Method,
        path: &str,
        tag: &'static str,
        summary: &str,
        error: (&'static str, Describe),
    ) -> Self {
        Self {
            method,
            path: path.into(),
            tag,
            summary: summary.into(),
            needs_key: true,
            query: None,
            headers: Vec::new(),
            body: None,
            takes_toml: false,
            answer: None,
            successes: vec![200],
            errors: Vec::new(),
            error,
        }
    }

    pub fn describe(&self, input: &mut SchemaGenerator, output: &mut SchemaGenerator) -> Value {
        let mut operation = json!({
            "operationId": slugify(&self.summary),
            "summary": self.summary,
            "tags": [self.tag],
            "parameters": self.parameters(input),
            "responses": self.responses(output),
        });
        if let Some(body) = self.body {
            let mut schema = body(input);
            RecursiveTransform(with_repeats).transform(&mut schema);
            let mut content = json!({ "application/json": { "schema": schema } });
            if self.takes_toml {
                content["application/toml"] = json!({ "schema": { "type": "string" } });
            }
            operation["requestBody"] = json!({ "required": true, "content": content });
        }
        if !self.needs_key {
            operation["security"] = json!([]);
        }
        operation
    }

    fn parameters(&self, input: &mut SchemaGenerator) -> Vec<Value> {
        let in_path = self
            .path
            .split('/')
            .filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
        let text = json!({ "type": "string", "minLength": 1 });
        let mut all: Vec<Value> = in_path
            .map(|name| json!({ "name": name, "in": "path", "required": true, "schema": text }))
            .collect();
        let query = self
            .query
            .map_or(Value::Null, |query| query(input).to_value());
        for (name, schema) in query["properties"].as_object().into_iter().flatten() {
            let required = query["required"]
                .as_array()
                .is_some_and(|names| names.contains(&json!(name)));
            all.push(json!({ "name": name, "in": "query", "required": required, "schema": never_null(schema) }));
        }
        let header = |(name, description): &(&str, &str)| json!({ "name": name, "in": "header", "description": description, "schema": { "type": "string" } });
        all.extend(self.headers.iter().map(header));
        all
    }

    fn responses(&self, output: &mut SchemaGenerator) -> Map<String, Value> {
        let successes = self.successes.iter().map(|status| {
            (
                *status,
                self.answer
                    .filter(|_| *status != 304)
                    .map(|answer| ("application/json", answer)),
            )
        });
        let response = |(status, content): (u16, Option<(&str, Describe)>)| {
            let reason = StatusCode::from_u16(status)
                .ok()
                .and_then(|status| status.canonical_reason());
            let mut response = json!({ "description": reason });
            if let Some((media_type, schema)) = content {
                response["content"] = json!({ media_type: { "schema": schema(output) } });
            }
            (status.to_string(), response)
        };
        successes
            .chain(self.errors.iter().map(|status| (*status, Some(self.error))))
            .map(response)
            .collect()
    }
}

/// An optional parameter is left out, never `null`.
fn never_null(schema: &Value) -> Value {
    let mut schema = schema.clone();
    if let Some(Value::Array(types)) = schema.get_mut("type") {
        types.retain(|name| name != "null");
    }
    if let Some(Value::Array(choices)) = schema.get_mut("anyOf") {
        choices.retain(|choice| choice["type"] != "null");
    }
    schema
}

/// A set is read from a list that may repeat an item.
pub fn with_repeats(schema: &mut Schema) {
    schema.remove("uniqueItems");
}
