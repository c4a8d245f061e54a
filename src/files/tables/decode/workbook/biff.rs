//! The records that make up an xls workbook. Each has an id and a length, and a long one goes on in
//! further records.

use super::refusals::damaged;

const CONTINUE: u16 = 0x3c;

pub struct BiffRecords<'a> {
    /// What has not been read of the present record.
    body: &'a [u8],
    /// The records behind it.
    rest: &'a [u8],
}

/// A string with the places where its font changes, each as a position in the string and the number
/// of a font.
#[derive(Default)]
pub struct FormattedString {
    pub units: Vec<u16>,
    pub runs: Vec<(u16, u16)>,
}

fn cut_short() -> String {
    damaged("a record is cut short")
}

impl<'a> BiffRecords<'a> {
    pub fn new(stream: &'a [u8]) -> Self {
        Self {
            body: &[],
            rest: stream,
        }
    }

    /// Moves on to the next record, and gives its id.
    pub fn advance(&mut self) -> Result<u16, String> {
        let (&[a, b, c, d], rest) = self.rest.split_first_chunk().ok_or_else(cut_short)?;
        (self.body, self.rest) = rest
            .split_at_checked(u16::from_le_bytes([c, d]).into())
            .ok_or_else(cut_short)?;
        Ok(u16::from_le_bytes([a, b]))
    }

    /// How many bytes of the present record are left, without those that continue it.
    pub fn left(&self) -> usize {
        self.body.len()
    }

    pub fn has_more(&self) -> bool {
        !self.body.is_empty() || self.rest.starts_with(&CONTINUE.to_le_bytes())
    }

    pub fn u8(&mut self) -> Result<u8, String> {
        while self.body.is_empty() && self.has_more() {
            self.advance()?;
        }
        self.body.split_off_first().copied().ok_or_else(cut_short)
    }

    pub fn bytes<const N: usize>(&mut self) -> Result<[u8; N], String> {
        let mut bytes = [0; N];
        for byte in &mut bytes {
            *byte = self.u8()?;
        }
        Ok(bytes)
    }

    pub fn u16(&mut self) -> Result<u16, String> {
        self.bytes().map(u16::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<u32, String> {
        self.bytes().map(u32::from_le_bytes)
    }

    pub fn skip(&mut self, count: u32) -> Result<(), String> {
        (0..count).try_for_each(|_| self.u8().map(drop))
    }

    /// A string whose length takes one byte.
    pub fn short_string(&mut self) -> Result<String, String> {
        let length = self.u8()?;
        Ok(String::from_utf16_lossy(
            &self.string_of(length.into())?.units,
        ))
    }

    /// A string whose length takes two bytes.
    pub fn string(&mut self) -> Result<FormattedString, String> {
        let length = self.u16()?;
        self.string_of(length)
    }

    fn string_of(&mut self, length: u16) -> Result<FormattedString, String> {
        let flags = if length == 0 && !self.has_more() {
            0
        } else {
            self.u8()?
        };
        let runs = if flags & 8 == 0 { 0 } else { self.u16()? };
        let phonetic_bytes = if flags & 4 == 0 { 0 } else { self.u32()? };
        let (mut units, mut is_wide) = (Vec::new(), flags & 1 == 1);
        for _ in 0..length {
            // Where a string goes on in another record, that says anew whether a character takes
            // one byte or two.
            if self.body.is_empty() {
                is_wide = self.u8()? & 1 == 1;
            }
            units.push(if is_wide {
                self.u16()?
            } else {
                self.u8()?.into()
            });
        }
        let runs = self.runs(runs)?;
        self.skip(phonetic_bytes)?;
        Ok(FormattedString { units, runs })
    }

    pub fn runs(&mut self, count: u16) -> Result<Vec<(u16, u16)>, String> {
        (0..count).map(|_| Ok((self.u16()?, self.u16()?))).collect()
    }

    /// A number in its packed form: a whole number or the upper half of a float, perhaps in
    /// hundredths.
    pub fn packed_number(&mut self) -> Result<f64, String> {
        let bits = self.u32()?;
        let number = if bits & 2 == 0 {
            f64::from_bits(u64::from(bits & !3) << 32)
        } else {
            f64::from(bits.cast_signed() >> 2)
        };
        Ok(if bits & 1 == 0 {
            number
        } else {
            number / 100.0
        })
    }
}
