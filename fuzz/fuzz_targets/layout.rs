//! What the columns and marks of a table mean, and what its cells say.

#![no_main]

use rolebook::fuzzing::settle_table;

libfuzzer_sys::fuzz_target!(|input: &[u8]| settle_table(input));
