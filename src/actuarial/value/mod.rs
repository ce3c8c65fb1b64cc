//! Measures, the one valuation behind them, and the stored sums that make them quick.

pub mod annual;
mod columns;
pub mod measure;
mod request;
pub mod valuation;
mod woolhouse;
