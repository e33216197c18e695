use clap::Args;
use im_sim::text::{Reading, parse_number};
use im_sim::{Correlation, Settings};

use super::parse_size;
use crate::failure::Result;
use crate::output::report;

#[derive(Args)]
#[command(next_help_heading = "Channel")]
pub(crate) struct ChannelArgs {
    /// Receive antennas
    #[arg(long, value_name = "N", value_parser = parse_size)]
    nr: usize,

    /// rayleigh (default), rician or awgn
    #[arg(long, value_name = "NAME")]
    channel: Option<String>,

    /// Rician factor: line-of-sight power over scattered power, linear
    #[arg(long, value_name = "K", value_parser = parse_number)]
    rician_k: Option<f64>,

    /// Transmit correlation: that of neighbouring antennas, or a file with the matrix
    #[arg(long, value_name = "RHO|FILE")]
    tx_correlation: Option<String>,

    /// Receive correlation, likewise
    #[arg(long, value_name = "RHO|FILE")]
    rx_correlation: Option<String>,

    /// Variance of the error in the receiver's channel estimate
    #[arg(long, value_name = "EPS", value_parser = parse_number)]
    csi_error: Option<f64>,
}

impl ChannelArgs {
    pub(crate) fn apply(&self, settings: &mut Settings) -> Result<()> {
        settings.receive_antennas = Some(self.nr);
        settings.channel = self.channel.clone();
        settings.rician_k = self.rician_k;
        settings.transmit_correlation = self
            .tx_correlation
            .as_deref()
            .map(correlation)
            .transpose()?;
        settings.receive_correlation = self
            .rx_correlation
            .as_deref()
            .map(correlation)
            .transpose()?;
        settings.csi_error = self.csi_error;
        Ok(())
    }
}

fn correlation(text: &str) -> Result<Correlation> {
    if text.replace(',', ".").parse::<f64>().is_ok() {
        return Ok(Correlation::Exponential(parse_number(text)?));
    }
    let reading = Reading::correlation(text).map_err(|error| {
        error.or_bad_value(
            text,
            "a real number like 0.5 (a complex correlation needs its matrix in a file)",
        )
    })?;
    let matrix = report(reading);
    let rows = (matrix.rows().into_iter())
        .map(|row| row.iter().map(|entry| [entry.re, entry.im]).collect());
    Ok(Correlation::Matrix(rows.collect()))
}
