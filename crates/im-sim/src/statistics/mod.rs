//! Integer sums over frames, and the confidence interval that they give.

mod beta;
mod counts;
mod frame_set;
mod interval;

pub use counts::Counts;
pub(crate) use frame_set::FrameSet;
pub(crate) use interval::ber_interval;
