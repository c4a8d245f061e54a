//! What a value shows in its cell's style.

use std::rc::Rc;

use jiff::{SignedDuration, civil};

use super::{
    font::{Font, Typeface},
    number_format::{FormattedNumber, NumberFormat},
    refusals::MAX_TEXT_LENGTH,
};
use crate::files::tables::{
    decode::budget::within,
    sheet::{UNCOMPUTED, trimmed},
};

/// A cell as a person sees it.
#[derive(Clone, Default)]
pub struct DisplayedCell {
    pub text: String,
    pub is_struck: bool,
}

impl DisplayedCell {
    /// A formula whose result the workbook does not store.
    pub fn uncomputed(font: Font) -> Self {
        Self::verbatim(UNCOMPUTED, font)
    }

    /// A date or an error, which must stay readable whatever its typeface.
    pub fn verbatim(text: &str, font: Font) -> Self {
        Self {
            text: text.into(),
            is_struck: font.is_struck,
        }
    }

    pub fn drawn(text: &str, font: Font) -> Self {
        Self::verbatim(&font.typeface.draw(text), font)
    }

    /// A value that its format hides, as `;;;` does.
    ///
    /// As the bare value it could be a yes that nobody saw, and as an empty cell it could drop a
    /// limit. So it gets a label such as `#HIDDEN:1`. A hidden zero stays, since that is the usual
    /// way to leave a no blank.
    pub fn hidden(value: &str, font: Font) -> Self {
        match trimmed(value) {
            "" => Self::default(),
            "0" => Self::verbatim("0", font),
            value => Self::verbatim(&format!("#HIDDEN:{value}"), font),
        }
    }
}

/// A string whose parts may have fonts of their own.
#[derive(Clone, Default)]
pub struct RichText {
    text: String,
    /// The text up to here is in the cell's typeface. The rest has been drawn in its own.
    inherited: u32,
    is_struck: bool,
}

impl RichText {
    pub fn plain(text: &str) -> Result<Self, String> {
        let mut rich = Self::default();
        rich.push(text, None, false)?;
        Ok(rich)
    }

    pub fn push(
        &mut self,
        part: &str,
        typeface: Option<Typeface>,
        is_struck: bool,
    ) -> Result<(), String> {
        within(
            self.text.len() + part.len(),
            MAX_TEXT_LENGTH,
            "bytes in one cell",
        )?;
        if typeface.is_none() && self.inherited as usize == self.text.len() {
            self.inherited += part.len() as u32;
        }
        self.text.push_str(&typeface.unwrap_or_default().draw(part));
        self.is_struck |= is_struck && !trimmed(part).is_empty();
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.text.len()
    }

    pub fn is_struck(&self) -> bool {
        self.is_struck
    }

    pub fn in_font(&self, font: Font) -> DisplayedCell {
        let (inherited, own) = self.text.split_at(self.inherited as usize);
        DisplayedCell {
            text: font.typeface.draw(inherited).into_owned() + own,
            is_struck: font.is_struck || self.is_struck,
        }
    }
}

/// The style of a cell in an xlsx or xls workbook.
#[derive(Clone, Default)]
pub struct CellStyle {
    pub font: Font,
    pub format: Option<Rc<NumberFormat>>,
}

/// The year from which a workbook counts its days.
#[derive(Clone, Copy, Default)]
pub enum Epoch {
    #[default]
    Year1900,
    Year1904,
}

impl CellStyle {
    pub fn number(&self, number: f64, epoch: Epoch) -> DisplayedCell {
        let plain = || (number + 0.0).to_string();
        match self
            .format
            .as_ref()
            .map_or(FormattedNumber::Plain, |format| format.show_number(number))
        {
            FormattedNumber::Plain => DisplayedCell::drawn(&plain(), self.font),
            FormattedNumber::Date => {
                DisplayedCell::verbatim(&iso_date(number, epoch).unwrap_or_else(plain), self.font)
            }
            FormattedNumber::Text(text) if trimmed(&text).is_empty() => {
                DisplayedCell::hidden(&plain(), self.font)
            }
            FormattedNumber::Text(text) => DisplayedCell::drawn(&text, self.font),
        }
    }

    pub fn boolean(&self, flag: bool) -> DisplayedCell {
        self.text(&RichText {
            text: flag.to_string(),
            ..RichText::default()
        })
    }

    pub fn text(&self, rich: &RichText) -> DisplayedCell {
        let font = Font {
            is_struck: self.font.is_struck || rich.is_struck,
            ..self.font
        };
        let format = self
            .format
            .as_ref()
            .filter(|_| !trimmed(&rich.text).is_empty());
        match format.and_then(|format| format.show_text(&rich.text)) {
            Some(text) if trimmed(&text).is_empty() => DisplayedCell::hidden(&rich.text, font),
            Some(text) if text != rich.text => DisplayedCell::drawn(&text, font),
            _ => rich.in_font(font),
        }
    }
}

/// A date becomes ISO text, so the language of the spreadsheet does not matter.
fn iso_date(days: f64, epoch: Epoch) -> Option<String> {
    let start = match epoch {
        Epoch::Year1904 => civil::date(1904, 1, 1),
        // Excel counts a 29 February 1900, which never was.
        Epoch::Year1900 if days < 61.0 => civil::date(1899, 12, 31),
        Epoch::Year1900 => civil::date(1899, 12, 30),
    };
    // Less than a day is a time with no date.
    let seconds = (days >= 1.0).then(|| (days * 86_400_000.0).round() as i64 / 1000)?;
    let moment = start
        .at(0, 0, 0, 0)
        .checked_add(SignedDuration::from_secs(seconds))
        .ok()?;
    Some(without_midnight(&moment.to_string()).into())
}

pub fn without_midnight(iso: &str) -> &str {
    iso.strip_suffix("T00:00:00").unwrap_or(iso)
}
