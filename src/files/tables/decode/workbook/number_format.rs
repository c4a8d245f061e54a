//! Excel's number formats, as far as they change what a cell says.
//!
//! A format has up to four sections, for positive numbers, negative numbers, zero and text. So
//! `"Yes";;"No"` shows 1 as Yes and 0 as No. Formats that only dress up an amount, such as
//! `#,##0.00 "€"`, leave the plain number.

use std::{cmp::Ordering, collections::HashMap, rc::Rc};

use icu_properties::{CodePointMapData, props::GeneralCategory};

use crate::files::tables::decode::budget::within;

/// Excel stops at about 250 formats of 255 characters.
const MAX_FORMATS: usize = 10_000;
const MAX_FORMAT_LENGTH: usize = 1_000;

/// A workbook's formats by their ids.
pub struct NumberFormats(HashMap<u32, Rc<NumberFormat>>);

impl NumberFormats {
    /// The formats that a workbook uses without defining them. All but those for dates show plain
    /// numbers.
    pub fn built_in() -> Self {
        let date = Rc::new(NumberFormat::parse("yyyy"));
        let ids = [
            14..=22,
            27..=36,
            45..=45,
            47..=47,
            50..=58,
            71..=78,
            81..=81,
        ];
        Self(
            ids.into_iter()
                .flatten()
                .map(|id| (id, Rc::clone(&date)))
                .collect(),
        )
    }

    pub fn define(&mut self, id: u32, code: &str) -> Result<(), String> {
        within(self.0.len() + 1, MAX_FORMATS, "number formats")?;
        within(code.len(), MAX_FORMAT_LENGTH, "bytes in a number format")?;
        self.0.insert(id, Rc::new(NumberFormat::parse(code)));
        Ok(())
    }

    pub fn get(&self, id: u32) -> Option<Rc<NumberFormat>> {
        self.0.get(&id).cloned()
    }
}

pub struct NumberFormat {
    for_numbers: Vec<FormatSection>,
    for_text: Option<FormatSection>,
}

/// How a format shows a number.
pub enum FormattedNumber {
    Plain,
    Date,
    /// It is empty where the format hides the number.
    Text(String),
}

#[derive(Default)]
struct FormatSection {
    /// `[>=100]` is the orderings Greater and Equal, with the number 100.
    condition: Option<(Vec<Ordering>, f64)>,
    pieces: Vec<Piece>,
    is_date: bool,
    /// It has decimals, thousands, a currency, a percent sign, a fraction, an exponent or elapsed
    /// time.
    is_amount: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Piece {
    Literal(char),
    /// `0`, which pads with a zero, or `#` or `?`, which do not.
    Digit {
        pads: bool,
    },
    /// `General` or `@`.
    Value,
}

impl NumberFormat {
    fn parse(code: &str) -> Self {
        let (mut sections, mut section, mut for_text) =
            (Vec::new(), FormatSection::default(), None);
        let (mut rest, mut takes_text) = (code, false);
        while let Some(character) = take_character(&mut rest) {
            if character == ';' {
                sections.push(std::mem::take(&mut section));
                takes_text = false;
            } else {
                takes_text |= character == '@';
                section.read(character, &mut rest);
            }
        }
        if takes_text || sections.len() >= 3 {
            for_text = Some(section);
        } else if !code.is_empty() {
            sections.push(section);
        }
        sections.truncate(3);
        Self {
            for_numbers: sections,
            for_text,
        }
    }

    pub fn show_number(&self, number: f64) -> FormattedNumber {
        let count = self.for_numbers.len();
        let applies = |(index, section): &(usize, &FormatSection)| match (
            &section.condition,
            *index,
            count,
        ) {
            (Some((orderings, bound)), ..) => number
                .partial_cmp(bound)
                .is_some_and(|order| orderings.contains(&order)),
            (None, 0, 2) => number >= 0.0,
            (None, 0, 3) => number > 0.0,
            (None, 1, 3) => number < 0.0,
            _ => true,
        };
        self.for_numbers
            .iter()
            .enumerate()
            .find(applies)
            .map_or(FormattedNumber::Plain, |(_, section)| section.show(number))
    }

    /// `None` where the format leaves text as it is.
    pub fn show_text(&self, text: &str) -> Option<String> {
        self.for_text.as_ref().map(|section| section.fill(text))
    }
}

impl FormatSection {
    /// Reads one element of the format, which begins with `character` and may go on in `rest`.
    fn read(&mut self, character: char, rest: &mut &str) {
        match character.to_ascii_lowercase() {
            '"' => self
                .pieces
                .extend(take_until(rest, '"').chars().map(Piece::Literal)),
            '\\' => self.pieces.extend(take_character(rest).map(Piece::Literal)),
            // These leave room for the next character, or fill the cell with it.
            '_' | '*' => drop(take_character(rest)),
            '[' => self.read_bracket(take_until(rest, ']')),
            '0' | '#' | '?' => self.pieces.push(Piece::Digit {
                pads: character == '0',
            }),
            '@' => self.pieces.push(Piece::Value),
            'g' if rest
                .get(..6)
                .is_some_and(|word| word.eq_ignore_ascii_case("eneral")) =>
            {
                *rest = &rest[6..];
                self.pieces.push(Piece::Value);
            }
            'e' if rest.starts_with(['+', '-']) && self.has_number() => self.is_amount = true,
            'e' if rest.starts_with(['+', '-']) => self.pieces.push(Piece::Literal(character)),
            'y' | 'm' | 'd' | 'h' | 's' | 'e' | 'g' | 'b' => self.is_date = true,
            'a' if rest.starts_with("aa") => self.is_date = true,
            '.' | ',' | '%' | '/' => {
                self.is_amount = true;
                self.pieces.push(Piece::Literal(character));
            }
            _ => self.pieces.push(Piece::Literal(character)),
        }
    }

