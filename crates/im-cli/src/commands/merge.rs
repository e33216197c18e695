//! `indexmod merge`

use std::path::PathBuf;

use clap::Args;
use im_sim::{Curve, Error, Results};

use crate::failure::{Failure, Result};
use crate::output::{self, CurveFormatArgs, note, warn};

const EXAMPLES: &str = "\
Examples:
  indexmod merge part-*.json --out all.json

Parts that overlap or come from different experiments are refused. Missing parts are reported, and
their points are marked incomplete; merge again when they have run.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Merge {
    /// Result files, as `--shard I/N --out` wrote them
    #[arg(value_name = "RESULTS.json", required = true)]
    parts: Vec<PathBuf>,
    /// The merged result file
    #[arg(long, value_name = "FILE.json")]
    out: PathBuf,
    #[command(flatten)]
    output: CurveFormatArgs,
}

impl Merge {
    pub(super) fn run(self) -> Result<()> {
        let parts = (self.parts.iter().map(Results::read)).collect::<Result<Vec<_>, _>>()?;
        let merged = Results::merge(&parts).map_err(|error| match error {
            Error::MismatchedParts { part, .. } | Error::OverlappingParts { part, .. } => {
                Failure::from(error).about(self.parts[part - 1].display())
            }
            _ => error.into(),
        })?;
        merged.write(&self.out)?;
        let printed = output::ber::print_results(self.output, &merged);
        (merged.curves().iter().flat_map(Curve::shortfalls)).for_each(warn);
        merged.missing().into_iter().for_each(warn);
        note(format_args!("wrote {}", self.out.display()));
        printed
    }
}
