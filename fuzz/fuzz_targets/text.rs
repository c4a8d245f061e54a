//! CSV and its kin, Markdown, and code pages.

#![no_main]

use rolebook::fuzzing::read_table;

libfuzzer_sys::fuzz_target!(|input: &[u8]| read_table(input));
