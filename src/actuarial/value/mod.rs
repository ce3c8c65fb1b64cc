//! Measures, the one valuation behind them, and the stored sums that make them quick.

pub mod annual;
mod columns;
mod diagonal;
mod linear;
pub mod loss;
pub mod measure;
mod products;
mod request;
pub mod valuation;
mod woolhouse;
