//! The XML parts of an xlsx workbook, and the archive around them.

#![no_main]

use rolebook::fuzzing::read_table;
use rolebook_fuzz::zipped;

libfuzzer_sys::fuzz_target!(|input: &[u8]| read_table(&zipped(input)));
