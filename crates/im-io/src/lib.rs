//! The one place that knows users' files.

pub mod text;
