//! A Keycloak realm export.

#![no_main]

use rolebook::fuzzing::convert_keycloak;

libfuzzer_sys::fuzz_target!(|input: &[u8]| convert_keycloak(input));
