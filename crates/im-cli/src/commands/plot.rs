//! `indexmod plot`

use std::path::{Path, PathBuf};

use clap::Args;
use im_plot::chart::{Chart, Entry};
use im_sim::text::read_text;
use im_sim::{Curve, Event, Options, Report, Results};

use crate::args::{BerFigureArgs, FigureArgs};
use crate::failure::{Failure, Result};
use crate::output::{self, CurveFormatArgs, print_tables, warn};
use crate::{destination, interrupt};

const EXAMPLES: &str = "\
Examples:
  indexmod plot gsim.json --bound --plot gsim.pdf
  indexmod plot gsim.json multiplexing.json measured.csv --at-ber 1e-3 --plot all.png
  indexmod plot theirs.txt --ebn0-column 1 --ber-column 3 --at-ber 1e-3
  indexmod plot gsim.json --format csv

With neither --plot nor --at-ber, the saved results are printed.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Plot {
    /// Result files, and your own tables of SNR and BER (text, .mat, .npz or .npy)
    #[arg(value_name = "RESULTS.json|TABLE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    figure: FigureArgs,
    #[command(flatten)]
    extras: BerFigureArgs,
    /// Rename the curves in order; may be repeated
    #[arg(long, value_name = "TEXT")]
    label: Vec<String>,
    #[command(flatten)]
    output: CurveFormatArgs,
}

impl Plot {
    pub(super) fn run(mut self) -> Result<()> {
        self.files.append(&mut self.extras.overlay);
        self.figure.check()?;
        let (saved, own): (Vec<_>, Vec<_>) =
            self.files.iter().partition(|path| holds_results(path));
        let tables = self.extras.read_tables(&own)?;
        let runs = (saved.iter().map(Results::read)).collect::<Result<Vec<_>, _>>()?;
        let (mut next_table, mut next_run) = (tables.iter(), runs.iter());
        let (mut entries, mut options) = (Vec::new(), Options::default());
        for path in &self.files {
            if own.contains(&path) {
                let curves = next_table.next().into_iter().flatten();
                entries.extend(curves.map(|curve| (path, Entry::File(curve))));
            } else if let Some(results) = next_run.next() {
                for missing in results.missing() {
                    warn(format_args!("{}: {missing}", path.display()));
                }
                options.title = results
                    .title()
                    .filter(|_| self.files.len() == 1)
                    .map(Into::into);
                let curves = results.curves().iter();
                entries.extend(curves.map(|curve| (path, Entry::Simulated(curve))));
            }
        }
        let curves = Vec::from_iter(runs.iter().flat_map(Results::curves).cloned());
        curves.iter().flat_map(Curve::shortfalls).for_each(warn);
        let is_listing = self.figure.plot.is_none() && self.extras.at_ber.is_none();
        if is_listing && self.figure.export.is_none() && (!own.is_empty() || self.extras.bound) {
            return Err(Failure::bad_input(
                "there is nothing to do with a table or a bound; add --plot FILE, --at-ber BER or --export FILE.mat",
            ));
        }

        let (named, results) = (self.named(&entries)?, self.relabelled(&entries));
        self.figure.apply(&mut options);
        self.extras.apply(&mut options);
        let (all, cancel) = (Results::new(curves), interrupt::cancel());
        let report = Report::of_results(all, options, &cancel, |event| {
            if let Event::Warning(text) = event {
                warn(text);
            }
        })?;
        let chart = Chart::in_order(&report, &named)?;
        chart.findings.warnings.iter().for_each(warn);
        let exported = (self.figure).export_chart(&results, self.output.has_seconds, &chart);
        if is_listing && (own.is_empty() || !results.curves().is_empty()) {
            return output::ber::print_results(self.output, &results).and(exported);
        }
        exported?;
        if chart.findings.is_over_key && !self.label.is_empty() {
            return Err(Failure::bad_input(
                "--label renames curves over the SNR; add --x-axis snr, or give the label when you simulate",
            ));
        }
        let printed = print_tables(self.output.format, chart.findings.gaps.as_slice());
        self.figure.save(&chart).and(printed)
    }

    /// The simulated curves, with the labels that were given for their places.
    fn relabelled(&self, entries: &[(&PathBuf, Entry)]) -> Results {
        let mut curves = Vec::new();
        for (place, (_, entry)) in entries.iter().enumerate() {
            if let Entry::Simulated(curve) = *entry {
                curves.push(
                    (self.label.get(place).into_iter()).fold(curve.clone(), Curve::with_label),
                );
            }
        }
        Results::new(curves)
    }

    /// Each curve under its label, or else its own name, with its file's if another curve has the same.
    fn named<'a>(&self, entries: &[(&PathBuf, Entry<'a>)]) -> Result<Vec<(String, Entry<'a>)>> {
        if self.label.len() > entries.len() {
            return Err(Failure::bad_input(format!(
                "there are {} labels for {} curves; give at most one --label for each",
                self.label.len(),
                entries.len()
            )));
        }
        let own = Vec::from_iter(entries.iter().map(|(_, entry)| entry.name()));
        let named = entries.iter().enumerate().map(|(place, &(path, entry))| {
            let name = match own.iter().filter(|&other| *other == own[place]).count() {
                1 => own[place].clone(),
                _ => format!("{} ({})", own[place], path.display()),
            };
            (self.label.get(place).cloned().unwrap_or(name), entry)
        });
        Ok(named.collect())
    }
}

/// Result files need not be named `.json`. A pgfplots table can start with a brace too, but has no
/// quote after it.
fn holds_results(path: &Path) -> bool {
    let is_json = |text: String| {
        (text.trim_start().strip_prefix('{')).is_some_and(|rest| rest.trim_start().starts_with('"'))
    };
    match destination::extension(path).as_str() {
        "json" => true,
        _ => path.is_file() && read_text(path).is_ok_and(is_json),
    }
}
