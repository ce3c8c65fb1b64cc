//! Tests that use the library alone.

#[path = "../common/mod.rs"]
mod common;

mod blanks;
mod crossings;
mod decrements;
mod frames;
mod identities;
mod interface;
mod lives;
mod substandard;
