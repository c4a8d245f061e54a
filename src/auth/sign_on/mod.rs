//! Single sign-on through OpenID Connect.

mod admission;
mod claims;
mod google;
mod groups;
mod http;
mod id_token;
mod provider;
mod provider_errors;

pub use admission::{SignOnResult, MatchedBy, sign_on, forget, dry_run};
pub use claims::{Claims, SignOnProfile};
pub use http::{Issuer, Providers};
pub use provider::{SignOnFlow, SignOnPurpose};
pub use provider_errors::explain_refusal;
