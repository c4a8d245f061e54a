//! Casbin: a policy, and the model that says what its fields mean.

mod build;
mod catalog;
mod lines;
mod meaning;
mod model_file;
mod pattern;
mod policy;
#[cfg(test)]
mod tests;
mod without_model;

use super::{conversion::Conversion, input::decode, notes::ConversionNotes};
use crate::error::{Error, Result};

pub fn convert(policy: &[u8], model: Option<&[u8]>) -> Result<Conversion> {
    let lines = lines::read(&decode("The policy", policy)?)?;
    let mut notes = ConversionNotes::default();
    let meaning = match model {
        Some(model) => {
            let text = decode("The model", model)
                .map_err(|error| Error::invalid("model", error.to_string()))?;
            model_file::read(&text, &mut notes)?
        }
        None => without_model::meaning(&lines, &mut notes)?,
    };
    let policy = policy::read(&lines, &meaning, &mut notes)?;
    build::conversion(&policy, notes)
}
