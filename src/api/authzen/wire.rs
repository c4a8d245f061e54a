//! AuthZEN request bodies. Names borrow from the body, so a plain question allocates nothing.

use std::{borrow::Cow, fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer,
    de::{Error as _, MapAccess, Visitor, value::MapAccessDeserializer},
};
use serde_json::{Map, Value};

use crate::{
    api::error::ApiError,
    engine::{Properties, Question},
    library::checks,
    model::ResourceRef,
};

pub fn parse<'a, T: Deserialize<'a>>(body: &'a [u8]) -> Result<T, ApiError> {
    serde_json::from_slice(body)
        .map(|Object(parsed)| parsed)
        .map_err(|error| {
            // Tracking the path costs time, so only a body that has failed is read that way.
            let tracked = serde_path_to_error::deserialize::<_, Object<T>>(
                &mut serde_json::Deserializer::from_slice(body),
            );
            let path = tracked
                .err()
                .map(|tracked| tracked.path().to_string())
                .filter(|path| path.len() > 1);
            let error = error
                .to_string()
                .replace("expected usize", "expected a whole number from 0");
            ApiError::bad_request(format!(
                "{}: {error}.",
                path.as_deref().unwrap_or("The body")
            ))
        })
}

/// Serde would also read a struct from a list; this insists on an object.
pub struct Object<T>(pub T);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Object<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct ObjectVisitor<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for ObjectVisitor<T> {
            type Value = T;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<T, A::Error> {
                T::deserialize(MapAccessDeserializer::new(map))
            }
        }

        from.deserialize_map(ObjectVisitor(PhantomData)).map(Self)
    }
}

/// A `Cow` inside an `Option` never borrows; inside a newtype it does.
#[derive(Deserialize)]
#[serde(transparent)]
pub struct BorrowedText<'a>(#[serde(borrow)] pub Cow<'a, str>);

/// A `properties` or `context`, within the limits.
#[derive(Deserialize)]
#[serde(try_from = "Map<String, Value>")]
pub struct PropertyMap(Map<String, Value>);

impl TryFrom<Map<String, Value>> for PropertyMap {
    type Error = String;

    fn try_from(map: Map<String, Value>) -> Result<Self, String> {
        checks::within_limits(&map).map(|()| Self(map))
    }
}

#[derive(Deserialize)]
pub struct Entity<'a, Properties> {
    #[serde(borrow, rename = "type")]
    pub kind: Option<BorrowedText<'a>>,
    #[serde(borrow)]
    pub id: Option<BorrowedText<'a>>,
    pub properties: Option<Properties>,
}

pub type RequestedSubject<'a> = Entity<'a, PropertyMap>;
pub type RequestedResource<'a> = Entity<'a, ResourceProperties>;

pub struct ResourceProperties {
    pub all: PropertyMap,
    pub parents: Option<Vec<ResourceRef>>,
}

impl<'de> Deserialize<'de> for ResourceProperties {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let all = PropertyMap::deserialize(from)?;
        let parents = checks::parents(&all.0).map_err(D::Error::custom)?;
        Ok(Self { all, parents })
    }
}

#[derive(Deserialize)]
pub struct RequestedAction<'a> {
    #[serde(borrow)]
    pub name: Option<BorrowedText<'a>>,
    pub properties: Option<PropertyMap>,
}

#[derive(Deserialize)]
pub struct Evaluation<'a> {
    #[serde(borrow)]
    pub subject: Option<Object<RequestedSubject<'a>>>,
    #[serde(borrow)]
    pub action: Option<Object<RequestedAction<'a>>>,
    #[serde(borrow)]
    pub resource: Option<Object<RequestedResource<'a>>>,
    pub context: Option<PropertyMap>,
}

/// What an endpoint does not read from its request. It is empty in the question.
#[derive(Clone, Copy, PartialEq)]
pub enum OpenPart {
    Nothing,
    SubjectId,
    ResourceId,
    Action,
    ActionAndResource,
}

impl<'a> Evaluation<'a> {
    pub const EMPTY: Self = Self {
        subject: None,
        action: None,
        resource: None,
        context: None,
    };

    /// An own part replaces the default whole.
    pub fn question(
        &'a self,
        defaults: &'a Self,
        open: OpenPart,
    ) -> Result<Question<'a>, ApiError> {
        fn missing(field: &str) -> ApiError {
            ApiError::bad_request(format!("{field} is missing."))
        }
        fn part<'a, T>(
            own: &'a Option<Object<T>>,
            default: &'a Option<Object<T>>,
            field: &str,
        ) -> Result<&'a T, ApiError> {
            own.as_ref()
                .or(default.as_ref())
                .map(|Object(part)| part)
                .ok_or_else(|| missing(field))
        }
        fn text<'a>(text: &'a Option<BorrowedText<'a>>, field: &str) -> Result<&'a str, ApiError> {
            text.as_ref()
                .map(|BorrowedText(text)| text.as_ref())
                .ok_or_else(|| missing(field))
        }
        let values = |sent: &'a Option<PropertyMap>| sent.as_ref().map(|PropertyMap(map)| map);
        let subject = part(&self.subject, &defaults.subject, "subject")?;
        let mut question = Question {
            subject_type: Some(text(&subject.kind, "subject.type")?),
            member: if open == OpenPart::SubjectId {
                ""
            } else {
                text(&subject.id, "subject.id")?
            },
            permission: "",
            resource: ("", ""),
            properties: Properties {
                subject: values(&subject.properties),
                context: values(&self.context).or(values(&defaults.context)),
                ..Properties::default()
            },
        };
        if !matches!(open, OpenPart::Action | OpenPart::ActionAndResource) {
            let action = part(&self.action, &defaults.action, "action")?;
            question.permission = text(&action.name, "action.name")?;
            question.properties.action = values(&action.properties);
        }
        if open != OpenPart::ActionAndResource {
            let resource = part(&self.resource, &defaults.resource, "resource")?;
            let kind = text(&resource.kind, "resource.type")?;
            question.resource = (
                kind,
                if open == OpenPart::ResourceId {
                    ""
                } else {
                    text(&resource.id, "resource.id")?
                },
            );
            question.properties.resource = resource
                .properties
                .as_ref()
                .map(|properties| &properties.all.0);
            question.properties.parents = resource
                .properties
                .as_ref()
                .and_then(|it| it.parents.as_deref());
        }
        Ok(question)
    }
}
