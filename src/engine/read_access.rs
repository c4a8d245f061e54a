//! What a member may see of others, where that takes more than one console action to say.
//! The pages and the admin API both ask here, so that they show the same member the same facts.

use jiff::Timestamp;

use super::{Engine, Lineage};
use crate::model::{
    Action::{self, *},
    Assignment, Group, IndexKind, Member, MemberId, ResourceRef,
};

/// Any one of these shows the name and email of every member, since it is for a job in which one
/// picks members.
pub const MEMBER_NAMES: &[Action] = &[MembersView, AccessView, RolesAssign, ReviewsManage];

/// Any one of these shows the name of every group.
pub const GROUP_NAMES: &[Action] = &[MembersView, RolesAssign, ReviewsManage];

/// Whoever hands out or explains access everywhere needs the name of every place.
const PLACE_NAMES: &[Action] = &[RolesAssign, OverridesEdit, ScopesEdit, AccessView];

#[derive(Clone, Copy)]
pub struct ReadAccess<'a> {
    engine: &'a Engine,
    viewer: &'a MemberId,
    now: Timestamp,
}

impl ReadAccess<'_> {
    fn may(&self, action: Action, resource: Option<&ResourceRef>) -> bool {
        self.engine.permits(self.viewer, action, resource, self.now)
    }

    pub fn knows_every_place(&self) -> bool {
        PLACE_NAMES.iter().any(|action| self.may(*action, None))
    }

    /// Whether they may know which place this is, by its name or its id.
    pub fn knows_place(&self, place: &ResourceRef) -> bool {
        place.is_wildcard() || self.knows_every_place() || self.may(ResourcesView, Some(place))
    }

    /// Whether they may see who holds a role at a resource that they can open.
    pub fn sees_members_at(&self, resource: &ResourceRef) -> bool {
        let at_resource = [MembersView, ResourcesInvite, ResourcesManageMembers];
        self.may(RolesAssign, None)
            || at_resource
                .into_iter()
                .any(|action| self.may(action, Some(resource)))
    }
}

impl Engine {
    pub fn read_access<'a>(&'a self, viewer: &'a MemberId, now: Timestamp) -> ReadAccess<'a> {
        ReadAccess {
            engine: self,
            viewer,
            now,
        }
    }

    /// Every assignment at the resource or at a place that it is within, whatever its dates, by the
    /// member's name.
    pub fn assignments_at(
        &self,
        resource: &ResourceRef,
    ) -> Vec<(&Member, &Assignment, Option<&Group>)> {
        let (org, lineage) = (&self.org, Lineage::stored(&self.org, resource));
        let is_here = |held: &Assignment| {
            held.at
                .as_ref()
                .is_some_and(|place| lineage.is_within(place))
        };
        let own = lineage
            .places()
            .flat_map(|place| org.members_via(IndexKind::Place, &place));
        let members = org
            .members_by_name
            .arrange(own.chain(org.members_through_groups(is_here)));
        let assignments = members.into_iter().flat_map(|member| {
            org.assignments(member)
                .map(move |(held, group)| (member, held, group))
        });
        assignments.filter(|(_, held, _)| is_here(held)).collect()
    }
}
