//! A form's values and errors. A failed submit comes back with its input and a summary that links to the fields.

use std::ops::Deref;

use actix_web::http::StatusCode;
use askama::Template;

use super::{Fields, ImpactPreview, OrgContext, Reply, RequestContext, history::AuditEventView};
use crate::error::{Error, Guard, Result};

pub struct Form {
    values: Fields,
    pub csrf: String,
    pub errors: Vec<FieldError>,
    /// After a conflict: what others changed since the form was shown.
    pub conflicting_changes: Vec<AuditEventView>,
    /// Whether the change would go through if it were asked for explicitly.
    pub offers_lifting: bool,
    /// What the change would do, when that must be agreed to first.
    pub unconfirmed: Option<ImpactPreview>,
    status: StatusCode,
    refusal: Option<String>,
}

pub struct FieldError {
    pub input: Option<&'static str>,
    pub message: String,
}

/// The names of a form's inputs. `"roles=role"` shows problems with the entry's `roles` at the input `role`.
pub type Inputs = &'static [&'static str];

impl Deref for Form {
    type Target = Fields;

    fn deref(&self) -> &Fields {
        &self.values
    }
}

impl Form {
    /// The page's own form. It has these values, unless it is [kept](super::kept) and being shown again.
    pub fn new(visit: &RequestContext, values: Fields) -> Self {
        Self::of(visit, visit.take_stash(&visit.path).unwrap_or(values))
    }

    fn of(visit: &RequestContext, values: Fields) -> Self {
        let csrf = visit.csrf.clone();
        Self {
            values,
            csrf,
            errors: Vec::new(),
            conflicting_changes: Vec::new(),
            offers_lifting: false,
            unconfirmed: None,
            status: StatusCode::OK,
            refusal: None,
        }
    }

    /// The posted form with what is wrong. An error that no input could mend is passed on.
    pub fn failed(visit: &RequestContext, error: Error, inputs: Inputs) -> Result<Self> {
        let input_for = |field: &str| {
            let mut pairs = inputs
                .iter()
                .map(|input| input.split_once('=').unwrap_or((input, input)));
            pairs
                .find(|(from, to)| *from == field || *to == field)
                .map(|(_, to)| to)
        };
        let errors = match &error {
            Error::Internal(_) | Error::NotFound(_) => return Err(error),
            Error::Invalid(problems) => {
                // A problem with another entry, such as a holder of the role being edited, must say whose it is.
                let describe = |problem: &crate::model::Problem| match (
                    input_for(&problem.field),
                    &problem.target,
                ) {
                    (None, Some(target)) => FieldError {
                        input: None,
                        message: format!("For the {target}: {}", problem.message),
                    },
                    (input, _) => FieldError {
                        input,
                        message: problem.message.clone(),
                    },
                };
                problems.iter().map(describe).collect()
            }
            other => vec![FieldError {
                input: None,
                message: other.to_string(),
            }],
        };
        Ok(Self {
            errors,
            offers_lifting: matches!(error, Error::Refused(Guard::Widening, _)),
            status: error.status(),
            refusal: error.is_refusal().then(|| error.to_string()),
            ..Self::of(
                visit,
                if visit.is_post {
                    &visit.form
                } else {
                    &visit.query
                }
                .clone(),
            )
        })
    }

    /// For a page that showed what its step would do: the preview, if that has changed since.
    pub fn take_changed_impact(&mut self) -> Option<ImpactPreview> {
        let impact = self.unconfirmed.take()?;
        let message =
            "What this does has changed since you opened the page. Nothing was saved. Look at it again.".into();
        self.errors.push(FieldError {
            input: None,
            message,
        });
        self.status = StatusCode::CONFLICT;
        Some(impact)
    }

    pub fn error(&self, input: &str) -> Option<&str> {
        self.errors
            .iter()
            .find(|error| error.input == Some(input))
            .map(|error| error.message.as_str())
    }

    pub fn with(mut self, name: &str, value: &str) -> Self {
        self.values.set(name, value);
        self
    }

    /// Renders the page that holds this form, with the status of its failure if it failed.
    pub fn reply(&self, page: &impl Template) -> Result<Reply> {
        Ok(Reply {
            status: self.status,
            refusal: self.refusal.clone(),
            ..Reply::html(page)?
        })
    }
}

impl OrgContext<'_> {
    /// A form as first shown. It notes the revision, by which a stale save is recognized.
    pub fn new_form(&self, values: impl Into<Fields>) -> Form {
        self.new_form_for(&self.path, values)
    }

    /// Like `new_form`, for a form that posts to another address than that of its page.
    pub fn new_form_for(&self, action: &str, values: impl Into<Fields>) -> Form {
        let fresh = || {
            values
                .into()
                .with("revision", self.snapshot.head.revision.to_string())
        };
        Form::of(self, self.take_stash(action).unwrap_or_else(fresh))
    }

    /// The query, as the form of a list's filters.
    pub fn filters(&self) -> Form {
        Form::of(self, self.query.clone())
    }

    /// Only a conflict that has been shown moves the form on to the present revision.
    pub fn failed(&self, error: Error, inputs: Inputs) -> Result<Form> {
        let rows = match &error {
            _ if self.is_previewing.get() => return Err(error),
            Error::Unconfirmed(preview) => {
                return Ok(Form {
                    unconfirmed: Some(ImpactPreview::of(self, preview)),
                    ..Form::of(self, self.form.clone())
                });
            }
            Error::Stale(rows) => rows,
            _ => return Form::failed(self, error, inputs),
        };
        let conflicting_changes = rows
            .iter()
            .map(|row| AuditEventView::of_conflict(self, row))
            .collect();
        let form = Form {
            conflicting_changes,
            ..Form::failed(self, error, inputs)?
        };
        Ok(form.with("revision", &self.snapshot.head.revision.to_string()))
    }
}
