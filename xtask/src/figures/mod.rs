//! `cargo xtask reproduce-figures`.

mod ber;
mod chart;
mod claims;
mod gsfim;
mod gsim;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result};
use clap::builder::PossibleValuesParser;
use im_plot::Figure;
use im_sim::Curve;

use self::ber::Effort;
use self::chart::Chart;
use self::claims::{Claim, Report};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Simulate briefly, to BER 1e-3: a check that everything runs.
    #[arg(long, conflicts_with = "full")]
    quick: bool,
    /// Simulate every detector to BER 1e-6 at least, for at most 2e8 frames or ten minutes a point.
    #[arg(long)]
    full: bool,
    /// Make only this figure or table; may be repeated.
    #[arg(long, value_name = "ID", value_delimiter = ',',
          value_parser = PossibleValuesParser::new(ITEMS.iter().map(|item| item.0)))]
    only: Vec<String>,
    /// The folder to write to.
    #[arg(long, value_name = "DIR", default_value = "figures")]
    out: PathBuf,
}

/// How a figure or table of the paper is made, and its claims.
enum Kind {
    Table(fn() -> Result<String>, fn() -> Result<Vec<Claim>>),
    Rates(fn() -> Result<Chart>, fn() -> Result<Vec<Claim>>),
    /// Simulated from `scenarios/paper/ID.toml`.
    Ber(fn(&[Curve]) -> Result<Vec<Claim>>),
}

/// Each with its id, in the paper's order.
#[rustfmt::skip]
const ITEMS: [(&str, Kind); 16] = [
    ("gsim-rate", Kind::Rates(gsim::rate, claims::gsim::rate)),
    ("gsim-savings", Kind::Table(gsim::savings, claims::gsim::savings)),
    ("gsim-bounds", Kind::Rates(gsim::bounds, claims::gsim::bounds)),
    ("gsim-max-rate-bounds", Kind::Rates(gsim::max_rate_bounds, claims::gsim::max_rate_bounds)),
    ("ber-6bpcu", Kind::Ber(claims::ber::at_6_bpcu)),
    ("ber-detectors", Kind::Ber(claims::ber::detectors)),
    ("ber-24bpcu", Kind::Ber(claims::ber::at_24_bpcu)),
    ("ber-48bpcu", Kind::Ber(claims::ber::at_48_bpcu)),
    ("gsfim-rate-vs-k", Kind::Rates(gsfim::rate_vs_active, claims::gsfim::rate_vs_active)),
    ("gsfim-rate-vs-nt", Kind::Rates(gsfim::rate_vs_antennas, claims::gsfim::rate_vs_antennas)),
    ("gsfim-gain", Kind::Rates(gsfim::gain, claims::gsfim::gain)),
    ("gsfim-rate-vs-nrf", Kind::Rates(gsfim::rate_vs_chains, claims::gsfim::rate_vs_chains)),
    ("gsfim-rf-savings", Kind::Rates(gsfim::rf_savings, claims::gsfim::rf_savings)),
    ("gsfim-rate-vs-nf", Kind::Rates(gsfim::rate_vs_width, claims::gsfim::rate_vs_width)),
    ("ber-gsfim-n8", Kind::Ber(claims::ber::gsfim_on_8_subcarriers)),
    ("ber-gsfim-n16", Kind::Ber(claims::ber::gsfim_on_16_subcarriers)),
];

pub(crate) fn run(args: &Args) -> Result<()> {
    let effort = match (args.quick, args.full) {
        (true, _) => Effort::Quick,
        (_, true) => Effort::Full,
        _ => Effort::Default,
    };
    let out = &args.out;
    fs::create_dir_all(out).with_context(|| format!("cannot create '{}'", out.display()))?;
    let is_wanted = |id: &str| args.only.is_empty() || args.only.iter().any(|own| own == id);
    let items = Vec::from_iter(ITEMS.iter().filter(|item| is_wanted(item.0)));

    let start = Instant::now();
    let mut report = Report::new(effort);
    for (index, (id, kind)) in items.iter().enumerate() {
        eprintln!("[{}/{}] {id}", index + 1, items.len());
        let claims = kind.make(id, effort, &out.join(id));
        report.add(id, claims.with_context(|| format!("cannot make {id}"))?);
        write(&out.join("claims.md"), &report.to_string())?;
    }
    let seconds = start.elapsed().as_secs_f64();
    println!(
        "Wrote {} in {seconds:.0} s. {}",
        out.display(),
        report.summary()
    );
    Ok(())
}

impl Kind {
    /// Writes the files of `id`, which are `stem` with their extensions.
    fn make(&self, id: &str, effort: Effort, stem: &Path) -> Result<Vec<Claim>> {
        let save = |figure: Figure, table: String| {
            write(&stem.with_extension("csv"), &table)?;
            figure.save(stem.with_extension("svg"))?;
            Ok(figure.save(stem.with_extension("png"))?)
        };
        match self {
            Kind::Table(table, claims) => {
                write(&stem.with_extension("csv"), &table()?)?;
                claims()
            }
            Kind::Rates(chart, claims) => {
                let chart = chart()?;
                save(chart.figure()?, chart.csv()?)?;
                claims()
            }
            Kind::Ber(claims) => {
                // Saving after each curve keeps what a long run has finished if it is stopped.
                let report = ber::simulate(id, effort, |report| {
                    save(Figure::from_report(report)?, report.results().to_csv())
                })?;
                claims(report.results().curves())
            }
        }
    }
}

fn write(path: &Path, text: &str) -> Result<()> {
    fs::write(path, text).with_context(|| format!("cannot write '{}'", path.display()))
}

/// The alphabets of the paper's rate figures, by size.
fn alphabet_name(size: usize) -> String {
    if size == 2 {
        "BPSK".to_owned()
    } else {
        format!("{size}-QAM")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_chosen_items_are_written() {
        let folder = tempfile::tempdir().unwrap();
        let only = ["gsim-rate", "gsim-savings", "ber-6bpcu"]
            .map(String::from)
            .to_vec();
        run(&Args {
            quick: true,
            full: false,
            only,
            out: folder.path().to_owned(),
        })
        .unwrap();

        assert_eq!(folder.path().read_dir().unwrap().count(), 8);
        let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
        assert!(read("gsim-rate.csv").contains("4-QAM,n_t = 32,24,71\n"));
        assert!(read("ber-6bpcu.svg").contains("(4,1)-GSIM, 16-QAM"));
        assert!(read("claims.md").contains("| 9.385 | 9.3750 | **does not reproduce** |"));
    }

    #[test]
    fn every_scenario_has_the_curves_that_its_claims_read() {
        for (id, kind) in &ITEMS {
            let Kind::Ber(claims) = kind else {
                continue;
            };
            let runner = ber::runner(id, Effort::Default).unwrap();
            let curves = runner.report().settings.iter().cloned();
            let curve = |settings| Curve::new(im_sim::Experiment::new(settings).unwrap());
            let unsimulated = Vec::from_iter(curves.map(curve));
            let claims = claims(&unsimulated).unwrap();
            // With no frames, only the rates can be judged.
            assert!(
                claims
                    .iter()
                    .any(|claim| claim.verdict == claims::Verdict::Undecided)
            );
            assert!(
                claims
                    .iter()
                    .all(|claim| claim.verdict != claims::Verdict::Differs)
            );
        }
    }
}
