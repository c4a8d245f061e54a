//! What all kinds of entry share: create, read, replace and delete, with ETags.

use actix_web::http::Method;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;

use super::{
    ApiContext,
    call::tag_of,
    endpoint::{Endpoint, ApiReply},
    input::{self, RequestBody, Json, LiftQuery, NoQuery},
    problem::ProblemDetails,
};
use crate::{
    api::openapi::Describe,
    change::{Draft, ChangeOutcome},
    error::{Error, Result},
    model::{EntryKind, Organization, EntryId},
    store::Conn,
};

#[derive(Clone, Copy, PartialEq)]
pub enum WriteKind {
    Create,
    Replace,
    Delete,
}

pub trait Collection: 'static {
    const KIND: EntryKind;
    /// The path, and the tag in OpenAPI.
    const PLURAL: &str;
    const KEY_FIELD: &str = "key";
    type Input: DeserializeOwned + JsonSchema;
    type View: Serialize + JsonSchema;

    fn view(call: &ApiContext, org: &Organization, key: &str) -> Option<Self::View>;

    fn key(input: &Self::Input, org: &Organization) -> Result<String>;

    fn put(call: &ApiContext, draft: &mut Draft, input: Self::Input) -> Result<()>;

    /// Comes before anything is looked up, so that a refusal tells nothing about what is stored.
    /// The change path then checks what the write really changes.
    fn require_write(call: &ApiContext, write: WriteKind) -> Result<()>;

    fn require_sight(call: &ApiContext, _key: &str) -> Result<()> {
        call.require_sight(Self::KIND)
    }
}

pub fn endpoints<C: Collection>() -> Vec<Endpoint> {
    let (all, one) = (format!("/{}", C::PLURAL), format!("/{}/{{{}}}", C::PLURAL, C::KEY_FIELD));
    let noun = C::KIND.name().replace('-', " ");
    vec![
        Endpoint::new((Method::POST, &all), C::PLURAL, &format!("Create a {noun}"), create::<C>).answering(&[201]),
        Endpoint::new((Method::GET, &one), C::PLURAL, &format!("Get a {noun}"), get::<C>).versioned(),
        Endpoint::new((Method::PUT, &one), C::PLURAL, &format!("Put a {noun}"), put::<C>)
            .answering(&[200, 201])
            .versioned(),
        Endpoint::new((Method::DELETE, &one), C::PLURAL, &format!("Delete a {noun}"), delete::<C>).versioned(),
    ]
}

/// The body of a PUT, which need not repeat the key.
pub struct PutBody<C: Collection>(C::Input);

impl<C: Collection> RequestBody for PutBody<C> {
    const SCHEMA: Option<Describe> = Some(without_key::<C>);

    fn read(call: &ApiContext) -> Result<Self, ProblemDetails> {
        input::keyed(call, C::KEY_FIELD).map(Self)
    }
}

fn without_key<C: Collection>(generator: &mut SchemaGenerator) -> Schema {
    let mut schema = C::Input::json_schema(generator);
    if let Some(Value::Array(required)) = schema.get_mut("required") {
        required.retain(|name| name != C::KEY_FIELD);
    }
    schema
}

fn missing<C: Collection>(key: &str) -> Error {
    Error::no_such(C::KIND.name(), key)
}

/// The entry as the caller sees it, with its tag.
pub fn show<C: Collection>(call: &ApiContext, org: &Organization, key: &str) -> Result<ApiReply<C::View>> {
    let view = C::view(call, org, key).ok_or_else(|| missing::<C>(key))?;
    let tag = tag_of(&view)?;
    Ok(ApiReply::of(view).tagged(Some(tag)))
}

/// The tag of the path's entry, for a caller who may see it.
pub fn tag<C: Collection>(call: &ApiContext, org: &Organization) -> Option<String> {
    C::require_sight(call, call.key()).and_then(|()| show::<C>(call, org, call.key())).ok()?.tag
}

/// Changes the path's entry, if the request's preconditions hold under the lock.
pub fn edit<C: Collection, T>(
    call: &ApiContext,
    lifting: &LiftQuery,
    edit: impl FnOnce(&mut Draft, &mut Conn) -> Result<T>,
) -> Result<ChangeOutcome<T>> {
    call.submit(|draft, conn| {
        if call.has_preconditions() {
            if draft.org().get(&EntryId::new(C::KIND, call.key())).is_some() {
                C::require_sight(call, call.key())?;
            }
            call.check_preconditions(tag::<C>(call, draft.org()).as_deref())?;
        }
        draft.lifts_confinement = lifting.lift_confinement;
        edit(draft, conn)
    })
}

fn get<C: Collection>(call: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<C::View>> {
    C::require_sight(call, call.key())?;
    show::<C>(call, call.org(), call.key())
}

fn create<C: Collection>(call: &ApiContext, _: NoQuery, Json(input): Json<C::Input>) -> Result<ApiReply<C::View>> {
    C::require_write(call, WriteKind::Create)?;
    let done = call.submit(|draft, _| {
        let target = EntryId::new(C::KIND, &C::key(&input, draft.org())?);
        if draft.org().get(&target).is_some() {
            return Err(Error::Conflict(format!("The {target} exists already.")));
        }
        C::put(call, draft, input).map(|()| target.key)
    })?;
    created::<C>(call, done.after.org(), &done.value)
}

fn created<C: Collection>(call: &ApiContext, org: &Organization, key: &str) -> Result<ApiReply<C::View>> {
    let location = Some(call.location(&format!("/{}", C::PLURAL), key));
    Ok(ApiReply { location, ..show::<C>(call, org, key)?.created() })
}

fn put<C: Collection>(call: &ApiContext, lifting: LiftQuery, PutBody(input): PutBody<C>) -> Result<ApiReply<C::View>> {
    // Whoever may do neither gets the same refusal whether or not the entry exists.
    C::require_write(call, WriteKind::Create).or_else(|_| C::require_write(call, WriteKind::Replace))?;
    let target = EntryId::new(C::KIND, call.key());
    let done = edit::<C, _>(call, &lifting, |draft, _| {
        let is_new = draft.org().get(&target).is_none();
        C::require_write(call, if is_new { WriteKind::Create } else { WriteKind::Replace })?;
        if !is_new {
            C::require_sight(call, call.key())?;
        }
        C::put(call, draft, input).map(|()| is_new)
    })?;
    let answer = if done.value { created::<C> } else { show::<C> };
    answer(call, done.after.org(), call.key())
}

fn delete<C: Collection>(call: &ApiContext, lifting: LiftQuery, (): ()) -> Result<ApiReply<()>> {
    C::require_write(call, WriteKind::Delete)?;
    edit::<C, _>(call, &lifting, |draft, _| {
        let target = EntryId::new(C::KIND, call.key());
        draft.org().get(&target).ok_or_else(|| missing::<C>(call.key()))?;
        draft.delete(vec![target]);
        Ok(())
    })?;
    Ok(ApiReply::of(()))
}
