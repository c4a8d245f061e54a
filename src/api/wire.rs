//! AuthZEN request bodies. Names borrow from the body, so a plain question allocates nothing.

use std::{borrow::Cow, fmt, marker::PhantomData};

use actix_web::{
    HttpRequest,
    http::{StatusCode, header},
    web::{Bytes, Payload},
};
use serde::{
    Deserialize, Deserializer,
    de::{Error as _, MapAccess, Visitor, value::MapAccessDeserializer},
};
use serde_json::{Map, Value};

use super::failure::Failure;
use crate::model::Ref;

const LARGEST_BODY: usize = 4 << 20;

pub async fn body(request: &HttpRequest, payload: Payload) -> Result<Bytes, Failure> {
    let text = |name: header::HeaderName| request.headers().get(name).and_then(|value| value.to_str().ok());
    let media_type = text(header::CONTENT_TYPE).and_then(|value| value.split(';').next());
    if !media_type.is_some_and(|media_type| media_type.trim().eq_ignore_ascii_case("application/json")) {
        return Err(Failure::bad_request("The content type must be application/json."));
    }
    let too_large = || {
        Failure::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("The body is over the limit of {} MiB.", LARGEST_BODY >> 20),
        )
    };
    if text(header::CONTENT_LENGTH)
        .and_then(|length| length.parse().ok())
        .is_some_and(|length: usize| length > LARGEST_BODY)
    {
        return Err(too_large());
    }
    let read = payload.to_bytes_limited(LARGEST_BODY).await.map_err(|_| too_large())?;
    read.map_err(|_| Failure::bad_request("The body was cut short."))
}

pub fn parse<'a, T: Deserialize<'a>>(body: &'a [u8]) -> Result<T, Failure> {
    serde_json::from_slice(body).map(|Object(parsed)| parsed).map_err(|error| {
        // Tracking the path costs time, so only a body that has failed is read that way.
        let tracked = serde_path_to_error::deserialize::<_, Object<T>>(&mut serde_json::Deserializer::from_slice(body));
        let path = tracked.err().map(|tracked| tracked.path().to_string()).filter(|path| path.len() > 1);
        Failure::bad_request(format!("{}: {error}.", path.as_deref().unwrap_or("The body")))
    })
}

/// Serde would also read a struct from a list; this insists on an object.
pub struct Object<T>(pub T);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Object<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Fields<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Fields<T> {
            type Value = T;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<T, A::Error> {
                T::deserialize(MapAccessDeserializer::new(map))
            }
        }

        from.deserialize_map(Fields(PhantomData)).map(Self)
    }
}

/// A `Cow` inside an `Option` never borrows; inside a newtype it does.
#[derive(Deserialize)]
#[serde(transparent)]
pub struct Text<'a>(#[serde(borrow)] pub Cow<'a, str>);

#[derive(Deserialize)]
pub struct Entity<'a, Properties> {
    #[serde(borrow, rename = "type")]
    pub kind: Option<Text<'a>>,
    #[serde(borrow)]
    pub id: Option<Text<'a>>,
    pub properties: Option<Properties>,
}

pub type Subject<'a> = Entity<'a, Map<String, Value>>;
pub type Resource<'a> = Entity<'a, ResourceProperties>;

pub struct ResourceProperties {
    pub all: Map<String, Value>,
    pub parents: Option<Vec<Ref>>,
}

impl<'de> Deserialize<'de> for ResourceProperties {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let all = Map::deserialize(from)?;
        let parents = all.get("parents").map(Vec::deserialize).transpose();
        Ok(Self {
            parents: parents
                .map_err(|error| D::Error::custom(format!("parents must be a list of type:id ({error})")))?,
            all,
        })
    }
}

#[derive(Deserialize)]
pub struct Action<'a> {
    #[serde(borrow)]
    pub name: Option<Text<'a>>,
    pub properties: Option<Map<String, Value>>,
}

#[derive(Default, Deserialize)]
pub struct Evaluation<'a> {
    #[serde(borrow)]
    pub subject: Option<Object<Subject<'a>>>,
    #[serde(borrow)]
    pub action: Option<Object<Action<'a>>>,
    #[serde(borrow)]
    pub resource: Option<Object<Resource<'a>>>,
    pub context: Option<Map<String, Value>>,
}

/// Spelled out, since `flatten` would buffer the whole body.
#[derive(Deserialize)]
pub struct Batch<'a> {
    #[serde(borrow)]
    pub subject: Option<Object<Subject<'a>>>,
    #[serde(borrow)]
    pub action: Option<Object<Action<'a>>>,
    #[serde(borrow)]
    pub resource: Option<Object<Resource<'a>>>,
    pub context: Option<Map<String, Value>>,
    #[serde(borrow)]
    pub evaluations: Option<Vec<Object<Evaluation<'a>>>>,
    pub options: Option<Object<Options>>,
}

#[derive(Deserialize)]
pub struct Options {
    pub evaluations_semantic: Option<String>,
}
