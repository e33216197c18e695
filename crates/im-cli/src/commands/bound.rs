//! `indexmod bound`

use clap::Args;
use im_sim::{Kind, Options};

use super::flags::TableArgs;
use crate::args::EngineArgs;
use crate::failure::Result;

const EXAMPLES: &str = "\
Examples:
  indexmod bound --nt 4 --nrf 2 --mod qpsk --nr 4 --snr 0:2:20
  indexmod bound --nt 4 --nrf 2 --mod qpsk --nr 4 --tx-correlation 0.7 --snr 0:30 --format csv
  indexmod bound --nt 22 --nrf 16 --mod qpsk --nr 16 --snr 16:2:24

To draw the bound beside a simulation, add --bound to `indexmod ber`, `run` or `plot`.";

const SAMPLE: &str = "Pairs to draw at each SNR, where there are too many to sum [default: until the standard error is 1%]";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("frames", |flag| flag.help(SAMPLE).help_heading("Running")))]
pub(crate) struct Bound {
    #[command(flatten)]
    flags: TableArgs,
}

impl Bound {
    pub(super) fn run(self) -> Result<()> {
        self.flags
            .run(Kind::Bound, Options::default(), EngineArgs::default())
    }
}
