//! What the screens share: the request, the reply, forms, pickers, pagers and the frame around a page.

mod as_of;
pub mod assets;
pub mod assignments;
mod body;
mod confirm;
pub mod dates;
mod delegation;
mod directory;
pub mod dispatch;
pub mod emails;
mod fields;
mod form;
mod form_token;
pub mod history;
mod navigation;
mod org_context;
mod page_urls;
mod pager;
mod pending_sign_in;
pub mod picker;
mod preview;
mod refusal;
mod reply;
mod request_context;
mod sealed;
mod search;
mod secret;
mod session_policy;
pub mod stash;
mod transfer;
pub mod urls;
pub mod values;

pub use confirm::ConfirmPage;
pub use directory::{DirectoryFacts, directory_facts};
pub use fields::Fields;
pub use form::Form;
pub use navigation::{NavLink, OrgMembership};
pub use org_context::OrgContext;
pub use pager::{OffPageChange, Pager};
pub use pending_sign_in::PendingSignIn;
pub use picker::Picker;
pub use preview::ImpactPreview;
pub use reply::Reply;
pub use request_context::RequestContext;
pub use search::Search;
pub use secret::SecretPage;
pub use transfer::UploadedFile;

pub use crate::model::words::{capitalized, count, grouped, some_of};

/// Names a value that has no key, such as one override of a member, by its content.
pub fn fingerprint(value: &impl serde::Serialize) -> String {
    crate::auth::token::hash(&serde_json::to_string(value).unwrap_or_default())[..16].into()
}

/// "AL" for Ada Lindqvist.
pub fn initials(name: &str) -> String {
    let letters = name
        .split_whitespace()
        .filter_map(|word| word.chars().find(|letter| letter.is_alphanumeric()));
    letters.take(2).flat_map(char::to_uppercase).collect()
}
