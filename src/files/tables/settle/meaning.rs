//! What a mark can mean in each kind of column, and the words by which a user says so.

use itertools::Itertools;

use crate::{
    files::tables::{
        cells::conditions,
        profile::KnownNames,
        vocabulary::{ColumnField, TableKind},
    },
    model::Test,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MarkKind {
    /// Yes, no or a condition.
    Grid,
    YesOrNo,
    /// Yes is active, and no is suspended.
    Status,
    /// Yes is allow, and no is deny.
    Effect,
}

#[derive(Clone, Debug, PartialEq)]
pub enum MarkMeaning {
    Yes,
    No,
    Invited,
    /// The key of a stored condition.
    Condition(String),
    /// A condition to be created, with the mark as its label.
    NewCondition(Vec<Test>),
    /// The labels of stored conditions, or a cell marked as inherited, as an export writes them.
    AsWritten,
}

impl MarkKind {
    pub(super) fn of(field: ColumnField, subject: TableKind) -> Option<Self> {
        use ColumnField::*;
        Some(match field {
            RoleColumn | PermissionColumn | ActionColumn | Condition => Self::Grid,
            Allowed if subject.is_about_roles() => Self::Grid,
            Allowed | Denied | Enabled | Blocked | Dangerous | FullAccess | UseRow => Self::YesOrNo,
            Status => Self::Status,
            Effect => Self::Effect,
            _ => return None,
        })
    }

    /// The meanings that need no condition, each with its word. The one that allows least comes
    /// first.
    pub fn words(self) -> &'static [(&'static str, MarkMeaning)] {
        match self {
            Self::Grid | Self::YesOrNo => &[("no", MarkMeaning::No), ("yes", MarkMeaning::Yes)],
            Self::Status => &[
                ("suspended", MarkMeaning::No),
                ("invited", MarkMeaning::Invited),
                ("active", MarkMeaning::Yes),
            ],
            Self::Effect => &[("deny", MarkMeaning::No), ("allow", MarkMeaning::Yes)],
        }
    }

    pub fn word(self, meaning: &MarkMeaning) -> Option<&'static str> {
        self.words()
            .iter()
            .find(|(_, own)| own == meaning)
            .map(|(word, _)| *word)
    }

    pub(super) fn read(self, answer: &str, registry: &KnownNames) -> Result<MarkMeaning, String> {
        let mut words = self.words().iter().chain(Self::YesOrNo.words());
        if let Some((_, meaning)) = words.find(|(word, _)| word.eq_ignore_ascii_case(answer)) {
            return Ok(meaning.clone());
        }
        match (self, answer.strip_prefix("new:")) {
            (Self::Grid, Some(tests)) => conditions::read(tests).map(MarkMeaning::NewCondition),
            (Self::Grid, None) => {
                let named = answer.strip_prefix("condition:").unwrap_or(answer);
                registry
                    .conditions
                    .require(named)
                    .map(|key| MarkMeaning::Condition(key.into()))
            }
            _ => Err(format!(
                "Write {}.",
                self.words().iter().map(|(word, _)| word).join(" or ")
            )),
        }
    }
}
