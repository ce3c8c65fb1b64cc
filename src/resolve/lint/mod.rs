//! Lints: checks for text that is valid, but is seldom what was meant.
//!
//! Each is a function of the syntax tree that returns what it finds. Lowering calls it, and reports the result.

pub mod basis;
pub mod notation;
