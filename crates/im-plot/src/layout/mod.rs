//! Turns a figure into a scene. The axes have a fixed size, and the page grows to fit the text.

mod geometry;
mod legend;
mod look;
mod marks;
mod scale;

use self::geometry::Rect;
use self::legend::Legend;
use self::marks::Plot;
use self::scale::Scale;
use crate::font::{self, LEADING, Line};
use crate::scene::{BLACK, Pen, Position, Scene};
use crate::{Figure, Panel};

const PANELS_IN_A_ROW: usize = 3;
const AXES_WIDTH: f32 = 270.0;
const AXES_HEIGHT: f32 = 210.0;
const MARGIN: f32 = 6.0;
const GAP: f32 = 4.0;
const LABEL_SIZE: f32 = 9.0;
const TICK_SIZE: f32 = 8.0;
const CAPTION_SIZE: f32 = 7.0;
const TICK_LENGTH: f32 = 3.0;

const FRAME: Pen = Pen::solid(BLACK, 0.6);
const GRID: Pen = Pen::solid([205; 3], 0.4);
const MINOR_GRID: Pen = Pen::solid([232; 3], 0.3);

pub(crate) fn lay_out(figure: &Figure) -> Scene {
    let mut scene = Scene::default();
    for row in figure.panels.chunks(PANELS_IN_A_ROW) {
        let title_lines = row
            .iter()
            .map(|panel| title(panel).len())
            .max()
            .unwrap_or(0);
        let top = scene.height + MARGIN + title_lines as f32 * LABEL_SIZE * LEADING + GAP;
        let mut edge = 0.0;
        for panel in row {
            let (right, bottom) = draw_panel(&mut scene, panel, (edge + MARGIN, top));
            edge = right + MARGIN;
            (scene.width, scene.height) = (scene.width.max(edge), scene.height.max(bottom));
        }
    }
    if !figure.caption.is_empty() {
        scene.height += GAP;
    }
    for line in font::wrap(&figure.caption, CAPTION_SIZE, scene.width - 2.0 * MARGIN) {
        scene.text(line, (MARGIN, scene.height + CAPTION_SIZE));
        scene.height += CAPTION_SIZE * LEADING;
    }
    (scene.width, scene.height) = (scene.width.ceil(), (scene.height + MARGIN).ceil());
    scene
}

fn title(panel: &Panel) -> Vec<Line> {
    font::wrap(&panel.title, LABEL_SIZE, AXES_WIDTH)
}

/// Draws a panel whose labels start at `left` and axes at `top`; returns its bottom right corner.
fn draw_panel(scene: &mut Scene, panel: &Panel, (mut left, top): Position) -> Position {
    for line in font::wrap(&panel.y_axis.label, LABEL_SIZE, AXES_HEIGHT) {
        let start = top + 0.5 * (AXES_HEIGHT + line.width);
        scene.upward_text(line, (left + 0.8 * LABEL_SIZE, start));
        left += LABEL_SIZE * LEADING;
    }
    let (x_scale, y_scale) = (Scale::horizontal(panel), Scale::vertical(panel));
    let widest = |scale| {
        tick_labels(scale)
            .map(|(_, line)| line.width)
            .fold(0.0, f32::max)
    };
    left += (widest(&y_scale) + 2.0 * GAP).max(0.5 * widest(&x_scale));
    let area = Rect::new((left, top), AXES_WIDTH, AXES_HEIGHT);
    let plot = Plot {
        panel,
        area,
        x_scale,
        y_scale,
    };
    let centre = plot.x_at(0.5);

    let title = title(panel);
    let title_top = top - GAP - title.len() as f32 * LABEL_SIZE * LEADING;
    draw_centred(scene, title, (centre, title_top));
    draw_axes(scene, &plot);
    let right = draw_tick_labels(scene, &plot);
    let x_label = font::wrap(&panel.x_axis.label, LABEL_SIZE, AXES_WIDTH);
    let mut bottom = draw_centred(
        scene,
        x_label,
        (centre, area.bottom + TICK_SIZE + 1.5 * GAP),
    );

    let first_mark = scene.shapes.len();
    plot.draw_series(scene);
    if let Some(legend) = Legend::new(panel, AXES_WIDTH) {
        let place = legend
            .place_inside(area, &scene.shapes[first_mark..])
            .unwrap_or_else(|| legend.place_below((centre, bottom + GAP)));
        legend.draw(scene, place);
        bottom = bottom.max(place.bottom);
    }
    (right, bottom)
}

/// Draws lines of text downwards from `top`, and returns where they end.
fn draw_centred(scene: &mut Scene, lines: Vec<Line>, (centre, mut top): Position) -> f32 {
    for line in lines {
        let (start, size) = (centre - 0.5 * line.width, line.size);
        scene.text(line, (start, top + size));
        top += size * LEADING;
    }
    top
}

fn draw_axes(scene: &mut Scene, plot: &Plot) {
    let Rect {
        left,
        top,
        right,
        bottom,
    } = plot.area;
    let major = |scale: &Scale| scale.ticks.iter().map(|tick| tick.0).collect::<Vec<f32>>();
    let (x_major, y_major) = (major(&plot.x_scale), major(&plot.y_scale));
    for (x_shares, y_shares, grid, length) in [
        (
            &plot.x_scale.minor_ticks,
            &plot.y_scale.minor_ticks,
            MINOR_GRID,
            0.5 * TICK_LENGTH,
        ),
        (&x_major, &y_major, GRID, TICK_LENGTH),
    ] {
        for x in x_shares.iter().map(|&share| plot.x_at(share)) {
            scene.line([(x, top), (x, bottom)], grid);
            scene.line([(x, bottom), (x, bottom - length)], FRAME);
        }
        for y in y_shares.iter().map(|&share| plot.y_at(share)) {
            scene.line([(left, y), (right, y)], grid);
            scene.line([(left, y), (left + length, y)], FRAME);
        }
    }
    let corners = plot.area.corners();
    scene.line([&corners[..], &corners[..2]].concat(), FRAME);
}

fn tick_labels(scale: &Scale) -> impl Iterator<Item = (f32, Line)> {
    scale
        .ticks
        .iter()
        .map(|(share, label)| (*share, Line::new(&label.letters, TICK_SIZE)))
}

/// Leaves out labels that would run into the one before. Returns how far right the panel reaches.
fn draw_tick_labels(scene: &mut Scene, plot: &Plot) -> f32 {
    for (share, line) in tick_labels(&plot.y_scale) {
        let start = (
            plot.area.left - GAP - line.width,
            plot.y_at(share) + 0.36 * TICK_SIZE,
        );
        scene.text(line, start);
    }
    let mut end = f32::NEG_INFINITY;
    for (share, line) in tick_labels(&plot.x_scale) {
        let start = plot.x_at(share) - 0.5 * line.width;
        if start > end + GAP {
            end = start + line.width;
            scene.text(line, (start, plot.area.bottom + TICK_SIZE + 0.75 * GAP));
        }
    }
    end.max(plot.area.right)
}
