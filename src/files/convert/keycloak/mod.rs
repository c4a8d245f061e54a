//! Keycloak: a realm export, and the files of users that may come with it.

mod build;
mod export;
mod groups;
mod omissions;
mod roles;
#[cfg(test)]
mod tests;

use itertools::Itertools;

use self::export::Realm;
use super::{
    conversion::Conversion,
    input::{refuse, shown},
};
use crate::error::{Error, Result};

/// `wanted` picks the realm where the export has several.
pub fn convert(export: &[u8], user_files: &[Vec<u8>], wanted: Option<&str>) -> Result<Conversion> {
    let mut realm = choose(export::read("The export", export)?, wanted)?;
    if realm.holds_only_users() {
        return Err(refuse(
            "This file holds only users. Convert the realm's own file, and add this one on the command line with --users.",
        ));
    }
    for (bytes, number) in user_files.iter().zip(1..) {
        let what = format!("File {number} of users");
        for part in export::read(&what, bytes)? {
            if part.realm != realm.realm {
                let (found, expected) = (shown(&part.realm), shown(&realm.realm));
                return Err(refuse(format!(
                    "{what} is for the realm “{found}”, not for “{expected}”."
                )));
            }
            realm.users.extend(part.users);
            realm.federated_users.extend(part.federated_users);
        }
    }
    build::conversion(&realm)
}

fn choose(realms: Vec<Realm>, wanted: Option<&str>) -> Result<Realm> {
    if realms.is_empty() {
        return Err(refuse("The export holds no realm."));
    }
    let names = realms
        .iter()
        .take(20)
        .map(|realm| shown(&realm.realm))
        .join(", ");
    let matching = realms
        .into_iter()
        .filter(|realm| wanted.is_none_or(|name| name == realm.realm));
    matching.exactly_one().map_err(|_| {
        Error::invalid(
            "realm",
            format!(
                "The export holds these realms: {names}. Name one in the form, or with --realm."
            ),
        )
    })
}
