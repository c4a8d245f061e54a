//! Accounts, sign-in, sessions, single-use links and API keys.

pub mod accounts;
pub mod founding;
pub mod invitations;
pub mod keys;
pub mod password;
pub mod resets;
pub mod sessions;
pub mod set_up;
pub mod sign_ins;
mod throttle;
pub mod token;
