//! Repeated timed runs of one side, and their pooled BER.

/// One timed run on frames of its own.
#[derive(Debug, Clone, Copy)]
pub(super) struct Run {
    pub(super) frames: f64,
    pub(super) seconds: f64,
    pub(super) ber: f64,
    /// The square of the BER's standard error.
    pub(super) variance: f64,
}

impl Run {
    pub(super) fn seconds_per_frame(&self) -> f64 {
        self.seconds / self.frames
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Runs(pub(super) Vec<Run>);

impl Runs {
    /// The time per frame of the quickest run. Whatever else the machine does can only slow one.
    pub(super) fn best(&self) -> f64 {
        self.0
            .iter()
            .map(Run::seconds_per_frame)
            .fold(f64::INFINITY, f64::min)
    }

    pub(super) fn ber(&self) -> f64 {
        self.weighted().map(|(weight, run)| weight * run.ber).sum()
    }

    /// How many combined standard errors lie between the two BERs.
    pub(super) fn distance(&self, other: &Self) -> f64 {
        (self.ber() - other.ber()).abs() / (self.variance() + other.variance()).sqrt()
    }

    fn variance(&self) -> f64 {
        self.weighted()
            .map(|(weight, run)| weight * weight * run.variance)
            .sum()
    }

    fn weighted(&self) -> impl Iterator<Item = (f64, &Run)> {
        let frames: f64 = self.0.iter().map(|run| run.frames).sum();
        self.0.iter().map(move |run| (run.frames / frames, run))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_pool_by_their_frames() {
        let run = |frames, seconds, ber| Run {
            frames,
            seconds,
            ber,
            variance: 1.0 / frames,
        };
        let runs = Runs(vec![run(100.0, 1.0, 0.5), run(300.0, 1.5, 0.1)]);
        assert_eq!(runs.best(), 0.005);
        assert!((runs.ber() - 0.2).abs() < 1e-12);
        let other = Runs(vec![run(400.0, 1.0, 0.3)]);
        assert!((runs.distance(&other) - 0.1 * 200f64.sqrt()).abs() < 1e-12);
    }
}
