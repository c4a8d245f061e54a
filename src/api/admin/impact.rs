//! Who gains and who loses what, as JSON.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::context::ApiContext;
use crate::{
    change::{Change, Draft},
    engine::{self, Extent, SeparationWarning},
    error::Result,
    model::{MemberId, PermissionKey},
    requirements,
    store::Conn,
};

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Impact")]
pub struct ImpactView {
    gains: AccessDeltaView,
    losses: AccessDeltaView,
    /// How many members the change leaves with access that widens by itself, as when a deny ends
    /// while a role goes on. It is absent when there are none.
    #[serde(skip_serializing_if = "Option::is_none")]
    widening_member_count: Option<usize>,
    /// The first 50 of those widenings, soonest first. It takes `access.view`.
    #[serde(skip_serializing_if = "Option::is_none")]
    widens_later: Option<Vec<WideningView>>,
}

const WIDENINGS_LISTED: usize = 50;

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Widening")]
struct WideningView {
    /// The first instant of the wider access.
    at: String,
    member_count: usize,
    /// The ids of up to 50.
    members: Vec<MemberId>,
    /// The keys of the permissions that they gain, and then those of the console rights.
    gains: Vec<PermissionKey>,
    /// Who gains what, when and why, as a sentence.
    message: String,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Shift")]
struct AccessDeltaView {
    member_count: usize,
    permission_count: usize,
    dangerous_count: usize,
    /// The dangerous ones first. It takes `access.view`.
    #[serde(skip_serializing_if = "Option::is_none")]
    permissions: Option<Vec<PermissionDeltaView>>,
    /// How many console actions and managed roles move.
    console_count: usize,
    /// Those, with keys such as `matrix.view`, `resources.create:project` and `manages:technician`.
    /// It takes `access.view`.
    #[serde(skip_serializing_if = "Option::is_none")]
    console: Option<Vec<PermissionDeltaView>>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Moved")]
struct PermissionDeltaView {
    key: PermissionKey,
    dangerous: bool,
    member_count: usize,
    /// Up to 50.
    members: Vec<AffectedMemberView>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Affected")]
struct AffectedMemberView {
    id: MemberId,
    extent: Extent,
}

impl ImpactView {
    pub fn of(ctx: &ApiContext, impact: &engine::Impact) -> Self {
        let moved = |it: &engine::PermissionDelta| PermissionDeltaView {
            key: it.permission.key.clone(),
            dangerous: it.permission.dangerous,
            member_count: it.count,
            members: it
                .members
                .iter()
                .map(|(member, extent)| AffectedMemberView {
                    id: member.id.clone(),
                    extent: *extent,
                })
                .collect(),
        };
        let [gains, losses] = [&impact.gains, &impact.losses].map(|shift| AccessDeltaView {
            member_count: shift.members,
            permission_count: shift.permissions.len(),
            dangerous_count: shift.dangerous(),
            permissions: ctx
                .meets(requirements::VIEW_ACCESS)
                .then(|| shift.permissions.iter().map(moved).collect()),
            console_count: shift.console.len(),
            console: ctx
                .meets(requirements::VIEW_ACCESS)
                .then(|| shift.console.iter().map(moved).collect()),
        });
        let widening = |it: &engine::Widening| WideningView {
            at: it.at.to_string(),
            member_count: it.members.len(),
            members: it
                .members
                .iter()
                .take(WIDENINGS_LISTED)
                .map(|member| member.id.clone())
                .collect(),
            gains: it
                .gained
                .iter()
                .map(|permission| permission.key.clone())
                .collect(),
            message: it.sentence(&ctx.org().profile.zone()),
        };
        let listed = impact.widenings.iter().take(WIDENINGS_LISTED);
        let widens = !impact.widenings.is_empty();
        Self {
            gains,
            losses,
            widening_member_count: widens
                .then(|| engine::Widening::member_count(&impact.widenings)),
            widens_later: (widens && ctx.meets(requirements::VIEW_ACCESS))
                .then(|| listed.map(widening).collect()),
        }
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DryRunQuery {
    /// Answers as if it were done, and saves nothing.
    #[serde(default)]
    pub dry_run: bool,
    /// Allows the change to take a confining role from members who keep other access.
    #[serde(default)]
    lift_confinement: bool,
}

#[derive(Serialize, JsonSchema)]
pub struct Consequences {
    impact: ImpactView,
    conflicts: Vec<SeparationWarning>,
}

impl DryRunQuery {
    pub fn submit<T>(
        &self,
        ctx: &ApiContext,
        edit: impl FnOnce(&mut Draft, &mut Conn) -> Result<T>,
    ) -> Result<(T, Consequences)> {
        let done = Change {
            dry_run: self.dry_run,
            ..ctx.change()
        }
        .submit(&ctx.cache, |draft, conn| {
            draft.allows_lifting_confinement = self.lift_confinement;
            edit(draft, conn)
        })?;
        let impact = ImpactView::of(ctx, &done.preview().impact);
        Ok((
            done.value,
            Consequences {
                impact,
                conflicts: done.warnings,
            },
        ))
    }
}
