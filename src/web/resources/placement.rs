//! Which types of resource a visitor may create, and inside what. Pages offer only those choices.

use crate::{
    model::{Action, Resource, ResourceRef, ResourceType},
    web::common::{
        OrgContext, Picker,
        picker::{self, Choice},
    },
};

/// Whether the declared types bind this visitor. With full access, a resource that does not fit
/// gets a warning instead.
pub fn is_bound(ctx: &OrgContext<'_>) -> bool {
    !ctx.org().resource_types.is_empty() && !ctx.rights().has_full_access()
}

/// Whether the visitor may create a resource of this type in `parent` or move one there. `None` is
/// the top.
fn may_place(
    ctx: &OrgContext<'_>,
    action: Action,
    kind: &ResourceType,
    parent: Option<&ResourceRef>,
) -> bool {
    let fits = match (&kind.parents, parent) {
        (None, _) => true,
        (Some(allowed), None) => allowed.is_empty(),
        (Some(allowed), Some(parent)) => allowed.contains(parent.kind()),
    };
    fits && ctx
        .engine()
        .permits_for_type(&ctx.me.id, action, Some(&kind.key), parent, ctx.now)
}

fn declared<'a>(ctx: &'a OrgContext<'_>) -> impl Iterator<Item = &'a ResourceType> {
    ctx.org().resource_types.values().map(AsRef::as_ref)
}

/// The declared types that the visitor may create in `parent`.
pub fn types_inside<'a>(ctx: &'a OrgContext<'_>, parent: &ResourceRef) -> Vec<&'a ResourceType> {
    declared(ctx)
        .filter(|kind| may_place(ctx, Action::ResourcesCreate, kind, Some(parent)))
        .collect()
}

/// The declared types that the visitor may create anywhere.
fn creatable_types<'a>(ctx: &'a OrgContext<'_>) -> impl Iterator<Item = &'a ResourceType> {
    declared(ctx).filter(|kind| {
        let mut places = [None]
            .into_iter()
            .chain(ctx.org().resources.values().map(|it| Some(&it.reference)));
        places.any(|parent| may_place(ctx, Action::ResourcesCreate, kind, parent))
    })
}

pub fn may_create(ctx: &OrgContext<'_>) -> bool {
    ctx.rights().may_somewhere(Action::ResourcesCreate)
        && (!is_bound(ctx) || creatable_types(ctx).next().is_some())
}

pub fn may_add_inside(ctx: &OrgContext<'_>, parent: &ResourceRef) -> bool {
    if is_bound(ctx) {
        !types_inside(ctx, parent).is_empty()
    } else {
        ctx.rights().may_at(Action::ResourcesCreate, parent)
    }
}

/// The types for the New resource form. `None` where the type is free text.
pub fn types(ctx: &OrgContext<'_>) -> Option<Picker> {
    is_bound(ctx)
        .then(|| Picker::of(creatable_types(ctx).map(|kind| Choice::new(&kind.key, &kind.name))))
}

/// The parents for a new resource of the type `chosen`. Until that is a declared type, those
/// that suit any type.
pub fn parents_for_new(ctx: &OrgContext<'_>, chosen: &str) -> Picker {
    let action = Action::ResourcesCreate;
    if !is_bound(ctx) {
        let parents = Picker::resources(ctx, |it| ctx.rights().may_at(action, &it.reference))
            .searching(|query| &query.may, action.key());
        return if ctx.rights().may(action) {
            parents.or("None")
        } else {
            parents
        };
    }
    let chosen = ctx.org().resource_types.get(chosen).map(AsRef::as_ref);
    let kinds: Vec<&ResourceType> =
        chosen.map_or_else(|| declared(ctx).collect(), |kind| vec![kind]);
    let suits = |parent: Option<&ResourceRef>| {
        kinds
            .iter()
            .any(|kind| may_place(ctx, action, kind, parent))
    };
    let parents = narrowed(
        Picker::resources(ctx, |it| suits(Some(&it.reference))),
        chosen,
    );
    if suits(None) {
        parents.or("None")
    } else {
        parents
    }
}

/// The resources that a stored one could also be put inside.
pub fn further_parents(ctx: &OrgContext<'_>, stored: &Resource) -> Picker {
    let action = Action::ResourcesEdit;
    let key = stored.reference.kind();
    let kind = ctx
        .org()
        .resource_types
        .get(key)
        .map(AsRef::as_ref)
        .filter(|_| is_bound(ctx));
    let suits = |parent: &ResourceRef| match kind {
        Some(kind) => may_place(ctx, action, kind, Some(parent)),
        // A resource of an undeclared type fits nowhere, so only those whom the types do not bind
        // can move it.
        None => {
            !is_bound(ctx)
                && ctx.engine().permits_for_type(
                    &ctx.me.id,
                    action,
                    Some(key),
                    Some(parent),
                    ctx.now,
                )
        }
    };
    let parents = Picker::resources(ctx, |it| {
        picker::could_hold(ctx, it, &stored.reference) && suits(&it.reference)
    });
    narrowed(parents, kind)
        .searching(|query| &query.parent_of, stored.reference.as_str())
        .or("None")
}

/// Keeps a picker's search to the types that `kind` may be inside.
fn narrowed(parents: Picker, kind: Option<&ResourceType>) -> Picker {
    let allowed = kind
        .and_then(|kind| kind.parents.as_ref())
        .into_iter()
        .flatten();
    allowed.fold(parents, |parents, key| parents.of_type(key))
}
