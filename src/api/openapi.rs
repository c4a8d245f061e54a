//! The OpenAPI 3.1 document, from the tables of endpoints and the types that they read and write.

use std::sync::LazyLock;

use actix_web::{HttpRequest, HttpResponse, http::StatusCode};
use schemars::{Schema, generate::SchemaSettings, transform::RecursiveTransform};
use serde_json::{Value, json};

use super::{admin, authzen, error::json_response, operation::with_repeats};

fn document() -> String {
    let settings = |path: &'static str| {
        SchemaSettings::draft2020_12().with(|it| it.definitions_path = path.into())
    };
    // Answers may gain fields, which a generated client must not refuse.
    let open = RecursiveTransform(|schema: &mut Schema| {
        if schema.get("additionalProperties") == Some(&Value::Bool(false)) {
            schema.remove("additionalProperties");
        }
    });
    let mut input = settings("/input")
        .for_deserialize()
        .with_transform(RecursiveTransform(with_repeats))
        .into_generator();
    let mut output = settings("/components/schemas")
        .for_serialize()
        .with_transform(open)
        .into_generator();
    let mut paths = json!({});
    for operation in authzen::operations().into_iter().chain(admin::operations()) {
        paths[&operation.path][operation.method.as_str().to_lowercase()] =
            operation.describe(&mut input, &mut output);
    }
    let mut schemas = output.take_definitions(true);
    schemas.extend(
        input
            .take_definitions(true)
            .into_iter()
            .map(|(name, schema)| (format!("Input{name}"), schema)),
    );
    let document = json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Rolebook",
            "version": env!("CARGO_PKG_VERSION"),
            "description": "Decisions (AuthZEN 1.0) and administration. `slug` is the organization's short name.",
        },
        "security": [{ "key": [] }],
        "paths": paths,
        "components": { "schemas": schemas, "securitySchemes": { "key": { "type": "http", "scheme": "bearer" } } },
    });
    // A type that is read and written has two schemas, since reading has defaults.
    document
        .to_string()
        .replace("\"#/input/", "\"#/components/schemas/Input")
}

pub async fn serve(request: HttpRequest) -> HttpResponse {
    static DOCUMENT: LazyLock<String> = LazyLock::new(document);
    json_response(&request, StatusCode::OK, DOCUMENT.as_str())
}
