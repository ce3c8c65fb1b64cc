//! What a script shows, as text, CSV, JSON and files.

pub mod account;
mod chart;
mod console;
pub mod csv;
mod destinations;
pub mod explanation;
pub mod file;
pub mod file_format;
pub mod guard;
mod json;
pub mod listing;
pub mod plain;
pub mod report;
pub mod rows;
mod run;
mod style;
mod svg;
mod table_summary;
mod terminal_plot;
mod text_table;
mod xlsx;

pub use console::{Console, Progress};
pub use run::{perform, run};

pub use style::{PrintFormat, Style};
