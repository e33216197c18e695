//! `indexmod exit`

use clap::Args;
use im_sim::{Kind, Options};

use super::flags::TableArgs;
use crate::args::ThreadArgs;
use crate::failure::Result;

const EXAMPLES: &str = "\
Examples:
  indexmod exit --nt 4 --nrf 2 --mod qpsk --nr 4 --snr 1,3 --plot exit.svg \\
      --code ldpc-5g --info-bits 504 --code-bits 1008

There is a curve of the detector for each SNR and, with a code, one of the decoder. Iterations succeed on
long code blocks where the detector's curve lies above the decoder's.";

const SAMPLE: &str = "Random frames behind each point [default: enough for 200,000 bits]";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("frames", |flag| flag.help(SAMPLE).help_heading("Running")))]
pub(crate) struct Exit {
    #[command(flatten)]
    flags: TableArgs,
    #[command(flatten)]
    threads: ThreadArgs,
}

impl Exit {
    pub(super) fn run(self) -> Result<()> {
        self.flags
            .run(Kind::Exit, Options::default(), self.threads.engine())
    }
}
