//! `indexmod papr`

use clap::Args;
use im_sim::{Kind, Options};

use super::flags::TableArgs;
use crate::args::{EngineArgs, parse_size};
use crate::failure::Result;

const EXAMPLES: &str = "\
Examples:
  indexmod papr --nt 3 --nrf 2 --mod qpsk --subcarriers 64 --nf 4 --k 7 --taps 4
  indexmod papr --nt 4 --nrf 2 --mod 16qam --oversampling 8 --plot papr.svg

The column ccdf is the probability that an RF chain's PAPR in a frame is above papr_db.";

const SAMPLE: &str = "Random frames [default: by the system's size]";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("frames", |flag| flag.help(SAMPLE).help_heading("Running")))]
pub(crate) struct Papr {
    #[command(flatten)]
    flags: TableArgs,
    /// Samples for each sample at the Nyquist rate [default: 4]
    #[arg(long, value_name = "N", value_parser = parse_size, help_heading = "Running")]
    oversampling: Option<usize>,
    /// GSIM: symbols of the burst whose peak is taken [default: 64]
    #[arg(long, value_name = "N", value_parser = parse_size, help_heading = "Running")]
    burst: Option<usize>,
}

impl Papr {
    pub(super) fn run(self) -> Result<()> {
        let options = Options {
            oversampling: self.oversampling,
            burst: self.burst,
            ..Options::default()
        };
        self.flags.run(Kind::Papr, options, EngineArgs::default())
    }
}
