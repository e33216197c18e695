//! Which builds give the same counts.
//!
//! A curve records the revision of the code that counted it, and only code of that revision may add
//! to it. Whoever changes what a seed gives adds a line to [`CHANGES`], for as few experiments as
//! the change reaches: every other stored run then still extends. The stored runs among the tests
//! fail until that is done.
//!
//! What a change reached is history. So its line asks only for the settings and for mathematical facts, and never
//! a rule of today's code that may be tuned. It keeps its own copy of such a rule, as it stood then.

use im_channel::Correlation;
use im_core::kernel::{Fill, Layout};

use crate::{Experiment, Matrices};

/// The revision of an experiment that no change has reached.
pub(crate) const FIRST: u32 = 1;

/// From this revision on, importance sampling proves that it covers every close rival, or says that it cannot.
const PROVED_SAMPLING: u32 = 10;

struct Change {
    /// Above that of every earlier change.
    revision: u32,
    reaches: fn(&Experiment) -> bool,
    /// What is different since, for a user whose run is refused.
    since: &'static str,
}

const CHANGES: &[Change] = &[
    Change {
        revision: 2,
        reaches: |experiment| {
            let antennas = experiment.system().transmit_antennas();
            experiment.settings().channel.as_deref() == Some("awgn")
                && !experiment.receive_antennas().is_multiple_of(antennas)
        },
        since: "the gains of awgn were corrected for an n_r that is no multiple of n_t",
    },
    Change {
        revision: 3,
        reaches: |experiment| {
            experiment.settings().detector.as_deref() == Some("zf") && could_be_singular(experiment)
        },
        since: "zf was corrected for singular channels, which this one may be",
    },
    Change {
        revision: 4,
        reaches: |experiment| experiment.settings().detector.as_deref() == Some("max-log"),
        since: "max-log moved to single precision, and to the LLRs of ep for frames that exhaust its budget",
    },
    Change {
        revision: 5,
        reaches: |experiment| experiment.settings().detector.as_deref() == Some("gibbs"),
        since: "each run of gibbs was given random numbers of its own",
    },
    Change {
        revision: 6,
        reaches: |experiment| {
            let settings = experiment.settings();
            settings.detector.as_deref() == Some("ep")
                && settings.ep_local_search != Some(false)
                && 2 * experiment.receive_antennas() < experiment.system().transmit_antennas()
        },
        since: "ep gained a beam search for systems with few receive antennas",
    },
    Change {
        revision: 7,
        reaches: depends_on_the_order_of_a_search,
        since: "exact searches changed their order, which decides between codewords that tie, as they may on this link",
    },
    Change {
        revision: 8,
        reaches: feeds_back_to_estimated_llrs,
        since: "the LLRs of ep and mmse were corrected, so that an index bit's no longer holds part of its own prior",
    },
    Change {
        revision: 9,
        reaches: |experiment| {
            let settings = experiment.settings();
            settings.detector.as_deref() == Some("ep")
                && settings.ep_local_search != Some(false)
                && !settings.is_coded()
                && experiment.system().layout().fill != Fill::Plain
        },
        since: "ep gained a tree search for dual mode and quadrature, where it had an error floor",
    },
    Change {
        revision: PROVED_SAMPLING,
        reaches: was_sampled_without_proof,
        since: "importance sampling was corrected, as it could miss a close rival in this channel",
    },
    Change {
        revision: 11,
        reaches: |experiment| {
            matches!(&experiment.settings().codebook, Some(Matrices::Named(name)) if name == "stbc-sm")
                && matches!(
                    experiment.system().transmit_antennas(),
                    12 | 16 | 17 | 18 | 20 | 24 | 25 | 26 | 27 | 32
                )
        },
        since: "stbc-sm was corrected to use the fewest phases on this number of antennas",
    },
];

/// Whether `ep` or `mmse` may be given priors that they use for the index bits of a block.
fn feeds_back_to_estimated_llrs(experiment: &Experiment) -> bool {
    let (layout, settings) = (experiment.system().layout(), experiment.settings());
    let is_estimated = match settings.detector.as_deref() {
        Some("ep" | "mmse") => true,
        // A frame that exhausts the budget takes the LLRs of ep. Only GSIM and GSFIM have a budget.
        Some("ml" | "max-log" | "tree-search" | "per-subcarrier") => {
            let budget = experiment.detector_constants().node_budget;
            layout.is_plain() && (layout.sub_block_bits() > 24 || budget < Some(100_000_000))
        }
        _ => false,
    };
    let index_bits = layout.patterns.index_bits();
    is_estimated
        && settings.outer_iterations > Some(1)
        && index_bits > 0
        && (index_bits <= 12 || layout.patterns.is_explicit())
        && (layout.streams > 1 || !layout.is_plain())
}

