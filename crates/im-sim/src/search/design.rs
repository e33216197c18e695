//! Ranking the systems of one rate by the SNR that they need.

use im_core::{Cancel, System};

use super::candidates::{self, Entry};
use super::{Reached, Search};
use crate::settings::Part;
use crate::{Correlation, Error, Settings, threads};

/// Ranks every system that reaches `rate` with at most `max-nt` antennas and `max-nrf` RF chains, by the
/// SNR at which it has the BER `at-ber`.
///
/// Each choice of antennas, chains and alphabet takes as few patterns as reach the rate, once in
/// lexicographic order and once optimized. The channel, the detector and the keys of a [`Search`] apply to
/// all of them.
///
/// ```
/// let mut settings = im_sim::Settings::default();
/// settings.rate = Some(4.0);
/// settings.max_transmit_antennas = Some(4);
/// settings.max_rf_chains = Some(1);
/// settings.receive_antennas = Some(4);
/// settings.at_ber = Some(1e-4);
///
/// let ranking = im_sim::Design::new(&settings)?.run(|_, _| {})?;
/// let best = ranking.candidates()[0].system();
/// assert_eq!((best.transmit_antennas(), best.alphabet().size()), (4, 4));
/// # Ok::<(), im_sim::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Design {
    /// Each search, with the entries that it answers.
    searches: Vec<(Settings, Vec<Entry>)>,
    threads: usize,
    cancel: Cancel,
}

/// One system of a [`Ranking`].
#[derive(Clone, Debug)]
pub struct Candidate {
    scheme: &'static str,
    system: System,
    is_optimized: bool,
    reached: Reached,
}

/// The answer of a [`Design`].
#[derive(Clone, Debug)]
pub struct Ranking {
    candidates: Vec<Candidate>,
    skipped: Vec<String>,
    is_interrupted: bool,
}

impl Candidate {
    /// Its name in `schemes`.
    pub fn scheme(&self) -> &str {
        self.scheme
    }

    /// The transmitter, with its patterns.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// The RF chains that it needs: n_rf, or n_t in dual mode.
    pub fn rf_chains(&self) -> usize {
        candidates::chains(&self.system)
    }

    /// The antennas that some pattern uses. With few patterns that can be fewer than n_t.
    pub fn antennas_used(&self) -> usize {
        used_antennas(&self.system).unwrap_or(self.system.transmit_antennas())
    }

    /// Whether its patterns are the `design` called `optimized`.
    pub fn is_optimized(&self) -> bool {
        self.is_optimized
    }

    /// Its rate in bits per channel use.
    pub fn rate_bpcu(&self) -> f64 {
        self.reached.curve().experiment().rate_bpcu()
    }

    /// The SNR that it needs.
    pub fn reached(&self) -> &Reached {
        &self.reached
    }
}

impl Ranking {
    /// The systems, best first.
    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }

    /// The places of the others that are within their margins of the one at `place`, so that the order
    /// between them is not known. Places count from 0.
    pub fn ties(&self, place: usize) -> impl Iterator<Item = usize> {
        let own = self.candidates.get(place).map(Candidate::reached);
        (0..self.candidates.len()).filter(move |&other| {
            let theirs = &self.candidates[other].reached;
            own.is_some_and(|own| {
                other != place
                    && (own.snr_db() - theirs.snr_db()).abs()
                        <= own.margin_db() + theirs.margin_db()
            })
        })
    }

    /// A sentence for each system that could not be ranked, with the reason.
    pub fn skipped(&self) -> &[String] {
        &self.skipped
    }

    /// Whether the design was cancelled, so that some systems are missing.
    pub fn is_interrupted(&self) -> bool {
        self.is_interrupted
    }
}

