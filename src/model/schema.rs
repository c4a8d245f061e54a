//! JSON Schemas of the types that are written as text.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

use super::{Field, ResourceRef};

/// Stands for a `from` or `until` in a schema.
pub enum InstantSchema {}

macro_rules! text_schema {
    ($type:ident, $description:literal, $pattern:literal, $example:literal) => {
        impl JsonSchema for $type {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!({ "type": "string", "description": $description, "pattern": $pattern, "examples": [$example] })
            }
        }
    };
}

text_schema!(
    ResourceRef,
    "`type:id`. As a place, `type:*` is every resource of the type.",
    r"^[^:]+:[\s\S]+$",
    "site:north"
);
text_schema!(
    Field,
    "What a test reads.",
    r"^(subject|resource|action|context|setting)\.[^\s\x85]([\s\S]*[^\s\x85])?$",
    "resource.team"
);
text_schema!(
    InstantSchema,
    "An RFC 3339 instant. A request may also give a date, which is a whole day in the organization's zone.",
    r"[0-9]{4}",
    "2031-06-30T08:00:00Z"
);
