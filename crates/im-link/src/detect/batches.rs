//! Hard decisions from a detector that has a kernel, and so works on batches as they are.

use std::ops::Range;

use im_core::kernel::{Codewords, Mapper, Observations};
use im_core::{Cancel, Rng, System};
use im_detect::Detector;
use im_detect::kernel::Kernel;

use super::hard::HardDetection;
use crate::{Error, Score};

pub(super) struct InBatches {
    detector: Box<dyn Detector>,
    mapper: Mapper,
    decided: Codewords,
    score: Score,
    /// Renewed for each batch only if the kernel may draw from it.
    stream: Rng,
    nodes: Option<u128>,
    /// The first `queued` are what was sent in the batches in the kernel's queue, with the lanes to score.
    waiting: Vec<(Codewords, Range<usize>)>,
    queued: usize,
}

impl InBatches {
    pub(super) fn new(system: &System, detector: Box<dyn Detector>) -> Self {
        Self {
            detector,
            mapper: Mapper::new(system),
            decided: Codewords::new(system),
            score: Score::default(),
            stream: Rng::new(0),
            nodes: None,
            waiting: Vec::new(),
            queued: 0,
        }
    }

    fn empty_queue(&mut self, report: &mut dyn FnMut(&Score)) {
        let queue = kernel(&mut self.detector).as_queue();
        let decided = queue.expect("batches were queued").decide();
        for ((sent, lanes), decided) in self.waiting.iter().zip(decided) {
            report(
                self.score
                    .compare(&mut self.mapper, [sent, decided], lanes.clone(), 0),
            );
        }
        self.queued = 0;
    }
}

#[inline]
fn kernel(detector: &mut Box<dyn Detector>) -> &mut dyn Kernel {
    detector.as_kernel().expect("the detector has a kernel")
}

impl HardDetection for InBatches {
    fn start(&mut self) {
        let kernel = kernel(&mut self.detector);
        if let Some(queue) = kernel.as_queue() {
            queue.clear();
        }
        (self.queued, self.nodes) = (0, kernel.take_nodes(0..0).map(u128::from));
    }

    fn push(
        &mut self,
        (sent, seen): (&Codewords, &Observations),
        lanes: Range<usize>,
        stream: &dyn Fn() -> Rng,
        report: &mut dyn FnMut(&Score),
    ) {
        if lanes.is_empty() {
            return;
        }
        let kernel = kernel(&mut self.detector);
        if kernel.may_draw() {
            self.stream = stream();
        }
        let Some(queue) = kernel.as_queue() else {
            let inexact = kernel.detect(seen, &mut self.stream, &mut self.decided);
            if seen.cancel.is_cancelled() {
                return;
            }
            if let Some(nodes) = &mut self.nodes {
                *nodes += u128::from(kernel.take_nodes(lanes.clone()).unwrap_or(0));
            }
            return report(self.score.compare(
                &mut self.mapper,
                [sent, &self.decided],
                lanes,
                inexact,
            ));
        };
        if self.queued == self.waiting.len() {
            self.waiting.push((sent.clone(), 0..0));
        }
        let (kept, kept_lanes) = &mut self.waiting[self.queued];
        kept.antennas.copy_from_slice(&sent.antennas);
        kept.labels.copy_from_slice(&sent.labels);
        *kept_lanes = lanes;
        self.queued += 1;
        if queue.push(seen, &mut self.stream) {
            self.empty_queue(report);
        }
    }

    fn finish(
        &mut self,
        _: f64,
        cancel: &Cancel,
        report: &mut dyn FnMut(&Score),
    ) -> Result<Option<u128>, Error> {
        if self.queued > 0 && !cancel.is_cancelled() {
            self.empty_queue(report);
        }
        Ok(self.nodes)
    }
}
