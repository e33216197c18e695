//! Soft output.

mod api;

pub use api::{SoftDecisions, SoftDetector, SoftMethod};
