//! Bounds, mutual information and PAPR as tables and curves, for their own subcommands and for
//! scenarios.

use im_analysis::{Information, MutualInformation, Papr};
use im_plot::{Axis as PlotAxis, Label, Point, Series, Style};
use im_sim::{Axis, Experiment, Settings, Varying};
use serde_json::{Value, json};

use crate::args::{FigureArgs, threads_or_all_cores};
use crate::chart::{Chart, snr_axis};
use crate::failure::Result;
use crate::interrupt;
use crate::output::{Column, Format, Reminder, Table, ber::level, print_tables, warn};
use crate::parallel::side_by_side;

const BICM: &str = "bicm";
const STANDARD_ERROR: Column = Column::new("std_error");

/// A curve whose sizes have been accepted. Making one is quick, so that a scenario with a curve
/// that is out of reach is refused before any work.
pub(crate) struct Analysis {
    settings: Settings,
    name: String,
    description: String,
    axis: Axis,
    quantity: Quantity,
}

#[allow(clippy::large_enum_variant, reason = "a figure has only a few")]
enum Quantity {
    Bound(Levels),
    Information {
        information: MutualInformation,
        levels: Levels,
        threads: usize,
        /// Whether the bit-wise rate goes into the figure and CSV too.
        bicm: bool,
    },
    Papr(Papr),
}

struct Levels {
    snrs: Vec<f64>,
    rate: f64,
}

impl Levels {
    fn of(settings: &Settings) -> Result<Self> {
        settings.check_uncoded()?;
        Ok(Self {
            snrs: settings.snr_points()?,
            rate: settings.rate_bpcu()?,
        })
    }
}

/// What an [`Analysis`] has computed.
pub(crate) struct Computed {
    pub(crate) name: String,
    /// Its columns start with the abscissa and the value. Those over SNRs have Eb/N0 too.
    pub(crate) table: Table,
}

impl Computed {
    pub(crate) fn points(&self, axis: Axis) -> impl Iterator<Item = (f64, f64)> {
        self.points_of(self.table.columns[1].name, axis)
    }

    /// Those points for a figure. A bound without a standard error is unproven.
    pub(crate) fn drawn(&self, axis: Axis) -> impl Iterator<Item = Point> {
        let errors =
            (self.table.columns.iter()).position(|column| column.name == STANDARD_ERROR.name);
        let points = self.points(axis).map(Point::from).zip(&self.table.rows);
        points.map(
            move |(point, row)| match errors.is_some_and(|column| row[column].is_null()) {
                true => point.unproven(),
                false => point,
            },
        )
    }

    fn points_of(&self, column: &str, axis: Axis) -> impl Iterator<Item = (f64, f64)> + use<'_> {
        let place = |name| {
            self.table
                .columns
                .iter()
                .position(|column| column.name == name)
        };
        let (x, y) = (
            place("ebn0_db").filter(|_| axis == Axis::EbN0).unwrap_or(0),
            place(column),
        );
        self.table
            .rows
            .iter()
            .filter_map(move |row| row[x].as_f64().zip(row[y?].as_f64()))
    }
}

impl Analysis {
    /// `frames` is the size of the sample, if the bound is sampled.
    pub(crate) fn bound(settings: &Settings) -> Result<Self> {
        Self::new(settings, Quantity::Bound(Levels::of(settings)?))
    }

    /// The bound beside a simulated curve, whose `frames` are its own.
    pub(crate) fn bound_of(experiment: &Experiment) -> Result<Self> {
        let mut settings = experiment.settings().clone();
        settings.frames = None;
        Self::bound(&settings)
    }

    pub(crate) fn information(
        settings: &Settings,
        threads: Option<usize>,
        bicm: bool,
    ) -> Result<Self> {
        let information = settings.mutual_information(bicm)?;
        let (levels, threads) = (Levels::of(settings)?, threads_or_all_cores(threads));
        Self::new(
            settings,
            Quantity::Information {
                information,
                levels,
                threads,
                bicm,
            },
        )
    }

