//! The flags that say where a figure and its numbers go, and how it looks.

use std::path::PathBuf;

use clap::Args;
use im_io::array::{Field, check_records_path};
use im_plot::chart::Chart;
use im_plot::{Axis, Format};
use im_sim::text::{parse_inches, parse_number};
use im_sim::{Options, Results};

use super::Parsed;
use crate::failure::Result;
use crate::output::{note, warn};

#[derive(Args)]
#[command(next_help_heading = "Figure")]
pub(crate) struct FigureArgs {
    /// Draw the result in this .svg, .png, .pdf or .tex (pgfplots) file
    #[arg(long, value_name = "FILE")]
    pub(crate) plot: Option<PathBuf>,

    /// Text above the figure; here and in labels, $N_t$ is set as maths
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,

    /// Ends of the horizontal axis, like 0:20
    #[arg(long, value_name = "LOW:HIGH", value_parser = limits, allow_hyphen_values = true)]
    xlim: Option<(f64, f64)>,

    /// Ends of the vertical axis, like 1e-5:1
    #[arg(long, value_name = "LOW:HIGH", value_parser = positive_limits)]
    ylim: Option<(f64, f64)>,

    /// report (default), or ieee for one column of a paper: 3.49 in, 8 pt Times-like type, no footer
    #[arg(long, value_name = "NAME")]
    style: Option<String>,

    /// Width of the whole figure, in inches or like 8.8cm
    #[arg(long, value_name = "LENGTH", value_parser = parse_inches)]
    width: Option<f64>,

    /// Its height
    #[arg(long, value_name = "LENGTH", value_parser = parse_inches)]
    height: Option<f64>,

    /// auto (default), upper-right, upper-left, lower-left, lower-right, below or none; the legend
    /// moves if it would cover data
    #[arg(long, value_name = "PLACE")]
    legend: Option<String>,

    /// Write the numbers to this file, for MATLAB or Octave
    #[arg(long, value_name = "FILE.mat")]
    pub(crate) export: Option<PathBuf>,
}

impl FigureArgs {
    /// Overrides `options` with the flags that are given.
    pub(crate) fn apply(&self, options: &mut Options) {
        options.title = self.title.clone().or(options.title.take());
        options.style = self.style.clone().or(options.style.take());
        options.legend = self.legend.clone().or(options.legend.take());
        options.width = self.width.or(options.width);
        options.height = self.height.or(options.height);
        (options.xlim, options.ylim) = (self.xlim, self.ylim);
    }

    /// Fails now if the figure or the numbers could not be written later.
    pub(crate) fn check(&self) -> Result<()> {
        if let Some(path) = &self.plot {
            Format::from_path(path)?;
            im_io::output::check(path)?;
        }
        Ok(self.export.as_deref().map_or(Ok(()), check_records_path)?)
    }

    /// Writes the figure, if one is asked for.
    pub(crate) fn save(&self, chart: &Chart) -> Result<()> {
        if let Some(path) = &self.plot {
            chart.save(path)?.iter().for_each(warn);
            note(format_args!("wrote {}", path.display()));
        }
        Ok(())
    }

    /// [`export`](Self::export) of simulated curves, and the other curves of their chart.
    pub(crate) fn export_chart(
        &self,
        results: &Results,
        has_seconds: bool,
        chart: &Chart,
    ) -> Result<()> {
        let others = chart.findings.records.iter().map(|record| {
            Vec::from_iter(record.iter().map(|(key, field)| (&**key, field.clone())))
        });
        self.export(results, has_seconds, &Vec::from_iter(others))
    }

    /// Writes simulated curves and then `others` for MATLAB, if that is asked for.
    pub(crate) fn export(
        &self,
        results: &Results,
        has_seconds: bool,
        others: &[Vec<(&str, Field)>],
    ) -> Result<()> {
        if let Some(path) = &self.export {
            results
                .export_with(path, has_seconds, others)?
                .iter()
                .for_each(warn);
            note(format_args!("wrote {}", path.display()));
        }
        Ok(())
    }
}

fn limits(text: &str) -> Parsed<(f64, f64)> {
    let (low, high) = text
        .split_once([':', ','])
        .ok_or("write the two ends as LOW:HIGH")?;
    let (low, high) = (parse_number(low)?, parse_number(high)?);
    Axis::linear("").with_range(low, high)?;
    Ok((low, high))
}

/// Most figures have a logarithmic vertical axis, and a run should not fail at its very end.
fn positive_limits(text: &str) -> Parsed<(f64, f64)> {
    let (low, high) = limits(text)?;
    Axis::log("").with_range(low, high)?;
    Ok((low, high))
}
