//! Turns a figure into a scene. The page grows to fit the text, or the axes shrink to fit a page of a given size.

pub(crate) mod geometry;
pub(crate) mod legend;
pub(crate) mod look;
mod marks;
pub(crate) mod scale;

use self::geometry::Rect;
use self::legend::Legend;
use self::marks::Plot;
use self::scale::Scale;
use crate::font::{self, Font, LEADING, Line};
use crate::page::Theme;
use crate::scene::{BLACK, Pen, Position, Scene};
use crate::{Error, Figure, LegendPlace, Panel};
pub(crate) use marks::bar_spans;

const PANELS_IN_A_ROW: usize = 3;
/// The width and height of the axes, unless the page's are given, and the least that either may be.
const AXES: [f32; 2] = [270.0, 210.0];
const LEAST_AXES: f32 = 30.0;
/// Text wraps anew when the axes change, so they are fitted to the page this many times at most.
const FITTINGS: usize = 12;
const GAP: f32 = 4.0;
const TICK_LENGTH: f32 = 3.0;

const FRAME: Pen = Pen::solid(BLACK, 0.6);
const GRID: Pen = Pen::solid([205; 3], 0.4);
const MINOR_GRID: Pen = Pen::solid([232; 3], 0.3);

/// A scene, and where its parts lie for a format that draws them itself.
pub(crate) struct Layout {
    pub(crate) scene: Scene,
    pub(crate) panels: Vec<Placed>,
    /// The caption's lines and their top left corner.
    pub(crate) caption: (Vec<Line>, Position),
}

pub(crate) struct Placed {
    pub(crate) area: Rect,
    pub(crate) scales: [Scale; 2],
    pub(crate) legend: Option<(Legend, Rect)>,
    pub(crate) has_moved_legend: bool,
}

pub(crate) fn lay_out(figure: &Figure) -> Result<Layout, Error> {
    let wanted = [
        figure.page.width.or(figure.page.theme().width),
        figure.page.height,
    ];
    let counts = [
        figure.panels.len().min(PANELS_IN_A_ROW),
        figure.panels.len().div_ceil(PANELS_IN_A_ROW),
    ];
    // A legend that has had to leave the axes stays out, or they would grow and shrink in turn.
    let (mut axes, mut is_below, mut fitting) = (AXES, vec![false; figure.panels.len()], 0);
    loop {
        let mut layout = draw(figure, axes, &mut is_below, fitting > 0);
        let found = [layout.scene.width, layout.scene.height];
        let spare = [0, 1].map(|side| wanted[side].map_or(0.0, |wanted| wanted - found[side]));
        let slack = if fitting < FITTINGS / 2 {
            0.1
        } else {
            f32::INFINITY
        };
        if spare.iter().all(|spare| (-0.1..=slack).contains(spare)) {
            layout.scene.width = wanted[0].unwrap_or(found[0].ceil());
            layout.scene.height = wanted[1].unwrap_or(found[1].ceil());
            return Ok(layout);
        }
        axes = [0, 1].map(|side| axes[side] + spare[side] / counts[side] as f32);
        if wanted[1].is_none() {
            axes[1] = axes[0] * AXES[1] / AXES[0];
        }
        fitting += 1;
        // The first sizes are only a guess.
        if fitting > FITTINGS || (fitting > 2 && axes.iter().any(|&side| side < LEAST_AXES)) {
            let is_narrow = wanted[1].is_none() || axes[0] < LEAST_AXES;
            return Err(Error::NoRoom {
                side: if is_narrow { "width" } else { "height" },
            });
        }
        axes = axes.map(|side| side.max(LEAST_AXES));
    }
}