    pub(crate) fn papr(
        settings: &Settings,
        oversampling: Option<usize>,
        burst: Option<usize>,
    ) -> Result<Self> {
        let mut papr = Papr::new(&settings.system()?)?.with_seed(settings.seed.unwrap_or(0));
        if let Some(factor) = oversampling {
            papr = papr.with_oversampling(factor)?;
        }
        if let Some(symbols) = burst {
            papr = papr.with_burst(symbols)?;
        }
        if let Some(frames) = settings.frames {
            papr = papr.with_frames(frames)?;
        }
        Self::new(settings, Quantity::Papr(papr))
    }

    fn new(settings: &Settings, quantity: Quantity) -> Result<Self> {
        let is_papr = matches!(quantity, Quantity::Papr(_));
        Ok(Self {
            settings: settings.clone(),
            name: settings.name()?,
            description: settings.description()?,
            axis: if is_papr { Axis::Snr } else { settings.axis() },
            quantity,
        })
    }

    /// After an interruption, the result holds the points that were finished.
    pub(crate) fn compute(&self) -> Result<Computed> {
        let cancel = interrupt::cancel();
        let ebn0 = if self.axis == Axis::EbN0 {
            Column::new("ebn0_db")
        } else {
            Column::extra("ebn0_db")
        };
        let mut table = Table::new(self.description.clone(), []);
        match &self.quantity {
            Quantity::Bound(levels) => {
                let bound = self.settings.union_bound(&levels.snrs, false, &cancel)?;
                table.columns = vec![Column::new("snr_db"), Column::new("ber_bound"), ebn0];
                table
                    .columns
                    .extend(bound.is_sampled.then_some(STANDARD_ERROR));
                let mut unproven = Vec::new();
                for (&snr_db, (ber, error)) in levels.snrs.iter().zip(bound.points) {
                    unproven.extend((!error.is_finite()).then(|| level(snr_db)));
                    let row = [snr_db, ber, im_core::ebn0_db(snr_db, levels.rate), error];
                    table.rows.push(
                        row[..table.columns.len()]
                            .iter()
                            .copied()
                            .map(Value::from)
                            .collect(),
                    );
                }
                if !unproven.is_empty() {
                    warn(format_args!(
                        "{}: at an SNR of {} dB the union bound is unproven, and may be far too low: its sample may have missed a close rival, as the system is large and its channel ill-conditioned",
                        self.name,
                        unproven.join(", ")
                    ));
                }
            }
            Quantity::Information {
                information,
                levels,
                threads,
                bicm,
            } => {
                table.columns = vec![
                    Column::new("snr_db"),
                    Column::new("ami"),
                    Column::appended(STANDARD_ERROR.name),
                    ebn0,
                    if *bicm {
                        Column::new(BICM)
                    } else {
                        Column::extra(BICM)
                    },
                    if *bicm {
                        Column::appended("bicm_std_error")
                    } else {
                        Column::extra("bicm_std_error")
                    },
                ];
                table.facts.push(("frames", json!(information.frames())));
                table.rows = information_rows(information, levels, *threads)?;
            }
            Quantity::Papr(papr) => {
                let distribution = papr.distribution(&cancel)?;
                table.columns = vec![Column::new("papr_db"), Column::new("ccdf")];
                table.facts.extend([
                    ("samples", json!(distribution.samples())),
                    ("mean_papr_db", json!(distribution.mean_db())),
                    ("max_papr_db", json!(distribution.max_db())),
                ]);
                let rows = distribution.curve().into_iter();
                table
                    .rows
                    .extend(rows.map(|(papr_db, ccdf)| vec![json!(papr_db), json!(ccdf)]));
            }
        }
        Ok(Computed {
            name: self.name.clone(),
            table,
        })
    }

