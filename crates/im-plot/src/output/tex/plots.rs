//! A panel's series as pgfplots' plots, with the data in them.

use std::fmt::{Formatter, Result};

use crate::layout::bar_spans;
use crate::layout::geometry::Rect;
use crate::layout::legend::Sample;
use crate::layout::look::{Dress, Look};
use crate::layout::scale::Scale;
use crate::scene::{Colour, Pen};
use crate::{Panel, Point, Series, Style};

/// TeX's lengths overflow far outside the axes, so lines are cut at this many times their size.
const REACH: f32 = 4.0;

pub(super) struct Plots<'a> {
    pub(super) panel: &'a Panel,
    pub(super) scales: &'a [Scale; 2],
}

impl Plots<'_> {
    pub(super) fn write(&self, out: &mut Formatter) -> Result {
        let mut spans = bar_spans(self.panel);
        for (series, dress) in Dress::of_each(self.panel) {
            match (series.style == Style::Bars)
                .then(|| spans.next())
                .flatten()
            {
                Some(span) => self.write_bars(out, series, dress.look, span),
                None => plot(
                    out,
                    &format!("{}, no marks", pen(dress.pen)),
                    self.line(series),
                ),
            }?;
        }
        let mut marked =
            Dress::of_each(self.panel).filter(|(series, _)| series.style != Style::Bars);
        marked.try_for_each(|(series, dress)| self.write_marks(out, series, dress))
    }

    fn shares(&self, point: &Point) -> (f32, f32) {
        (self.scales[0].share(point.x), self.scales[1].share(point.y))
    }

    /// The nearest ordinate to `y` that the axes show.
    fn held(&self, y: f64) -> f64 {
        y.clamp(self.scales[1].value(0.0), self.scales[1].value(1.0))
    }

    /// The coordinates of a series' line, with `nan` at each break.
    fn line(&self, series: &Series) -> Vec<String> {
        let (reach, mut coordinates) = (Rect::new((0.0, 0.0), 1.0, 1.0).grown(REACH), Vec::new());
        for pair in self.panel.segments(series) {
            let Some(ends) = reach.clip(self.shares(pair[0]), self.shares(pair[1])) else {
                continue;
            };
            let [from, to] = [0, 1].map(|end| match reach.contains(self.shares(pair[end])) {
                true => coordinate(pair[end].x, pair[end].y),
                false => coordinate(
                    self.scales[0].value(ends[end].0),
                    self.scales[1].value(ends[end].1),
                ),
            });
            if coordinates.last() != Some(&from) {
                coordinates.extend(coordinates.first().map(|_| "(nan,nan)".into()));
                coordinates.push(from);
            }
            coordinates.push(to);
        }
        coordinates
    }

    fn write_marks(&self, out: &mut Formatter, series: &Series, dress: Dress) -> Result {
        let area = Rect::new((0.0, 0.0), 1.0, 1.0).grown(1e-4);
        let marked = (self.panel.shown(series)).filter_map(|(point, is)| is.then_some(point));
        let points = Vec::from_iter(marked.filter(|point| area.contains(self.shares(point))));
        for (limit, sense) in points
            .iter()
            .filter_map(|point| Some((point, point.arrow()?)))
        {
            writeln!(
                out,
                r"\draw[{}, -stealth] (axis cs:{:e},{:e}) -- +(0pt,{}pt);",
                pen(dress.look.thin_pen()),
                limit.x,
                limit.y,
                -11.0 * sense
            )?;
        }
        for is_filled in [false, true] {
            let own = points
                .iter()
                .filter(|point| (point.is_sampled || dress.is_filled) == is_filled);
            let options = format!(
                "{}, only marks, {}, {ERROR_BARS}",
                pen(dress.look.thin_pen()),
                mark(dress.look, is_filled)
            );
            plot(
                out,
                &options,
                own.map(|point| self.with_error_bar(point.x, point))
                    .collect(),
            )?;
        }
        Ok(())
    }

    fn with_error_bar(&self, x: f64, point: &Point) -> String {
        let y = self.held(point.y);
        match point.interval {
            Some((low, high)) => format!(
                "{} += (0,{:.4e}) -= (0,{:.6e})",
                coordinate(x, y),
                self.held(high) - y,
                y - self.held(low).max(if self.panel.y_axis.is_log {
                    1e-3 * y
                } else {
                    f64::MIN
                })
            ),
            None => coordinate(x, y),
        }
    }

    fn write_bars(
        &self,
        out: &mut Formatter,
        series: &Series,
        look: Look,
        (offset, width): (f64, f64),
    ) -> Result {
        let held = |x: f64| x.clamp(self.scales[0].value(0.0), self.scales[0].value(1.0));
        let shown = series
            .points
            .iter()
            .filter(|point| self.panel.is_joined(point));
        for point in shown.clone() {
            let (left, right) = (held(point.x + offset), held(point.x + offset + width));
            writeln!(
                out,
                r"\draw[fill={}] (axis cs:{left:e},{:e}) rectangle (axis cs:{right:e},{:e});",
                colour(look.bar_colour()),
                self.held(0.0),
                self.held(point.y)
            )?;
        }
        let bars = shown.filter(|point| point.interval.is_some());
        let bars =
            bars.map(|point| self.with_error_bar(held(point.x + offset + 0.5 * width), point));
        plot(
            out,
            &format!("black, only marks, mark=none, {ERROR_BARS}"),
            bars.collect(),
        )
    }
}

