//! What the fields of a policy mean, whether a model file said so or the policy has one plain
//! reading.

use std::collections::BTreeMap;

/// How a request's value is compared with a policy's.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum MatchFunction {
    Equal,
    /// `r.act == p.act || p.act == "*"`
    EqualOrStar,
    /// `keyMatch`: all that comes before the first `*` must match.
    Prefix,
    /// `keyMatch2`, whose parameters look like `:id`.
    ColonPath,
    /// `keyMatch3` to `keyMatch5`, whose parameters look like `{id}`.
    BracePath,
    Glob,
    Regex,
    /// Through the lines of this kind, such as `g2`, which put objects in groups.
    Grouped(String),
    /// There is no model, so only a value that looks like no pattern can be read.
    Unknown,
}

/// A field of a `p` line that is compared with the request.
#[derive(Clone)]
pub(super) struct PolicyField {
    pub position: usize,
    pub comparison: MatchFunction,
}

/// What a line with the effect `deny` does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum DenyEffect {
    Wins,
    /// It wins unless an allow has priority.
    ByPriority,
    /// The model looks only for allows.
    Ignored,
}

pub(super) struct PolicyModel {
    /// The number of fields in each kind of line.
    pub widths: BTreeMap<String, usize>,
    pub subject: usize,
    pub domain: Option<PolicyField>,
    /// The fields that make up a permission's key: as a rule, the object and the action.
    pub parts: Vec<PolicyField>,
    pub effect: Option<usize>,
    /// The kind of line that gives roles, as a rule `g`.
    pub role_kind: Option<String>,
    pub denial: DenyEffect,
    /// A part of the matcher that was left out. It could only have made more lines match.
    pub unread_alternative: Option<String>,
}
