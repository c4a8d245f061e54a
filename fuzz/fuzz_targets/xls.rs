//! The records of an xls workbook, and the compound file around them.

#![no_main]

use rolebook::fuzzing::read_table;
use rolebook_fuzz::compound_file;

libfuzzer_sys::fuzz_target!(|input: &[u8]| read_table(&compound_file(input)));
