//! What the shapes of y and H say about the frames and the antennas.
//!
//! Axes of length 1 get lost: MATLAB drops trailing ones, `squeeze` drops all, and SciPy stores a
//! list as a row. So every reading is tried with such axes put back, and one is taken only if no
//! other fits.

use im_core::System;
use im_io::array::{ArrayReader, shape_text};

use crate::failure::{Failure, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Reading {
    pub(super) frames: usize,
    pub(super) antennas: usize,
    /// As many as y has, or 1 if all share one H.
    pub(super) h_frames: usize,
}

impl Reading {
    /// A differential system has no `h`.
    pub(super) fn only(
        y: &ArrayReader,
        h: Option<&ArrayReader>,
        system: &System,
        stated_antennas: Option<usize>,
    ) -> Result<Self> {
        let layout = Layout(system);
        let mut of_y = layout.readings_of(y);
        of_y.retain(|reading| stated_antennas.is_none_or(|stated| stated == reading.antennas));
        let Some(&first) = of_y.first() else {
            return Err(layout.wrong_y(y, stated_antennas));
        };
        let is_y_exact =
            |reading| y.certain_shape() == y.shape() && y.has_shape(&layout.y_shape(reading));
        let Some(h) = h else {
            // One word holds no frame.
            of_y.retain(|reading| reading.frames > 1);
            return match of_y[..] {
                [_, _, ..] if !is_y_exact(first) => Err(Self::ambiguous(y, String::new(), &of_y)),
                _ => Ok(*of_y.first().unwrap_or(&first)),
            };
        };
        let mut readings: Vec<Self> = (of_y.iter())
            .flat_map(|&each| [each.frames, 1].map(|h_frames| Self { h_frames, ..each }))
            .filter(|&reading| fits(h, &layout.h_shape(reading)))
            .collect();
        readings.dedup();

        // Shapes that are just as the manual asks are meant so, unless the format made them so.
        let is_exact = |&reading: &Self| {
            let h_shape = layout.h_shape(reading);
            is_y_exact(reading)
                && (h.has_shape(&h_shape) || (reading.h_frames == 1 && h.has_shape(&h_shape[1..])))
        };
        match (readings.iter().copied().find(is_exact), &readings[..]) {
            (Some(reading), _) | (None, &[reading]) => Ok(reading),
            (None, []) => Err(layout.wrong_h(y, h, first)),
            (None, several) => Err(Self::ambiguous(
                y,
                format!(" and H of shape {}", shape_text(h.shape())),
                several,
            )),
        }
    }

    pub(super) fn h_shape(self, subcarriers: Option<usize>, system: &System) -> Vec<usize> {
        let antennas = [self.antennas, system.transmit_antennas()];
        [&[self.h_frames], subcarriers.as_slice(), &antennas].concat()
    }

    fn ambiguous(y: &ArrayReader, and_h: String, readings: &[Self]) -> Failure {
        let ways: Vec<String> = readings.iter().map(Self::describe).collect();
        Failure::bad_input(format!(
            "{}: y of shape {}{and_h} can be read both ways: as {}; say which with --nr",
            y.path().display(),
            shape_text(y.shape()),
            ways.join(", or as ")
        ))
    }

    fn describe(&self) -> String {
        let counted = |count, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        format!(
            "{} on {} (--nr {})",
            counted(self.frames, "frame"),
            counted(self.antennas, "antenna"),
            self.antennas
        )
    }
}

/// Whether the array is `wanted` less some axes of length 1.
fn fits(array: &ArrayReader, wanted: &[usize]) -> bool {
    let mut held = array.certain_shape().iter().peekable();
    (wanted.iter()).all(|length| held.next_if_eq(&length).is_some() || *length == 1)
        && held.next().is_none()
}

/// The axes that a system fixes.
struct Layout<'a>(&'a System);

impl Layout<'_> {
    fn subcarriers(&self) -> Option<usize> {
        self.0.sub_blocks().map(|blocks| blocks.subcarriers())
    }

    /// N, or the T of a word that is longer than one use.
    fn uses(&self) -> Option<usize> {
        Some(self.0.channel_uses()).filter(|&uses| uses > 1 || self.subcarriers().is_some())
    }

    fn y_shape(&self, reading: Reading) -> Vec<usize> {
        [
            &[reading.frames],
            self.uses().as_slice(),
            &[reading.antennas],
        ]
        .concat()
    }

    fn h_shape(&self, reading: Reading) -> Vec<usize> {
        reading.h_shape(self.subcarriers(), self.0)
    }

    /// The readings that y allows, each with an H for every frame. The plainest is first.
    fn readings_of(&self, y: &ArrayReader) -> Vec<Reading> {
        let (first, last) = (y.shape().first(), y.shape().last());
        let mut readings = Vec::new();
        for (frames, antennas) in [
            (first, last),
            (first, None),
            (None, last),
            (last, None),
            (None, first),
        ] {
            let [frames, antennas] = [frames, antennas].map(|length| *length.unwrap_or(&1));
            let reading = Reading {
                frames,
                antennas,
                h_frames: frames,
            };
            if frames.min(antennas) > 0
                && fits(y, &self.y_shape(reading))
                && !readings.contains(&reading)
            {
                readings.push(reading);
            }
        }
        readings
    }

    fn axes(&self, has_uses: bool) -> &'static str {
        match (self.subcarriers(), has_uses) {
            (Some(_), _) => "frames x N x n_r",
            (None, true) => "frames x T x n_r",
            (None, false) => "frames x n_r",
        }
    }

    fn wrong_y(&self, y: &ArrayReader, stated_antennas: Option<usize>) -> Failure {
        Failure::bad_input(format!(
            "{}: y has shape {}, but must be (frames, {}{}), {}, with at least one of each",
            y.path().display(),
            shape_text(y.shape()),
            (self.uses()).map_or(String::new(), |count| format!("{count}, ")),
            stated_antennas.map_or("n_r".to_owned(), |count| count.to_string()),
            self.axes(self.uses().is_some())
        ))
    }

    fn wrong_h(&self, y: &ArrayReader, h: &ArrayReader, reading: Reading) -> Failure {
        let each_frame = self.h_shape(reading);
        Failure::bad_input(format!(
            "{}: H has shape {}, but with y of shape {} it must be {}, {} x n_t, or {} for all frames; \
             numpy.moveaxis and MATLAB's permute put the frames first",
            h.path().display(),
            shape_text(h.shape()),
            shape_text(y.shape()),
            shape_text(&each_frame),
            self.axes(false),
            shape_text(&each_frame[1..])
        ))
    }
}
