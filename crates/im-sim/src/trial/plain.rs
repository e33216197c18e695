//! A trial of a link without a code, whose frames are drawn at random.

use im_core::kernel::LANES;
use im_link::{Drawer, Draws, HardDetection, Model, Row, Score};

use super::{Span, Trial};
use crate::{Counts, Error};

pub(crate) struct Plain {
    drawer: Drawer,
    /// For the batches that the row takes at once.
    draws: Vec<Draws>,
    row: Row,
    detection: Box<dyn HardDetection>,
    /// The detector's calls start on multiples of this many frames.
    frames_per_call: usize,
    scores_groups: bool,
}

impl Plain {
    pub(crate) fn new(
        model: &Model,
        drawer: Drawer,
        detection: Box<dyn HardDetection>,
        frames_per_call: usize,
        scores_groups: bool,
    ) -> Result<Self, Error> {
        let (row, draws) = Row::new(model)?;
        Ok(Self {
            drawer,
            draws,
            row,
            detection,
            frames_per_call,
            scores_groups,
        })
    }
}

impl Trial for Plain {
    fn count(&mut self, span: &Span<'_>) -> Result<Counts, Error> {
        let (mut counts, mut rng) = (
            Counts::default().with_groups(self.scores_groups),
            span.frame_stream(),
        );
        let report = &mut |score: &Score| counts.add_score(score);
        let first_shown = span.frames.start / self.frames_per_call * self.frames_per_call;
        self.drawer.restart();
        self.row.start(span.noise_variance, span.cancel);
        self.detection.start();
        let mut drawn = 0;
        for first in span.batches() {
            // The batches before the first call are drawn only to move the stream on.
            (self.drawer).draw(&mut rng, span.noise_variance, &mut self.draws[drawn])?;
            drawn += usize::from(first >= first_shown);
            if drawn < self.draws.len() && first + LANES < span.frames.end {
                continue;
            }
            self.row.evaluate(&self.draws[..drawn])?;
            for number in 0..drawn {
                let first = first - (drawn - 1 - number) * LANES;
                let batch = (&self.draws[number].sent, &self.row.observations[number]);
                let stream = || span.detector_stream(first);
                (self.detection).push(batch, span.lanes(first), &stream, report);
            }
            drawn = 0;
        }
        let nodes = (self.detection).finish(span.noise_variance, span.cancel, report)?;
        Ok(counts.with_nodes(nodes))
    }
}
