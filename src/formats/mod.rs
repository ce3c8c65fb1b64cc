//! Table and policy files as their publishers and users save them: files, then typed cells, then tables and policies.

pub mod cell;
pub mod dates;
pub mod delimited;
pub mod figures;
pub mod frame;
pub mod keyed;
pub mod number_format;
pub mod origin;
pub mod policies;
pub mod sheet;
pub mod sniff;
pub mod tables;
pub mod text;
pub mod workbook;
