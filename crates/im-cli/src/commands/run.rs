//! `indexmod run`

use std::path::{Path, PathBuf};

use clap::Args;
use im_sim::{Family, Kind, Scenario, ScenarioCurve};

use super::flags::CurveArgs;
use crate::destination;
use crate::failure::{Failure, Result};

const EXAMPLES: &str = "\
Examples:
  indexmod run scenarios/paper/ber-6bpcu.toml
  indexmod run study.toml --out study.json --plot study.pdf
  indexmod run study.toml --frames 1e8 --shard 3/16 --out part-3.json

The figure goes to the scenario's name with .svg, in the current folder, unless --plot, --no-plot
or --shard is given. SNR, stopping and seed flags override the file for every curve.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Run {
    /// The scenario file
    #[arg(value_name = "SCENARIO.toml")]
    scenario: PathBuf,
    #[command(flatten)]
    flags: CurveArgs,
    /// Draw no figure
    #[arg(long, conflicts_with = "plot", help_heading = "Figure")]
    no_plot: bool,
}

impl Run {
    pub(super) fn run(mut self) -> Result<()> {
        let (keys, figure, extras) = (&self.flags.keys, &mut self.flags.figure, &self.flags.extras);
        let scenario = Scenario::read(&self.scenario)?;
        let mut given = keys.settings()?;
        if matches!(scenario.kind(), Kind::Snr | Kind::Design) {
            given.at_ber = extras.at_ber;
        }
        let curves = || scenario.curves().iter().map(ScenarioCurve::settings);
        if !keys.sweeps.is_empty() && curves().any(|curve| curve.swept.is_some()) {
            return Err(Failure::bad_input(
                "the scenario has a `sweep` of its own; add the key there, and leave out --sweep",
            ));
        }
        let x_axis = extras.x_axis.as_deref().or(scenario.appearance().x_axis());
        let has_figure =
            scenario.kind() != Kind::Snr || x_axis.or(Family::default_key(curves())).is_some();
        if has_figure && figure.plot.is_none() && !self.no_plot && given.shard.is_none() {
            let name = Path::new(self.scenario.file_name().unwrap_or_default());
            let plot = figure.plot.insert(name.with_extension("svg"));
            destination::add_output(plot, "the figure, unless --plot names another")?;
        }
        for file in scenario.files() {
            destination::add_input(file, format_args!("in {}", self.scenario.display()))?;
        }
        figure.check()?;
        let scenario = (scenario.overridden_by(&given)?).expanded(|curve| keys.sweep(curve))?;
        self.flags.run(scenario)
    }
}
