//! Single sign-on through OpenID Connect.

mod admission;
mod claims;
mod google;
mod groups;
mod http;
mod id_token;
mod provider;
mod provider_errors;

pub use admission::{MatchedBy, SignOnResult, dry_run, forget, sign_on};
pub use claims::{Claims, SignOnProfile};
pub use http::{Issuer, Providers};
pub use provider::{SignOnFlow, SignOnPurpose};
pub use provider_errors::explain_refusal;
