//! Limits far above real use, which keep bad input from exhausting time, stack or memory.
//! `docs/limits.md` lists them.

pub const SCRIPT_BYTES: u64 = 8 << 20;
pub const STATEMENT_BYTES: usize = 2 << 20;
pub const BRACKET_DEPTH: usize = 200;
/// Levels of a formula's tree; each `else if`, sign and power adds one.
pub const FORMULA_DEPTH: usize = 1_000;
pub const IMPORT_DEPTH: usize = 64;
pub const REPORTED_ERRORS: usize = 100;

pub const CALL_DEPTH: u32 = 250_000;
pub const STACK_BYTES: usize = 512 << 20;
pub const RANGE_LENGTH: f64 = 100e6;
pub const LIST_LENGTH: usize = 1_000_000;
pub const TEXT_BYTES: usize = 1 << 20;
pub const GRID_ROWS: usize = 1_000_000;
/// Years that one symbol or integral may cover.
pub const YEARS: f64 = 100_000.0;
pub const PAYMENTS_A_YEAR: f64 = 10_000.0;
pub const OLDEST_AGE: i32 = 1_000;
/// A constant force of 0.5% needs this long to leave a negligible rest.
pub const OLDEST_AGE_OF_A_FORMULA: i32 = 10_000;

pub const TABLE_FILE_BYTES: u64 = 32 << 20;
pub const UNPACKED_WORKBOOK_BYTES: u64 = 256 << 20;
pub const TABLE_CELLS: usize = 4_000_000;
pub const POLICY_WORKBOOK_CELLS: usize = 10_000_000;
pub const POLICY_ROW_BYTES: usize = 1 << 20;
/// Ten million rows of five columns.
pub const KEYED_CELLS: usize = 50_000_000;

/// More totals than this wait for the next pass.
pub const TOTALS_IN_A_PASS: usize = 1_000_000;
pub const PASSES: usize = 2_000;
pub const GROUPS: usize = 10_000;
/// Different totals inside another that only some policies need.
pub const INNER_TOTALS: usize = 200;
