//! The block diagram of a link, on batches of 16 frames. It serves `im-sim`, and is not public API.
//!
//! ```text
//! draws → encode → map → waveform → transmitter → channel → front end → estimate → detect → decode → score
//! ```
//!
//! A link is a pure function of its [`Draws`]. A [`Drawer`] draws them at random, and an estimator of rare errors may
//! choose others. The [`Row`] of a [`Model`] turns them into what the receiver observes, and [`HardDetection`] turns
//! that into a [`Score`]. A [`CodedLink`] puts an encoder and a decoder around the same row.

#![doc(hidden)]

mod chain;
mod coded;
mod decode;
mod detect;
mod drawer;
mod draws;
mod encode;
mod error;
mod fades;
mod model;
mod row;
mod score;
mod stage;
pub mod stages;

pub use coded::{CodedLink, SoftLink};
pub use decode::IterativeDecoder;
pub use detect::{HardDetection, SoftDetection, detect_lanes, hard_detection};
pub use drawer::{Drawer, draw_bits};
pub use draws::{Draws, buffer};
pub use error::Error;
pub use fades::{Fades, StagedChannel};
pub use model::{Effects, Model, Pilots, Selection, Steering};
pub use row::Row;
pub use score::{MAX_SCORED_GROUPS, Score};
pub use stage::Stage;
