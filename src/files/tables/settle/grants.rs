//! The columns of a list of direct permissions.

use super::columns::Columns;
use crate::files::tables::vocabulary::{ColumnField::*, signs::sign};

pub(super) fn guess(columns: &mut Columns<'_>) {
    let profile = columns.profile;
    columns.take(Effect, columns.effects());
    let holds_signs = |column: usize| !profile.mostly(column, |text| sign(text).is_none());
    columns.take(Allowed, columns.best_where(Allowed, holds_signs));
    columns.by_heading(&[
        Email, Member, Permission, Effect, Denied, From, Until, Reason, Place,
    ]);
    columns.require(&[Member, Email], "the members");
    columns.require(&[Permission], "the permissions");
}
