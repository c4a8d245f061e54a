//! Which member attribute takes each field of a directory's users, such as `department`.

use std::collections::BTreeMap;

use diesel::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::ScimIds;
use crate::{
    model::{Attributes, EntryKind, Slug},
    store::{Conn, query::RunQuery, schema::mapped_attributes as mapped},
};

/// The fields that can be mapped: each one's name in SCIM, and its label in the console.
pub const FIELDS: [(&str, &str); 11] = [
    ("department", "Department"),
    ("title", "Title"),
    ("division", "Division"),
    ("organization", "Organization"),
    ("costCenter", "Cost center"),
    ("employeeNumber", "Employee number"),
    ("manager", "Manager"),
    ("userType", "User type"),
    ("preferredLanguage", "Preferred language"),
    ("locale", "Locale"),
    ("timezone", "Time zone"),
];

#[derive(Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = mapped, treat_none_as_default_value = false)]
pub struct MappedAttribute {
    organization: Slug,
    field: String,
    attribute: String,
}

/// The names of attributes, by field.
#[derive(Default, PartialEq, Serialize, Deserialize)]
pub struct AttributeMapping(pub BTreeMap<String, String>);

impl AttributeMapping {
    pub fn of(conn: &mut Conn, slug: &Slug) -> QueryResult<Self> {
        let own = mapped::table.filter(mapped::organization.eq(slug));
        Ok(Self(
            own.select((mapped::field, mapped::attribute))
                .rows(conn)?
                .into_iter()
                .collect(),
        ))
    }

    /// The organization must be locked.
    pub fn store(&self, conn: &mut Conn, slug: &Slug) -> QueryResult<()> {
        diesel::delete(mapped::table.filter(mapped::organization.eq(slug))).run(conn)?;
        self.0.iter().try_for_each(|(field, attribute)| {
            let row = MappedAttribute {
                organization: slug.into(),
                field: field.clone(),
                attribute: attribute.clone(),
            };
            diesel::insert_into(mapped::table)
                .values(row)
                .run(conn)
                .map(drop)
        })
    }

    /// A member's attributes once they follow what is `kept` of their user. A field that the
    /// directory has removed is kept as null, and removes its attribute. One that it has never sent
    /// leaves its attribute alone.
    pub fn applied(&self, attributes: &Attributes, kept: &Value, ids: &ScimIds) -> Attributes {
        let mut attributes = attributes.clone();
        for (field, attribute) in &self.0 {
            let value = match kept.get(field) {
                None => continue,
                Some(Value::Object(manager)) => manager
                    .get("value")
                    .and_then(Value::as_str)
                    .and_then(|id| ids.key(EntryKind::Member, id)),
                Some(other) => other.as_str(),
            };
            match value {
                Some(value) => attributes.insert(attribute.clone(), value.into()),
                None => attributes.remove(attribute),
            };
        }
        attributes
    }
}
