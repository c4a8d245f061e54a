//! A Casbin policy, and perhaps a zero byte and its model.

#![no_main]

use rolebook::fuzzing::convert_casbin;

libfuzzer_sys::fuzz_target!(|input: &[u8]| convert_casbin(input));
