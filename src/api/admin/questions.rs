//! Why, who can, effective access and the matrix, for any moment.

use std::collections::BTreeMap;

use actix_web::http::Method;
use itertools::Itertools;
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    context::ApiContext,
    endpoint::{ApiReply, Endpoint},
    impact::ImpactView,
    paging::{PageCursor, PageLimit, ResultPage},
};
use crate::{
    engine::{
        self, AccessLevel, Engine, ExplanationStep, Grant, GrantSource, Hold,
        console_access::{ConsoleOrigin, ConsoleRight},
    },
    error::{Error, Result},
    model::{
        Action, Assignment, Group, Member, MemberId, PermissionKey, ResourceRef, Role, RoleKey,
        time,
    },
    requirements::{self, Requirement},
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new(
            (Method::GET, "/why"),
            "questions",
            "Explain a decision",
            why,
        ),
        Endpoint::new((Method::GET, "/who"), "questions", "List who can", who),
        Endpoint::new(
            (Method::GET, "/members/{id}/access"),
            "questions",
            "List effective access",
            access,
        ),
        Endpoint::new(
            (Method::GET, "/members/{id}/console-access"),
            "questions",
            "List console access",
            console_access,
        ),
        Endpoint::new(
            (Method::GET, "/matrix"),
            "questions",
            "List what roles hold",
            matrix,
        ),
        Endpoint::new(
            (Method::GET, "/compare"),
            "questions",
            "Compare two moments",
            compare,
        ),
    ]
}

/// An RFC 3339 instant, or a date for the close of that day. Without it, now. The past takes
/// `audit.view`.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(inline, !try_from, extend("examples" = ["2031-06-30T08:00:00Z"]))]
struct AsOf(#[schemars(with = "String")] Option<String>);

impl TryFrom<String> for AsOf {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        if text.is_empty() {
            return Ok(Self(None));
        }
        time::parse_moment(&text, &jiff::tz::TimeZone::UTC).map(|_| Self(Some(text)))
    }
}

impl AsOf {
    fn open(&self, ctx: &ApiContext, requirement: Requirement) -> Result<(Engine, Timestamp)> {
        ctx.require(requirement)?;
        self.recall(ctx)
    }

    /// For the access of the path's member. Everyone sees their own as it is now, as on the page My
    /// access.
    fn open_for_member(&self, ctx: &ApiContext) -> Result<(Engine, Timestamp)> {
        if ctx.key() == ctx.actor && self.0.is_none() {
            self.recall(ctx)
        } else {
            self.open(ctx, requirements::VIEW_ACCESS)
        }
    }

