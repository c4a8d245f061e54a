//! The ways in: set-up, sign-in, invitations and resets.

pub mod code;
pub mod join;
pub mod login;
pub mod reset;
pub mod set_up;
pub mod sign_on;
