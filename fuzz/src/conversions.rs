//! From the files of Casbin and Keycloak to an organization.

use jiff::Timestamp;

use crate::{
    files::convert::{casbin, conversion::Conversion, entries, keycloak},
    model::{Organization, Record, validate},
};

/// What follows the first zero byte is the model.
pub fn convert_casbin(input: &[u8]) {
    let mut files = input.splitn(2, |byte| *byte == 0);
    if let Ok(conversion) = casbin::convert(files.next().unwrap_or_default(), files.next()) {
        check(conversion);
    }
}

pub fn convert_keycloak(export: &[u8]) {
    if let Ok(conversion) = keycloak::convert(export, &[], None) {
        check(conversion);
    }
}

/// A conversion is a valid organization, and its notes cannot break out of the comments that they are written in.
fn check(conversion: Conversion) {
    for note in conversion.notes() {
        assert!(!note.contains(char::is_control), "a note is one line of text: {note:?}");
    }
    let (mut org, mut records) = (Organization::empty("acme"), Vec::new());
    for entry in entries(conversion) {
        assert_eq!(org.get(&entry.target()), None, "no two entries have one key");
        records.push(Record { target: entry.target(), before: None, after: Some(entry.clone()) });
        org.put(entry);
    }
    assert_eq!(validate::change(&Organization::empty("acme"), &org, &records, Timestamp::UNIX_EPOCH), []);
}
