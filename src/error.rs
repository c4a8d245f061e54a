//! Why something was not done. Pages, the API and the command line each put these into their own
//! form.

#[cfg(feature = "server")]
use crate::store;
use crate::{
    engine::{ChangePreview, MissingRight},
    model::Problem,
};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{}", .0.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))]
    Invalid(Vec<Problem>),
    #[error("{0}")]
    Forbidden(MissingRight),
    #[error("{1}")]
    Refused(Guard, String),
    /// With the audit entries of what happened meanwhile.
    #[cfg(feature = "server")]
    #[error("Someone else changed this after you opened it. Nothing was saved.")]
    Stale(Vec<store::audit::AuditRow>),
    #[error("Look at what this changes, and confirm it. Nothing was saved.")]
    Unconfirmed(Box<ChangePreview>),
    #[error("{0}")]
    NotFound(String),
    /// What was asked for does not fit what is there, such as a key that is taken.
    #[error("{0}")]
    Conflict(String),
    /// A sign-on provider could not be used.
    #[error("{0}")]
    Provider(String),
    #[error("Too many attempts. Try again in {minutes} {}.", if *.minutes == 1 { "minute" } else { "minutes" })]
    Throttled { minutes: i64 },
    /// Not the user's doing. The text is for the log and the command line, never for a page.
    #[error("{0:#}")]
    Internal(#[from] anyhow::Error),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guard {
    Escalation,
    ReachingUp,
    LockOut,
    /// Goes through once it is asked for explicitly.
    Widening,
    Deletion,
    Separation,
    Takeover,
}

impl Error {
    pub fn invalid(field: &str, message: impl Into<String>) -> Self {
        Self::Invalid(vec![Problem::new(field, message)])
    }

    /// Whether the actor lacked a right or met a guard, rather than made a mistake.
    pub fn is_refusal(&self) -> bool {
        matches!(self, Self::Forbidden(_) | Self::Refused(..))
            && !matches!(self, Self::Refused(Guard::Widening, _))
    }

    pub fn from_problems(problems: Vec<Problem>) -> Result<()> {
        if problems.is_empty() {
            Ok(())
        } else {
            Err(Self::Invalid(problems))
        }
    }

    pub fn no_such(what: &str, key: &str) -> Self {
        Self::NotFound(format!("There is no {what} “{key}”."))
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self::Invalid(vec![problem])
    }
}

impl From<MissingRight> for Error {
    fn from(missing: MissingRight) -> Self {
        Self::Forbidden(missing)
    }
}

#[cfg(feature = "server")]
impl From<diesel::result::Error> for Error {
    fn from(error: diesel::result::Error) -> Self {
        Self::Internal(anyhow::Error::new(error).context("the database failed"))
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::Internal(
            anyhow::Error::new(error).context("stored JSON could not be read or written"),
        )
    }
}

/// What a user may be told about an internal error.
#[cfg(feature = "server")]
pub fn public_message(cause: &anyhow::Error) -> &'static str {
    store::outage_message(cause).unwrap_or(
        "Something went wrong on the server; its log has the cause. Try again in a moment.",
    )
}

/// Turns the message of a check into a problem with a field.
pub trait OnField<T> {
    fn on_field(self, field: &str) -> Result<T>;
}

impl<T> OnField<T> for Result<T, String> {
    fn on_field(self, field: &str) -> Result<T> {
        self.map_err(|message| Error::invalid(field, message))
    }
}
