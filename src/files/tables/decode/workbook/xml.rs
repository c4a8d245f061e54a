//! Walks an XML part from start to end without building a tree. Names are compared without their
//! prefixes.

use std::{borrow::Cow, str::FromStr};

use quick_xml::{
    Reader, XmlVersion,
    escape::resolve_xml_entity,
    events::{BytesStart, Event},
};

use super::refusals::damaged;

const MAX_NESTING_DEPTH: usize = 100;

pub struct Xml<'a> {
    reader: Reader<&'a [u8]>,
    /// How many elements are open.
    depth: usize,
}

pub struct Element<'a> {
    start: BytesStart<'a>,
    depth: usize,
}

pub enum Node<'a> {
    Element(Element<'a>),
    Text(Cow<'a, str>),
}

impl<'a> Xml<'a> {
    /// The reader, and the outermost element.
    pub fn open(text: &'a str) -> Result<(Self, Element<'a>), String> {
        let mut xml = Self {
            reader: Reader::from_str(text),
            depth: 0,
        };
        xml.reader.config_mut().expand_empty_elements = true;
        let document = Element {
            start: BytesStart::new(""),
            depth: 0,
        };
        let root = xml
            .child(&document)?
            .ok_or_else(|| damaged("a part is empty"))?;
        Ok((xml, root))
    }

    /// The next text or element directly inside `parent`. Whatever is left of the previous child is
    /// skipped.
    pub fn node(&mut self, parent: &Element<'_>) -> Result<Option<Node<'a>>, String> {
        while self.depth >= parent.depth {
            let is_direct = self.depth == parent.depth;
            let node = match self.reader.read_event().map_err(damaged)? {
                Event::Start(_) if self.depth == MAX_NESTING_DEPTH => {
                    return Err(damaged("it is nested too deeply"));
                }
                Event::Start(start) => {
                    self.depth += 1;
                    Node::Element(Element {
                        start,
                        depth: self.depth,
                    })
                }
                Event::End(_) => {
                    self.depth = self.depth.saturating_sub(1);
                    continue;
                }
                Event::Text(text) => Node::Text(text.xml10_content()),
                Event::CData(text) => Node::Text(text.xml10_content()),
                Event::GeneralRef(entity) => {
                    Node::Text(match entity.resolve_char_ref().map_err(damaged)? {
                        Some(character) => character.to_string().into(),
                        None => resolve_xml_entity(&entity)
                            .ok_or_else(|| damaged("it has an unknown entity"))?
                            .into(),
                    })
                }
                Event::Eof => return Err(damaged("a part is cut short")),
                _ => continue,
            };
            if is_direct {
                return Ok(Some(node));
            }
        }
        Ok(None)
    }

    /// The next element directly inside `parent`.
    pub fn child(&mut self, parent: &Element<'_>) -> Result<Option<Element<'a>>, String> {
        while let Some(node) = self.node(parent)? {
            if let Node::Element(element) = node {
                return Ok(Some(element));
            }
        }
        Ok(None)
    }

    /// The next element with this name directly inside `parent`.
    pub fn child_named(
        &mut self,
        parent: &Element<'_>,
        name: &str,
    ) -> Result<Option<Element<'a>>, String> {
        while let Some(child) = self.child(parent)? {
            if child.name() == name {
                return Ok(Some(child));
            }
        }
        Ok(None)
    }

    /// The text directly inside `parent`.
    pub fn text(&mut self, parent: &Element<'_>) -> Result<String, String> {
        let mut text = String::new();
        while let Some(node) = self.node(parent)? {
            if let Node::Text(piece) = node {
                text.push_str(&piece);
            }
        }
        Ok(text)
    }
}

impl Element<'_> {
    pub fn name(&self) -> &str {
        self.start.local_name().into_inner()
    }

    pub fn attribute(&self, name: &str) -> Result<Option<Cow<'_, str>>, String> {
        // The check for repeated attributes is left out, since it is slow on an element with very
        // many.
        for attribute in self.start.attributes().with_checks(false) {
            let attribute = attribute.map_err(damaged)?;
            if attribute.key.local_name().into_inner() == name
                && attribute.key.as_namespace_binding().is_none()
            {
                return attribute
                    .normalized_value(XmlVersion::Implicit1_0)
                    .map(Some)
                    .map_err(damaged);
            }
        }
        Ok(None)
    }

    pub fn number<T: FromStr>(&self, name: &str) -> Result<Option<T>, String> {
        let parse = |text: Cow<'_, str>| {
            text.trim()
                .parse()
                .map_err(|_| damaged(format!("{name} is “{text}”")))
        };
        self.attribute(name)?
            .filter(|text| !text.is_empty())
            .map(parse)
            .transpose()
    }

    pub fn flag(&self, name: &str) -> Result<Option<bool>, String> {
        Ok(self
            .attribute(name)?
            .map(|text| !matches!(text.trim(), "0" | "false")))
    }
}
