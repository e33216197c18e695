//! The `indexmod` command: thin layers over the library crates.

mod args;
mod commands;
mod destination;
mod execute;
mod failure;
mod interrupt;
mod output;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};
use im_core::simd::{self, InstructionSet};

use commands::Command;

const EXAMPLES: &str = "\
Examples:
  indexmod ber --scheme sm --nt 4 --nr 2 --mod qpsk --snr 0:5:20
  indexmod rate --nt 32 --mod qpsk
  indexmod ber --nt 4 --nrf 2 --nr 2 --mod qpsk --snr 0:2:20 --out gsim.json --plot gsim.svg
  indexmod run scenarios/paper/ber-6bpcu.toml
  indexmod ber --help

Results go to standard output and progress to standard error.
Exit status: 0 done, 2 bad input, 130 interrupted, 1 anything else.";

/// Simulate and analyse index modulation: SM, GSM, OFDM-IM, GSFIM and many more
#[derive(Parser)]
#[command(name = "indexmod", version, after_help = EXAMPLES, max_term_width = 100)]
#[command(args_override_self = true)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Use no more than these vector instructions: avx512, avx2 or baseline. Results are the same with any
    /// [default: the best there is, or INDEXMOD_INSTRUCTION_SET]
    #[arg(long, global = true, value_name = "SET", hide_short_help = true)]
    instruction_set: Option<InstructionSet>,
}

/// The whole command line. A negative number is a value, so that its own rule can refuse it.
fn command_line() -> clap::Command {
    let allow_negative = |arg: clap::Arg| {
        let takes_values = arg.get_action().takes_values();
        arg.allow_negative_numbers(takes_values)
    };
    Cli::command().mut_subcommands(|command| command.mut_args(allow_negative))
}

fn main() -> ExitCode {
    let matches = command_line().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    if let Some(set) = cli.instruction_set {
        simd::set_cap(set);
    }
    let ready =
        interrupt::listen().and_then(|()| destination::add_arguments(&command_line(), &matches));
    match ready.and_then(|()| cli.command.run()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            let (message, status) = failure.into_ending();
            output::note(message);
            ExitCode::from(status)
        }
    }
}

#[test]
fn the_command_line_is_consistent() {
    command_line().debug_assert();
}
