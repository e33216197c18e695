//! The flags that add to a figure of error rates.

use std::path::PathBuf;

use clap::Args;
use im_sim::Options;
use im_sim::text::{ColumnChoice, FileCurve, Reading, TextError, parse_number};

use super::Parsed;
use crate::failure::{Failure, Result};
use crate::output::report;

/// What a BER figure can show beside the simulated curves.
#[derive(Args)]
#[command(next_help_heading = "Figure")]
pub(crate) struct BerFigureArgs {
    /// Add the union bound on the ML BER of each system, dashed
    #[arg(long)]
    pub(crate) bound: bool,

    /// Draw the block error rate, or without a code the frame error rate; --at-ber then reads that
    #[arg(long, visible_alias = "fer", conflicts_with = "bound")]
    pub(crate) bler: bool,

    /// Add your own table of SNR and BER; may be repeated
    #[arg(long, value_name = "FILE")]
    pub(crate) overlay: Vec<PathBuf>,

    /// Report the SNR at which each curve reaches this BER, and its gap to the first curve
    #[arg(long, value_name = "BER", value_parser = ber)]
    pub(crate) at_ber: Option<f64>,

    /// snr, ebn0, or a swept key such as nr [default: a swept key if there is one SNR, and otherwise
    /// what the SNRs were given as]
    #[arg(long, value_name = "KEY")]
    pub(crate) x_axis: Option<String>,

    #[command(flatten)]
    columns: ColumnArgs,
}

impl BerFigureArgs {
    /// Overrides `options` with the flags that are given.
    pub(crate) fn apply(&self, options: &mut Options) {
        options.x_axis = self.x_axis.clone().or(options.x_axis.take());
        options.bler |= self.bler;
        (options.bound, options.at_ber) = (self.bound, self.at_ber);
    }

    /// The curves of each of the user's tables.
    pub(crate) fn read_tables(&self, paths: &[&PathBuf]) -> Result<Vec<Vec<FileCurve>>> {
        if self.bler && !paths.is_empty() && self.columns.ber_column.is_empty() {
            return Err(Failure::bad_input(
                "this figure shows block error rates; name the column of your table that holds them with --ber-column",
            ));
        }
        self.columns.read(paths)
    }
}

/// What the columns of the user's tables are.
#[derive(Args)]
#[command(
    next_help_heading = "Columns of your own tables (by name, or by number from 1; each may be repeated)"
)]
struct ColumnArgs {
    /// The SNR in dB
    #[arg(long, value_name = "COLUMN")]
    snr_column: Vec<String>,

    /// Eb/N0 in dB
    #[arg(long, value_name = "COLUMN")]
    ebn0_column: Vec<String>,

    /// A bit error rate
    #[arg(long, value_name = "COLUMN")]
    ber_column: Vec<String>,

    /// A bound on the bit error rate, which may exceed 1
    #[arg(long, value_name = "COLUMN")]
    bound_column: Vec<String>,

    /// What tells the rows of one curve from another's, such as the detector
    #[arg(long, value_name = "COLUMN")]
    curve_column: Vec<String>,
}

impl ColumnArgs {
    /// The curves of each table. One that lacks a chosen column is read by its own names, provided
    /// that another has them all.
    fn read(&self, paths: &[&PathBuf]) -> Result<Vec<Vec<FileCurve>>> {
        let choice = self.choice();
        let lacks =
            |reading: &Result<_, TextError>| matches!(reading, Err(TextError::NoColumn { .. }));
        let readings: Vec<_> = paths
            .iter()
            .map(|path| Reading::curves(path, &choice))
            .collect();
        let is_used = !readings.iter().all(lacks);
        if paths.is_empty() && choice != ColumnChoice::default() {
            return Err(Failure::bad_input(
                "a column is named, but there is no table of your own; add one with --overlay",
            ));
        }
        let read = |(reading, path)| match is_used && lacks(&reading) {
            true => Ok(report(Reading::curves(path, &ColumnChoice::default())?)),
            false => Ok(report(reading?)),
        };
        readings.into_iter().zip(paths).map(read).collect()
    }

    fn choice(&self) -> ColumnChoice {
        let add = |choice, columns: &[String], with: fn(ColumnChoice, &str) -> ColumnChoice| {
            columns.iter().map(String::as_str).fold(choice, with)
        };
        let mut choice = ColumnChoice::default();
        choice = add(choice, &self.snr_column, ColumnChoice::with_snr);
        choice = add(choice, &self.ebn0_column, ColumnChoice::with_ebn0);
        choice = add(choice, &self.ber_column, ColumnChoice::with_ber);
        choice = add(choice, &self.bound_column, ColumnChoice::with_bound);
        add(choice, &self.curve_column, ColumnChoice::with_curve)
    }
}

fn ber(text: &str) -> Parsed<f64> {
    match parse_number(text)? {
        ber if ber > 0.0 && ber < 1.0 => Ok(ber),
        _ => Err("a BER is above 0 and below 1, like 1e-3".into()),
    }
}
