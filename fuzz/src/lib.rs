//! The product's readers, and the functions that the fuzz targets call.

#![allow(dead_code, unused_imports, reason = "the product is a binary, so its modules are compiled in, whole")]

mod cells;
mod conversions;
mod decoding;
mod error;
mod layouts;

#[rustfmt::skip]
#[path = "../../src/engine/mod.rs"]
mod engine;
#[rustfmt::skip]
#[path = "../../src/model/mod.rs"]
mod model;

/// To fuzz more of the product, name its module here.
#[rustfmt::skip]
#[path = "../../src/files"]
mod files {
    pub mod convert {
        mod budget;
        pub mod casbin;
        pub mod conversion;
        mod fit;
        mod input;
        pub mod keycloak;
        mod notes;
        mod role_graph;

        /// The fields of a conversion can be seen only from this module.
        pub fn entries(conversion: conversion::Conversion) -> Vec<crate::model::Entry> {
            let conversion::Conversion { permissions, roles, resources, groups, members, .. } = conversion;
            let entries = permissions.into_iter().map(Into::into).chain(roles.into_iter().map(Into::into));
            let entries = entries.chain(resources.into_iter().map(Into::into));
            entries.chain(groups.into_iter().map(Into::into)).chain(members.into_iter().map(Into::into)).collect()
        }
    }
    pub mod encoding;
    pub mod tables {
        pub mod cells;
        pub mod decode;
        pub mod profile;
        pub mod settle;
        pub mod sheet;
        pub mod vocabulary;
    }
}

pub use conversions::{convert_casbin, convert_keycloak};
pub use decoding::{compound_file, read_table, zipped};
pub use layouts::settle_table;
