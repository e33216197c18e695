//! The one place that knows users' files.

pub mod array;
#[doc(hidden)]
pub mod memory;
pub mod output;
pub mod text;
