//! Policy files.

pub mod chunks;
pub mod records;
