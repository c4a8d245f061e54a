//! For the fuzzer: from the files of Casbin and Keycloak to an organization.

use super::{casbin, conversion::Conversion, keycloak, testing::Applied};

/// Converts a policy. What follows the first zero byte is its model.
pub fn convert_casbin(input: &[u8]) {
    let mut files = input.splitn(2, |byte| *byte == 0);
    if let Ok(conversion) = casbin::convert(files.next().unwrap_or_default(), files.next()) {
        check(conversion);
    }
}

/// Converts a realm export.
pub fn convert_keycloak(export: &[u8]) {
    if let Ok(conversion) = keycloak::convert(export, &[], None) {
        check(conversion);
    }
}

/// A conversion is a valid organization, and its notes cannot break out of the comments that they
/// are written in.
fn check(conversion: Conversion) {
    for note in conversion.notes() {
        assert!(
            !note.contains(char::is_control),
            "a note is one line of text: {note:?}"
        );
    }
    Applied::new(conversion);
}
