//! Wraps the fuzzer's bytes in the containers that workbooks come in.

use std::io::{Cursor, Write};

use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

/// Zips names and contents that are separated by zero bytes, so that no checksum stands in the
/// fuzzer's way. An input that is an archive already stays as it is.
pub fn zipped(input: &[u8]) -> Vec<u8> {
    if input.starts_with(b"PK\x03\x04") {
        return input.to_vec();
    }
    let (mut archive, mut pieces) = (
        ZipWriter::new(Cursor::new(Vec::new())),
        input.split(|byte| *byte == 0),
    );
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    while let (Some(name), Some(content)) = (pieces.next(), pieces.next()) {
        if archive
            .start_file(String::from_utf8_lossy(name), stored)
            .is_ok()
        {
            archive.write_all(content).expect("memory takes any bytes");
        }
    }
    archive
        .finish()
        .expect("memory takes any bytes")
        .into_inner()
}

/// Wraps the records of an xls workbook in a compound file. An input that is one already stays as
/// it is.
pub fn compound_file(input: &[u8]) -> Vec<u8> {
    if input.starts_with(b"\xd0\xcf\x11\xe0") {
        return input.to_vec();
    }
    let wrap = || {
        let mut file =
            cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new()))?;
        file.create_stream("Workbook")?.write_all(input)?;
        std::io::Result::Ok(file.into_inner().into_inner())
    };
    wrap().expect("memory takes any bytes")
}
