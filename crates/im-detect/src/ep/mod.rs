//! Expectation propagation.

mod config;

pub use config::EpConfig;
