//! The subcommands.

mod ber;
mod completions;
mod detect;
mod flags;
mod licences;
mod merge;
mod patterns;
mod plot;
mod rate;
mod run;
mod tables;

use clap::Subcommand;

use crate::failure::Result;

#[derive(Subcommand)]
#[allow(clippy::large_enum_variant, reason = "a process makes one")]
pub(crate) enum Command {
    /// The rate of a system, or a table of rates with the best number of RF chains
    Rate(rate::Rate),
    /// Simulate the bit error rate of a system
    Ber(ber::Ber),
    /// Find the SNR at which a system has a given bit error rate
    Snr(tables::Snr),
    /// Rank the systems that reach a rate by the SNR that they need
    Design(tables::Design),
    /// Run the curves of a scenario file and draw them in one figure
    Run(run::Run),
    /// Draw or compare saved results and your own tables
    Plot(plot::Plot),
    /// Join the results of shards
    Merge(merge::Merge),
    /// Decode your own received data from NumPy or MATLAB files
    Detect(detect::Detect),
    /// The union bound on the bit error rate of ML detection
    Bound(tables::Bound),
    /// The average mutual information, in bits per channel use
    Ami(tables::Ami),
    /// The EXIT chart of a soft detector and a decoder
    Exit(tables::Exit),
    /// The distribution of the peak-to-average power ratio
    Papr(tables::Papr),
    /// List or design activation patterns
    Patterns(patterns::Patterns),
    /// Print a completion script for a shell
    Completions(completions::Completions),
    /// Print the licences of the fonts that this program embeds
    #[command(alias = "licenses")]
    Licences,
}

impl Command {
    pub(crate) fn run(self) -> Result<()> {
        match self {
            Self::Rate(command) => command.run(),
            Self::Ber(command) => command.run(),
            Self::Snr(command) => command.run(),
            Self::Design(command) => command.run(),
            Self::Run(command) => command.run(),
            Self::Plot(command) => command.run(),
            Self::Merge(command) => command.run(),
            Self::Detect(command) => command.run(),
            Self::Bound(command) => command.run(),
            Self::Ami(command) => command.run(),
            Self::Exit(command) => command.run(),
            Self::Papr(command) => command.run(),
            Self::Patterns(command) => command.run(),
            Self::Completions(command) => command.run(),
            Self::Licences => licences::run(),
        }
    }
}
