//! How the two sides of a condition's test compare.

use std::borrow::Cow;

use serde_json::{Number, Value};

use crate::model::{Operator, Test};

#[derive(Clone, Copy)]
pub(super) enum TestOperand<'a> {
    Missing,
    Text(&'a str),
    Flag(bool),
    Json(&'a Value),
}

impl<'a> From<Option<&'a Value>> for TestOperand<'a> {
    fn from(value: Option<&'a Value>) -> Self {
        value.map_or(Self::Missing, Self::Json)
    }
}

/// One comparable element. A number is its decimal string.
enum Scalar<'a> {
    Text(Cow<'a, str>),
    Flag(bool),
}

impl<'a> TestOperand<'a> {
    fn atom(self) -> Option<Scalar<'a>> {
        match self {
            Self::Text("") | Self::Missing => None,
            Self::Text(text) => Some(Scalar::Text(text.into())),
            Self::Flag(flag) | Self::Json(&Value::Bool(flag)) => Some(Scalar::Flag(flag)),
            Self::Json(Value::String(text)) => Self::Text(text).atom(),
            Self::Json(Value::Number(number)) => Some(Scalar::Text(decimal(number)?.into())),
            Self::Json(_) => None,
        }
    }

    /// The elements of a list or the one value; `None` stands for one that cannot be compared.
    fn atoms(self) -> impl Iterator<Item = Option<Scalar<'a>>> {
        let (single, list) = match self {
            Self::Json(Value::Array(items)) => (None, items.as_slice()),
            _ => (Some(self), &[][..]),
        };
        single
            .into_iter()
            .chain(list.iter().map(Self::Json))
            .map(Self::atom)
    }

    /// The elements that can be compared, with numbers as text, and whether those are all.
    pub fn comparable(self) -> (Vec<Value>, bool) {
        let value = |atom: Scalar<'_>| match atom {
            Scalar::Text(text) => Value::from(text),
            Scalar::Flag(flag) => Value::from(flag),
        };
        (
            self.atoms().flatten().map(value).collect(),
            self.atoms().all(|atom| atom.is_some()),
        )
    }
}

fn decimal(number: &Number) -> Option<String> {
    /// From here on a float stands for several whole numbers, so it must not equal any of them.
    const INEXACT: f64 = 9_007_199_254_740_992.0;
    match number.as_f64() {
        // Adding zero turns -0 into 0.
        Some(float) if number.is_f64() => {
            (float.abs() < INEXACT).then(|| (float + 0.0).to_string())
        }
        _ => Some(number.to_string()),
    }
}

/// What one side holds, for comparing in time linear in both sides.
#[derive(Default)]
struct OperandSummary<'a> {
    first_text: Option<Cow<'a, str>>,
    more_texts: foldhash::HashSet<Cow<'a, str>>,
    flags: [bool; 2],
    incomparable: bool,
}

impl<'a> OperandSummary<'a> {
    fn of(side: TestOperand<'a>) -> Self {
        let mut summary = Self::default();
        for atom in side.atoms() {
            match atom {
                Some(Scalar::Text(text)) if summary.first_text.is_none() => {
                    summary.first_text = Some(text)
                }
                Some(Scalar::Text(text)) => drop(summary.more_texts.insert(text)),
                Some(Scalar::Flag(flag)) => summary.flags[usize::from(flag)] = true,
                None => summary.incomparable = true,
            }
        }
        summary
    }

    fn holds(&self, atom: &Scalar<'_>) -> bool {
        match atom {
            Scalar::Text(text) => {
                self.first_text.as_ref() == Some(text) || self.more_texts.contains(text.as_ref())
            }
            Scalar::Flag(flag) => self.flags[usize::from(*flag)],
        }
    }

    fn holds_another_type(&self, atom: &Scalar<'_>) -> bool {
        match atom {
            Scalar::Text(_) => self.flags.contains(&true),
            Scalar::Flag(_) => self.first_text.is_some(),
        }
    }
}

/// `is` needs one shared element. `is-not` needs every pair to be comparable and different,
/// so that missing or mistyped data never passes.
pub(super) fn compare(left: TestOperand<'_>, op: Operator, right: TestOperand<'_>) -> bool {
    let right = OperandSummary::of(right);
    match op {
        Operator::Is => left.atoms().flatten().any(|atom| right.holds(&atom)),
        Operator::IsNot => {
            let differs =
                |atom: Scalar<'_>| !right.holds(&atom) && !right.holds_another_type(&atom);
            !right.incomparable && left.atoms().all(|atom| atom.is_some_and(differs))
        }
    }
}

/// The outcome of a test whose sides are both stored, and so the same for every request.
pub fn test_on_known_values(test: &Test, left: &Value, right: &Value) -> bool {
    compare(TestOperand::Json(left), test.op, TestOperand::Json(right))
}
