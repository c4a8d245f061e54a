//! What one field of a `p` line matches.
//!
//! Casbin's ports differ in details, such as whether a regular expression is anchored, so a match
//! can be in doubt. An allow counts only where it is certain, and a deny that is in doubt stops the
//! conversion.

use super::meaning::MatchFunction;

const REGEX_MARKS: [char; 13] = [
    '*', '+', '?', '|', '^', '$', '(', ')', '[', ']', '{', '}', '\\',
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum PatternMatch {
    No,
    InDoubt,
    Yes,
}

pub(super) enum Pattern<'a> {
    /// Exactly these values.
    Values(Vec<&'a str>),
    Prefix(&'a str),
    /// A route such as `/users/:id` or `/files/*`, which Casbin turns into a regular expression.
    Route {
        text: &'a str,
        has_braces: bool,
    },
    /// A regular expression that lists words, such as `(GET)|(POST)`. It may also match text that
    /// holds one of them.
    Words(Vec<&'a str>),
    Unreadable,
}

pub(super) fn looks_like_pattern(text: &str) -> bool {
    text.contains(REGEX_MARKS)
}

impl<'a> Pattern<'a> {
    pub fn read(text: &'a str, comparison: &MatchFunction) -> Self {
        match comparison {
            MatchFunction::EqualOrStar | MatchFunction::ColonPath | MatchFunction::BracePath
                if text == "*" =>
            {
                Self::Prefix("")
            }
            MatchFunction::Prefix => text
                .split_once('*')
                .map_or(Self::Values(vec![text]), |(start, _)| Self::Prefix(start)),
            MatchFunction::ColonPath | MatchFunction::BracePath => {
                Self::route(text, *comparison == MatchFunction::BracePath)
            }
            MatchFunction::Regex => Self::regex(text),
            MatchFunction::Glob | MatchFunction::Unknown if looks_like_pattern(text) => {
                Self::Unreadable
            }
            _ => Self::Values(vec![text]),
        }
    }

    fn route(text: &'a str, has_braces: bool) -> Self {
        let segments = || text.strip_suffix("/*").unwrap_or(text).split('/');
        let is_plain =
            |segment: &str| !looks_like_pattern(segment) && (has_braces || !segment.contains(':'));
        let parameters: Vec<&str> = segments()
            .filter(|it| is_parameter(it, has_braces))
            .collect();
        // `keyMatch4` wants parameters of one name to have one value.
        let repeats = parameters
            .iter()
            .enumerate()
            .any(|(index, name)| parameters[..index].contains(name));
        if (has_braces && repeats)
            || !segments().all(|it| is_parameter(it, has_braces) || is_plain(it))
        {
            Self::Unreadable
        } else if parameters.is_empty() && !text.contains(['.', '*']) {
            Self::Values(vec![text])
        } else {
            Self::Route { text, has_braces }
        }
    }

    fn regex(text: &'a str) -> Self {
        if matches!(text, ".*" | "^.*$" | "(.*)") {
            return Self::Prefix("");
        }
        let unbracketed = |text: &'a str| {
            text.strip_prefix('(')
                .and_then(|it| it.strip_suffix(')'))
                .filter(|it| !it.contains(['(', ')']))
                .unwrap_or(text)
        };
        // In `^a|b$` each anchor binds one word alone.
        let anchored = text.strip_prefix('^').and_then(|it| it.strip_suffix('$'));
        let is_anchored =
            anchored.is_some_and(|inner| !inner.contains('|') || unbracketed(inner) != inner);
        let words: Vec<&str> = unbracketed(anchored.unwrap_or(text))
            .split('|')
            .map(unbracketed)
            .collect();
        if words
            .iter()
            .any(|word| word.is_empty() || looks_like_pattern(word) || word.contains('.'))
        {
            Self::Unreadable
        } else if is_anchored {
            Self::Values(words)
        } else {
            Self::Words(words)
        }
    }

    /// The values that it spells out. With `routes`, a route with parameters stands for itself.
    pub fn named(&self, routes: bool) -> &[&'a str] {
        match self {
            Self::Values(values) | Self::Words(values) => values,
            Self::Route { text, has_braces } => {
                let has_parameters = text
                    .split('/')
                    .any(|segment| is_parameter(segment, *has_braces));
                if text.ends_with('*') || (has_parameters && !routes) {
                    &[]
                } else {
                    std::slice::from_ref(text)
                }
            }
            Self::Prefix(_) | Self::Unreadable => &[],
        }
    }

    pub fn is_exact(&self) -> bool {
        matches!(self, Self::Values(_))
    }

    pub fn matches(&self, value: &str) -> PatternMatch {
        let certain = |holds: bool| {
            if holds {
                PatternMatch::Yes
            } else {
                PatternMatch::No
            }
        };
        match self {
            Self::Values(values) => certain(values.contains(&value)),
            Self::Prefix(start) => certain(value.starts_with(start)),
            Self::Words(words) if words.contains(&value) => PatternMatch::Yes,
            Self::Words(words) => {
                certain(words.iter().any(|word| value.contains(word))).min(PatternMatch::InDoubt)
            }
            Self::Route { text, has_braces } if follows_route(text, *has_braces, value) => {
                PatternMatch::Yes
            }
            // A dot in a route matches any character.
            Self::Route { text, .. } if text.contains('.') => {
                let start = text.split(['.', ':', '{']).next().unwrap_or_default();
                certain(value.starts_with(start)).min(PatternMatch::InDoubt)
            }
            Self::Route { .. } => PatternMatch::No,
            Self::Unreadable => PatternMatch::InDoubt,
        }
    }
}

fn is_parameter(segment: &str, has_braces: bool) -> bool {
    let name = if has_braces {
        segment
            .strip_prefix('{')
            .and_then(|it| it.strip_suffix('}'))
    } else {
        segment.strip_prefix(':')
    };
    name.is_some_and(|name| !name.is_empty() && !looks_like_pattern(name))
}

fn follows_route(route: &str, has_braces: bool, value: &str) -> bool {
    let mut given = value.split('/');
    for segment in route.split('/') {
        let Some(part) = given.next() else {
            return false;
        };
        if segment == "*" {
            return true;
        }
        if part != segment && (part.is_empty() || !is_parameter(segment, has_braces)) {
            return false;
        }
    }
    given.next().is_none()
}
