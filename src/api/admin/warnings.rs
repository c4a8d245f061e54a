//! What a write did that its caller may not expect: a resource that fits no type, a name that is
//! taken, or a link or key that has ended.

use actix_web::http::header::HeaderName;
use itertools::Itertools;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    change::ChangeOutcome,
    model::{EntryKind, Problem, validate},
};

pub const HEADER: HeaderName = HeaderName::from_static("rolebook-warning");

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "WriteWarning")]
pub struct WriteWarning {
    /// The `ref` or key of the entry.
    entry: String,
    field: String,
    pub message: String,
}

/// Doubts about other entries are left out, since they can be about parts that the caller may not
/// see.
pub fn of<T>(done: &ChangeOutcome<T>) -> Vec<WriteWarning> {
    let warning = |Problem {
                       target,
                       field,
                       message,
                       ..
                   }| {
        let target = target.filter(|target| {
            matches!(
                target.kind,
                EntryKind::Resource | EntryKind::ResourceType | EntryKind::Role | EntryKind::Group
            )
        })?;
        Some(WriteWarning {
            entry: target.key,
            field,
            message,
        })
    };
    validate::warnings(done.after.org(), &done.records)
        .into_iter()
        .filter_map(warning)
        .collect()
}

/// The first few messages as a header's value, which holds only ASCII.
pub fn header(messages: &[String]) -> Option<String> {
    const ESCAPED: &AsciiSet = &CONTROLS.add(b'%');
    const MAX: usize = 3;
    let text = messages
        .iter()
        .take(MAX)
        .map(|message| message.replace(['“', '”'], "\""))
        .join(" ");
    (!text.is_empty()).then(|| utf8_percent_encode(&text, ESCAPED).to_string())
}
