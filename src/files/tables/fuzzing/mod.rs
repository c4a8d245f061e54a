//! For the fuzzer: what it calls to read a table, and what must hold for any input.

#![allow(
    clippy::expect_used,
    reason = "a panic is how the fuzzer learns of a fault"
)]

mod cells;
mod decoding;
mod layouts;

pub use decoding::read_table;
pub use layouts::settle_table;
