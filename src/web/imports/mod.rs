//! Imports and organization files: upload, review, and the job that applies them.

mod answers;
pub mod convert;
mod inputs;
mod invitations;
pub mod job;
mod questions;
mod reading;
pub mod review;
mod stored;
mod task;
mod understood;
pub mod upload;