const ERROR_BARS: &str = "error bars/y dir=both, error bars/y explicit";

fn plot(out: &mut Formatter, options: &str, coordinates: Vec<String>) -> Result {
    if coordinates.is_empty() {
        return Ok(());
    }
    writeln!(
        out,
        "\\addplot[forget plot, {options}] coordinates {{\n  {}\n}};",
        coordinates.join("\n  ")
    )
}

fn coordinate(x: f64, y: f64) -> String {
    format!("({},{})", number(x), number(y))
}

/// With the digits that a figure can use.
pub(super) fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    match rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        true => rounded.to_string(),
        false => format!("{rounded:e}"),
    }
}

/// The options of a legend's picture of `sample`.
pub(super) fn sample(sample: &Sample) -> String {
    match *sample {
        Sample::Series(Dress {
            style: Style::Bars,
            look,
            ..
        }) => format!("area legend, fill={}", colour(look.bar_colour())),
        Sample::Series(dress) if dress.style == Style::Measured => {
            format!("{}, {}", pen(dress.pen), mark(dress.look, dress.is_filled))
        }
        Sample::Series(dress) => format!("{}, no marks", pen(dress.pen)),
        Sample::Sampled => format!("only marks, {}", mark(Look::BLACK_CIRCLE, true)),
        Sample::Arrow(sense) => {
            let end = 4.0 * sense;
            format!(
                r"legend image code/.code={{\draw[-stealth] (0pt,{end}pt) -- (0pt,{}pt);}}",
                -end
            )
        }
    }
}

fn colour([red, green, blue]: Colour) -> String {
    format!("{{rgb,255:red,{red};green,{green};blue,{blue}}}")
}

fn pen(
    Pen {
        colour: own,
        width,
        dash,
    }: Pen,
) -> String {
    let lengths = dash
        .iter()
        .zip(["on", "off"].iter().cycle())
        .map(|(length, state)| format!(" {state} {length}pt"));
    let dash = if dash.is_empty() {
        "solid".into()
    } else {
        format!("dash pattern={}", String::from_iter(lengths).trim())
    };
    format!("color={}, line width={width}pt, {dash}", colour(own))
}

fn mark(look: Look, is_filled: bool) -> String {
    let (corners, turns, radius) = look.marker();
    let (shape, size, angle) = match corners {
        3 => ("triangle*", radius, 360.0 * turns),
        // TeX's square is upright, and its size is half a side.
        4 => ("square*", 0.7 * radius, 360.0 * turns - 45.0),
        _ => ("*", radius, 0.0),
    };
    let own = colour(look.thin_pen().colour);
    let fill = if is_filled { &own } else { "white" };
    format!(
        "mark={shape}, mark size={size:.1}pt, mark options={{solid, line width=0.7pt, draw={own}, fill={fill}, rotate={angle}}}"
    )
}
