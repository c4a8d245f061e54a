//! Single sign-on through OpenID Connect.

mod admission;
mod http;
mod provider;

pub use admission::{admit, forget};
pub use http::{Issuer, Providers};
pub use provider::Flow;
