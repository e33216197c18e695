//! `indexmod snr`

use clap::Args;
use im_sim::{Kind, Options};

use super::flags::TableArgs;
use crate::args::EngineArgs;
use crate::failure::Result;

const EXAMPLES: &str = "\
Examples:
  indexmod snr --nt 4 --nrf 2 --mod qpsk --nr 4 --at-ber 1e-9
  indexmod snr --scheme sm --nt 4 --mod qpsk --sweep nr=2:8 --at-ber 1e-5 --plot needed.svg
  indexmod snr --nt 8 --nrf 4 --mod qpsk --nr 8 --detector ep --at-ber 1e-3 --margin 0.05";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Snr {
    #[command(flatten)]
    flags: TableArgs,
    #[command(flatten)]
    engine: EngineArgs,
    /// The swept key to draw the SNR against [default: the first that takes numbers]
    #[arg(long, value_name = "KEY", help_heading = "Figure")]
    x_axis: Option<String>,
}

impl Snr {
    pub(super) fn run(self) -> Result<()> {
        let options = Options {
            x_axis: self.x_axis,
            ..Options::default()
        };
        self.flags.run(Kind::Snr, options, self.engine)
    }
}
