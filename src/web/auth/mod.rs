//! The ways in: set-up, sign-in, invitations, resets and new emails.

pub mod code;
pub mod join;
pub mod login;
pub mod new_email;
pub mod reset;
pub mod set_up;
pub mod sign_on;