fn depends_on_the_order_of_a_search(experiment: &Experiment) -> bool {
    let (system, settings) = (experiment.system(), experiment.settings());
    let is_reordered = match settings.detector.as_deref() {
        Some("tree-search") => true,
        Some("ml" | "per-subcarrier") if system.sub_blocks().is_some() => {
            libm::pow(
                system.alphabet().size() as f64 + 1.0,
                system.rf_chains() as f64 - 1.0,
            ) >= 64.0
        }
        // What can be enumerated is searched as before.
        Some("ml") => system.bits_per_frame() > 24,
        _ => false,
    };
    is_reordered
        && (could_be_singular(experiment)
            || could_leave_a_chain_silent(experiment.system().layout()))
}

/// The channels that revisions 3 and 7 took to be singular, in single precision, by more than rare chance.
fn could_be_singular(experiment: &Experiment) -> bool {
    experiment.fading().is_none_or(|fading| {
        let correlations = [fading.receive_correlation(), fading.transmit_correlation()];
        let weakest: f64 = correlations
            .into_iter()
            .flatten()
            .map(Correlation::least_pivot)
            .product();
        !experiment.settings().is_awgn() && weakest / (fading.rician_k() + 1.0) < 1e-5
    })
}

/// The systems that revision 7 took to send, at times, nothing from one chain in a whole frame.
fn could_leave_a_chain_silent(layout: &Layout) -> bool {
    let (set, draws) = (
        &layout.patterns,
        (layout.sub_blocks * layout.sides()) as f64,
    );
    let others = set.positions().saturating_sub(layout.uses);
    if layout.switch_bits() == 0 || set.active() > others || matches!(layout.fill, Fill::Dual(_)) {
        return false;
    }
    if set.index_bits() > 16 {
        let ratios = (0..set.active()).map(|i| (others - i) as f64 / (i + 1) as f64);
        return (ratios.map(libm::log2).sum::<f64>() - set.index_bits() as f64) * draws > -352.0;
    }
    let patterns = Vec::from_iter((0..1 << set.index_bits()).flat_map(|index| set.pattern(index)));
    let of_chain = |chain| {
        let without = patterns.iter().filter(|pattern| {
            pattern
                .iter()
                .all(|position| position % layout.streams != chain)
        });
        libm::pow(without.count() as f64 / patterns.len() as f64, draws)
    };
    (0..layout.streams).map(of_chain).sum::<f64>() > 1e-9
}

/// Whether importance sampling drew rivals by their edits, in a channel where distance alone does not say which
/// are closest.
fn was_sampled_without_proof(experiment: &Experiment) -> bool {
    let (system, settings) = (experiment.system(), experiment.settings());
    let is_exact = matches!(
        settings.detector.as_deref(),
        Some("ml" | "exhaustive" | "enumeration" | "tree-search" | "per-subcarrier")
    );
    settings.estimator.is_some()
        && is_exact
        && !settings.is_coded()
        && settings.first_set(&["codebook", "precoder"]).is_none()
        && system.transmit_antennas() > 1
        && experiment.fading().is_some_and(|fading| {
            let has_directions = fading.rician_k() > 0.0 || fading.transmit_correlation().is_some();
            has_directions && fading.rician_k().is_finite() && fading.csi_error() == 0.0
        })
}

/// Whether points that revision `stored` drew by importance may be far too low, with no sign of it.
pub(crate) fn may_have_missed_rivals(experiment: &Experiment, stored: u32) -> bool {
    stored < PROVED_SAMPLING && was_sampled_without_proof(experiment)
}

fn changes(experiment: &Experiment) -> impl Iterator<Item = &'static Change> {
    CHANGES.iter().filter(|change| (change.reaches)(experiment))
}

/// The revision of this build's counts for `experiment`.
pub(crate) fn current(experiment: &Experiment) -> u32 {
    changes(experiment)
        .last()
        .map_or(FIRST, |change| change.revision)
}

/// Why this build would not give the counts that revision `stored` gave, if it would not.
pub(crate) fn why_not(experiment: &Experiment, stored: u32) -> Option<String> {
    if stored == current(experiment) {
        return None;
    }
    let later = changes(experiment).filter(|change| change.revision > stored);
    let reasons: Vec<_> = later.map(|change| change.since).collect();
    Some(match reasons.is_empty() {
        true => format!("a later indexmod counted it, with revision {stored}"),
        false => format!("since it was counted, {}", reasons.join(", and ")),
    })
}
