//! The decision rule. Every check, page and endpoint comes here for its answer.

use std::{cell::OnceCell, sync::LazyLock};

use jiff::Timestamp;
use serde_json::{Map, Value};

use super::{
    Engine, Lineage,
    compare::{TestOperand, compare},
    lineage::registered,
};
use crate::model::{
    Assignment, Field, Member, MemberId, MemberKind, Override, Permission, PermissionKey, Resource,
    ResourceRef, Test,
};

#[derive(Clone, Copy)]
pub struct Question<'a> {
    /// `None` when the asker knows the member and not their type, as the console does.
    pub subject_type: Option<&'a str>,
    pub member: &'a str,
    pub permission: &'a str,
    /// Type and id.
    pub resource: (&'a str, &'a str),
    pub properties: Properties<'a>,
}

/// What the request says beside the names.
#[derive(Clone, Copy, Default)]
pub struct Properties<'a> {
    pub subject: Option<&'a Map<String, Value>>,
    pub action: Option<&'a Map<String, Value>>,
    pub resource: Option<&'a Map<String, Value>>,
    pub context: Option<&'a Map<String, Value>>,
    /// Replaces the resource's stored parents.
    pub parents: Option<&'a [ResourceRef]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    UnknownMember,
    InactiveMember,
    UnknownPermission,
    Denied,
    NotGranted,
    OutOfScope,
    Allowed,
}

impl Reason {
    pub fn is_allowed(self) -> bool {
        self == Self::Allowed
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::UnknownMember => "unknown-member",
            Self::InactiveMember => "inactive-member",
            Self::UnknownPermission => "unknown-permission",
            Self::Denied => "denied",
            Self::NotGranted => "not-granted",
            Self::OutOfScope => "out-of-scope",
            Self::Allowed => "allowed",
        }
    }
}

impl Engine {
    pub fn decide(&self, question: &Question<'_>, now: Timestamp) -> Reason {
        self.resolve(question, now)
            .map_or_else(|refusal| refusal, |resolved| resolved.decide())
    }

    /// Whether values that the question leaves out could make it allowed. For listings, never for
    /// granting access.
    pub fn could_allow(&self, question: &Question<'_>, now: Timestamp) -> bool {
        self.resolve(question, now).is_ok_and(|resolved| {
            ResolvedQuestion {
                fills_gaps: true,
                ..resolved
            }
            .decide()
            .is_allowed()
        })
    }

    /// A question with no properties; without a resource, about the organization.
    pub fn question<'a>(
        &'a self,
        member: &'a MemberId,
        permission: &'a PermissionKey,
        resource: Option<&'a ResourceRef>,
    ) -> Question<'a> {
        Question {
            permission,
            ..self.question_without_permission(member, resource)
        }
    }

    /// For what is asked outside the catalog, such as a console action, or about every permission.
    pub fn question_without_permission<'a>(
        &'a self,
        member: &'a MemberId,
        resource: Option<&'a ResourceRef>,
    ) -> Question<'a> {
        let resource = resource.map_or(
            ("organization", self.org.profile.slug.as_str()),
            ResourceRef::parts,
        );
        Question {
            subject_type: None,
            member,
            permission: "",
            resource,
            properties: Properties::default(),
        }
    }

    pub fn subject_type(&self, member: &Member) -> &str {
        match member.kind {
            MemberKind::Person => &self.org.profile.subject_type,
            MemberKind::Service => "service",
        }
    }

    pub(super) fn active_member(&self, question: &Question<'_>) -> Result<&Member, Reason> {
        let member = self.org.member(question.member);
        let member = member
            .filter(|member| {
                question
                    .subject_type
                    .is_none_or(|asked| asked == self.subject_type(member))
            })
            .ok_or(Reason::UnknownMember)?;
        if member.is_active() {
            Ok(member)
        } else {
            Err(Reason::InactiveMember)
        }
    }

    pub(super) fn resolve<'a>(
        &'a self,
        question: &'a Question<'a>,
        now: Timestamp,
    ) -> Result<ResolvedQuestion<'a>, Reason> {
        let member = self.active_member(question)?;
        let (bit, _, permission) = self
            .org
            .permissions
            .get_full(question.permission)
            .ok_or(Reason::UnknownPermission)?;
        Ok(ResolvedQuestion::new(
            self, question, now, member, permission, bit,
        ))
    }

    /// For a console action that a role gives. Places, scopes and confines limit it as they limit a
    /// permission without flags, so it is asked about as such a permission, which no role holds.
    pub(super) fn resolve_outside_catalog<'a>(
        &'a self,
        question: &'a Question<'a>,
        now: Timestamp,
    ) -> Result<ResolvedQuestion<'a>, Reason> {
        static UNFLAGGED: LazyLock<Permission> = LazyLock::new(Permission::default);
        Ok(ResolvedQuestion::new(
            self,
            question,
            now,
            self.active_member(question)?,
            &UNFLAGGED,
            self.org.permissions.len(),
        ))
    }
}

/// A question whose member and permission exist. The resource is looked up only if it matters.
pub(super) struct ResolvedQuestion<'a> {
    pub engine: &'a Engine,
    pub question: &'a Question<'a>,
    pub now: Timestamp,
    pub member: &'a Member,
    pub permission: &'a Permission,
    pub bit: usize,
    /// Passes a test that lacks a value which a request could bring.
    fills_gaps: bool,
    stored: OnceCell<Option<&'a Resource>>,
    lineage: OnceCell<Lineage<'a>>,
}

