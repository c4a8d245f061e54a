//! The cell styles and the formatted strings of an xlsx workbook.

use super::{
    cell::{CellStyle, RichText},
    font::{Font, Typeface},
    number_format::NumberFormats,
    refusals::MAX_STYLES,
    xml::{Element, Xml},
};
use crate::files::tables::decode::budget::{MAX_CELLS, within};

/// Both lists are in the order in which sheets refer to them.
#[derive(Default)]
pub struct XlsxStyles {
    pub of_cells: Vec<CellStyle>,
    /// For each style that conditional formatting can apply, whether it strikes text out.
    pub conditional_strikes: Vec<bool>,
}

pub fn read_styles(part: &str) -> Result<XlsxStyles, String> {
    let (mut xml, root) = Xml::open(part)?;
    let (mut formats, mut fonts, mut styles) = (NumberFormats::built_in(), Vec::new(), Vec::new());
    let mut conditional_strikes = Vec::new();
    while let Some(list) = xml.child(&root)? {
        while let Some(item) = xml.child(&list)? {
            match (list.name(), item.name()) {
                ("numFmts", "numFmt") => {
                    let code = item.attribute("formatCode")?.unwrap_or_default();
                    formats.define(item.number("numFmtId")?.unwrap_or(0), &code)?;
                }
                ("fonts", _) => {
                    let (typeface, is_struck) = read_font(&mut xml, &item)?;
                    fonts.push(Font {
                        is_struck,
                        typeface: typeface.unwrap_or_default(),
                    });
                }
                ("cellXfs", _) => styles.push(read_style(&mut xml, &item)?),
                ("dxfs", _) => conditional_strikes.push(has_strike(&mut xml, &item)?),
                _ => {}
            }
            within(fonts.len().max(styles.len()), MAX_STYLES, "styles")?;
        }
    }
    let font = |number: usize| fonts.get(number).copied().unwrap_or_default();
    let of_cells = styles.into_iter().map(|(number, format)| CellStyle {
        font: font(number),
        format: formats.get(format),
    });
    Ok(XlsxStyles {
        of_cells: of_cells.collect(),
        conditional_strikes,
    })
}

/// Whether any font inside the element is struck out.
pub fn has_strike(xml: &mut Xml<'_>, element: &Element<'_>) -> Result<bool, String> {
    while let Some(child) = xml.child(element)? {
        let is_struck = if child.name() == "font" {
            read_font(xml, &child)?.1
        } else {
            has_strike(xml, &child)?
        };
        if is_struck {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Some programs write a font or style twice, for newer and older readers. This finds the first of
/// the two.
fn first_alternative<'a>(
    xml: &mut Xml<'a>,
    item: &Element<'_>,
) -> Result<Option<Element<'a>>, String> {
    let choice = if item.name() == "AlternateContent" {
        xml.child(item)?
    } else {
        None
    };
    choice.map_or(Ok(None), |choice| xml.child(&choice))
}

/// The numbers of a style's font and format.
fn read_style(xml: &mut Xml<'_>, item: &Element<'_>) -> Result<(usize, u32), String> {
    let alternative = first_alternative(xml, item)?;
    let style = alternative.as_ref().unwrap_or(item);
    Ok((
        style.number("fontId")?.unwrap_or(0),
        style.number("numFmtId")?.unwrap_or(0),
    ))
}

/// The typeface, if the font names one, and whether it is struck out.
fn read_font(xml: &mut Xml<'_>, item: &Element<'_>) -> Result<(Option<Typeface>, bool), String> {
    let alternative = first_alternative(xml, item)?;
    let (mut typeface, mut is_struck) = (None, false);
    while let Some(property) = xml.child(alternative.as_ref().unwrap_or(item))? {
        match property.name() {
            "name" | "rFont" => {
                typeface = property
                    .attribute("val")?
                    .map(|name| Typeface::named(&name))
            }
            "strike" => is_struck = property.flag("val")?.unwrap_or(true),
            _ => {}
        }
    }
    Ok((typeface, is_struck))
}

pub fn read_shared_strings(part: &str) -> Result<Vec<RichText>, String> {
    let (mut xml, root) = Xml::open(part)?;
    let mut strings = Vec::new();
    while let Some(item) = xml.child_named(&root, "si")? {
        within(strings.len() + 1, MAX_CELLS, "strings")?;
        strings.push(read_string(&mut xml, &item)?);
    }
    Ok(strings)
}

/// A shared or inline string, without the hints on pronunciation that Japanese workbooks add to it.
pub fn read_string(xml: &mut Xml<'_>, string: &Element<'_>) -> Result<RichText, String> {
    let mut rich = RichText::default();
    while let Some(part) = xml.child(string)? {
        match part.name() {
            "t" => rich.push(&unescaped(&xml.text(&part)?), None, false)?,
            "r" => {
                let ((mut typeface, mut is_struck), mut text) = ((None, false), String::new());
                while let Some(child) = xml.child(&part)? {
                    match child.name() {
                        "rPr" => (typeface, is_struck) = read_font(xml, &child)?,
                        "t" => text += &xml.text(&child)?,
                        _ => {}
                    }
                }
                rich.push(&unescaped(&text), typeface, is_struck)?;
            }
            _ => {}
        }
    }
    Ok(rich)
}

/// Characters that XML cannot hold are written by their number, as `_x000D_` is for a carriage
/// return.
pub fn unescaped(text: &str) -> String {
    let (mut plain, mut rest) = (String::new(), text);
    while let Some((before, behind)) = rest.split_once("_x") {
        let digits = behind.get(..5).and_then(|code| code.strip_suffix('_'));
        let digits = digits.filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        let character =
            digits.and_then(|digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?));
        plain += before;
        match character {
            Some(character) => plain.push(character),
            None => plain += "_x",
        }
        rest = if character.is_some() {
            &behind[5..]
        } else {
            behind
        };
    }
    plain + rest
}
