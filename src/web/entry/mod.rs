//! The ways in: set-up, sign-in and invitations.

pub mod join;
pub mod login;
pub mod set_up;
