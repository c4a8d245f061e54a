//! What a form wants to change, as a value that can be previewed or submitted.

use crate::{
    change::{Actor, Change, ChangeOutcome, ChangeSource, Confirmation, Draft},
    clock,
    engine::ChangePreview,
    error::Result,
    model::{Entry, EntryId},
    store::Conn,
    web::common::{OrgContext, forms::CommonInputs},
};

/// Edits a draft. Its last argument is the revision at which the form was shown.
type Apply<'a, T> = Box<dyn FnOnce(&mut Draft, &mut Conn, i64) -> Result<T> + 'a>;

/// A change that has not been made yet.
///
/// A screen builds it in one function, which its `save` and `preview` handlers both call:
///
/// ```text
/// fn edit<'a>(ctx: &'a OrgContext<'_>) -> Result<Edit<'a>> { … }
///
/// pub fn preview(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
///     edit(ctx)?.preview(ctx)
/// }
/// ```
#[must_use = "an edit changes nothing until it is submitted"]
pub struct Edit<'a, T = ()> {
    apply: Apply<'a, T>,
    based_on: Option<EntryId>,
    confirms_if_risky: bool,
}

impl<'a, T> Edit<'a, T> {
    /// `apply` runs under the organization's lock, on a draft of its current state.
    pub fn new(apply: impl FnOnce(&mut Draft, &mut Conn) -> Result<T> + 'a) -> Self {
        Self::with_revision(|draft, conn, _| apply(draft, conn))
    }

    /// For a form that shows many entries. `apply` also gets the revision for [`Draft::update`].
    pub fn with_revision(apply: impl FnOnce(&mut Draft, &mut Conn, i64) -> Result<T> + 'a) -> Self {
        Self {
            apply: Box::new(apply),
            based_on: None,
            confirms_if_risky: true,
        }
    }

    /// Refuses the edit if this entry has changed since the form was shown.
    pub fn based_on(self, entry: impl Into<Option<EntryId>>) -> Self {
        Self {
            based_on: entry.into(),
            ..self
        }
    }

    /// Saves even a risky change without asking. Say why where you call it.
    pub fn without_confirmation(self) -> Self {
        Self {
            confirms_if_risky: false,
            ..self
        }
    }

    /// Saves the edit. A risky one is refused until the visitor has agreed to its impact, which
    /// [`Form::failed`](super::Form::failed) then shows with a button.
    pub fn submit(self, ctx: &OrgContext<'_>) -> Result<ChangeOutcome<T>> {
        let posted: CommonInputs = ctx.posted();
        let mut change = change(ctx, ChangeSource::Console);
        if self.confirms_if_risky {
            change.confirmation = Confirmation::IfRisky(posted.agree.value().into());
        }
        // A form that does not say when it was shown counts as stale.
        let revision = posted.revision.value().parse().unwrap_or(0);
        let outcome = self.run(ctx, &change, revision, posted.lift.is_on())?;
        let warnings = outcome
            .warnings
            .iter()
            .map(|warning| warning.message.clone());
        ctx.add_caveats(warnings.chain(outcome.notes.iter().cloned()));
        Ok(outcome)
    }

    /// Who would gain and lose what. Nothing is saved.
    pub fn preview(self, ctx: &OrgContext<'_>) -> Result<ChangePreview> {
        // Lifting a confinement is asked about on saving, and the preview shows what it would do.
        Ok(self.dry_run(ctx, true)?.preview())
    }

    /// Fails if a right or a guard would refuse the edit, so that a page need not offer it.
    pub fn check(self, ctx: &OrgContext<'_>) -> Result<T> {
        Ok(self.dry_run(ctx, false)?.value)
    }

    fn dry_run(self, ctx: &OrgContext<'_>, lifts: bool) -> Result<ChangeOutcome<T>> {
        let change = Change {
            dry_run: true,
            ..change(ctx, ChangeSource::Console)
        };
        // It looks at the present state, so it is never stale.
        self.run(ctx, &change, i64::MAX, lifts)
    }

    fn run(
        self,
        ctx: &OrgContext<'_>,
        change: &Change,
        revision: i64,
        lifts: bool,
    ) -> Result<ChangeOutcome<T>> {
        change.submit(ctx.cache(), |draft, conn| {
            draft.allows_lifting_confinement = lifts;
            if let Some(entry) = self.based_on {
                draft.base_on(entry, revision);
            }
            (self.apply)(draft, conn, revision)
        })
    }
}

impl Edit<'_> {
    /// Creates the entry or, when the path has a `{key}`, replaces that one.
    pub fn save_entry(ctx: &OrgContext<'_>, entry: impl Into<Entry>) -> Self {
        let entry = entry.into();
        let is_new = !ctx.params.key.is_set();
        Self::with_revision(move |draft, _, revision| {
            if is_new {
                return draft.create(entry, "key");
            }
            draft.update(entry.target(), Some(entry), revision);
            Ok(())
        })
    }

    /// Deletes the entry, unless it has changed since the page was shown.
    pub fn delete_entry(entry: EntryId) -> Self {
        let deleted = vec![entry.clone()];
        Self::new(|draft, _| {
            draft.delete(deleted);
            Ok(())
        })
        .based_on(entry)
    }
}

/// A change by the visitor that asks for no confirmation. Forms use [`Edit`]; imports use this,
/// since they have a review page of their own.
pub fn change(ctx: &OrgContext<'_>, source: ChangeSource) -> Change {
    Change::new(
        ctx.slug(),
        Actor::Member(ctx.actor().id.clone()),
        source,
        clock::now(),
    )
}
