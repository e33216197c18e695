//! The built-in font, and text set in it from left to right.

use std::sync::LazyLock;

use skrifa::charmap::Charmap;
use skrifa::instance::{LocationRef, Size};
use skrifa::metrics::{GlyphMetrics, Metrics};
use skrifa::outline::pen::PathStyle;
use skrifa::outline::{DrawSettings, OutlinePen};
use skrifa::{FontRef, GlyphId, MetadataProvider, OutlineGlyphCollection};
use tiny_skia::{Path, PathBuilder};

use crate::label::{Label, Letter, Script};

/// The font's file and the tables read from it. Lengths are in font units.
pub(crate) struct Face {
    pub(crate) file: &'static [u8],
    pub(crate) metrics: Metrics,
    characters: Charmap<'static>,
    glyph_metrics: GlyphMetrics<'static>,
    outlines: OutlineGlyphCollection<'static>,
}

pub(crate) static FACE: LazyLock<Face> = LazyLock::new(|| {
    let file = dejavu::sans::regular();
    let font = FontRef::new(file).expect("the built-in font is valid");
    Face {
        file,
        metrics: font.metrics(Size::unscaled(), LocationRef::default()),
        characters: font.charmap(),
        glyph_metrics: font.glyph_metrics(Size::unscaled(), LocationRef::default()),
        outlines: font.outline_glyphs(),
    }
});

/// The distance between baselines, in font sizes.
pub(crate) const LEADING: f32 = 1.3;

/// One glyph of a line. Lengths are in points, from the start of the baseline.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Glyph {
    pub(crate) character: char,
    /// `None` if the font lacks the character.
    id: Option<u16>,
    pub(crate) offset: f32,
    pub(crate) rise: f32,
    pub(crate) size: f32,
}

impl Glyph {
    fn new(letter: Letter, offset: f32, size: f32) -> Self {
        let Letter { character, script } = letter;
        let (rise, size) = match script {
            Script::Normal => (0.0, size),
            Script::Sub => (-0.2 * size, 0.72 * size),
            Script::Super => (0.4 * size, 0.72 * size),
        };
        Self {
            character,
            id: glyph_id(character),
            offset,
            rise,
            size,
        }
    }

    pub(crate) fn is_missing(&self) -> bool {
        self.id.is_none()
    }

    /// The glyph's number in the font; 0 is the box that stands for a missing one.
    pub(crate) fn id(&self) -> u16 {
        self.id.unwrap_or(0)
    }

    /// Points per font unit.
    pub(crate) fn scale(&self) -> f32 {
        self.size / f32::from(FACE.metrics.units_per_em)
    }

    /// A missing character gets a full em, which is what a viewer's own font is likely to need.
    fn advance(&self) -> f32 {
        self.id.map_or(self.size, |id| self.size * advance(id))
    }
}

/// A line of text, ready to be placed.
#[derive(Debug, Clone, Default)]
pub(crate) struct Line {
    pub(crate) glyphs: Vec<Glyph>,
    pub(crate) width: f32,
    pub(crate) size: f32,
}

impl Line {
    pub(crate) fn new(letters: &[Letter], size: f32) -> Self {
        let mut line = Self {
            size,
            ..Self::default()
        };
        for &letter in letters {
            let glyph = Glyph::new(letter, line.width, size);
            line.width += glyph.advance();
            line.glyphs.push(glyph);
        }
        line
    }

    pub(crate) fn text(&self) -> String {
        self.glyphs.iter().map(|glyph| glyph.character).collect()
    }
}

/// Breaks a label into lines no wider than `width`, at spaces where it can.
pub(crate) fn wrap(label: &Label, size: f32, width: f32) -> Vec<Line> {
    let mut lines = Vec::new();
    for mut rest in label.letters.split(|letter| letter.character == '\n') {
        while !rest.is_empty() {
            let glyphs = Line::new(rest, size).glyphs;
            let fitting = glyphs
                .iter()
                .take_while(|glyph| glyph.offset + glyph.advance() <= width);
            let fitting = fitting.count().max(1);
            let space = rest
                .get(..=fitting)
                .and_then(|letters| letters.iter().rposition(|letter| letter.character == ' '));
            let (end, next) = space.map_or((fitting, fitting), |space| (space, space + 1));
            lines.push(Line::new(&rest[..end], size));
            rest = &rest[next..];
        }
    }
    lines
}

/// The number of a character's glyph, if the font has one.
pub(crate) fn glyph_id(character: char) -> Option<u16> {
    FACE.characters.map(character)?.to_u32().try_into().ok()
}

/// The width of a glyph, in font sizes.
pub(crate) fn advance(id: u16) -> f32 {
    let width = FACE.glyph_metrics.advance_width(GlyphId::from(id));
    width.unwrap_or(0.0) / f32::from(FACE.metrics.units_per_em)
}

/// The shape of a glyph in font units, y upwards; `None` for a space.
pub(crate) fn outline(id: u16) -> Option<Path> {
    let mut outline = Outline(PathBuilder::new());
    // The default style rounds the points between two curves to whole units.
    let settings = DrawSettings::from(Size::unscaled()).with_path_style(PathStyle::HarfBuzz);
    let glyph = FACE.outlines.get(GlyphId::from(id))?;
    glyph.draw(settings, &mut outline).ok()?;
    outline.0.finish()
}

struct Outline(PathBuilder);

impl OutlinePen for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_break_at_spaces_then_anywhere() {
        // Digits are 6.4 points wide at this size, so six fit.
        let lines = wrap(&"11 22 33\n4 5555555555".into(), 10.0, 40.0);
        let texts: Vec<String> = lines.iter().map(Line::text).collect();
        assert_eq!(texts, ["11 22", "33", "4", "555555", "5555"]);
    }
}
