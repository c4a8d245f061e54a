//! Questions about access: what one member holds, why a decision falls as it does, and who holds a
//! permission.

pub mod compare;
pub mod console_line;
pub mod effective;
pub mod line;
mod question;
mod remedies;
pub mod who;
pub mod why;
