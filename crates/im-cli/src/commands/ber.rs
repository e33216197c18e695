//! `indexmod ber`

use clap::Args;
use im_sim::{Kind, Needs, Options, Scenario};

use super::flags::CurveArgs;
use crate::failure::{Failure, Result};

const EXAMPLES: &str = "\
Examples:
  indexmod ber --nt 4 --nrf 2 --mod qpsk --nr 2 --snr 0:2:20
  indexmod ber --scheme sm --nt 4 --mod qpsk --sweep nr=1,2,4 --snr 0:5:20 --plot sm.pdf --style ieee
  indexmod ber --nt 4 --nrf 2 --mod qpsk --nr 4 --snr 0:2:14 --bound --plot gsim.svg
  indexmod ber --nt 22 --nrf 16 --mod qpsk --nr 16 --snr 14:24 --estimator auto --precision 0.1
  indexmod ber --nt 8 --nrf 4 --mod 16qam --nr 8 --ebn0 -4:2:10 --min-errors 500 \\
      --max-frames 1e8 --min-ber 1e-5 --out gsim.json
  indexmod ber --nt 3 --nrf 2 --mod qpsk --subcarriers 16 --nf 4 --k 7 --taps 4 --nr 2 \\
      --snr 0:5:20 --frames 1e5 --format csv
  indexmod ber --nt 4 --nrf 2 --mod qpsk --nr 4 --code ldpc-5g --info-bits 504 --code-bits 1008 \\
      --snr 2:0.5:4 --outer-iterations 3 --bler --plot coded.svg";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Ber {
    #[command(flatten)]
    flags: CurveArgs,
}

impl Ber {
    pub(super) fn run(self) -> Result<()> {
        let (keys, extras) = (&self.flags.keys, &self.flags.extras);
        self.flags.figure.check()?;
        let has = |key| keys.is_given(key) || keys.is_swept(key);
        if extras.at_ber.is_some() && !has("snr") && !has("ebn0") {
            return Err(Failure::bad_input(
                "--at-ber reads a curve, and --snr is missing; `indexmod snr` finds the SNR without one",
            ));
        }
        let curves = keys.make("ber", Some(Needs::Curve), Ok)?;
        (self.flags).run(Scenario::of(Kind::Ber, curves, Options::default()))
    }
}
