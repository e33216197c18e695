//! The one place that knows users' files.

pub mod array;
pub mod output;
pub mod text;
