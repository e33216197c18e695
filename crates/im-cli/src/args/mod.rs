//! Groups of flags that several subcommands share. Each group only copies itself into
//! [`im_sim::Settings`], where the rules are, so that flags, scenarios and Python obey the same.

mod channel;
mod detector;
mod figure;
mod sweep;
mod system;

pub(crate) use channel::ChannelArgs;
pub(crate) use detector::DetectorArgs;
pub(crate) use figure::{BerFigureArgs, FigureArgs};
pub(crate) use sweep::{RunArgs, SnrArgs, StopArgs};
pub(crate) use system::SystemArgs;

use im_sim::text::parse_count;

/// A count that sizes something in memory.
pub(crate) fn parse_size(text: &str) -> Result<usize, Box<dyn std::error::Error + Send + Sync>> {
    Ok(parse_count(text)?.try_into()?)
}
