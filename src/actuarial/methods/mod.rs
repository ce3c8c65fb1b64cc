//! The papers' own methods: families, impaired lives, reserves and surplus.

pub mod family;
pub mod mortality;
pub mod reserves;
pub mod substandard;
pub mod surplus;
pub mod thiele;
