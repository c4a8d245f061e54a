//! From a mark, and a row's condition, to how a role is to hold a permission.

use super::{
    role_editor::{RoleEditor, WantedHold},
    table_reader::TableReader,
};
use crate::{
    files::tables::{
        cells::{
            lists,
            matrix::{is_inherited, matrix_cell},
        },
        settle::MarkMeaning,
        sheet::SheetRow,
        vocabulary::ColumnField,
    },
    model::{PermissionKey, RoleKey},
};

impl RoleEditor<'_> {
    /// How the role is to hold the permission, by the mark in a cell. `None` is a no.
    pub fn marked(
        &self,
        reading: &TableReader<'_>,
        (row, column): (&SheetRow, usize),
        role: &RoleKey,
        key: &PermissionKey,
    ) -> Result<Option<WantedHold>, String> {
        let Some(mark) = reading.layout.mark(row, column) else {
            return Ok(None);
        };
        let (org, meaning) = (
            self.before.org(),
            mark.meaning.as_ref().unwrap_or(&MarkMeaning::No),
        );
        let condition = reading
            .columns(ColumnField::Condition)
            .first()
            .and_then(|column| reading.layout.mark(row, *column));
        let condition = condition.filter(|mark| mark.meaning != Some(MarkMeaning::Yes));
        // A cell that says what an export would leaves the role as it is, whichever way it holds
        // the permission.
        let stored = org
            .role(role)
            .zip(org.permissions.get_index_of(key.as_str()));
        let is_as_exported = stored
            .map(|(role, bit)| matrix_cell(self.before.cell(role, bit)))
            .is_some_and(|exported| {
                (!mark.is_answered && exported == mark.text)
                    || (*meaning == MarkMeaning::Yes && exported == "yes")
            });
        if is_inherited(&mark.text) || (is_as_exported && condition.is_none()) {
            return Ok(Some(WantedHold::AsItIs));
        }
        match (meaning, condition) {
            (MarkMeaning::Yes, Some(condition)) => self.meant(
                condition.meaning.as_ref().unwrap_or(&MarkMeaning::No),
                &condition.text,
                key,
            ),
            (MarkMeaning::No, _) | (_, None) => self.meant(meaning, &mark.text, key),
            (_, Some(condition)) => Err(format!(
                "The row has two conditions, “{}” and “{}”. Make one condition of both.",
                mark.text, condition.text
            )),
        }
    }

    /// How a permission is to be held under the row's Condition cell. `None` is a no.
    pub fn conditioned(
        &self,
        reading: &TableReader<'_>,
        row: &SheetRow,
        key: &PermissionKey,
    ) -> Result<Option<WantedHold>, String> {
        let Some(&column) = reading.columns(ColumnField::Condition).first() else {
            return Ok(Some(WantedHold::Somehow));
        };
        match reading.layout.mark(row, column).map(|mark| {
            (
                mark.meaning.as_ref().unwrap_or(&MarkMeaning::No),
                &mark.text,
            )
        }) {
            None => Ok(Some(WantedHold::outright())),
            Some((MarkMeaning::AsWritten, text)) => Ok(Some(WantedHold::Exactly(
                self.conditions_in(text)?.into_iter().map(Some).collect(),
            ))),
            Some((meaning, text)) => self.meant(meaning, text, key),
        }
    }

    fn meant(
        &self,
        meaning: &MarkMeaning,
        text: &str,
        key: &PermissionKey,
    ) -> Result<Option<WantedHold>, String> {
        let under = |condition: &str| Some(WantedHold::Exactly([Some(condition.into())].into()));
        Ok(match meaning {
            MarkMeaning::No | MarkMeaning::Invited => None,
            MarkMeaning::Yes => Some(WantedHold::outright()),
            MarkMeaning::Condition(condition) => under(condition),
            MarkMeaning::NewCondition(_) => under(self.conditions.require(text)?),
            MarkMeaning::AsWritten => Some(self.under_conditions(key, text)?),
        })
    }

    fn conditions_in(&self, cell: &str) -> Result<Vec<String>, String> {
        let list = if self.conditions.knows(cell) {
            cell.into()
        } else {
            cell.replace(" or ", "\n")
        };
        lists::keys(&list, &self.conditions)
    }

    /// From "Assigned only or Own only". The permission's `only_when` binds anyway, so alone it
    /// means outright.
    fn under_conditions(&self, key: &PermissionKey, cell: &str) -> Result<WantedHold, String> {
        let only_when = self
            .before
            .org()
            .permissions
            .get(key.as_str())
            .and_then(|permission| permission.only_when.as_deref());
        let suffix = only_when
            .map(|condition| format!(", and {}", self.before.org().condition_label(condition)));
        let cell = suffix
            .and_then(|suffix| cell.strip_suffix(&suffix))
            .unwrap_or(cell);
        let keys = self.conditions_in(cell)?.into_iter();
        Ok(WantedHold::Exactly(
            keys.map(|key| Some(key).filter(|key| Some(key.as_str()) != only_when))
                .collect(),
        ))
    }
}
