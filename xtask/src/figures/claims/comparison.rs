//! Judges a statement about two simulated curves, allowing for their uncertainty.

use std::ops::RangeInclusive;

use im_sim::{Curve, Point};

use super::{Claim, Verdict};

/// An interval whose ends are further apart than this factor is too lopsided to combine with another.
const MAX_SPREAD: f64 = 3.0;

/// What the paper says of a gap, and the gaps in dB that we take to bear it out.
pub(super) struct Gap(pub(super) &'static str, pub(super) RangeInclusive<f64>);

/// The extra SNR that `curve` needs, over `reference`, to reach `ber`.
pub(super) fn gap(curve: &Curve, reference: &Curve, ber: f64, Gap(paper, allowed): Gap) -> Claim {
    let subject = format!(
        "SNR for BER {ber:e}: [{}] minus [{}]",
        name(curve),
        name(reference)
    );
    let estimate = curve.gap(reference, ber);
    let Some((value, margin)) = estimate.and_then(|gap| Some((gap.decibels(), gap.margin_db()?)))
    else {
        return Claim::new(
            subject,
            paper,
            "too few errors at this BER",
            Verdict::Undecided,
        );
    };
    let verdict = judge(value - margin..=value + margin, allowed);
    Claim::new(
        subject,
        paper,
        format!("{value:+.2} ± {margin:.2} dB"),
        verdict,
    )
}

/// That `baseline` has the lower BER at the lowest SNR of both curves, and `indexed` at the highest.
pub(super) fn cross_over(indexed: &Curve, baseline: &Curve) -> Claim {
    let subject = format!(
        "BER of [{}] over that of [{}]",
        name(indexed),
        name(baseline)
    );
    let paper = "above 1 at low SNR, below 1 at high SNR";
    let at_same_snr = |point: &Point| {
        Ratio::new(
            point,
            baseline
                .points()
                .iter()
                .find(|other| other.snr_db() == point.snr_db())?,
        )
    };
    let ratios: Vec<Ratio> = indexed.points().iter().filter_map(at_same_snr).collect();
    let [low, .., high] = &ratios[..] else {
        return Claim::new(subject, paper, "too few points", Verdict::Undecided);
    };
    let mut computed = format!("{low}; {high}");
    if let Some([before, after]) = ratios
        .windows(2)
        .rfind(|pair| pair[0].log > 0.0 && pair[1].log <= 0.0)
    {
        let share = before.log / (before.log - after.log);
        let snr_db = before.snr_db + share * (after.snr_db - before.snr_db);
        computed += &format!("; they cross near {snr_db:.0} dB");
    }
    // A sweep that ends above this BER may simply not have reached the cross-over.
    let is_high_snr = high.ber < 2e-4;
    let at_low = judge(low.interval(), 0.0..=f64::INFINITY);
    let verdict = match (at_low, judge(high.interval(), f64::NEG_INFINITY..=0.0)) {
        (Verdict::Agrees, Verdict::Agrees) => Verdict::Agrees,
        (Verdict::Differs, _) => Verdict::Differs,
        (_, Verdict::Differs) if is_high_snr => Verdict::Differs,
        _ => Verdict::Undecided,
    };
    Claim::new(subject, paper, computed, verdict)
}

/// A curve's label, with a warning if the detector gave up on some of its frames.
fn name(curve: &Curve) -> String {
    let name = curve.experiment().name();
    match curve
        .points()
        .iter()
        .map(|point| point.counts().inexact_frames())
        .sum::<u64>()
    {
        0 => name,
        inexact => format!("{name}; {inexact} frames not exact"),
    }
}

fn judge(measured: RangeInclusive<f64>, allowed: RangeInclusive<f64>) -> Verdict {
    if allowed.contains(measured.start()) && allowed.contains(measured.end()) {
        Verdict::Agrees
    } else if measured.end() < allowed.start() || measured.start() > allowed.end() {
        Verdict::Differs
    } else {
        Verdict::Undecided
    }
}

/// One BER over another at the same SNR, as a natural logarithm with its 95% margin.
struct Ratio {
    snr_db: f64,
    ber: f64,
    log: f64,
    margin: f64,
}

impl Ratio {
    fn new(point: &Point, other: &Point) -> Option<Self> {
        let margin = |point: &Point| {
            let (low, high) = point.interval();
            (high <= MAX_SPREAD * low).then(|| 0.5 * (high / low).ln())
        };
        Some(Self {
            snr_db: point.snr_db(),
            ber: point.ber(),
            log: (point.ber() / other.ber()).ln(),
            margin: margin(point)?.hypot(margin(other)?),
        })
    }

    fn interval(&self) -> RangeInclusive<f64> {
        self.log - self.margin..=self.log + self.margin
    }
}

impl std::fmt::Display for Ratio {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (ratio, snr_db) = (self.log.exp(), self.snr_db);
        let decimals = if ratio < 0.1 { 3 } else { 2 };
        write!(
            out,
            "{ratio:.decimals$} ± {:.decimals$} at {snr_db} dB",
            ratio * self.margin
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_interval_across_the_limit_decides_nothing() {
        assert_eq!(judge(1.6..=1.9, 1.5..=2.5), Verdict::Agrees);
        assert_eq!(judge(1.4..=1.9, 1.5..=2.5), Verdict::Undecided);
        assert_eq!(judge(1.0..=3.0, 1.5..=2.5), Verdict::Undecided);
        assert_eq!(judge(1.2..=1.4, 1.5..=2.5), Verdict::Differs);
        assert_eq!(judge(2.6..=2.8, 1.5..=2.5), Verdict::Differs);
    }
}
