//! The one order of names on pages: Unicode's default collation, with numbers by their value.
//! “Élodie” stands among the E's, and “Pit 2” comes before “Pit 10”.

use std::{cmp::Ordering, sync::LazyLock};

use icu_collator::{
    CollatorBorrowed, CollatorPreferences,
    options::{CollatorOptions, Strength},
    preferences::CollationNumericOrdering,
};

/// Its data is compiled in, so it is always there.
static COLLATOR: LazyLock<Option<CollatorBorrowed<'static>>> = LazyLock::new(|| {
    let (mut preferences, mut options) =
        (CollatorPreferences::default(), CollatorOptions::default());
    preferences.numeric_ordering = Some(CollationNumericOrdering::True);
    options.strength = Some(Strength::Secondary);
    CollatorBorrowed::try_new(preferences, options).ok()
});

/// Names that differ only in letter case are equal.
pub fn names(one: &str, other: &str) -> Ordering {
    COLLATOR
        .as_ref()
        .map_or_else(|| one.cmp(other), |collator| collator.compare(one, other))
}
