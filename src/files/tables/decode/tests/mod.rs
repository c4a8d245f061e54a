//! The readers of text, seen through `decode`.

mod code_pages;
mod delimited;
mod markdown;
mod support;
