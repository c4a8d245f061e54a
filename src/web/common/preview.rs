//! What a change would do, beside its Save button and on the pages that ask first.

use std::sync::Arc;

use askama::Template;

use super::{Edit, OrgContext, Reply, filters, forms::DateRange};
use crate::{
    change::ChangeOutcome,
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

/// The gains, or the losses.
struct DeltaView {
    verb: &'static str,
    summary: String,
    is_dangerous: bool,
    /// It is empty for whoever may not see others' access.
    permissions: Vec<PermissionView>,
    /// How many permissions are left out.
    more: usize,
}

struct PermissionView {
    permission: Arc<Permission>,
    member_count: usize,
    member_names: String,
}

/// The answer to a form that is being filled in. The script puts each reading under its date field.
#[derive(Template)]
#[template(path = "parts/previewed.html")]
struct PreviewFragment<'a> {
    impact: Option<ImpactPreview>,
    readings: Vec<(&'a str, String)>,
}

impl ImpactPreview {
    pub fn of(ctx: &OrgContext<'_>, preview: &ChangePreview) -> Self {
        let shown = if ctx.rights().may(Action::AccessView) {
            PERMISSIONS_SHOWN
        } else {
            0
        };
        let row = |delta: &PermissionDelta| PermissionView {
            permission: delta.permission.clone(),
            member_count: delta.count,
            member_names: delta.names(NAMES_SHOWN),
        };
        let view = |(verb, delta): (&'static str, &AccessDelta)| DeltaView {
            verb,
            summary: delta.summary(verb),
            is_dangerous: delta.has_dangerous(),
            permissions: delta.all().take(shown).map(row).collect(),
            more: delta.all().count().saturating_sub(shown),
        };
        let warnings = preview
            .warnings
            .iter()
            .map(|warning| warning.message.clone());
        Self {
            deltas: preview.impact.deltas().map(view).collect(),
            widenings: widening_sentences(ctx, &preview.impact.widenings, WIDENINGS_SHOWN),
            warnings: warnings.chain(preview.notes.clone()).collect(),
            refusal: None,
            token: preview.token(),
        }
    }

    /// What `edit` would do, for a page that shows that before its button. Someone who is viewing
    /// the console as another member can change nothing, and is shown nothing.
    pub fn of_edit<T>(ctx: &OrgContext<'_>, edit: Edit<'_, T>) -> Result<Option<Self>> {
        if ctx.viewer.is_some() {
            return Ok(None);
        }
        Self::of_attempt(ctx, edit.preview(ctx))
    }

    /// A refusal is worth showing, but input that is not complete yet has nothing to show.
    fn of_attempt(ctx: &OrgContext<'_>, attempt: Result<ChangePreview>) -> Result<Option<Self>> {
        match attempt {
            Ok(preview) => Ok(Some(Self::of(ctx, &preview))),
            Err(error @ (Error::Forbidden(_) | Error::Refused(..))) => Ok(Some(Self {
                refusal: Some(error.to_string()),
                ..Self::default()
            })),
            Err(error @ Error::Internal(_)) => Err(error),
            Err(_) => Ok(None),
        }
    }
}

/// Answers a form that was posted for its preview alone.
pub(super) fn fragment(ctx: &OrgContext<'_>, attempt: Result<ChangePreview>) -> Result<Reply> {
    let dates: DateRange = ctx.posted();
    let readings: Vec<_> = [dates.start(), dates.end()]
        .into_iter()
        .map(|bound| (bound.input.day.name(), bound.reading(ctx)))
        .filter(|(_, reading)| !reading.is_empty())
        .collect();
    match ImpactPreview::of_attempt(ctx, attempt)? {
        None if readings.is_empty() => Ok(Reply::nothing()),
        impact => Reply::html(&PreviewFragment { impact, readings }),
    }
}

/// For the notice after a change to one member, since without JavaScript only a risky change has a
/// preview.
pub fn widening_caveat<T>(ctx: &OrgContext<'_>, done: &ChangeOutcome<T>) -> Option<String> {
    let sentences = widening_sentences(ctx, &done.preview().impact.widenings, 1);
    Some(sentences.join(" ")).filter(|text| !text.is_empty())
}

/// Whoever may not see others' access learns only how many members it is about.
fn widening_sentences(ctx: &OrgContext<'_>, widenings: &[Widening], most: usize) -> Vec<String> {
    let named = if ctx.rights().may(Action::AccessView) {
        most
    } else {
        0
    };
    Widening::sentences(widenings, named, &ctx.zone)
}
