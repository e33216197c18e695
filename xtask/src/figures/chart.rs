//! The numbers behind a rate figure, from which both the picture and the CSV are made.

use anyhow::{Context, Result};
use im_plot::{Axis, Figure, Label, Panel, Series, Style};

use super::alphabet_name;

/// What an axis shows: its CSV column, and its label in `im_plot`'s markup.
#[derive(Clone, Copy)]
pub(super) struct Quantity(pub(super) &'static str, pub(super) &'static str);

pub(super) const RF_CHAINS: Quantity = Quantity("rf_chains", "RF chains, n_{rf}");
pub(super) const ANTENNAS: Quantity = Quantity("transmit_antennas", "Transmit antennas, n_{t}");
pub(super) const RATE: Quantity = Quantity("rate_bpcu", "Rate (bpcu)");
pub(super) const MAX_RATE: Quantity = Quantity("max_rate_bpcu", "Greatest rate (bpcu)");

pub(super) struct Trace {
    label: String,
    style: Style,
    points: Vec<(usize, f64)>,
}

impl Trace {
    /// The function `y` at each of `xs`.
    pub(super) fn new(
        label: impl Into<String>,
        xs: impl IntoIterator<Item = usize>,
        y: impl Fn(usize) -> Result<f64>,
    ) -> Result<Self> {
        let points = xs
            .into_iter()
            .map(|x| Ok((x, y(x)?)))
            .collect::<Result<_>>()?;
        Ok(Self {
            label: label.into(),
            style: Style::Measured,
            points,
        })
    }

    pub(super) fn with_style(self, style: Style) -> Self {
        Self { style, ..self }
    }
}

/// A panel for each alphabet.
pub(super) struct Chart {
    axes: [Quantity; 2],
    fixed: &'static str,
    panels: Vec<(usize, Vec<Trace>)>,
}

impl Chart {
    /// `fixed` names the parameters that do not vary; `traces` is called with each alphabet size.
    pub(super) fn new(
        axes: [Quantity; 2],
        fixed: &'static str,
        alphabet_sizes: &[usize],
        traces: impl Fn(usize) -> Result<Vec<Trace>>,
    ) -> Result<Self> {
        let panels = alphabet_sizes.iter().map(|&size| Ok((size, traces(size)?)));
        Ok(Self {
            axes,
            fixed,
            panels: panels.collect::<Result<_>>()?,
        })
    }

    pub(super) fn figure(&self) -> Result<Figure> {
        let mut panels = self
            .panels
            .iter()
            .map(|(size, traces)| self.panel(*size, traces));
        let first = panels.next().context("a chart needs an alphabet")?;
        Ok(panels.fold(Figure::new(first), Figure::with_panel))
    }

    fn panel(&self, alphabet_size: usize, traces: &[Trace]) -> Panel {
        let [x_axis, y_axis] = self
            .axes
            .map(|Quantity(_, label)| Axis::linear(Label::markup(label)));
        let separator = if self.fixed.is_empty() { "" } else { ", " };
        let title = format!("{}{separator}{}", alphabet_name(alphabet_size), self.fixed);
        let series = traces.iter().map(|trace| {
            let points = trace.points.iter().map(|&(x, y)| (x as f64, y));
            Series::new(Label::markup(&trace.label), points).with_style(trace.style)
        });
        series.fold(
            Panel::new(x_axis, y_axis).with_title(Label::markup(&title)),
            Panel::with_series,
        )
    }

    pub(super) fn csv(&self) -> Result<String> {
        let mut table = csv::Writer::from_writer(Vec::new());
        table.write_record(["modulation", "curve", self.axes[0].0, self.axes[1].0])?;
        for (size, traces) in &self.panels {
            for trace in traces {
                let label = trace.label.replace(['{', '}'], "");
                for (x, y) in &trace.points {
                    table.serialize((alphabet_name(*size), &label, x, y.to_string()))?;
                }
            }
        }
        Ok(String::from_utf8(table.into_inner()?)?)
    }
}