impl Design {
    /// Checks `settings`, and lists the systems.
    ///
    /// # Errors
    /// If a key is missing, out of range or describes one system, no system reaches the rate, or none of
    /// them can be simulated.
    pub fn new(settings: &Settings) -> Result<Self, Error> {
        let mut searches: Vec<(Settings, Vec<Entry>)> = Vec::new();
        for entry in candidates::enumerate(settings)? {
            let own = without_spare_antennas(&entry.settings);
            match searches.iter_mut().find(|search| search.0 == own) {
                Some((_, entries)) => entries.push(entry),
                None => searches.push((own, vec![entry])),
            }
        }
        // What every system is refused for is a fault of the shared keys.
        if searches
            .iter()
            .all(|search| Search::check(&search.0).is_err())
        {
            Search::check(&searches[0].0)?;
        }
        // The largest are slowest, so they start first.
        searches.reverse();
        Ok(Self {
            searches,
            threads: threads::all_cores(),
            cancel: Cancel::new(),
        })
    }

    /// Sets how many systems are searched at once, by default one for each core.
    ///
    /// # Errors
    /// Unless it is between 1 and 4096.
    pub fn with_threads(mut self, threads: usize) -> Result<Self, Error> {
        self.threads = threads::checked(threads)?;
        Ok(self)
    }

    /// Lets `cancel` end the design early.
    #[must_use]
    pub fn with_cancel(mut self, cancel: Cancel) -> Self {
        self.cancel = cancel;
        self
    }

    /// Searches for each system's SNR. After each, `report` gets the searches done and their total.
    ///
    /// # Errors
    /// If a thread cannot be started. A system that fails is [skipped](Ranking::skipped).
    pub fn run(&self, mut report: impl FnMut(usize, usize)) -> Result<Ranking, Error> {
        let outcomes = threads::map(
            self.searches.iter(),
            self.threads,
            |(settings, entries)| self.search(settings, entries),
            |done| report(done, self.searches.len()),
        )?;
        let (mut candidates, mut skipped) = (Vec::new(), Vec::new());
        for ((settings, _), outcome) in self.searches.iter().zip(outcomes).rev() {
            match outcome {
                Ok(found) => candidates.extend(found),
                Err(Error::Cancelled) => {}
                Err(error) => skipped.push(format!("{}: {error}", settings.name()?)),
            }
        }
        candidates.sort_by(|a, b| a.reached.snr_db().total_cmp(&b.reached.snr_db()));
        Ok(Ranking {
            candidates,
            skipped,
            is_interrupted: self.cancel.is_cancelled(),
        })
    }

    fn search(&self, settings: &Settings, entries: &[Entry]) -> Result<Vec<Candidate>, Error> {
        if self.cancel.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let mut search = Search::new(settings.clone())?
            .with_threads(1)?
            .with_cancel(self.cancel.clone());
        let reached = search.run(|_| {})?;
        let candidate = |entry: &Entry| {
            let is_optimized = entry.settings.design.is_some();
            Ok(Candidate {
                scheme: entry.scheme,
                system: match is_optimized {
                    true => reached.curve().experiment().system().clone(),
                    false => entry.settings.system()?,
                },
                is_optimized,
                reached: reached.clone(),
            })
        };
        entries.iter().map(candidate).collect()
    }
}

/// How many antennas the patterns of a GSIM system use, if they are few enough to look at.
fn used_antennas(system: &System) -> Option<usize> {
    let set = system.antenna_patterns();
    let count = set
        .count()
        .filter(|&count| system.layout().is_plain() && count <= 1 << 16)?;
    let mut is_used = vec![false; set.positions()];
    for index in 0..count {
        set.pattern(index)
            .ok()?
            .into_iter()
            .for_each(|antenna| is_used[antenna] = true);
    }
    Some(is_used.into_iter().filter(|&is_used| is_used).count())
}

/// The same link without the last antennas, if its lexicographic patterns never reach them and the
/// channel of the others does not depend on their number.
fn without_spare_antennas(settings: &Settings) -> Settings {
    let is_sized = settings.is_awgn()
        || settings.first_set(&Part::Effects.keys()).is_some()
        || settings.has_steering()
        || settings
            .first_set(&["design", "line-of-sight", "channel-file"])
            .is_some()
        || matches!(settings.transmit_correlation, Some(Correlation::Matrix(_)));
    let mut trimmed = settings.clone();
    if let (false, Ok(system)) = (is_sized, settings.outline())
        && let Some(used) = used_antennas(&system)
    {
        trimmed.transmit_antennas = Some(used);
        trimmed.pattern_count = system.antenna_patterns().count();
    }
    trimmed
}
