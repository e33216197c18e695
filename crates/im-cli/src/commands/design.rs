//! `indexmod design`

use clap::Args;
use im_sim::{Kind, Options};

use super::flags::TableArgs;
use crate::args::EngineArgs;
use crate::failure::Result;

const USAGE: &str = "indexmod design [OPTIONS] --rate <BPCU> --max-nt <N>";

const EXAMPLES: &str = "\
Examples:
  indexmod design --rate 8 --max-nt 8 --max-nrf 3 --nr 4 --at-ber 1e-4 --plot design.svg
  indexmod design --rate 6 --max-nt 4 --nr 2 --at-ber 1e-3 --schemes gsim,quadrature --format csv

To simulate a row, give `indexmod ber` its nt, nrf, mod and design, and its patterns as --pattern-count.";

#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = USAGE)]
#[command(mut_arg("rate", |flag| flag.required_unless_present("sweep")))]
#[command(mut_arg("max-nt", |flag| flag.required_unless_present("sweep")))]
pub(crate) struct Design {
    #[command(flatten)]
    flags: TableArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Design {
    pub(super) fn run(self) -> Result<()> {
        self.flags
            .run(Kind::Design, Options::default(), self.engine)
    }
}
