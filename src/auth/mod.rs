//! Accounts, passwords, second factors, single sign-on, sessions, single-use links and API keys.

pub mod accounts;
pub mod email_changes;
pub mod factor;
pub mod invitations;
pub mod inviter;
pub mod keys;
pub mod new_organization;
pub mod password;
pub mod resets;
pub mod rules;
pub mod sessions;
pub mod set_up;
pub mod sign_ins;
pub mod sign_on;
mod throttle;
pub mod token;