impl<'a> ResolvedQuestion<'a> {
    fn new(
        engine: &'a Engine,
        question: &'a Question<'a>,
        now: Timestamp,
        member: &'a Member,
        permission: &'a Permission,
        bit: usize,
    ) -> Self {
        let (stored, lineage) = (OnceCell::new(), OnceCell::new());
        Self {
            engine,
            question,
            now,
            member,
            permission,
            bit,
            fills_gaps: false,
            stored,
            lineage,
        }
    }

    pub fn decide(&self) -> Reason {
        if self
            .overrides()
            .any(|direct| direct.is_deny() && direct.window().contains(self.now))
        {
            return Reason::Denied;
        }
        let granted = self.assignments().any(|held| self.assignment_grants(held))
            || self.overrides().any(|direct| self.override_grants(direct));
        if !granted || (self.engine.gated().contains(self.bit) && !self.meets_only_when()) {
            return Reason::NotGranted;
        }
        if self.is_shared() || self.is_within_limits() {
            Reason::Allowed
        } else {
            Reason::OutOfScope
        }
    }

    /// Whether the resource is within the member's scopes and meets their confines.
    pub fn is_within_limits(&self) -> bool {
        self.is_in_scope() && self.confines().all(|condition| self.meets(condition))
    }

    fn assignments(&self) -> impl Iterator<Item = &'a Assignment> {
        self.engine
            .org
            .assignments(self.member)
            .map(|(held, _)| held)
    }

    /// The member's overrides that match the permission, whatever their dates.
    pub fn overrides(&self) -> impl Iterator<Item = &'a Override> {
        let key = self.question.permission;
        self.member
            .overrides
            .iter()
            .filter(move |direct| direct.matches(key))
    }

    pub fn override_grants(&self, direct: &Override) -> bool {
        !direct.is_deny() && direct.window().contains(self.now) && self.covers(direct.at.as_ref())
    }

    pub fn assignment_grants(&self, held: &Assignment) -> bool {
        let holds = self.engine.rights(&held.role).is_some_and(|rights| {
            rights.outright.contains(self.bit)
                || rights
                    .conditions(self.bit)
                    .any(|condition| self.meets(condition))
        });
        holds && held.window().contains(self.now) && self.covers(held.at.as_ref())
    }

    pub fn is_shared(&self) -> bool {
        self.engine.shared().contains(self.bit)
    }

    pub fn covers(&self, place: Option<&ResourceRef>) -> bool {
        place.is_none_or(|place| self.is_shared() || self.lineage().is_within(place))
    }

    fn meets_only_when(&self) -> bool {
        self.permission
            .only_when
            .as_ref()
            .is_none_or(|condition| self.meets(condition))
    }

    pub fn is_in_scope(&self) -> bool {
        self.member
            .scopes
            .as_ref()
            .is_none_or(|scopes| scopes.iter().any(|scope| self.lineage().is_within(scope)))
    }

    fn confines(&self) -> impl Iterator<Item = &'a str> {
        self.engine.confines(self.member)
    }

    pub fn meets(&self, condition: &str) -> bool {
        let condition = self.engine.org.conditions.get(condition);
        condition.is_some_and(|condition| condition.tests.iter().all(|test| self.passes(test)))
    }

    pub fn passes(&self, test: &Test) -> bool {
        let is_gap =
            |field: &Field| field.can_be_sent() && matches!(self.side(field), TestOperand::Missing);
        if self.fills_gaps && test.fields().any(is_gap) {
            return true;
        }
        let right = test
            .other
            .as_ref()
            .map_or_else(|| test.value.as_ref().into(), |other| self.side(other));
        compare(self.side(&test.field), test.op, right)
    }

    pub fn side(&self, field: &Field) -> TestOperand<'a> {
        let sent = &self.question.properties;
        let get = |map: Option<&'a Map<String, Value>>, name: &str| map?.get(name);
        match field {
            Field::SubjectId => TestOperand::Text(&self.member.id),
            Field::SubjectEmail => self
                .member
                .email
                .as_deref()
                .map_or(TestOperand::Missing, TestOperand::Text),
            Field::SubjectBelongs => TestOperand::Flag(self.belongs()),
            Field::Subject(name) => self
                .member
                .attributes
                .get(name)
                .or_else(|| get(sent.subject, name))
                .into(),
            Field::ResourceType => TestOperand::Text(self.question.resource.0),
            Field::ResourceId => TestOperand::Text(self.question.resource.1),
            Field::Resource(name) => get(sent.resource, name)
                .or_else(|| self.stored()?.attributes.get(name))
                .into(),
            Field::Action(name) => get(sent.action, name).into(),
            Field::Context(name) => get(sent.context, name).into(),
            Field::Setting(name) => self
                .engine
                .org
                .settings
                .get(name.as_str())
                .map(|setting| &setting.value)
                .into(),
        }
    }

    fn belongs(&self) -> bool {
        self.places_belonged_to()
            .any(|place| self.lineage().is_within(place))
    }

    pub fn places_belonged_to(&self) -> impl Iterator<Item = &'a ResourceRef> {
        self.engine.places_belonged_to(self.member, self.now)
    }

    fn stored(&self) -> Option<&'a Resource> {
        *self
            .stored
            .get_or_init(|| registered(&self.engine.org, self.question.resource))
    }

    pub fn lineage(&self) -> &Lineage<'a> {
        self.lineage.get_or_init(|| {
            let stored = || self.stored().map_or(&[][..], |stored| &stored.parents);
            let parents = self.question.properties.parents.unwrap_or_else(stored);
            Lineage::with_parents(&self.engine.org, self.question.resource, parents)
        })
    }
}
