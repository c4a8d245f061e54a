//! The part of the product's error type that the readers use. The whole would need the web server and the database.

use std::fmt;

use itertools::Itertools;

use crate::model::Problem;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug)]
pub enum Error {
    Invalid(Vec<Problem>),
}

impl Error {
    pub fn invalid(field: &str, message: impl Into<String>) -> Self {
        Self::Invalid(vec![Problem::new(field, message)])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::Invalid(problems) = self;
        write!(out, "{}", problems.iter().format("\n"))
    }
}

pub trait OnField<T> {
    fn on_field(self, field: &str) -> Result<T>;
}

impl<T> OnField<T> for Result<T, String> {
    fn on_field(self, field: &str) -> Result<T> {
        self.map_err(|message| Error::invalid(field, message))
    }
}
