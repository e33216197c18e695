//! A laid-out figure: shapes and text in points, y downwards. Every format draws the same scene.

use tiny_skia::Transform;

use crate::font::{Glyph, Line};

pub(crate) type Position = (f32, f32);
pub(crate) type Colour = [u8; 3];

pub(crate) const BLACK: Colour = [0; 3];
pub(crate) const WHITE: Colour = [255; 3];

#[derive(Debug, Default)]
pub(crate) struct Scene {
    pub(crate) width: f32,
    pub(crate) height: f32,
    pub(crate) shapes: Vec<Shape>,
    /// Black, and drawn over the shapes.
    pub(crate) texts: Vec<Text>,
}

/// A polygon if it has a fill, else an open line.
#[derive(Debug)]
pub(crate) struct Shape {
    pub(crate) corners: Vec<Position>,
    pub(crate) fill: Option<Colour>,
    pub(crate) pen: Pen,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Pen {
    pub(crate) colour: Colour,
    pub(crate) width: f32,
    /// Lengths on and off; empty for a solid line.
    pub(crate) dash: &'static [f32],
}

impl Pen {
    pub(crate) const fn solid(colour: Colour, width: f32) -> Self {
        Self {
            colour,
            width,
            dash: &[],
        }
    }
}

#[derive(Debug)]
pub(crate) struct Text {
    pub(crate) line: Line,
    /// From the line's own coordinates, which start on its baseline, to the scene's.
    pub(crate) transform: Transform,
}

impl Text {
    /// From a glyph's coordinates (y upwards, `scale` points to the unit) to the scene's.
    pub(crate) fn glyph_transform(&self, glyph: &Glyph, scale: f32) -> Transform {
        self.transform
            .pre_translate(glyph.offset, -glyph.rise)
            .pre_scale(scale, -scale)
    }
}

impl Scene {
    pub(crate) fn line(&mut self, corners: impl Into<Vec<Position>>, pen: Pen) {
        self.shapes.push(Shape {
            corners: corners.into(),
            fill: None,
            pen,
        });
    }

    pub(crate) fn polygon(&mut self, corners: impl Into<Vec<Position>>, fill: Colour, pen: Pen) {
        self.shapes.push(Shape {
            corners: corners.into(),
            fill: Some(fill),
            pen,
        });
    }

    /// Text whose baseline starts at the position.
    pub(crate) fn text(&mut self, line: Line, (x, y): Position) {
        self.texts.push(Text {
            line,
            transform: Transform::from_translate(x, y),
        });
    }

    /// Text that runs up the page from the position.
    pub(crate) fn upward_text(&mut self, line: Line, (x, y): Position) {
        self.texts.push(Text {
            line,
            transform: Transform::from_row(0.0, -1.0, 1.0, 0.0, x, y),
        });
    }
}