/// Draws with axes of the given size. If `remembers`, it adds the legends that go below to `is_below`.
fn draw(figure: &Figure, axes: [f32; 2], is_below: &mut [bool], remembers: bool) -> Layout {
    let (theme, mut scene, mut panels) = (figure.page.theme(), Scene::default(), Vec::new());
    for (row, is_below) in figure
        .panels
        .chunks(PANELS_IN_A_ROW)
        .zip(is_below.chunks_mut(PANELS_IN_A_ROW))
    {
        let titles = row
            .iter()
            .map(|panel| font::wrap(&panel.title, theme.label, axes[0]).len());
        let top = scene.height
            + theme.margin
            + titles.max().unwrap_or(0) as f32 * theme.label.size * LEADING
            + GAP;
        let mut edge = 0.0;
        for (panel, is_below) in row.iter().zip(is_below) {
            let (plot, (right, mut bottom)) =
                draw_frame(&mut scene, panel, &theme, (edge + theme.margin, top), axes);
            let first_mark = scene.shapes.len();
            plot.draw_series(&mut scene);
            let (wanted, mut has_moved_legend) = (figure.page.legend, false);
            let legend = Legend::new(panel, theme.legend, axes[0])
                .filter(|_| wanted != LegendPlace::None)
                .map(|legend| {
                    let may_be_inside = !*is_below && wanted != LegendPlace::Below;
                    let inside = may_be_inside
                        .then(|| {
                            legend.place_inside(plot.area, &scene.shapes[first_mark..], wanted)
                        })
                        .flatten();
                    has_moved_legend = legend::corner(wanted).is_some()
                        && inside.is_none_or(|(_, is_exact)| !is_exact);
                    *is_below |= remembers && inside.is_none();
                    let place = inside.map_or_else(
                        || legend.place_below((plot.x_at(0.5), bottom + GAP)),
                        |inside| inside.0,
                    );
                    legend.draw(&mut scene, place);
                    bottom = bottom.max(place.bottom);
                    (legend, place)
                });
            panels.push(Placed {
                area: plot.area,
                scales: [plot.x_scale, plot.y_scale],
                legend,
                has_moved_legend,
            });
            edge = right + theme.margin;
            (scene.width, scene.height) = (scene.width.max(edge), scene.height.max(bottom));
        }
    }
    let lines = theme.caption.map_or(Vec::new(), |font| {
        font::wrap(&figure.caption, font, scene.width - 2.0 * theme.margin)
    });
    scene.height += if lines.is_empty() { 0.0 } else { GAP };
    let caption = (lines.clone(), (theme.margin, scene.height));
    for line in lines {
        let size = line.font.size;
        scene.text(line, (theme.margin, scene.height + size));
        scene.height += size * LEADING;
    }
    scene.height += theme.margin;
    Layout {
        scene,
        panels,
        caption,
    }
}

/// Draws all of a panel but its data and legend. Its labels start at `left` and its axes at `top`. Returns it with
/// its bottom right corner.
fn draw_frame<'a>(
    scene: &mut Scene,
    panel: &'a Panel,
    theme: &Theme,
    (mut left, top): Position,
    [width, height]: [f32; 2],
) -> (Plot<'a>, Position) {
    let size = theme.label.size;
    for line in font::wrap(&panel.y_axis.label, theme.label, height) {
        let start = top + 0.5 * (height + line.width);
        scene.upward_text(line, (left + 0.8 * size, start));
        left += size * LEADING;
    }
    let (x_scale, y_scale) = (Scale::horizontal(panel), Scale::vertical(panel));
    let widest = |scale| {
        tick_labels(scale, theme.tick)
            .map(|(_, line)| line.width)
            .fold(0.0, f32::max)
    };
    left += (widest(&y_scale) + GAP + theme.margin.min(GAP)).max(0.5 * widest(&x_scale));
    let area = Rect::new((left, top), width, height);
    let plot = Plot {
        panel,
        area,
        x_scale,
        y_scale,
    };
    let centre = plot.x_at(0.5);

    let title = font::wrap(&panel.title, theme.label, width);
    let title_top = top - GAP - title.len() as f32 * size * LEADING;
    draw_centred(scene, title, (centre, title_top));
    draw_axes(scene, &plot);
    let right = draw_tick_labels(scene, &plot, theme.tick);
    let x_label = font::wrap(&panel.x_axis.label, theme.label, width);
    let bottom = draw_centred(
        scene,
        x_label,
        (centre, area.bottom + theme.tick.size + 1.5 * GAP),
    );
    (plot, (right, bottom))
}

/// Draws lines of text downwards from `top`, and returns where they end.
fn draw_centred(scene: &mut Scene, lines: Vec<Line>, (centre, mut top): Position) -> f32 {
    for line in lines {
        let (start, size) = (centre - 0.5 * line.width, line.font.size);
        scene.text(line, (start, top + size));
        top += size * LEADING;
    }
    top
}

fn draw_axes(scene: &mut Scene, plot: &Plot) {
    let corners @ [(left, top), _, (right, bottom), _] = plot.area.corners();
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
    scene.line([&corners[..], &corners[..2]].concat(), FRAME);
}

fn tick_labels(scale: &Scale, font: Font) -> impl Iterator<Item = (f32, Line)> {
    (scale.ticks.iter()).map(move |(share, label)| (*share, Line::new(&label.letters, font)))
}

/// Leaves out labels that would run into the one before. Returns how far right the panel reaches.
fn draw_tick_labels(scene: &mut Scene, plot: &Plot, font: Font) -> f32 {
    let mut end = f32::INFINITY;
    for (share, line) in tick_labels(&plot.y_scale, font) {
        let baseline = plot.y_at(share) + 0.36 * font.size;
        if baseline < end {
            end = baseline - font.size;
            let start = plot.area.left - GAP - line.width;
            scene.text(line, (start, baseline));
        }
    }
    let mut end = f32::NEG_INFINITY;
    for (share, line) in tick_labels(&plot.x_scale, font) {
        let start = plot.x_at(share) - 0.5 * line.width;
        if start > end + GAP {
            end = start + line.width;
            scene.text(line, (start, plot.area.bottom + font.size + 0.75 * GAP));
        }
    }
    end.max(plot.area.right)
}
