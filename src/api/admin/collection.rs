//! What all kinds of entry share: create, read, replace and delete, with ETags.

use actix_web::http::Method;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;

use super::{
    context::{ApiContext, etag_of},
    endpoint::{ApiReply, Endpoint},
    input::{self, Json, LiftQuery, NoQuery, RequestBody},
    problem::ProblemDetails,
};
use crate::{
    api::operation::Describe,
    change::{ChangeOutcome, Draft},
    error::{Error, Result},
    model::{EntryId, EntryKind, Organization},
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

    fn view(ctx: &ApiContext, org: &Organization, key: &str) -> Option<Self::View>;

    fn key(input: &Self::Input, org: &Organization) -> Result<String>;

    fn put(ctx: &ApiContext, draft: &mut Draft, input: Self::Input) -> Result<()>;

    /// Comes before anything is looked up, so that a refusal tells nothing about what is stored.
    /// The change path then checks what the write really changes.
    fn require_write(ctx: &ApiContext, write: WriteKind) -> Result<()>;

    fn require_read(ctx: &ApiContext, _key: &str) -> Result<()> {
        ctx.require_read(Self::KIND)
    }
}

pub fn endpoints<C: Collection>() -> Vec<Endpoint> {
    let (all, one) = (
        format!("/{}", C::PLURAL),
        format!("/{}/{{{}}}", C::PLURAL, C::KEY_FIELD),
    );
    let noun = C::KIND.name().replace('-', " ");
    vec![
        Endpoint::new(
            (Method::POST, &all),
            C::PLURAL,
            &format!("Create a {noun}"),
            create::<C>,
        )
        .with_statuses(&[201]),
        Endpoint::new(
            (Method::GET, &one),
            C::PLURAL,
            &format!("Get a {noun}"),
            get::<C>,
        )
        .versioned(),
        Endpoint::new(
            (Method::PUT, &one),
            C::PLURAL,
            &format!("Put a {noun}"),
            put::<C>,
        )
        .with_statuses(&[200, 201])
        .versioned(),
        Endpoint::new(
            (Method::DELETE, &one),
            C::PLURAL,
            &format!("Delete a {noun}"),
            delete::<C>,
        )
        .versioned(),
    ]
}

/// The body of a PUT, which need not repeat the key.
pub struct PutBody<C: Collection>(C::Input);

impl<C: Collection> RequestBody for PutBody<C> {
    const SCHEMA: Option<Describe> = Some(without_key::<C>);

    fn read(ctx: &ApiContext) -> Result<Self, ProblemDetails> {
        input::keyed(ctx, C::KEY_FIELD).map(Self)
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
pub fn show<C: Collection>(
    ctx: &ApiContext,
    org: &Organization,
    key: &str,
) -> Result<ApiReply<C::View>> {
    let view = C::view(ctx, org, key).ok_or_else(|| missing::<C>(key))?;
    let tag = etag_of(&view)?;
    Ok(ApiReply::of(view).with_etag(Some(tag)))
}

/// The tag of the path's entry, for a caller who may see it.
pub fn tag<C: Collection>(ctx: &ApiContext, org: &Organization) -> Option<String> {
    C::require_read(ctx, ctx.key())
        .and_then(|()| show::<C>(ctx, org, ctx.key()))
        .ok()?
        .tag
}

/// Changes the path's entry, if the request's preconditions hold under the lock.
pub fn edit<C: Collection, T>(
    ctx: &ApiContext,
    lifting: &LiftQuery,
    edit: impl FnOnce(&mut Draft, &mut Conn) -> Result<T>,
) -> Result<ChangeOutcome<T>> {
    ctx.submit(|draft, conn| {
        check_preconditions::<C>(ctx, draft.org())?;
        draft.allows_lifting_confinement = lifting.lift_confinement;
        edit(draft, conn)
    })
}

fn check_preconditions<C: Collection>(ctx: &ApiContext, org: &Organization) -> Result<()> {
    if !ctx.has_preconditions() {
        return Ok(());
    }
    if org.get(&EntryId::new(C::KIND, ctx.key())).is_some() {
        C::require_read(ctx, ctx.key())?;
    }
    ctx.check_preconditions(tag::<C>(ctx, org).as_deref())
}

fn get<C: Collection>(ctx: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<C::View>> {
    C::require_read(ctx, ctx.key())?;
    show::<C>(ctx, ctx.org(), ctx.key())
}

fn create<C: Collection>(
    ctx: &ApiContext,
    _: NoQuery,
    Json(input): Json<C::Input>,
) -> Result<ApiReply<C::View>> {
    C::require_write(ctx, WriteKind::Create)?;
    let done = ctx.submit(|draft, _| {
        let target = EntryId::new(C::KIND, &C::key(&input, draft.org())?);
        if draft.org().get(&target).is_some() {
            return Err(Error::Conflict(format!("The {target} exists already.")));
        }
        C::put(ctx, draft, input).map(|()| target.key)
    })?;
    created::<C>(ctx, done.after.org(), &done.value)
}

fn created<C: Collection>(
    ctx: &ApiContext,
    org: &Organization,
    key: &str,
) -> Result<ApiReply<C::View>> {
    let location = Some(ctx.location(&format!("/{}", C::PLURAL), key));
    Ok(ApiReply {
        location,
        ..show::<C>(ctx, org, key)?.created()
    })
}

fn put<C: Collection>(
    ctx: &ApiContext,
    lifting: LiftQuery,
    PutBody(input): PutBody<C>,
) -> Result<ApiReply<C::View>> {
    // Whoever may do neither gets the same refusal whether or not the entry exists.
    C::require_write(ctx, WriteKind::Create)
        .or_else(|_| C::require_write(ctx, WriteKind::Replace))?;
    let target = EntryId::new(C::KIND, ctx.key());
    let done = edit::<C, _>(ctx, &lifting, |draft, _| {
        let is_new = draft.org().get(&target).is_none();
        C::require_write(
            ctx,
            if is_new {
                WriteKind::Create
            } else {
                WriteKind::Replace
            },
        )?;
        if !is_new {
            C::require_read(ctx, ctx.key())?;
        }
        C::put(ctx, draft, input).map(|()| is_new)
    })?;
    let answer = if done.value { created::<C> } else { show::<C> };
    answer(ctx, done.after.org(), ctx.key())
}

fn delete<C: Collection>(ctx: &ApiContext, lifting: LiftQuery, (): ()) -> Result<ApiReply<()>> {
    C::require_write(ctx, WriteKind::Delete)?;
    edit::<C, _>(ctx, &lifting, |draft, _| {
        let target = EntryId::new(C::KIND, ctx.key());
        draft
            .org()
            .get(&target)
            .ok_or_else(|| missing::<C>(ctx.key()))?;
        draft.delete(vec![target]);
        Ok(())
    })?;
    Ok(ApiReply::of(()))
}
