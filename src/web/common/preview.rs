//! What a change would do, beside its Save button and on the pages that ask first.

use std::sync::Arc;

use askama::Template;

use super::{OrgContext, Reply, dates};
use crate::{
    change::{ChangeOutcome, Confirmation},
    engine::{AccessDelta, ChangePreview, PermissionDelta, Widening},
    error::{Error, Result},
    model::{Action, Permission},
};

const PERMISSIONS_SHOWN: usize = 30;
const NAMES_SHOWN: usize = 50;
const WIDENINGS_SHOWN: usize = 5;

#[derive(Default, Template)]
#[template(path = "parts/preview.html")]
pub struct ImpactPreview {
    deltas: Vec<DeltaView>,
    /// What widens by itself on a later date.
    widenings: Vec<String>,
    warnings: Vec<String>,
    /// Why it would not go through.
    refusal: Option<String>,
    pub token: String,
}

impl askama::filters::HtmlSafe for ImpactPreview {}

/// The answer to a form that is being filled in. The script puts each reading under its date field.
#[derive(Template)]
#[template(path = "parts/previewed.html")]
struct PreviewFragment {
    impact: Option<ImpactPreview>,
    readings: Vec<(&'static str, String)>,
}

struct DeltaView {
    verb: &'static str,
    summary: String,
    is_dangerous: bool,
    /// Each with how many members, and their names. Empty for whoever may not see others' access.
    permissions: Vec<(Arc<Permission>, usize, String)>,
    more: usize,
}

impl ImpactPreview {
    pub fn of(ctx: &OrgContext<'_>, preview: &ChangePreview) -> Self {
        let shown = if ctx.may(Action::AccessView) {
            PERMISSIONS_SHOWN
        } else {
            0
        };
        let row = |moved: &PermissionDelta| {
            (
                moved.permission.clone(),
                moved.count,
                moved.names(NAMES_SHOWN),
            )
        };
        let direction = |(verb, shift): (&'static str, &AccessDelta)| DeltaView {
            verb,
            summary: shift.summary(verb),
            is_dangerous: shift.has_dangerous(),
            permissions: shift.all().take(shown).map(row).collect(),
            more: shift.all().count().saturating_sub(shown),
        };
        Self {
            deltas: preview.impact.deltas().map(direction).collect(),
            widenings: ctx.widening_sentences(&preview.impact.widenings, WIDENINGS_SHOWN),
            warnings: preview
                .warnings
                .iter()
                .map(|warning| warning.message.clone())
                .chain(preview.notes.clone())
                .collect(),
            refusal: None,
            token: preview.token(),
        }
    }

    /// From how a previewed change ended. Input that is not complete yet has nothing to show.
    fn from_end(ctx: &OrgContext<'_>, error: Error) -> Result<Option<Self>> {
        match error {
            Error::Unconfirmed(preview) => Ok(Some(Self::of(ctx, &preview))),
            Error::Forbidden(_) | Error::Refused(..) => Ok(Some(Self {
                refusal: Some(error.to_string()),
                ..Self::default()
            })),
            Error::Internal(_) => Err(error),
            _ => Ok(None),
        }
    }
}

impl OrgContext<'_> {
    /// A form with `f::preview` posts `weigh`, and the button of its confirmation posts `agree`.
    pub(super) fn confirmation(&self) -> Confirmation {
        match (self.is_previewing.get(), self.form.has("weigh")) {
            (true, _) => Confirmation::Withheld,
            (_, true) => Confirmation::IfRisky(self.form.get("agree").into()),
            _ => Confirmation::Skipped,
        }
    }

    /// What `step` would do. It must begin with a change through this console, at which it stops.
    pub fn foresee<T>(&self, step: impl FnOnce() -> Result<T>) -> Result<Option<ImpactPreview>> {
        if self.viewer.is_some() {
            return Ok(None);
        }
        let was_previewing = self.is_previewing.replace(true);
        let end = step();
        self.is_previewing.set(was_previewing);
        end.err()
            .map_or(Ok(None), |error| ImpactPreview::from_end(self, error))
    }

    /// The answer to a form that was posted for its preview alone.
    pub(super) fn previewed(&self, end: Error) -> Result<Reply> {
        let readings = dates::EDGES
            .into_iter()
            .map(|(name, _)| (name, self.date_reading(&self.form, name)));
        let readings: Vec<_> = readings
            .filter(|(_, reading)| !reading.is_empty())
            .collect();
        match ImpactPreview::from_end(self, end)? {
            None if readings.is_empty() => Ok(Reply::nothing()),
            impact => Reply::html(&PreviewFragment { impact, readings }),
        }
    }

    /// Whoever may not see others' access learns only how many members it is about.
    fn widening_sentences(&self, widenings: &[Widening], most: usize) -> Vec<String> {
        Widening::sentences(
            widenings,
            if self.may(Action::AccessView) {
                most
            } else {
                0
            },
            &self.zone,
        )
    }

    /// For the notice after a change to one member, since without JavaScript a light change has no preview.
    pub fn widening_caveat<T>(&self, done: &ChangeOutcome<T>) -> Option<String> {
        Some(
            self.widening_sentences(&done.preview().impact.widenings, 1)
                .join(" "),
        )
        .filter(|text| !text.is_empty())
    }

    /// What the separations say about the changes that this request has made.
    pub fn warning(&self) -> Option<String> {
        Some(self.warnings.borrow().join(" ")).filter(|text| !text.is_empty())
    }
}
