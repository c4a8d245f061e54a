//! What the server says about itself (RFC 7644, 4).

use serde_json::{Value, json};

use super::{
    COLLECTIONS, Call, base,
    fault::{Fault, Result},
    listing::{self, LARGEST_PAGE},
    schema::{Attribute, Schema},
};

pub fn find(call: &Call, path: &[&str]) -> Result<Value> {
    let describe = match path {
        ["ServiceProviderConfig"] => return Ok(configuration(call)),
        ["ResourceTypes"] | ["ResourceTypes", _] => resource_type,
        ["Schemas"] | ["Schemas", _] => schema,
        _ => return Err(Fault::no_such_endpoint()),
    };
    let mut all = COLLECTIONS.iter().map(|collection| describe(call, collection.schema));
    match path.get(1) {
        Some(id) => all.find(|it| it["id"] == *id).ok_or_else(Fault::no_such_endpoint),
        None => Ok(listing::response(all.collect(), COLLECTIONS.len(), 1)),
    }
}

fn document(call: &Call, kind: &str, path: &str, mut fields: Value) -> Value {
    fields["schemas"] = json!([format!("urn:ietf:params:scim:schemas:core:2.0:{kind}")]);
    fields["meta"] = json!({ "resourceType": kind, "location": format!("{}/{path}", base(call)) });
    fields
}

fn configuration(call: &Call) -> Value {
    let scheme = json!({ "type": "oauthbearertoken", "name": "API key", "description": "A key that belongs to a member.", "primary": true });
    let fields = json!({
        "patch": { "supported": true },
        "filter": { "supported": true, "maxResults": LARGEST_PAGE },
        "bulk": { "supported": false, "maxOperations": 0, "maxPayloadSize": 0 },
        "changePassword": { "supported": false },
        "sort": { "supported": false },
        "etag": { "supported": false },
        "authenticationSchemes": [scheme],
    });
    document(call, "ServiceProviderConfig", "ServiceProviderConfig", fields)
}

fn resource_type(call: &Call, it: &Schema) -> Value {
    let fields = json!({ "id": it.name, "name": it.name, "endpoint": format!("/{}", it.endpoint), "schema": it.urn });
    document(call, "ResourceType", &format!("ResourceTypes/{}", it.name), fields)
}

fn schema(call: &Call, it: &Schema) -> Value {
    let fields =
        json!({ "id": it.urn, "name": it.name, "attributes": it.attributes.iter().map(attribute).collect::<Value>() });
    document(call, "Schema", &format!("Schemas/{}", it.urn), fields)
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
