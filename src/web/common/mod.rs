//! What the screens share: the request, the reply, forms, pickers, pagers and the frame around a
//! page. Nothing here imports a screen.

mod app_state;
mod as_of;
pub mod assets;
mod body;
mod components;
mod confirm;
mod directory;
pub mod dispatch;
pub mod edit;
pub mod emails;
pub mod exports;
pub mod filters;
mod form_token;
pub mod forms;
pub mod history;
mod import_jobs;
mod lookup;
mod memberships;
mod names;
pub mod navigation;
mod org_context;
mod page_urls;
mod pager;
mod pending_sign_in;
pub mod picker;
mod preview;
mod refusal;
mod reply;
mod request_context;
mod rights;
pub mod route;
mod sealed;
mod search;
mod secret;
mod session_policy;
pub mod stash;
mod transfer;
pub mod urls;

pub use app_state::AppState;
pub use confirm::ConfirmPage;
pub use directory::{DirectoryFacts, directory_facts};
pub use edit::Edit;
pub use forms::Form;
pub use memberships::OrgMembership;
pub use navigation::NavLink;
pub use org_context::OrgContext;
pub use pager::{OffPageChange, Pager};
pub use pending_sign_in::PendingSignIn;
pub use picker::Picker;
pub use preview::{ImpactPreview, widening_caveat};
pub use reply::Reply;
pub use request_context::RequestContext;
pub use search::{CatalogFilter, Search};
pub use secret::SecretPage;
pub use transfer::UploadedFile;

pub use crate::model::words::{capitalized, count, grouped, some_of};

/// Names a value that has no key, such as one override of a member, by its content.
pub fn fingerprint(value: &impl serde::Serialize) -> String {
    crate::auth::token::hash(&serde_json::to_string(value).unwrap_or_default())[..16].into()
}
