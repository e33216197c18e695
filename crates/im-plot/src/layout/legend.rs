//! The legend: inside the axes where it covers no data, else below them.

use super::geometry::Rect;
use super::look::{Dress, Look};
use crate::font::{self, Font, LEADING, Line};
use crate::scene::{Pen, Position, Scene, Shape, WHITE};
use crate::{Label, LegendPlace, Panel, Series, Style};

const PADDING: f32 = 4.0;
const SAMPLE_WIDTH: f32 = 24.0;
/// From an entry's left edge to its text.
const INDENT: f32 = SAMPLE_WIDTH + PADDING;
/// Kept free between the legend and the data or the frame.
const CLEARANCE: f32 = 4.0;
/// Places tried along each side of the axes.
const STEPS: u8 = 12;

pub(crate) enum Sample {
    Series(Dress),
    /// Downwards for 1, and upwards for −1.
    Arrow(f32),
    Sampled,
}

type Entry = (Sample, Vec<Line>);

pub(crate) struct Legend {
    entries: Vec<Entry>,
    font: Font,
    column_width: f32,
    max_width: f32,
}

/// The steps to the right and down at which a corner lies.
pub(super) fn corner(place: LegendPlace) -> Option<(u8, u8)> {
    match place {
        LegendPlace::UpperLeft => Some((0, 0)),
        LegendPlace::UpperRight => Some((STEPS, 0)),
        LegendPlace::LowerLeft => Some((0, STEPS)),
        LegendPlace::LowerRight => Some((STEPS, STEPS)),
        _ => None,
    }
}

/// What a bound's label adds to that of the curve whose look it has.
fn addition(panel: &Panel, bound: &Series) -> Option<Label> {
    let curve = panel
        .series
        .get(bound.look?)
        .filter(|_| bound.style == Style::Bound)?;
    let rest = bound.label.letters.strip_prefix(&curve.label.letters[..])?;
    Some(Label {
        letters: rest.strip_prefix(&Label::from(", ").letters[..])?.into(),
    })
}

impl Legend {
    /// `None` if there is nothing to explain.
    pub(super) fn new(panel: &Panel, font: Font, max_width: f32) -> Option<Self> {
        let wrap = |label: &Label| font::wrap(label, font, max_width - INDENT - 2.0 * PADDING);
        // Several bounds that each say the same of their curve share one entry.
        let additions: Vec<_> = panel
            .series
            .iter()
            .filter_map(|series| addition(panel, series))
            .collect();
        let shared = additions
            .get(1)
            .filter(|&second| additions.iter().all(|other| other == second));
        let mut entries: Vec<_> = Dress::of_each(panel)
            .filter(|(series, _)| {
                !series.label.is_empty() && shared.and(addition(panel, series)).is_none()
            })
            .map(|(series, dress)| (Sample::Series(dress), wrap(&series.label)))
            .chain(shared.map(|label| (Sample::Series(Dress::of_bounds()), wrap(label))))
            .collect();
        if panel.has(|point| point.is_sampled) {
            entries.push((Sample::Sampled, wrap(&"filled: importance sampling".into())));
        }
        if panel.has(|point| point.is_upper_limit) {
            entries.push((Sample::Arrow(1.0), wrap(&"upper limit".into())));
        }
        if panel.has(|point| point.is_unproven) {
            entries.push((
                Sample::Arrow(-1.0),
                wrap(&"unproven: may be far too low".into()),
            ));
        }
        let lines = entries.iter().flat_map(|(_, lines)| lines);
        let column_width = INDENT + lines.map(|line| line.width).reduce(f32::max)? + PADDING;
        Some(Self {
            entries,
            font,
            column_width,
            max_width,
        })
    }

    /// A box inside `area` that touches none of `data`, as near as may be to the `wanted` corner or to any.
    /// It comes with whether it is in the wanted one.
    pub(super) fn place_inside(
        &self,
        area: Rect,
        data: &[Shape],
        wanted: LegendPlace,
    ) -> Option<(Rect, bool)> {
        let area = area.grown(-CLEARANCE);
        [1, 2].into_iter().find_map(|columns| {
            let (width, height) = self.size(columns);
            let (slack_x, slack_y) = (
                area.right - area.left - width,
                area.bottom - area.top - height,
            );
            if slack_x < 0.0 || slack_y < 0.0 {
                return None;
            }
            let mut steps: Vec<(u8, u8)> = (0..=STEPS)
                .flat_map(|y| (0..=STEPS).rev().map(move |x| (x, y)))
                .collect();
            steps.sort_by_key(|&(x, y)| match corner(wanted) {
                Some((right, down)) => x.abs_diff(right) + y.abs_diff(down),
                None => x.min(STEPS - x) + y.min(STEPS - y),
            });
            let share = |step: u8| f32::from(step) / f32::from(STEPS);
            let places = steps.into_iter().map(|(x, y)| {
                let start = (
                    area.left + share(x) * slack_x,
                    area.top + share(y) * slack_y,
                );
                (
                    Rect::new(start, width, height),
                    corner(wanted) == Some((x, y)),
                )
            });
            { places }.find(|(place, _)| {
                !data
                    .iter()
                    .any(|shape| touches(place.grown(CLEARANCE), shape))
            })
        })
    }

