//! Colours, markers and dashes. Any one of the three tells neighbouring series apart.

use std::f32::consts::TAU;

use crate::scene::{BLACK, Colour, Pen, Position, Scene, WHITE};
use crate::{Panel, Series, Style};

/// From Okabe and Ito's palette for colour-blind readers, without its faint yellow.
const COLOURS: [Colour; 7] = [
    [0x00, 0x72, 0xb2],
    [0xd5, 0x5e, 0x00],
    [0x00, 0x9e, 0x73],
    BLACK,
    [0xcc, 0x79, 0xa7],
    [0xe6, 0x9f, 0x00],
    [0x56, 0xb4, 0xe9],
];

/// None is the even dash that is kept for bounds.
const DASHES: [&[f32]; 4] = [
    &[],
    &[8.0, 1.8, 1.2, 1.8],
    &[1.2, 1.6],
    &[6.0, 1.5, 1.2, 1.5, 1.2, 1.5],
];
const BOUND_DASH: &[f32] = &[4.0, 2.5];

/// Regular polygons: corners, the first corner's angle from the top in turns, and radius.
const MARKERS: [(u8, f32, f32); 5] = [
    (20, 0.0, 2.4),
    (4, 0.125, 3.0),
    (3, 0.0, 3.2),
    (4, 0.0, 3.0),
    (3, 0.5, 3.2),
];

const ARROW_LENGTH: f32 = 11.0;

/// How the series with this number is drawn.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Look(pub(super) usize);

impl Look {
    pub(crate) const BLACK: Self = Self(3);
    pub(crate) const BLACK_CIRCLE: Self = Self(10);

    fn colour(self) -> Colour {
        COLOURS[self.0 % COLOURS.len()]
    }

    /// A curve that `has_bound` is solid and pale, so that the bound's dashes show even where they lie on it.
    fn line_pen(self, style: Style, has_bound: bool) -> Pen {
        let dash = match style {
            Style::Bound => BOUND_DASH,
            _ if has_bound => return Pen::solid(self.tint(0.55), 1.0),
            _ => DASHES[self.0 % DASHES.len()],
        };
        Pen {
            dash,
            ..Pen::solid(self.colour(), 1.0)
        }
    }

    /// The colour with a share of `white`.
    fn tint(self, white: f32) -> Colour {
        self.colour()
            .map(|part| part + (white * f32::from(255 - part)) as u8)
    }

    /// Bars side by side differ in lightness, which is all that is left of them in greyscale.
    pub(crate) fn bar_colour(self) -> Colour {
        self.tint([0.0, 0.45, 0.85][self.0 % 3])
    }

    /// The marker's corners, the first corner's angle from the top in turns, and its radius.
    pub(crate) fn marker(self) -> (u8, f32, f32) {
        MARKERS[self.0 % MARKERS.len()]
    }

    pub(crate) fn thin_pen(self) -> Pen {
        Pen::solid(self.colour(), 0.7)
    }

    pub(super) fn draw_marker(self, scene: &mut Scene, (x, y): Position, is_filled: bool) {
        let (corners, start, radius) = self.marker();
        let corners = (0..corners).map(|corner| {
            let (sin, cos) = (TAU * (start + f32::from(corner) / f32::from(corners))).sin_cos();
            (x + radius * sin, y - radius * cos)
        });
        let fill = if is_filled { self.colour() } else { WHITE };
        scene.polygon(corners.collect::<Vec<_>>(), fill, self.thin_pen());
    }

    /// An arrow from the position: downwards if `sense` is 1, and upwards if it is −1.
    pub(super) fn draw_arrow(self, scene: &mut Scene, (x, y): Position, sense: f32) {
        let tip = y + sense * ARROW_LENGTH;
        scene.line([(x, y), (x, tip - sense * 3.0)], self.thin_pen());
        let head = [
            (x - 1.6, tip - sense * 3.5),
            (x + 1.6, tip - sense * 3.5),
            (x, tip),
        ];
        scene.polygon(head, self.colour(), self.thin_pen());
    }

    pub(super) fn draw_bar(self, scene: &mut Scene, corners: [Position; 4]) {
        scene.polygon(corners, self.bar_colour(), Pen::solid(BLACK, 0.5));
    }
}

/// How one series of a panel is drawn.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Dress {
    pub(crate) style: Style,
    pub(crate) look: Look,
    pub(crate) pen: Pen,
    /// Whether all its markers are filled. That tells apart series of one shape, unless it marks sampled points.
    pub(crate) is_filled: bool,
}

impl Dress {
    /// What a legend shows for all the bounds of a panel.
    pub(super) fn of_bounds() -> Self {
        Self {
            style: Style::Bound,
            look: Look::BLACK,
            pen: Look::BLACK.line_pen(Style::Bound, false),
            is_filled: false,
        }
    }

    pub(crate) fn of_each(panel: &Panel) -> impl Iterator<Item = (&Series, Self)> {
        let has_sampled = panel.has(|point| point.is_sampled);
        panel.series.iter().enumerate().map(move |(index, series)| {
            let (look, style) = (Look(series.look.unwrap_or(index)), series.style);
            let is_its_bound =
                |other: &Series| other.style == Style::Bound && other.look == Some(index);
            let pen = look.line_pen(
                style,
                style == Style::Measured && panel.series.iter().any(is_its_bound),
            );
            let is_filled = !(look.0 / MARKERS.len()).is_multiple_of(2) && !has_sampled;
            (
                series,
                Self {
                    style,
                    look,
                    pen,
                    is_filled,
                },
            )
        })
    }
}
