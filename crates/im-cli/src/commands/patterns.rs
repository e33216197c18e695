//! `indexmod patterns`

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use im_core::PatternSet;
use im_sim::text::parse_count;
use serde_json::json;

use crate::args::parse_size;
use crate::failure::{Failure, Result};
use crate::output::{Format, FormatArgs, note, print};

/// The most patterns listed when `--count` does not ask for a number.
const MAX_UNASKED_BITS: usize = 20;

const EXAMPLES: &str = "\
Examples:
  indexmod patterns --n 4 --k 2
  indexmod patterns --n 16 --k 8 --count 16 --design optimized > patterns.txt

Each line is a pattern: its active positions, from 0. `--patterns FILE` reads this form.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Patterns {
    /// Positions: antennas, or nrf x nf for a sub-block
    #[arg(long, value_name = "N", value_parser = parse_size)]
    n: usize,
    /// Active positions
    #[arg(long, value_name = "N", value_parser = parse_size)]
    k: usize,
    /// Patterns, a power of two [default: the most that there are]
    #[arg(long, value_name = "Q", value_parser = parse_count)]
    count: Option<u64>,
    /// How to choose them
    #[arg(long, value_enum, default_value = "lexicographic", ignore_case = true)]
    design: Design,
    #[command(flatten)]
    output: FormatArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Design {
    /// The first combinations, as a system has by default
    Lexicographic,
    /// The greatest minimum Hamming distance found, then the most even use of the positions
    #[value(alias = "optimised")]
    Optimized,
}

impl Patterns {
    pub(super) fn run(self) -> Result<()> {
        let count = self.count()?;
        let set = match self.design {
            Design::Lexicographic => PatternSet::lexicographic_with_count(self.n, self.k, count)?,
            Design::Optimized => PatternSet::optimized(self.n, self.k, count)?,
        };
        let (distance, imbalance) = (set.min_distance(), set.imbalance());
        let lines =
            (0..count).map(|index| set.pattern(index).expect("the index is below the count"));
        print(|out| match self.output.format {
            Format::Table => { lines }.try_for_each(|pattern| write_line(out, &pattern, " ")),
            Format::Csv => {
                let names: Vec<String> = (0..self.k)
                    .map(|index| format!("position_{index}"))
                    .collect();
                writeln!(out, "{}", names.join(","))?;
                { lines }.try_for_each(|pattern| write_line(out, &pattern, ","))
            }
            // Written by hand so that a long list is never held in memory.
            Format::Json => {
                let (n, k, distance) = (self.n, self.k, json!(distance));
                writeln!(
                    out,
                    "{{\n  \"n\": {n},\n  \"k\": {k},\n  \"count\": {count},"
                )?;
                writeln!(out, "  \"min_distance\": {distance},")?;
                writeln!(out, "  \"imbalance\": {},", json!(imbalance))?;
                write!(out, "  \"patterns\": [")?;
                for (index, pattern) in lines.enumerate() {
                    write!(
                        out,
                        "{}\n    {pattern:?}",
                        if index == 0 { "" } else { "," }
                    )?;
                }
                writeln!(out, "\n  ]\n}}")
            }
        })?;
        if let (Some(distance), Some(imbalance)) = (distance, imbalance) {
            note(format_args!(
                "{count} patterns with {} of {} active: minimum Hamming distance {distance}, imbalance {}",
                self.k,
                self.n,
                (imbalance * 1e3).round() / 1e3
            ));
        }
        Ok(())
    }

    fn count(&self) -> Result<u64> {
        if let Some(count) = self.count {
            return Ok(count);
        }
        match PatternSet::lexicographic(self.n, self.k)?.index_bits() {
            bits @ ..=MAX_UNASKED_BITS => Ok(1 << bits),
            bits => Err(Failure::bad_input(format!(
                "{} of {} has 2^{bits} patterns, too many to list; give --count",
                self.k, self.n
            ))),
        }
    }
}

fn write_line(out: &mut dyn Write, pattern: &[usize], separator: &str) -> io::Result<()> {
    let positions: Vec<String> = pattern.iter().map(usize::to_string).collect();
    writeln!(out, "{}", positions.join(separator))
}
