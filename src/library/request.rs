//! What the library is asked. Properties are checked as they are added, so a decision cannot fail.

use serde_json::{Map, Value};

use super::{Error, checks};
use crate::{
    engine::{Properties, Question},
    model::ResourceRef,
};

/// Who wants to use which permission.
///
/// Properties and the context are JSON objects within the HTTP API's limits of 1,000 values and 32
/// levels. `null` stands for none, and anything else is an error.
#[derive(Clone, Debug)]
#[must_use]
pub struct Request<'a> {
    subject_type: &'a str,
    member: &'a str,
    permission: &'a str,
    subject: Option<Map<String, Value>>,
    action: Option<Map<String, Value>>,
    context: Option<Map<String, Value>>,
}

impl<'a> Request<'a> {
    /// `subject_type` is `service` for a service. For a person it is `user`, unless the
    /// organization file sets another. `member` is the member's id, and `permission` a key.
    pub fn new(subject_type: &'a str, member: &'a str, permission: &'a str) -> Self {
        Self {
            subject_type,
            member,
            permission,
            subject: None,
            action: None,
            context: None,
        }
    }

    /// Sets what conditions read as `subject.NAME`. The member's attributes in the file win.
    pub fn with_subject_properties(mut self, properties: Value) -> Result<Self, Error> {
        self.subject = object("subject.properties", properties)?;
        Ok(self)
    }

    /// Sets what conditions read as `action.NAME`.
    pub fn with_action_properties(mut self, properties: Value) -> Result<Self, Error> {
        self.action = object("action.properties", properties)?;
        Ok(self)
    }

    /// Sets what conditions read as `context.NAME`.
    pub fn with_context(mut self, context: Value) -> Result<Self, Error> {
        self.context = object("context", context)?;
        Ok(self)
    }

    pub(super) fn about(&'a self, resource: &'a Resource<'a>) -> Question<'a> {
        Question {
            subject_type: Some(self.subject_type),
            member: self.member,
            permission: self.permission,
            resource: (resource.resource_type, resource.id),
            properties: Properties {
                subject: self.subject.as_ref(),
                action: self.action.as_ref(),
                resource: resource.properties.as_ref(),
                context: self.context.as_ref(),
                parents: resource.parents.as_deref(),
            },
        }
    }
}

/// What a request is about. The organization file need not list it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Resource<'a> {
    resource_type: &'a str,
    id: &'a str,
    properties: Option<Map<String, Value>>,
    parents: Option<Vec<ResourceRef>>,
}

impl<'a> Resource<'a> {
    /// For the organization itself, the type is `organization` and the id is its slug.
    pub fn new(resource_type: &'a str, id: &'a str) -> Self {
        Self {
            resource_type,
            id,
            properties: None,
            parents: None,
        }
    }

    /// Sets what conditions read as `resource.NAME`. These win over attributes in the file.
    ///
    /// The property `parents`, such as `["site:mill"]`, replaces the parents in the file.
    ///
    /// # Errors
    ///
    /// The properties must be an object as [`Request`] describes, and `parents` a list of
    /// `type:id`.
    pub fn with_properties(mut self, properties: Value) -> Result<Self, Error> {
        const FIELD: &str = "resource.properties";
        self.properties = object(FIELD, properties)?;
        let parents = self.properties.as_ref().map_or(Ok(None), checks::parents);
        self.parents = parents.map_err(|cause| refusal(FIELD, &cause))?;
        Ok(self)
    }
}

fn object(field: &str, value: Value) -> Result<Option<Map<String, Value>>, Error> {
    match value {
        Value::Null => Ok(None),
        Value::Object(map) => {
            checks::within_limits(&map).map_err(|cause| refusal(field, &cause))?;
            Ok(Some(map))
        }
        _ => Err(refusal(field, "expected an object")),
    }
}

fn refusal(field: &str, cause: &str) -> Error {
    Error::new(format_args!("{field}: {cause}."))
}
