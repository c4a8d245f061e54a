//! What a mark means beside the others of its matrix or column, where that is certain.

use foldhash::HashSet;

use super::meaning::{MarkKind, MarkMeaning};
use crate::{
    files::tables::{
        cells::{lists, matrix::is_inherited},
        profile::KnownNames,
        vocabulary::{
            ColumnField,
            signs::{self, Sign, sign},
            statuses,
            vendors::Vendor,
            words::Words,
        },
    },
    model::Status,
};

/// What else stands in a mark's company.
pub(super) struct MarkContext {
    pub field: ColumnField,
    pub signs: HashSet<Sign>,
    pub has_empty_cells: bool,
    pub has_labels: bool,
    pub has_higher_numbers: bool,
    pub has_qualified_ticks: bool,
}

/// Under Condition, these say that there is none.
static UNCONDITIONAL: Words =
    Words::new("all any always none everything everywhere all-records global unrestricted");

impl MarkContext {
    /// The error says why it is not certain.
    pub fn meaning(
        &self,
        kind: MarkKind,
        text: &str,
        registry: &KnownNames,
        vendor: Option<Vendor>,
    ) -> Result<MarkMeaning, &'static str> {
        let of = |is_yes: bool| {
            if is_yes {
                MarkMeaning::Yes
            } else {
                MarkMeaning::No
            }
        };
        let status = statuses::status(text).or_else(|| vendor?.status(text));
        let is_no = matches!(sign(text), Some(Sign::No | Sign::Dash));
        match (kind, self.field, status) {
            _ if text.is_empty() => Err("It could mean yes or no for a new member."),
            (MarkKind::Grid, ColumnField::Condition, _) if names_conditions(text, registry) => {
                Ok(MarkMeaning::AsWritten)
            }
            (_, ColumnField::Condition, _)
                if UNCONDITIONAL.has(text) || sign(text) == Some(Sign::Dash) =>
            {
                Ok(MarkMeaning::Yes)
            }
            (_, ColumnField::Condition, _) => Err("There is no condition with that name."),
            (MarkKind::Grid, ..)
                if is_inherited(text) || (!is_no && names_conditions(text, registry)) =>
            {
                Ok(MarkMeaning::AsWritten)
            }
            (MarkKind::Effect, ..) => signs::effect(text)
                .map(of)
                .ok_or("It is not allow or deny."),
            (MarkKind::Status, _, Some(Status::Invited)) => Ok(MarkMeaning::Invited),
            (_, ColumnField::Status | ColumnField::Enabled | ColumnField::UseRow, Some(status)) => {
                Ok(of(status == Status::Active))
            }
            (_, ColumnField::Blocked, Some(Status::Suspended)) => Ok(MarkMeaning::Yes),
            // "Allowed" under "Blocked" is a no, and "Denied" under "Denied" a yes.
            (_, ColumnField::Blocked | ColumnField::Denied, _) if signs::effect(text).is_some() => {
                Ok(of(signs::effect(text) == Some(false)))
            }
            (_, ColumnField::Dangerous, _)
                if matches!(sign(text), Some(Sign::Alarm))
                    || text.eq_ignore_ascii_case("dangerous") =>
            {
                Ok(MarkMeaning::Yes)
            }
            _ => match (
                sign(text),
                signs::qualifier(text).and_then(|label| registry.conditions.find(label).ok()?),
            ) {
                (Some(sign), _) => self.sign_meaning(sign).map(of),
                (None, Some(key)) if kind == MarkKind::Grid => {
                    Ok(MarkMeaning::Condition(key.into()))
                }
                _ if kind == MarkKind::Grid => {
                    Err("It is not yes, no or a condition of this organization.")
                }
                _ if kind == MarkKind::Status => Err("It is not active, invited or suspended."),
                _ => Err("It is not yes or no."),
            },
        }
    }

    fn sign_meaning(&self, sign: Sign) -> Result<bool, &'static str> {
        use Sign::*;
        let beside = |others: &[Sign]| {
            others
                .iter()
                .any(|other| *other != sign && self.signs.contains(other))
        };
        let has_yes = beside(&[Tick, Filled, Yes, One]) || self.has_qualified_ticks;
        // Where a yes takes access away, a lone cross is one.
        let is_inverted = matches!(
            self.field,
            ColumnField::Blocked | ColumnField::Denied | ColumnField::Dangerous
        );
        match sign {
            Tick | Yes => Ok(true),
            No | Dash => Ok(false),
            One if self.has_higher_numbers => {
                Err("Beside higher numbers, it may be a level of access.")
            }
            Filled if beside(&[Tick]) => {
                Err("Beside ticks, it could mean yes or no, or something between.")
            }
            One | Filled => Ok(true),
            Times if has_yes && !is_inverted => Ok(false),
            Ex | Times if has_yes => Err("Beside other marks for yes, it could mean yes or no."),
            Ex | Times if beside(&[Circle, Cross, Square, Ex, Times]) => {
                Err("Beside the other signs, it could mean yes or no.")
            }
            Ex if self.has_labels && !self.has_empty_cells && !beside(&[No, Dash]) => {
                Err("No cell is empty, so it could mean yes or no.")
            }
            Ex => Ok(true),
            Times if is_inverted || beside(&[No, Dash]) => Ok(true),
            Cross | Square | Circle | Alarm if is_inverted && has_yes && sign != Alarm => Ok(false),
            Cross | Square | Circle if has_yes => Ok(false),
            Alarm
                if has_yes
                    && self.field.is_grid()
                    && !self.has_empty_cells
                    && !beside(&[No, Dash, Cross, Square, Circle]) =>
            {
                Ok(false)
            }
            Cross if !is_inverted && (!self.has_empty_cells || beside(&[Ex, Circle])) => Ok(false),
            Cross | Square | Circle | Alarm | Times => Err("It could mean yes or no."),
        }
    }
}

/// “Own only or Assigned only”, perhaps with the “, and Approved” that an export adds for a
/// permission's own condition.
fn names_conditions(text: &str, registry: &KnownNames) -> bool {
    let is_list = |text: &str| {
        let keys = lists::read(
            &text.replace(" or ", "\n"),
            &|piece| {
                registry
                    .is_condition(piece)
                    .then_some(())
                    .ok_or_else(String::new)
            },
            &|piece| registry.is_condition(piece),
        );
        registry.is_condition(text) || keys.is_ok_and(|keys| !keys.is_empty())
    };
    text.len() < 2000
        && (is_list(text)
            || text
                .rsplit_once(", and ")
                .is_some_and(|(list, last)| is_list(list) && registry.is_condition(last)))
}
