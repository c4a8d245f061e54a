mod console_rows;
pub mod grants;
mod inherited;
pub mod matrix;
pub mod members;
pub mod reading;
mod roles;
