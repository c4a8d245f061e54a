//! The crate's public interface: thin wrappers, so that the model and the engine stay free to
//! change. Whatever is public here is a promise to other programs.

mod answers;
pub(crate) mod checks;
mod error;
mod request;
#[cfg(test)]
mod tests;

use std::fmt;

use jiff::Timestamp;

pub use self::{
    answers::{Decision, Explanation, Filter, Step},
    error::Error,
    request::{Request, Resource},
};
use crate::{
    engine::Engine,
    files::{self, Document},
};

/// An organization that is ready to answer questions. It never changes, and threads can share it.
#[derive(Clone)]
pub struct Organization {
    engine: Engine,
}

impl Organization {
    /// Reads the text of an organization file, in TOML or JSON, with the preset that it names.
    ///
    /// `name` is what errors call the file. The text is read as JSON if it starts with `{` or the
    /// name ends in `.json`. `now` is the time as of which the file's dates are validated.
    ///
    /// # Errors
    ///
    /// It refuses what `rolebook apply` refuses as invalid when it creates an organization, with
    /// the same messages and line numbers.
    ///
    /// It does not run the guards of `apply`, which judge changes. In particular, a file loads
    /// even if a member holds permissions that a blocking separation keeps apart, and that member
    /// is allowed all of them. Use `rolebook plan` to check a file for that.
    pub fn load(name: &str, text: &str, now: Timestamp) -> Result<Self, Error> {
        Document::read(name, text.as_bytes())
            .and_then(|document| files::load(&document, now))
            .map(|engine| Self { engine })
            .map_err(Error::new)
    }

    /// Whether the request is allowed on the resource at this instant. An unknown member or
    /// permission is a refusal, not an error.
    pub fn decide(
        &self,
        request: &Request<'_>,
        resource: &Resource<'_>,
        at: Timestamp,
    ) -> Decision {
        Decision(self.engine.decide(&request.about(resource), at))
    }

    /// The same decision as [`decide`](Self::decide), with the steps that led to it.
    pub fn explain(
        &self,
        request: &Request<'_>,
        resource: &Resource<'_>,
        at: Timestamp,
    ) -> Explanation {
        let why = self.engine.explain(&request.about(resource), at);
        Explanation {
            decision: Decision(why.reason),
            steps: why.steps.into_iter().map(Step::new).collect(),
        }
    }

    /// The records of a type on which the request is allowed at this instant.
    ///
    /// With `parent_types`, list every type that a direct parent of these records can have. The
    /// filter then names parents, so that you need not match ancestors yourself. A type that you
    /// leave out makes the filter wrong.
    ///
    /// # Errors
    ///
    /// It refuses what the HTTP API refuses: a malformed type, too many parent types, an unknown
    /// parent type where that would admit more records, and a filter with too many parents.
    pub fn filter(
        &self,
        request: &Request<'_>,
        resource_type: &str,
        parent_types: Option<&[&str]>,
        at: Timestamp,
    ) -> Result<Filter, Error> {
        let records = Resource::new(resource_type, "");
        let parent_types: Option<Vec<String>> =
            parent_types.map(|types| types.iter().copied().map(String::from).collect());
        checks::filter(
            &self.engine,
            &request.about(&records),
            parent_types.as_deref(),
            at,
        )
        .map(Filter)
        .map_err(Error::new)
    }
}

/// Shows only the slug, so that members' details stay out of logs.
impl fmt::Debug for Organization {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Organization")
            .field("slug", &self.engine.org().profile.slug.as_str())
            .finish_non_exhaustive()
    }
}
