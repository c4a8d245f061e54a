//! The tests of a new condition, typed on one line: `resource.owner is subject.id and
//! resource.state is-not closed`.

use serde_json::Value;

use crate::model::{Field, Operator, Test};

pub fn read(text: &str) -> Result<Vec<Test>, String> {
    text.split(" and ").map(|test| one(test.trim())).collect()
}

fn one(text: &str) -> Result<Test, String> {
    let operators = [
        (" is-not ", Operator::IsNot),
        (" is not ", Operator::IsNot),
        (" is ", Operator::Is),
    ];
    let (field, right, op) = operators
        .into_iter()
        .find_map(|(word, op)| {
            text.split_once(word)
                .map(|(field, right)| (field.trim(), right.trim(), op))
        })
        .ok_or("A new condition needs a test, such as resource.owner is subject.id.")?;
    let field = Field::try_from(field.to_owned()).map_err(|cause| format!("{cause}."))?;
    // A misspelt field must not become a value, with which `is-not` would always hold.
    let (value, other) = match serde_json::from_str::<Value>(right) {
        Ok(value) => (Some(value), None),
        _ if right.contains('.') => {
            let advice = |cause: String| format!("{cause}, or put a value in double quotes.");
            (
                None,
                Some(Field::try_from(right.to_owned()).map_err(advice)?),
            )
        }
        _ if right.contains(['"', '\'', '“', ' ']) => {
            return Err(format!("Put the value {right} in plain double quotes."));
        }
        _ => (Some(right.into()), None),
    };
    Ok(Test {
        field,
        op,
        value,
        other,
    })
}
