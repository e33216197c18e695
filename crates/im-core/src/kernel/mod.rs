//! The batch layer that the workspace's crates share. It is not public API and may change in
//! any release.
//!
//! A *batch* is [`LANES`] frames side by side in single precision. The width is the same on
//! every instruction set, and every operation rounds the same way on each, so results do not
//! depend on the machine.

mod codewords;
mod dispatch;
mod indexer;
mod lanes;
mod listing;
mod mapper;
pub mod math;
pub mod memory;
mod observations;
mod signal;
mod symbols;

pub use crate::patterns::mask;
pub use crate::system::{Fill, Layout, Map, Term};
pub use crate::vectorize;
pub use codewords::{Codewords, SILENT, is_active, pair_sides};
pub use dispatch::{Portable, Token, for_each_instruction_set, portable, token};
pub use fearless_simd::{self, prelude};
pub use indexer::Indexer;
pub use lanes::*;
pub use listing::Listing;
pub use mapper::Mapper;
pub use observations::Observations;
pub use signal::{Points, Signal};
pub use symbols::{Grid, Symbols};
