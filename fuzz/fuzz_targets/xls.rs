//! The records of an xls workbook, and the compound file around them.

#![no_main]

use rolebook_fuzz::{compound_file, read_table};

libfuzzer_sys::fuzz_target!(|input: &[u8]| read_table(&compound_file(input)));
