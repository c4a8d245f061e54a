//! The zip archive around an xlsx or ods workbook.

use std::io::{Cursor, Read};

use encoding_rs::{Encoding, UTF_8};
use zip::{ZipArchive, result::ZipError};

use super::refusals::{PASSWORD, damaged};
use crate::files::tables::decode::budget::MAX_UNPACKED_BYTES;

pub struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    /// How many more bytes may be unpacked.
    room: u64,
}

impl<'a> Package<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, String> {
        Ok(Self {
            archive: ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?,
            room: MAX_UNPACKED_BYTES as u64,
        })
    }

    pub fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    /// Some programs write the names in another case, or with backslashes.
    fn find(&self, name: &str) -> Option<usize> {
        let plain = |byte: &u8| {
            if *byte == b'\\' {
                b'/'
            } else {
                byte.to_ascii_lowercase()
            }
        };
        let is_it = |other: &[u8]| {
            other
                .iter()
                .map(plain)
                .eq(name.as_bytes().iter().map(plain))
        };
        self.archive
            .index_for_name(name)
            .or_else(|| self.archive.file_names_raw().position(is_it))
    }

    /// The text of a part that the workbook cannot do without.
    pub fn required(&mut self, name: &str) -> Result<String, String> {
        self.optional(name)?
            .ok_or_else(|| damaged(format!("it has no {name}")))
    }

    pub fn optional(&mut self, name: &str) -> Result<Option<String>, String> {
        let Some(index) = self.find(name) else {
            return Ok(None);
        };
        let part = self.archive.by_index(index).map_err(|error| match error {
            ZipError::UnsupportedArchive(ZipError::PASSWORD_REQUIRED) => PASSWORD.into(),
            error => damaged(error),
        })?;
        let too_large = || {
            format!(
                "The workbook unpacks to more than the limit of {} MiB.",
                MAX_UNPACKED_BYTES >> 20
            )
        };
        if part.size() > self.room {
            return Err(too_large());
        }
        // The size that an archive states may be false, so the bytes are counted as well.
        let mut bytes = Vec::new();
        part.take(self.room + 1)
            .read_to_end(&mut bytes)
            .map_err(damaged)?;
        self.room = self
            .room
            .checked_sub(bytes.len() as u64)
            .ok_or_else(too_large)?;
        let text = match Encoding::for_bom(&bytes) {
            Some((encoding, mark)) if encoding != UTF_8 => encoding
                .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
                .map(String::from),
            _ => String::from_utf8(bytes).ok(),
        };
        text.map(Some)
            .ok_or_else(|| damaged(format!("{name} is not valid Unicode")))
    }
}
