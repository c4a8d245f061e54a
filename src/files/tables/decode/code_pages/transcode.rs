//! Takes text that was read in one code page back to its bytes, and reads those in another.

use encoding_rs::Encoding;

use crate::files::tables::sheet::Sheet;

/// A character that `from` lacks did not come from the file's bytes, as the ✅ for
/// `:white_check_mark:`. It stays.
pub(super) fn transcoded(text: &str, from: &'static Encoding, to: &'static Encoding) -> String {
    if text.is_ascii() || from == to {
        return text.into();
    }
    let is_foreign = |c: char| !c.is_ascii() && from.encode(c.encode_utf8(&mut [0; 4])).2;
    let reread = |run: &str| {
        to.decode_without_bom_handling(&from.encode(run).0)
            .0
            .into_owned()
    };
    if !from.encode(text).2 {
        return reread(text);
    }
    let pieces = text.split_inclusive(is_foreign).map(|piece| {
        let (run, foreign) = piece.split_at(piece.trim_end_matches(is_foreign).len());
        reread(run) + foreign
    });
    pieces.collect()
}

pub(super) fn transcoded_sheet(
    mut sheet: Sheet,
    from: &'static Encoding,
    to: &'static Encoding,
) -> Sheet {
    sheet.name = transcoded(&sheet.name, from, to);
    for (_, text) in sheet
        .rows
        .iter_mut()
        .flat_map(|row| &mut row.cells)
        .filter(|(_, text)| !text.is_ascii())
    {
        *text = transcoded(text, from, to).into();
    }
    sheet
}