    /// Brackets hold a condition, a currency with a language, a unit of elapsed time, or a colour.
    fn read_bracket(&mut self, inside: &str) {
        let bound = inside.trim_start_matches(['<', '=', '>']);
        let signs = &inside[..inside.len() - bound.len()];
        if let Some(currency) = inside.strip_prefix('$') {
            let symbol = currency.split('-').next().unwrap_or_default();
            self.is_amount |= !symbol.is_empty();
            self.pieces.extend(symbol.chars().map(Piece::Literal));
        } else if !signs.is_empty() {
            let all = [
                ('<', Ordering::Less),
                ('=', Ordering::Equal),
                ('>', Ordering::Greater),
            ];
            let orderings = all
                .into_iter()
                .filter(|(sign, _)| signs.contains(*sign))
                .map(|(_, order)| order);
            self.condition = Some((
                orderings.collect(),
                bound.trim().parse().unwrap_or(f64::NAN),
            ));
        } else if !inside.is_empty() && inside.chars().all(|unit| "hmsHMS".contains(unit)) {
            self.is_amount = true;
            self.pieces.push(Piece::Value);
        }
    }

    fn has_number(&self) -> bool {
        self.pieces
            .iter()
            .any(|piece| !matches!(piece, Piece::Literal(_)))
    }

    fn show(&self, number: f64) -> FormattedNumber {
        if self.is_date {
            return if self.pieces.contains(&Piece::Value) {
                FormattedNumber::Plain
            } else {
                FormattedNumber::Date
            };
        }
        let literals = || {
            self.pieces.iter().filter_map(|piece| {
                if let Piece::Literal(c) = piece {
                    Some(*c)
                } else {
                    None
                }
            })
        };
        if !self.has_number() {
            let text: String = literals().collect();
            // Accountants write zero as a dash.
            let is_dash = text.trim_matches(|c: char| c.is_whitespace() || is_currency(c)) == "-";
            return if number == 0.0 && is_dash {
                FormattedNumber::Plain
            } else {
                FormattedNumber::Text(text)
            };
        }
        if self.is_amount || literals().any(is_currency) || number < 0.0 || number.fract() != 0.0 {
            return FormattedNumber::Plain;
        }
        let digits = number.abs().to_string();
        let text = if self.pieces.contains(&Piece::Value) {
            self.fill(&digits)
        } else {
            self.fill_digits(&digits)
        };
        if number == 0.0 && text.trim() == "-" {
            FormattedNumber::Plain
        } else {
            FormattedNumber::Text(text)
        }
    }

    /// Puts the value in its place. It is put in once, so that a long text cannot be multiplied.
    fn fill(&self, value: &str) -> String {
        let (mut text, mut value) = (String::new(), Some(value));
        for piece in &self.pieces {
            match piece {
                Piece::Literal(character) => text.push(*character),
                Piece::Value => text.extend(value.take()),
                Piece::Digit { .. } => {}
            }
        }
        text
    }

    /// Fills the places from the right. The first place takes all the digits that are left.
    fn fill_digits(&self, digits: &str) -> String {
        let first = self
            .pieces
            .iter()
            .position(|piece| matches!(piece, Piece::Digit { .. }));
        let (mut digits, mut reversed) = (digits.trim_start_matches('0').chars().rev(), Vec::new());
        for (index, piece) in self.pieces.iter().enumerate().rev() {
            match piece {
                Piece::Literal(character) => reversed.push(*character),
                Piece::Digit { pads } => reversed.extend(digits.next().or(pads.then_some('0'))),
                Piece::Value => {}
            }
            if Some(index) == first {
                reversed.extend(digits.by_ref());
            }
        }
        reversed.into_iter().rev().collect()
    }
}

pub fn is_currency(character: char) -> bool {
    CodePointMapData::<GeneralCategory>::new().get(character) == GeneralCategory::CurrencySymbol
}

fn take_character(rest: &mut &str) -> Option<char> {
    let character = rest.chars().next()?;
    *rest = &rest[character.len_utf8()..];
    Some(character)
}

fn take_until<'a>(rest: &mut &'a str, end: char) -> &'a str {
    let (inside, behind) = rest.split_once(end).unwrap_or((rest, ""));
    *rest = behind;
    inside
}