    fn recall(&self, ctx: &ApiContext) -> Result<(Engine, Timestamp)> {
        let at = self.0.as_ref().map_or(Ok(ctx.now), |text| {
            time::parse_moment(text, &ctx.org().profile.zone())
        });
        let at = at.map_err(Error::NotFound)?;
        if at < ctx.now {
            ctx.require(requirements::VIEW_AUDIT_LOG)?;
        }
        Ok((ctx.cache.as_of(&ctx.snapshot, at, ctx.now)?, at))
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Why")]
struct WhyQuery {
    member: MemberId,
    permission: PermissionKey,
    /// Reads `permission` as a console action or the managing of a role, such as `members.view` or
    /// `manages:technician`.
    #[serde(default)]
    console: bool,
    resource: Option<ResourceRef>,
    #[serde(default)]
    as_of: AsOf,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Why")]
struct ExplanationView {
    allowed: bool,
    reason: &'static str,
    steps: Vec<ExplanationStep>,
}

fn why(ctx: &ApiContext, asked: WhyQuery, (): ()) -> Result<ApiReply<ExplanationView>> {
    let (engine, at) = asked.as_of.open(ctx, requirements::VIEW_ACCESS)?;
    let WhyQuery {
        member,
        permission,
        resource,
        ..
    } = &asked;
    let why = if asked.console {
        engine.explain_action(member, permission, resource.as_ref(), at)
    } else {
        engine.explain(&engine.question(member, permission, resource.as_ref()), at)
    };
    Ok(ApiReply::of(ExplanationView {
        allowed: why.reason.is_allowed(),
        reason: why.reason.name(),
        steps: why.steps,
    }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct WhoQuery {
    permission: String,
    /// Reads `permission` as a console action or the managing of a role, such as `members.view` or
    /// `manages:technician`.
    #[serde(default)]
    console: bool,
    resource: Option<ResourceRef>,
    #[serde(default)]
    as_of: AsOf,
    #[serde(default)]
    cursor: PageCursor,
    #[serde(default)]
    limit: PageLimit,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Holder")]
struct HolderView {
    id: MemberId,
    name: String,
    /// `allowed` or `limited`.
    verdict: AccessLevel,
}

fn who(ctx: &ApiContext, asked: WhoQuery, (): ()) -> Result<ApiReply<ResultPage<HolderView>>> {
    let (engine, at) = asked.as_of.open(ctx, requirements::VIEW_ACCESS)?;
    let resource = asked.resource.as_ref();
    if asked.console {
        let subject = engine
            .console_subject(&asked.permission)
            .map_err(Error::NotFound)?;
        let judge = |member: &Member| {
            Some(
                engine
                    .console_access_to(member, subject, resource, at)?
                    .verdict,
            )
        };
        return Ok(holders(
            &asked,
            engine.possible_console_holders(subject),
            judge,
        ));
    }
    let bit = engine
        .org()
        .permissions
        .get_index_of(asked.permission.as_str());
    let bit = bit.ok_or_else(|| Error::no_such("permission", &asked.permission))?;
    let judge = |member: &Member| {
        engine.access_level(member, &engine.holdings(member, at), bit, resource, at)
    };
    Ok(holders(
        &asked,
        engine.possible_holders(&asked.permission),
        judge,
    ))
}

/// A page of the candidates who can use what was asked about, by id.
fn holders(
    asked: &WhoQuery,
    candidates: Vec<&Member>,
    judge: impl Fn(&Member) -> Option<AccessLevel>,
) -> ApiReply<ResultPage<HolderView>> {
    let later = candidates
        .into_iter()
        .filter(|member| *member.id > *asked.cursor.0);
    let holder = |member: &Member| {
        let verdict = judge(member).filter(|verdict| verdict.is_usable())?;
        Some(HolderView {
            id: member.id.clone(),
            name: member.name.clone(),
            verdict,
        })
    };
    let found = later
        .sorted_unstable_by_key(|member| &member.id)
        .filter_map(|member| Some((member.id.as_str(), holder(member)?)));
    ApiReply::of(ResultPage::page(found, asked.limit))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct AccessQuery {
    resource: Option<ResourceRef>,
    #[serde(default)]
    as_of: AsOf,
    #[serde(default)]
    cursor: PageCursor,
    #[serde(default)]
    limit: PageLimit,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Given")]
struct HeldPermissionView {
    key: String,
    verdict: AccessLevel,
    sources: Vec<AccessSource>,
    /// The key or pattern of the deny that takes it away.
    denied_by: Option<String>,
}

/// One way by which something is held.
#[derive(Default, Serialize, JsonSchema)]
struct AccessSource {
    /// `role` or `allow`. For a console action also `binding`, `full-access` or `everyone`.
    kind: &'static str,
    /// The role, the allow's key or pattern, or the permission to which the action is bound.
    key: Option<String>,
    at: Option<ResourceRef>,
    /// The group through which the role is held.
    group: Option<String>,
    condition: Option<String>,
    until: Option<String>,
}

impl AccessSource {
    fn of_role(held: &Assignment, group: Option<&Group>) -> Self {
        Self {
            kind: "role",
            key: Some(held.role.to_string()),
            at: held.at.clone(),
            group: group.map(|group| group.key.clone()),
            condition: None,
            until: held.until.map(|end| end.to_string()),
        }
    }

    fn of(source: GrantSource<'_>) -> Self {
        match source {
            GrantSource::Role(held, group) => Self::of_role(held, group),
            GrantSource::Direct(direct) => Self {
                kind: "allow",
                key: Some(direct.permission.clone()),
                at: direct.at.clone(),
                until: direct.until.map(|end| end.to_string()),
                ..Self::default()
            },
        }
    }

    fn of_grant(grant: &Grant<'_>) -> Self {
        Self {
            condition: grant.condition.map(Into::into),
            ..Self::of(grant.source)
        }
    }

    fn of_origin(origin: &ConsoleOrigin<'_>) -> Self {
        match *origin {
            ConsoleOrigin::Role(held, group) => Self::of_role(held, group),
            ConsoleOrigin::Binding {
                permission,
                source,
                condition,
            } => Self {
                kind: "binding",
                key: Some(permission.into()),
                condition: condition.map(Into::into),
                ..Self::of(source)
            },
            ConsoleOrigin::FullAccess(held, group) => Self {
                kind: "full-access",
                ..Self::of_role(held, group)
            },
            ConsoleOrigin::Everyone => Self {
                kind: "everyone",
                ..Self::default()
            },
        }
    }
}

fn access(
    ctx: &ApiContext,
    asked: AccessQuery,
    (): (),
) -> Result<ApiReply<ResultPage<HeldPermissionView>>> {
    let (engine, at) = asked.as_of.open_for_member(ctx)?;
    let member = engine
        .org()
        .member(ctx.key())
        .ok_or_else(|| Error::no_such("member", ctx.key()))?;
    let (holdings, keys) = (
        engine.holdings(member, at),
        engine.org().permissions.keys().map(|key| &**key).zip(0..),
    );
    let found = keys
        .filter(|(key, _)| **key > *asked.cursor.0)
        .sorted_unstable()
        .filter_map(|(key, bit)| {
            let verdict =
                engine.access_level(member, &holdings, bit, asked.resource.as_ref(), at)?;
            let grants = holdings
                .grants
                .iter()
                .filter(|grant| grant.permissions.contains(bit));
            let deny = member
                .overrides
                .iter()
                .find(|it| it.is_deny() && it.window().contains(at) && it.matches(key));
            let (sources, denied_by) = (
                grants.map(AccessSource::of_grant).collect(),
                deny.map(|it| it.permission.clone()),
            );
            Some((
                key,
                HeldPermissionView {
                    key: key.into(),
                    verdict,
                    sources,
                    denied_by,
                },
            ))
        });
    Ok(ApiReply::of(ResultPage::page(found, asked.limit)))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ConsoleAccessQuery {
    resource: Option<ResourceRef>,
    #[serde(default)]
    as_of: AsOf,
}

#[derive(Default, Serialize, JsonSchema)]
#[schemars(rename = "ConsoleAccess")]
struct ConsoleAccessView {
    actions: Vec<HeldPermissionView>,
    /// The roles that the member may give and take without holding them.
    manages: Vec<HeldPermissionView>,
}

fn console_access(
    ctx: &ApiContext,
    asked: ConsoleAccessQuery,
    (): (),
) -> Result<ApiReply<ConsoleAccessView>> {
    let (engine, at) = asked.as_of.open_for_member(ctx)?;
    let member = engine
        .org()
        .member(ctx.key())
        .ok_or_else(|| Error::no_such("member", ctx.key()))?;
    let mut all = ConsoleAccessView::default();
    for access in engine.console_access(member, asked.resource.as_ref(), at) {
        let list = match access.subject {
            ConsoleRight::Action(_) => &mut all.actions,
            ConsoleRight::Managing(_) => &mut all.manages,
        };
        list.push(HeldPermissionView {
            key: access.subject.key().into(),
            verdict: access.verdict,
            sources: access.origins.iter().map(AccessSource::of_origin).collect(),
            denied_by: access.denied_by.map(|deny| deny.permission.clone()),
        });
    }
    Ok(ApiReply::of(all))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct MatrixQuery {
    #[serde(default)]
    as_of: AsOf,
    #[serde(default)]
    cursor: PageCursor,
    #[serde(default)]
    limit: PageLimit,
}

/// A role with all that it includes.
#[derive(Serialize, JsonSchema)]
struct MatrixColumn {
    key: RoleKey,
    name: String,
    permissions: Vec<PermissionKey>,
    /// By permission: the conditions, any one of which gives it.
    conditional: BTreeMap<PermissionKey, Vec<String>>,
    /// The console actions that it gives directly.
    console: Vec<&'static str>,
    /// The roles that its holders may give and take.
    manages: Vec<RoleKey>,
}

fn matrix(
    ctx: &ApiContext,
    asked: MatrixQuery,
    (): (),
) -> Result<ApiReply<ResultPage<MatrixColumn>>> {
    let (engine, _) = asked.as_of.open(ctx, requirements::VIEW_MATRIX)?;
    let column = |role: &Role| {
        let (rights, mut permissions, mut conditional) =
            (engine.rights(&role.key)?, Vec::new(), BTreeMap::new());
        for (bit, key) in rights
            .held()
            .ones()
            .map(|bit| (bit, engine.org().permissions[bit].key.clone()))
        {
            match rights.hold(bit) {
                Hold::When(conditions) => {
                    drop(conditional.insert(key, conditions.into_iter().map(Into::into).collect()))
                }
                _ => permissions.push(key),
            }
        }
        let (console, manages) = (
            rights.console.iter().map(Action::key).collect(),
            rights.manages.iter().cloned().collect(),
        );
        Some(MatrixColumn {
            key: role.key.clone(),
            name: role.name.clone(),
            permissions,
            conditional,
            console,
            manages,
        })
    };
    let later = engine
        .org()
        .roles
        .values()
        .filter(|role| *role.key > *asked.cursor.0)
        .sorted_by_key(|role| &role.key);
    Ok(ApiReply::of(ResultPage::page(
        later.filter_map(|role| Some((role.key.as_str(), column(role)?))),
        asked.limit,
    )))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CompareQuery {
    #[serde(default)]
    from: AsOf,
    #[serde(default)]
    to: AsOf,
    /// An id. Without it, everyone.
    member: Option<String>,
}

fn compare(ctx: &ApiContext, asked: CompareQuery, (): ()) -> Result<ApiReply<ImpactView>> {
    let (from, to) = (
        asked.from.open(ctx, requirements::VIEW_ACCESS)?,
        asked.to.open(ctx, requirements::VIEW_ACCESS)?,
    );
    if let Some(id) = asked
        .member
        .as_ref()
        .filter(|id| from.0.org().member(id).or(to.0.org().member(id)).is_none())
    {
        return Err(Error::no_such("member", id));
    }
    let impact = engine::Impact::between((&from.0, from.1), (&to.0, to.1), asked.member.as_deref());
    Ok(ApiReply::of(ImpactView::of(ctx, &impact)))
}