    fn axes(&self, axis: Axis) -> (PlotAxis, PlotAxis) {
        match self.quantity {
            Quantity::Bound(..) => (
                snr_axis(axis),
                PlotAxis::log("Union bound on the bit error rate"),
            ),
            Quantity::Information { .. } => (
                snr_axis(axis),
                PlotAxis::linear("Mutual information (bpcu)"),
            ),
            Quantity::Papr(_) => (
                PlotAxis::linear(Label::markup("PAPR_{0} (dB)")),
                PlotAxis::log(Label::markup("Pr(PAPR > PAPR_{0})")),
            ),
        }
    }
}

/// An SNR to a thread. After an interruption, the rows that were finished.
fn information_rows(
    information: &MutualInformation,
    levels: &Levels,
    threads: usize,
) -> Result<Vec<Vec<Value>>> {
    let cancel = &interrupt::cancel();
    let mut rows = Vec::new();
    let mut reminder = Reminder::new();
    for snrs in levels
        .snrs
        .chunks(threads)
        .take_while(|_| !cancel.is_cancelled())
    {
        reminder.note_if_due(format_args!(
            "{} of {} SNRs done",
            rows.len(),
            levels.snrs.len()
        ));
        let jobs = snrs
            .iter()
            .map(|&snr_db| Ok(move || information.estimate(snr_db, cancel)));
        for (estimate, &snr_db) in side_by_side(jobs)?.into_iter().zip(snrs) {
            let estimate = match estimate {
                Err(im_analysis::Error::Cancelled) => continue,
                estimate => estimate?,
            };
            let row = [
                snr_db,
                estimate.bpcu(),
                estimate.standard_error(),
                im_core::ebn0_db(snr_db, levels.rate),
            ];
            let bitwise = [Information::bpcu, Information::standard_error]
                .map(|value| json!(estimate.bitwise().as_ref().map(value)));
            rows.push(row.map(Value::from).into_iter().chain(bitwise).collect());
        }
    }
    Ok(rows)
}

/// Computes, prints and draws analyses of one kind. `named` adds each curve's name to the output.
pub(crate) fn report(
    analyses: &[Analysis],
    named: bool,
    format: Format,
    figure: &FigureArgs,
) -> Result<()> {
    let mut curves = Vec::new();
    let mut outcome = Ok(());
    for analysis in analyses {
        outcome = analysis
            .compute()
            .map(|curve| curves.push(curve))
            .and_then(|()| interrupt::check());
        if outcome.is_err() {
            break;
        }
    }
    let widest = curves.iter().map(|curve| curve.table.columns.len()).max();
    let keys = Varying::among(analyses.iter().map(|analysis| &analysis.settings));
    for (place, curve) in curves.iter_mut().enumerate() {
        curve.table.add_keys(&keys, |_| place);
        curve.table.name = named.then(|| curve.name.clone());
        // An exact bound beside a sampled one.
        if Some(curve.table.columns.len()) < widest {
            curve.table.columns.push(STANDARD_ERROR);
            curve
                .table
                .rows
                .iter_mut()
                .for_each(|row| row.push(json!(0.0)));
        }
    }
    let tables = Vec::from_iter(curves.iter().map(|curve| &curve.table));
    let printed = print_tables(format, &tables).and(figure.export_tables(&tables));
    outcome?;

    let all_ebn0 = analyses.iter().all(|analysis| analysis.axis == Axis::EbN0);
    let axis = if all_ebn0 { Axis::EbN0 } else { Axis::Snr };
    if let Some(first) = analyses.first() {
        let mut chart = Chart::new(first.axes(axis));
        for curve in &curves {
            let series = Series::new(figure.label(&curve.name), curve.drawn(axis));
            chart.add(
                series.with_style(Style::Line),
                Some(&curve.table.description),
            );
        }
        for (place, (curve, analysis)) in curves.iter().zip(analyses).enumerate() {
            if let Quantity::Information { bicm: true, .. } = analysis.quantity {
                let series = Series::new(
                    figure.label(&format!("{}, bit-wise", curve.name)),
                    curve.points_of(BICM, axis),
                );
                chart.add(series.with_style(Style::Bound).with_look(place), None);
            }
        }
        chart.save(figure)?;
    }
    printed
}
