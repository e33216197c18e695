//! The flags that say how work is run, which are no part of its settings.

use std::path::PathBuf;

use clap::Args;
use im_sim::threads;

use super::{Parsed, parse_size};

#[derive(Args, Default)]
pub(crate) struct ThreadArgs {
    /// Worker threads; the result does not depend on it [default: all cores]
    #[arg(long, value_name = "N", help_heading = "Running")]
    #[arg(value_parser = |text: &str| -> Parsed<_> { Ok(threads::checked(parse_size(text)?)?) })]
    threads: Option<usize>,
}

impl ThreadArgs {
    pub(crate) fn count(&self) -> usize {
        self.threads.unwrap_or_else(threads::all_cores)
    }

    /// For a subcommand that has no `--quiet`.
    pub(crate) fn engine(self) -> EngineArgs {
        EngineArgs {
            threads: self,
            quiet: false,
        }
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Running")]
pub(crate) struct EngineArgs {
    #[command(flatten)]
    pub(crate) threads: ThreadArgs,

    /// Show no progress
    #[arg(long, short)]
    pub(crate) quiet: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Running")]
pub(crate) struct RunArgs {
    #[command(flatten)]
    pub(crate) engine: EngineArgs,

    /// Save results here as the run goes; the same command resumes or extends them
    #[arg(long, value_name = "FILE.json")]
    pub(crate) out: Option<PathBuf>,
}
