//! Draws the data of a panel.

use super::geometry::Rect;
use super::look::{Dress, Look};
use super::scale::{Scale, bar_groups, least_spacing};
use crate::scene::{Pen, Position, Scene};
use crate::{Panel, Point, Series, Style};

/// A series with more points than this has markers on only some.
const MAX_MARKERS: usize = 40;
const CAP_REACH: f32 = 1.8;
/// The share of the distance between groups that their bars fill.
const BAR_FILL: f64 = 0.8;

/// A panel with its place on the page.
pub(super) struct Plot<'a> {
    pub(super) panel: &'a Panel,
    pub(super) area: Rect,
    pub(super) x_scale: Scale,
    pub(super) y_scale: Scale,
}

impl Plot<'_> {
    pub(super) fn x_at(&self, share: f32) -> f32 {
        self.area.left + share * (self.area.right - self.area.left)
    }

    pub(super) fn y_at(&self, share: f32) -> f32 {
        self.area.bottom - share * (self.area.bottom - self.area.top)
    }

    pub(super) fn draw_series(&self, scene: &mut Scene) {
        let mut spans = bar_spans(self.panel);
        for (series, dress) in Dress::of_each(self.panel) {
            if let Some((offset, width)) = (series.style == Style::Bars)
                .then(|| spans.next())
                .flatten()
            {
                self.draw_bars(scene, series, dress.look, offset, width);
            } else {
                self.draw_line(scene, series, dress.pen);
            }
        }
        // Markers lie over every line, so that a bound hides none.
        for (series, dress) in
            Dress::of_each(self.panel).filter(|(series, _)| series.style != Style::Bars)
        {
            self.draw_points(scene, series, dress);
        }
    }

    fn place(&self, x: f64, y: f64) -> Position {
        (
            self.x_at(self.x_scale.share(x)),
            self.y_at(self.y_scale.share(y)),
        )
    }

    fn draw_line(&self, scene: &mut Scene, series: &Series, pen: Pen) {
        let mut pieces: Vec<Vec<Position>> = Vec::new();
        for ends in self.panel.segments(series) {
            let [from, to] = ends.map(|end| self.place(end.x, end.y));
            let Some([from, to]) = self.area.clip(from, to) else {
                continue;
            };
            match pieces.last_mut() {
                Some(piece) if piece.last() == Some(&from) => piece.push(to),
                _ => pieces.push(vec![from, to]),
            }
        }
        pieces.into_iter().for_each(|piece| scene.line(piece, pen));
    }

    fn draw_points(&self, scene: &mut Scene, series: &Series, dress: Dress) {
        let look = dress.look;
        for (point, is_marked) in self.panel.shown(series) {
            let position = self.place(point.x, point.y);
            if !self.area.grown(0.01).contains(position) {
                continue;
            }
            if let Some(sense) = point.arrow() {
                look.draw_arrow(scene, position, sense);
            }
            if series.style == Style::Measured {
                self.draw_error_bar(scene, point.x, point, look);
            }
            if is_marked {
                look.draw_marker(scene, position, point.is_sampled || dress.is_filled);
            }
        }
    }

    fn draw_error_bar(&self, scene: &mut Scene, x: f64, point: &Point, look: Look) {
        let Some((low, high)) = point.interval else {
            return;
        };
        let ends = [self.place(x, low), self.place(x, high)];
        if let Some(bar) = self.area.clip(ends[0], ends[1]) {
            scene.line(bar, look.thin_pen());
        }
        for (x, y) in ends.into_iter().filter(|&end| self.area.contains(end)) {
            scene.line([(x - CAP_REACH, y), (x + CAP_REACH, y)], look.thin_pen());
        }
    }

    fn draw_bars(&self, scene: &mut Scene, series: &Series, look: Look, offset: f64, width: f64) {
        for point in series
            .points
            .iter()
            .filter(|point| self.panel.can_show(point))
        {
            let start = point.x + offset;
            let start = if self.panel.x_axis.can_show(start) {
                start
            } else {
                0.0
            };
            let end = start + width;
            let corners = [(start, 0.0), (end, 0.0), (end, point.y), (start, point.y)]
                .map(|(x, y)| self.area.nearest(self.place(x, y)));
            look.draw_bar(scene, corners);
            self.draw_error_bar(scene, start + 0.5 * width, point, Look::BLACK);
        }
    }
}

impl Panel {
    fn can_show(&self, point: &Point) -> bool {
        self.x_axis.can_show(point.x) && self.y_axis.can_show(point.y)
    }

    pub(crate) fn is_joined(&self, point: &Point) -> bool {
        self.can_show(point) && !point.is_upper_limit
    }

    /// The neighbouring points that the line of `series` joins.
    pub(crate) fn segments<'a>(&self, series: &'a Series) -> impl Iterator<Item = [&'a Point; 2]> {
        let pairs = series.points.windows(2).map(|pair| [&pair[0], &pair[1]]);
        pairs.filter(|pair| pair.iter().all(|point| self.is_joined(point)))
    }

    /// The points of `series` that the axes can show, each with whether it has a marker.
    pub(crate) fn shown<'a>(&self, series: &'a Series) -> impl Iterator<Item = (&'a Point, bool)> {
        let (points, stride) = (&series.points, series.points.len().div_ceil(MAX_MARKERS));
        let is_joined = |index| points.get(index).is_some_and(|point| self.is_joined(point));
        let marked = points.iter().zip(0_usize..).map(move |(point, index)| {
            let is_alone = !(is_joined(index.wrapping_sub(1)) || is_joined(index + 1));
            let is_due = series.style == Style::Measured && index.is_multiple_of(stride);
            (point, is_due || is_alone || point.arrow().is_some())
        });
        marked.filter(|(point, _)| self.can_show(point))
    }
}

/// For each series of bars, where they start from their abscissa, and their width.
pub(crate) fn bar_spans(panel: &Panel) -> impl Iterator<Item = (f64, f64)> {
    let count = panel.bars().count();
    let width = BAR_FILL * least_spacing(&bar_groups(panel)) / count.max(1) as f64;
    (0..count).map(move |place| ((place as f64 - 0.5 * count as f64) * width, width))
}
