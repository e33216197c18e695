use std::error::Error;
use std::path::{Path, PathBuf};

use clap::Args;
use im_plot::{Axis, Format};
use im_sim::text::parse_number;

use crate::destination;
use crate::failure::Result;

type Parsed<T> = Result<T, Box<dyn Error + Send + Sync>>;

#[derive(Args)]
#[command(next_help_heading = "Figure")]
pub(crate) struct FigureArgs {
    /// Draw the result in this .svg, .png or .pdf file
    #[arg(long, value_name = "FILE")]
    pub(crate) plot: Option<PathBuf>,

    /// Text above the figure
    #[arg(long, value_name = "TEXT")]
    pub(crate) title: Option<String>,

    /// Ends of the horizontal axis, like 0:20
    #[arg(long, value_name = "LOW:HIGH", value_parser = limits, allow_hyphen_values = true)]
    pub(crate) xlim: Option<(f64, f64)>,

    /// Ends of the vertical axis, like 1e-5:1
    #[arg(long, value_name = "LOW:HIGH", value_parser = positive_limits)]
    pub(crate) ylim: Option<(f64, f64)>,
}

impl FigureArgs {
    /// Fails now if the figure could not be written later, or would replace one of `others`.
    pub(crate) fn check<'a>(&self, others: impl IntoIterator<Item = &'a Path>) -> Result<()> {
        if let Some(path) = &self.plot {
            Format::from_path(path)?;
            destination::check_apart(path, others)?;
            im_io::output::check(path)?;
        }
        Ok(())
    }
}

/// What a BER figure can show beside the simulated curves.
#[derive(Args)]
#[command(next_help_heading = "Figure")]
pub(crate) struct BerFigureArgs {
    /// Add the union bound on the ML BER of each system, dashed
    #[arg(long)]
    pub(crate) bound: bool,

    /// Add your own table of SNR and BER; may be repeated
    #[arg(long, value_name = "FILE.csv")]
    pub(crate) overlay: Vec<PathBuf>,

    /// Report the SNR at which each curve reaches this BER, and its gap to the first curve
    #[arg(long, value_name = "BER", value_parser = ber)]
    pub(crate) at_ber: Option<f64>,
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

fn ber(text: &str) -> Parsed<f64> {
    match parse_number(text)? {
        ber if ber > 0.0 && ber < 1.0 => Ok(ber),
        _ => Err("a BER is above 0 and below 1, like 1e-3".into()),
    }
}
