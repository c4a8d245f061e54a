//! What the server says about itself (RFC 7644, 4).

use serde_json::{Value, json};

use super::{
    error::{Result, ScimError},
    listing,
    patch::MAX_OPERATIONS,
    query::MAX_PAGE_SIZE,
    resource::{ScimCollection, base},
    schema::{Attribute, Schema},
};
use crate::api::admin::ApiContext;

pub fn find(ctx: &ApiContext, collections: &[&ScimCollection], path: &[&str]) -> Result<Value> {
    let schemas = collections.iter().map(|collection| collection.schema);
    let all: Vec<Value> = match path {
        ["ServiceProviderConfig"] => return Ok(configuration(ctx)),
        ["ResourceTypes"] | ["ResourceTypes", _] => {
            schemas.map(|it| resource_type(ctx, it)).collect()
        }
        ["Schemas"] | ["Schemas", _] => schemas
            .flat_map(Schema::with_extension)
            .map(|it| schema(ctx, it))
            .collect(),
        _ => return Err(ScimError::no_such_endpoint()),
    };
    let total = all.len();
    match path.get(1) {
        Some(id) => all
            .into_iter()
            .find(|it| it["id"] == *id)
            .ok_or_else(ScimError::no_such_endpoint),
        None => Ok(listing::response(all, total, 1)),
    }
}

fn document(ctx: &ApiContext, kind: &str, path: &str, mut fields: Value) -> Value {
    fields["schemas"] = json!([format!("urn:ietf:params:scim:schemas:core:2.0:{kind}")]);
    fields["meta"] = json!({ "resourceType": kind, "location": format!("{}/{path}", base(ctx)) });
    fields
}

fn configuration(ctx: &ApiContext) -> Value {
    let scheme = json!({ "type": "oauthbearertoken", "name": "API key", "description": "A key that belongs to a member.", "primary": true });
    let fields = json!({
        "patch": { "supported": true },
        "filter": { "supported": true, "maxResults": MAX_PAGE_SIZE },
        // There is no /Bulk, but authentik cuts its PATCH requests to this size, and not at all if
        // it is 0.
        "bulk": { "supported": false, "maxOperations": MAX_OPERATIONS, "maxPayloadSize": 0 },
        "changePassword": { "supported": false },
        "sort": { "supported": false },
        "etag": { "supported": false },
        "authenticationSchemes": [scheme],
    });
    document(
        ctx,
        "ServiceProviderConfig",
        "ServiceProviderConfig",
        fields,
    )
}

fn resource_type(ctx: &ApiContext, it: &Schema) -> Value {
    let mut fields = json!({ "id": it.name, "name": it.name, "endpoint": format!("/{}", it.endpoint), "schema": it.urn });
    if let Some(extension) = it.extension {
        fields["schemaExtensions"] = json!([{ "schema": extension.urn, "required": false }]);
    }
    document(
        ctx,
        "ResourceType",
        &format!("ResourceTypes/{}", it.name),
        fields,
    )
}

fn schema(ctx: &ApiContext, it: &Schema) -> Value {
    let fields = json!({ "id": it.urn, "name": it.name, "attributes": it.attributes.iter().map(attribute).collect::<Value>() });
    document(ctx, "Schema", &format!("Schemas/{}", it.urn), fields)
}

fn attribute(it: &Attribute) -> Value {
    let mut described = json!({
        "name": it.name,
        "type": it.kind,
        "multiValued": it.is_multiple,
        "required": it.is_required,
        "caseExact": it.is_case_exact,
        "mutability": if it.is_read_only { "readOnly" } else { "readWrite" },
        "returned": "default",
        // The one required attribute is the resource's name.
        "uniqueness": if it.is_required { "server" } else { "none" },
    });
    match it.kind {
        "complex" => described["subAttributes"] = it.parts.iter().map(attribute).collect(),
        "reference" => described["referenceTypes"] = json!(["User"]),
        _ => {}
    }
    described
}
