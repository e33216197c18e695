//! `indexmod ami`

use clap::Args;
use im_sim::{Kind, Options};

use super::flags::TableArgs;
use crate::args::ThreadArgs;
use crate::failure::Result;

const EXAMPLES: &str = "\
Examples:
  indexmod ami --nt 2 --nrf 1 --mod qpsk --nr 1 --snr -10:5:20
  indexmod ami --nt 4 --nrf 2 --mod qpsk --nr 2 --snr -10:2:24 --frames 1e4 --plot ami.svg";

const SAMPLE: &str = "Random frames to average over at each SNR [default: by the system's size]";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("frames", |flag| flag.help(SAMPLE).help_heading("Running")))]
pub(crate) struct Ami {
    #[command(flatten)]
    flags: TableArgs,
    /// Put the bit-wise (BICM) rate in the figure and in CSV too; the table always has it
    #[arg(long, help_heading = "Figure")]
    bicm: bool,
    #[command(flatten)]
    threads: ThreadArgs,
}

impl Ami {
    pub(super) fn run(self) -> Result<()> {
        let options = Options {
            bicm: self.bicm,
            ..Options::default()
        };
        self.flags.run(Kind::Ami, options, self.threads.engine())
    }
}
