//! One line of the route table: a path, who may use it, and its handler.

use std::fmt;

use super::{
    OrgContext, Reply, RequestContext,
    forms::{Fields, FormData, Text, form},
    urls,
};
use crate::{
    engine::ChangePreview, error::Result, requirements::Requirement, store::accounts::Account,
};

pub struct Route {
    pub(super) method: Method,
    pub path: &'static str,
    pub(super) handler: Handler,
    pub(super) preview: Option<PreviewHandler>,
    pub(super) takes_file: bool,
    pub(super) is_allowed_while_viewing_as: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Get,
    Post,
}

#[derive(Clone, Copy)]
pub enum Handler {
    /// For anyone.
    Open(fn(&RequestContext) -> Result<Reply>),
    /// For anyone who is signed in.
    Account(fn(&RequestContext, &Account) -> Result<Reply>),
    /// For active members of the organization who meet the requirement.
    Org(Requirement, fn(&OrgContext<'_>) -> Result<Reply>),
}

type PreviewHandler = fn(&OrgContext<'_>) -> Result<ChangePreview>;

form! {
    /// The decoded values of a route's `{names}`. Those that the route lacks are empty.
    pub struct PathParams {
        slug: Text,
        /// A member's id, or a resource's `type:id`.
        id: Text,
        /// The key of a role, a group or an entry of the catalog.
        key: Text,
        /// A member's id, where `id` is a resource.
        member: Text,
        /// Something without a key of its own, such as an assignment or an upload.
        held: Text,
        /// A request or a review.
        number: Text,
        /// An audit entry.
        seq: Text,
        token: Text,
        topic: Text,
    }
}

pub const fn get(path: &'static str, handler: Handler) -> Route {
    Route {
        method: Method::Get,
        path,
        handler,
        preview: None,
        takes_file: false,
        is_allowed_while_viewing_as: false,
    }
}

pub const fn post(path: &'static str, handler: Handler) -> Route {
    Route {
        method: Method::Post,
        ..get(path, handler)
    }
}

/// The first route that matches, as the router finds it.
pub(super) fn find(routes: &'static [Route], method: Method, path: &str) -> Option<&'static Route> {
    routes
        .iter()
        .find(|route| route.method == method && route.matches(path))
}

impl Route {
    /// Lets the form carry a file.
    pub const fn with_file(self) -> Self {
        Self {
            takes_file: true,
            ..self
        }
    }

    /// Answers the form's live preview. A post for a preview never reaches the handler that saves.
    pub const fn with_preview(self, preview: PreviewHandler) -> Self {
        Self {
            preview: Some(preview),
            ..self
        }
    }

    /// Lets the post through while the console is being viewed as someone else.
    pub const fn while_viewing_as(self) -> Self {
        Self {
            is_allowed_while_viewing_as: true,
            ..self
        }
    }

    pub(super) fn is_post(&self) -> bool {
        self.method == Method::Post
    }

    pub(super) fn is_open(&self) -> bool {
        matches!(self.handler, Handler::Open(_))
    }

    pub(super) fn requirement(&self) -> Option<Requirement> {
        match self.handler {
            Handler::Org(requirement, _) => Some(requirement),
            Handler::Open(_) | Handler::Account(_) => None,
        }
    }

    fn matches(&self, path: &str) -> bool {
        let mut segments = path.split('/');
        let fits = |pattern: &str| {
            segments.next().is_some_and(|segment| {
                segment == pattern || (pattern.starts_with('{') && !segment.is_empty())
            })
        };
        self.path.split('/').all(fits) && segments.next().is_none()
    }

    /// Reads the raw path, because the router decodes some characters and not others.
    pub(super) fn params(&self, path: &str) -> PathParams {
        let mut fields = Fields::default();
        for (pattern, segment) in self.path.split('/').zip(path.split('/')) {
            if let Some(name) = pattern
                .strip_prefix('{')
                .and_then(|rest| rest.strip_suffix('}'))
            {
                fields.set(name, urls::from_segment(segment));
            }
        }
        PathParams::read("", &fields)
    }
}

/// A line of `rolebook routes`: the method, the path and who may use it, with tabs between them.
impl fmt::Display for Route {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let method = if self.is_post() { "POST" } else { "GET" };
        write!(out, "{method}\t{}\t", self.path)?;
        match self.handler {
            Handler::Open(_) => write!(out, "Anyone"),
            Handler::Account(_) => write!(out, "SignedIn"),
            Handler::Org(requirement, _) => write!(out, "{requirement:?}"),
        }
    }
}
