//! The flags of a subcommand that is a scenario of one kind, and how such a subcommand runs.

use clap::Args;
use im_sim::{Kind, Needs, Options, Scenario};

use crate::args::{BerFigureArgs, EngineArgs, FigureArgs, KeyArgs, RunArgs};
use crate::execute::execute;
use crate::failure::Result;
use crate::output::{CurveFormatArgs, FormatArgs};

/// The flags of the subcommands that print tables.
#[derive(Args)]
pub(super) struct TableArgs {
    #[command(flatten)]
    keys: KeyArgs,
    #[command(flatten)]
    figure: FigureArgs,
    #[command(flatten)]
    output: FormatArgs,
}

impl TableArgs {
    pub(super) fn run(self, kind: Kind, options: Options, engine: EngineArgs) -> Result<()> {
        self.figure.check()?;
        let (command, needs) = match kind {
            Kind::Bound => ("bound", Some(Needs::Curve)),
            Kind::Ami => ("ami", Some(Needs::Curve)),
            Kind::Papr => ("papr", Some(Needs::System)),
            Kind::Exit => ("exit", Some(Needs::Curve)),
            Kind::Snr => ("snr", Some(Needs::Search)),
            _ => ("design", None),
        };
        let scenario = Scenario::of(kind, self.keys.make(command, needs, Ok)?, options);
        let output = CurveFormatArgs {
            format: self.output.format,
            has_seconds: true,
        };
        let has_names = kind == Kind::Exit || !self.keys.sweeps.is_empty();
        let run = RunArgs { engine, out: None };
        execute(scenario, &[], &run, &self.figure, (output, has_names))
    }
}

/// The flags of `ber` and `run`.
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
