//! A form as a page shows it. A refused one comes back with its input, and with a summary of the
//! problems that links to the fields.

use std::ops::{Deref, DerefMut};

use actix_web::http::StatusCode;
use askama::Template;

use super::{CommonInputs, Fields, FormData};
use crate::{
    error::{Error, Guard, Result},
    http_status,
    model::Problem,
    web::common::{ImpactPreview, OrgContext, Reply, RequestContext, history::AuditEventView},
};

/// The inputs, to which it dereferences, and what every form has around them.
pub struct Form<T = ()> {
    inputs: T,
    pub meta: FormMeta,
}

pub struct FormMeta {
    pub csrf: String,
    /// The revision at which the form was first shown, by which a stale save is recognized.
    pub revision: String,
    pub errors: Vec<FieldError>,
    /// After a conflict: what others changed since the form was shown.
    pub conflicting_changes: Vec<AuditEventView>,
    /// Whether the change would go through if lifting a confinement were asked for explicitly.
    pub offers_lifting: bool,
    /// Whether that was asked for.
    pub is_lifting: bool,
    /// What the change would do, when that must be agreed to first.
    pub unconfirmed: Option<ImpactPreview>,
    status: StatusCode,
    refusal: Option<String>,
}

pub struct FieldError {
    /// The id of the input that it is about.
    pub input: Option<String>,
    pub message: String,
}

/// A request to a page with a form, inside an organization or outside.
pub trait FormContext {
    fn request(&self) -> &RequestContext;

    fn in_organization(&self) -> Option<&OrgContext<'_>>;
}

impl FormContext for RequestContext {
    fn request(&self) -> &RequestContext {
        self
    }

    fn in_organization(&self) -> Option<&OrgContext<'_>> {
        None
    }
}

impl FormContext for OrgContext<'_> {
    fn request(&self) -> &RequestContext {
        self
    }

    fn in_organization(&self) -> Option<&OrgContext<'_>> {
        Some(self)
    }
}

impl<T> Deref for Form<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.inputs
    }
}

impl<T> DerefMut for Form<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.inputs
    }
}

impl<T: FormData> Form<T> {
    /// The page's own form, as it is first shown. If the visitor is coming back to an unsaved form
    /// that was [stashed](crate::web::common::stash), that takes the place of `inputs`.
    pub fn new(ctx: &dyn FormContext, inputs: T) -> Self {
        Self::posting_to(ctx, &ctx.request().path, inputs)
    }

    /// Like [`Self::new`], for a form that posts to another address than that of its page.
    pub fn posting_to(ctx: &dyn FormContext, action: &str, inputs: T) -> Self {
        if let Some(stashed) = ctx.request().take_stash(action) {
            return Self::read(ctx, stashed);
        }
        let mut meta = FormMeta::read(ctx, &Fields::default());
        meta.move_to_present(ctx);
        Self { inputs, meta }
    }

    /// The form as it was posted, to show it again without saving.
    pub fn posted(ctx: &dyn FormContext) -> Self {
        Self::read(ctx, &ctx.request().form)
    }

    /// The query, as the form of a list's filters.
    pub fn from_query(ctx: &dyn FormContext) -> Self {
        Self::read(ctx, &ctx.request().query)
    }

    /// The form as it was sent, with what is wrong. An error that no input could mend is passed on.
    pub fn failed(ctx: &dyn FormContext, error: Error) -> Result<Self> {
        let mut form = if ctx.request().is_post {
            Self::posted(ctx)
        } else {
            Self::from_query(ctx)
        };
        let attach = &mut |problem: &Problem| form.inputs.attach(&problem.field, &problem.message);
        form.meta.report(ctx, error, attach)?;
        Ok(form)
    }

    fn read(ctx: &dyn FormContext, fields: &Fields) -> Self {
        Self {
            inputs: T::read("", fields),
            meta: FormMeta::read(ctx, fields),
        }
    }

    /// Renders the page that holds this form, with the status of its failure if it failed.
    pub fn reply(&self, page: &impl Template) -> Result<Reply> {
        self.meta.reply(page)
    }
}

impl FormMeta {
    fn read(ctx: &dyn FormContext, fields: &Fields) -> Self {
        let common = CommonInputs::read("", fields);
        Self {
            csrf: ctx.request().csrf.clone(),
            revision: common.revision.value().into(),
            errors: Vec::new(),
            conflicting_changes: Vec::new(),
            offers_lifting: false,
            is_lifting: common.lift.is_on(),
            unconfirmed: None,
            status: StatusCode::OK,
            refusal: None,
        }
    }

    fn move_to_present(&mut self, ctx: &dyn FormContext) {
        if let Some(ctx) = ctx.in_organization() {
            self.revision = ctx.snapshot.head.revision.to_string();
        }
    }

    fn report(
        &mut self,
        ctx: &dyn FormContext,
        error: Error,
        attach: &mut dyn FnMut(&Problem) -> Option<String>,
    ) -> Result<()> {
        match (&error, ctx.in_organization()) {
            (Error::Internal(_) | Error::NotFound(_), _) => return Err(error),
            (Error::Unconfirmed(preview), Some(org)) => {
                self.unconfirmed = Some(ImpactPreview::of(org, preview));
                return Ok(());
            }
            // Only a conflict that has been shown moves the form on to the present revision.
            (Error::Stale(rows), Some(org)) => {
                let events = rows.iter().map(|row| AuditEventView::of_conflict(org, row));
                self.conflicting_changes = events.collect();
                self.move_to_present(ctx);
            }
            _ => {}
        }
        self.errors = match &error {
            Error::Invalid(problems) => problems
                .iter()
                .map(|problem| FieldError::of(problem, attach(problem)))
                .collect(),
            other => vec![FieldError {
                input: None,
                message: other.to_string(),
            }],
        };
        self.offers_lifting = matches!(error, Error::Refused(Guard::Widening, _));
        self.status = http_status::of(&error);
        self.refusal = error.is_refusal().then(|| error.to_string());
        Ok(())
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// For a page that showed what its step would do: the impact, if that has changed since.
    pub fn take_changed_impact(&mut self) -> Option<ImpactPreview> {
        let impact = self.unconfirmed.take()?;
        let message = "What this does has changed since you opened the page. Nothing was saved. \
            Look at it again.";
        self.errors.push(FieldError {
            input: None,
            message: message.into(),
        });
        self.status = StatusCode::CONFLICT;
        Some(impact)
    }

    /// As [`Form::reply`]. A page with several forms picks the one that failed.
    pub fn reply(&self, page: &impl Template) -> Result<Reply> {
        Ok(Reply {
            status: self.status,
            refusal: self.refusal.clone(),
            ..Reply::html(page)?
        })
    }
}

impl FieldError {
    fn of(problem: &Problem, input: Option<String>) -> Self {
        // A problem with another entry, such as a holder of the edited role, must say whose it is.
        let message = match (&input, &problem.target) {
            (None, Some(target)) => format!("For the {target}: {}", problem.message),
            _ => problem.message.clone(),
        };
        Self { input, message }
    }
}