    /// A box with as many columns as fit, centred under the position.
    pub(super) fn place_below(&self, (centre, top): Position) -> Rect {
        let columns = ((self.max_width - PADDING) / self.column_width) as usize;
        let (width, height) = self.size(columns.max(1));
        Rect::new((centre - 0.5 * width, top), width, height)
    }

    pub(super) fn draw(&self, scene: &mut Scene, place: Rect) {
        scene.polygon(place.corners(), WHITE, Pen::solid([150; 3], 0.5));
        let line_height = self.font.size * LEADING;
        for (column, entries) in self.columns_in(place).enumerate() {
            let left = place.left + PADDING + column as f32 * self.column_width;
            let mut top = place.top + PADDING;
            for (sample, lines) in entries {
                sample.draw(scene, (left, top + 0.5 * line_height));
                for (row, line) in lines.iter().enumerate() {
                    let baseline = top + row as f32 * line_height + self.font.size;
                    scene.text(line.clone(), (left + INDENT, baseline));
                }
                top += self.entry_height(lines);
            }
        }
    }

    fn columns(&self, columns: usize) -> impl Iterator<Item = &[Entry]> {
        self.entries.chunks(self.entries.len().div_ceil(columns))
    }

    fn size(&self, columns: usize) -> (f32, f32) {
        let heights = self.columns(columns).map(|entries| {
            entries
                .iter()
                .map(|(_, lines)| self.entry_height(lines))
                .sum::<f32>()
        });
        (
            PADDING + self.columns(columns).count() as f32 * self.column_width,
            2.0 * PADDING + heights.fold(0.0, f32::max),
        )
    }

    fn entry_height(&self, lines: &[Line]) -> f32 {
        lines.len().max(1) as f32 * self.font.size * LEADING + 1.0
    }

    /// The entries of each column, if the legend stands at `place`.
    pub(crate) fn columns_in(&self, place: Rect) -> impl Iterator<Item = &[Entry]> {
        self.columns(((place.right - place.left - PADDING) / self.column_width).round() as usize)
    }
}

impl Sample {
    fn draw(&self, scene: &mut Scene, (left, y): Position) {
        let centre = left + 0.5 * SAMPLE_WIDTH;
        match *self {
            Self::Arrow(sense) => Look::BLACK.draw_arrow(scene, (centre, y - 5.0 * sense), sense),
            Self::Sampled => Look::BLACK_CIRCLE.draw_marker(scene, (centre, y), true),
            Self::Series(dress) if dress.style == Style::Bars => {
                let bar = Rect::new((centre - 7.0, y - 3.0), 14.0, 6.0);
                dress.look.draw_bar(scene, bar.corners());
            }
            Self::Series(dress) => {
                scene.line([(left, y), (left + SAMPLE_WIDTH, y)], dress.pen);
                if dress.style == Style::Measured {
                    dress.look.draw_marker(scene, (centre, y), dress.is_filled);
                }
            }
        }
    }
}

fn touches(place: Rect, shape: &Shape) -> bool {
    let corners = &shape.corners;
    // The diagonal stands for the inside of a bar that is larger than the legend.
    let surrounds = shape.fill.is_some() && corners.len() == 4 && {
        let ((x0, y0), (x1, y1)) = (corners[0], corners[2]);
        Rect::new((x0.min(x1), y0.min(y1)), (x1 - x0).abs(), (y1 - y0).abs())
            .contains((place.left, place.top))
    };
    let closing = shape.fill.and(corners.last().zip(corners.first()));
    let mut edges = corners.iter().zip(&corners[1..]).chain(closing);
    surrounds || edges.any(|(&from, &to)| place.clip(from, to).is_some())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::page::Page;

    #[test]
    fn the_legend_avoids_lines_and_bars() {
        let panel = Panel::ber("").with_series(Series::new("curve", [(0.0, 1.0)]));
        let legend = Legend::new(&panel, Page::default().theme().legend, 200.0).unwrap();
        let area = Rect::new((0.0, 0.0), 200.0, 200.0);
        let pen = Look(0).thin_pen();
        let mut scene = Scene::default();

        scene.line([(200.0, 0.0), (0.0, 200.0)], pen);
        let (place, _) = legend
            .place_inside(area, &scene.shapes, LegendPlace::Auto)
            .unwrap();
        assert_eq!((place.left, place.top), (CLEARANCE, CLEARANCE));
        let is_exact = |wanted| legend.place_inside(area, &scene.shapes, wanted).unwrap().1;
        assert!(is_exact(LegendPlace::LowerRight) && !is_exact(LegendPlace::LowerLeft));

        scene.polygon(area.grown(1.0).corners(), WHITE, pen);
        assert_eq!(
            legend.place_inside(area, &scene.shapes, LegendPlace::Auto),
            None
        );
    }
}
