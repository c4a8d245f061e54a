//! The named styles of an ods workbook. Each takes from its parent what it does not set itself.

use std::collections::HashMap;

use super::{
    font::{Font, Typeface},
    refusals::{MAX_STYLES, damaged},
    xml::{Element, Xml},
};
use crate::files::tables::decode::budget::within;

const MAX_ANCESTRY_LENGTH: usize = 50;

#[derive(Clone, Copy, Default)]
pub struct OdsStyle {
    pub is_struck: Option<bool>,
    pub typeface: Option<Typeface>,
    /// Whether a sheet with this style is visible.
    pub is_displayed: Option<bool>,
    /// Whether conditional formatting can put a style in its place that strikes text out.
    pub may_be_struck: bool,
}

impl OdsStyle {
    /// The font of text in this style, inside text that has the font `outer`.
    pub fn font(self, outer: Font) -> Font {
        Font {
            is_struck: self.is_struck.unwrap_or(outer.is_struck),
            typeface: self.typeface.unwrap_or(outer.typeface),
        }
    }

    pub fn or(self, parent: Self) -> Self {
        Self {
            is_struck: self.is_struck.or(parent.is_struck),
            typeface: self.typeface.or(parent.typeface),
            is_displayed: self.is_displayed.or(parent.is_displayed),
            may_be_struck: self.may_be_struck,
        }
    }
}

#[derive(Default)]
pub struct OdsStyles {
    typefaces: HashMap<String, Typeface>,
    /// The number of each style, by its family (such as `table-cell`) and name.
    numbers: HashMap<(String, String), usize>,
    /// With the family and name of its parent.
    styles: Vec<(OdsStyle, Option<(String, String)>)>,
    /// The number of a style, with the name of a cell style that takes its place under some
    /// condition.
    conditions: Vec<(usize, String)>,
}

impl OdsStyles {
    /// Reads a list of fonts or styles, and passes over any other element.
    pub fn read(&mut self, xml: &mut Xml<'_>, list: &Element<'_>) -> Result<(), String> {
        while let Some(item) = xml.child(list)? {
            let name = item.attribute("name")?.unwrap_or_default().into_owned();
            match item.name() {
                "font-face" => {
                    let typeface =
                        Typeface::named(item.attribute("font-family")?.as_deref().unwrap_or(&name));
                    self.typefaces.insert(name, typeface);
                }
                "style" => {
                    let family = item.attribute("family")?.unwrap_or_default().into_owned();
                    let parent = item
                        .attribute("parent-style-name")?
                        .map(|parent| (family.clone(), parent.into()));
                    let style = self.read_properties(xml, &item)?;
                    self.numbers.insert((family, name), self.styles.len());
                    self.styles.push((style, parent));
                }
                _ => {}
            }
            within(
                self.typefaces.len().max(self.styles.len()),
                MAX_STYLES,
                "styles",
            )?;
        }
        Ok(())
    }

    fn read_properties(
        &mut self,
        xml: &mut Xml<'_>,
        item: &Element<'_>,
    ) -> Result<OdsStyle, String> {
        let mut style = OdsStyle::default();
        while let Some(properties) = xml.child(item)? {
            match properties.name() {
                "table-properties" => style.is_displayed = properties.flag("display")?,
                "map" => {
                    let applied = properties
                        .attribute("apply-style-name")?
                        .unwrap_or_default();
                    self.conditions.push((self.styles.len(), applied.into()));
                    within(self.conditions.len(), MAX_STYLES, "styles")?;
                }
                "text-properties" => {
                    let line = properties.attribute("text-line-through-style")?;
                    let line = line.or(properties.attribute("text-line-through-type")?);
                    style.is_struck = line.map(|line| line != "none");
                    let name = properties
                        .attribute("font-name")?
                        .or(properties.attribute("font-family")?);
                    style.typeface = name.map(|name| {
                        self.typefaces
                            .get(&*name)
                            .copied()
                            .unwrap_or_else(|| Typeface::named(&name))
                    });
                }
                _ => {}
            }
        }
        Ok(style)
    }

    /// Gives each style what it takes from its ancestors, once all have been read.
    pub fn inherit(&mut self) -> Result<(), String> {
        let number_of = |parent: &(String, String)| self.numbers.get(parent).copied();
        let parents: Vec<_> = self
            .styles
            .iter()
            .map(|(_, parent)| parent.as_ref().and_then(number_of))
            .collect();
        for number in 0..parents.len() {
            for (steps, ancestor) in
                std::iter::successors(parents[number], |child| parents[*child]).enumerate()
            {
                if steps == MAX_ANCESTRY_LENGTH {
                    return Err(damaged("its styles inherit from each other without end"));
                }
                self.styles[number].0 = self.styles[number].0.or(self.styles[ancestor].0);
            }
        }
        for (number, name) in std::mem::take(&mut self.conditions) {
            let applied = self.numbers.get(&("table-cell".into(), name));
            let strikes =
                applied.is_some_and(|applied| self.styles[*applied].0.is_struck == Some(true));
            self.styles[number].0.may_be_struck |= strikes;
        }
        Ok(())
    }

    /// The style of this family that an attribute of the element names, if it names one.
    pub fn of(
        &self,
        element: &Element<'_>,
        attribute: &str,
        family: &str,
    ) -> Result<Option<OdsStyle>, String> {
        let Some(name) = element.attribute(attribute)? else {
            return Ok(None);
        };
        let number = self.numbers.get(&(family.into(), name.into()));
        Ok(Some(number.map_or_else(OdsStyle::default, |number| {
            self.styles[*number].0
        })))
    }
}
