//! Groups of flags that several subcommands share. The rules of their values are in the library, so that flags,
//! scenarios and Python obey the same.

mod ber_figure;
mod figure;
mod keys;
mod run;

pub(crate) use ber_figure::BerFigureArgs;
pub(crate) use figure::FigureArgs;
pub(crate) use keys::KeyArgs;
pub(crate) use run::{EngineArgs, RunArgs, ThreadArgs};

use im_sim::text::parse_count;

type Parsed<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// A count that sizes something in memory.
pub(crate) fn parse_size(text: &str) -> Parsed<usize> {
    Ok(parse_count(text)?.try_into()?)
}
