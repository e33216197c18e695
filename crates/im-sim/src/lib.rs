//! The Monte Carlo engine, scenarios and stored results.

pub mod text;
