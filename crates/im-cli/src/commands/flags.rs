//! The flags that `ber` and `run` share, and how those two run.

use clap::Args;
use im_sim::Scenario;

use crate::args::{BerFigureArgs, FigureArgs, KeyArgs, RunArgs};
use crate::execute::execute;
use crate::failure::Result;
use crate::output::CurveFormatArgs;

#[derive(Args)]
pub(super) struct CurveArgs {
    #[command(flatten)]
    pub(super) keys: KeyArgs,
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    pub(super) figure: FigureArgs,
    #[command(flatten)]
    pub(super) extras: BerFigureArgs,
    #[command(flatten)]
    output: CurveFormatArgs,
}

impl CurveArgs {
    pub(super) fn run(mut self, mut scenario: Scenario) -> Result<()> {
        if !self.extras.overlay.is_empty() {
            scenario.check_simulates("overlay")?;
        }
        self.extras.apply(scenario.options_mut());
        self.extras.bler = scenario.options_mut().bler;
        let overlays = self
            .extras
            .read_tables(&Vec::from_iter(&self.extras.overlay))?;
        execute(
            scenario,
            &overlays.concat(),
            &self.run,
            &self.figure,
            (self.output, true),
        )
    }
}
