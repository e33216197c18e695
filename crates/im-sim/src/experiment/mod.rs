//! Settings that have been checked.

pub(crate) mod coding;

use std::panic::RefUnwindSafe;
use std::sync::{Arc, OnceLock};

use im_channel::{Channel, Fading, Measured};
use im_core::System;
use im_core::kernel::{LANES, Map, memory};
use im_detect::SoftDetector;
use im_link::stages::{FADING, GROUP_GAINS, NAKAGAMI, first_unknown};
use im_link::{Effects, MAX_SCORED_GROUPS, Model, Row, SoftDetection};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::importance::{Choice, Importance};
use crate::run::stop::StopRule;
use crate::settings::{Part, constant_keys, extent_keys};
use crate::statistics::FrameBits;
use crate::{Axis, Error, Estimator, Settings};
use coding::Coding;

/// About how many real numbers the observations of one block hold.
const BLOCK_REALS: usize = 1 << 17;
/// The most real numbers that are held for one call of a user's own code: 64 MB.
const CODE_CALL_REALS: usize = 1 << 24;

/// What each bit of a user's own loop counts for among them.
const LOOP_REALS: usize = 8;

/// The frames of a block under importance sampling, where a few hundred are often enough.
const WEIGHTED_BLOCK: u64 = 128;

/// A BER simulation that is known to be valid. Clones are cheap.
///
/// It serialises as its [`settings`](Self::settings), which hold everything needed to repeat it:
/// defaults are filled in, and pattern lists and constellations are written out.
///
/// ```
/// use im_core::{SubBlocks, System};
/// use im_sim::{Experiment, Settings};
///
/// let system = System::gsfim(3, 2, "4qam".parse()?, SubBlocks::new(8, 4, 7)?)?;
/// let mut settings = Settings::for_system(&system);
/// settings.receive_antennas = Some(2);
/// settings.ebn0_db = Some(vec![0.0, 5.0]);
/// assert!(Experiment::new(settings.clone()).is_err()); // `taps` is missing
///
/// settings.taps = Some(4);
/// assert_eq!(Experiment::new(settings)?.rate_bpcu(), 35.0 / 11.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Experiment(Arc<Checked>);

#[derive(Clone)]
struct Checked {
    settings: Settings,
    /// The detector's constants, with their defaults filled in.
    constants: Settings,
    system: System,
    receive_antennas: usize,
    channel: Option<Arc<dyn Channel>>,
    effects: Effects,
    coding: Option<Coding>,
    rate: f64,
    snr_points: Vec<f64>,
    stop_rule: StopRule,
    choice: Choice,
    /// Made when it is first needed, since a stored result needs none.
    importance: Arc<OnceLock<Result<Arc<Importance>, String>>>,
}

// Its channel and code are built-in ones, which never change, and plans are stored only once they are whole.
impl RefUnwindSafe for Checked {}

impl Experiment {
    /// Checks `settings`, and designs the patterns if they ask for that.
    ///
    /// # Errors
    /// If a key is missing, out of range, contradicts another or has no effect, or the detector
    /// cannot serve the system.
    pub fn new(settings: Settings) -> Result<Self, Error> {
        // Designing can take seconds, so every other fault is looked for first.
        if settings
            .first_set(&["design", "frequency-design"])
            .is_some()
        {
            Self::check(&settings)?;
        }
        let experiment = Self::recorded(settings)?;
        experiment.check_runnable()?;
        experiment.check_range()?;
        Ok(experiment)
    }

    /// Finds what [`new`](Self::new) would refuse, short of designing patterns.
    pub(crate) fn check(settings: &Settings) -> Result<(), Error> {
        Self::for_system(settings.clone(), settings.outline()?)?.check_runnable()
    }

    /// An experiment that need not be runnable here: its detector may belong to another build.
    pub(crate) fn recorded(settings: Settings) -> Result<Self, Error> {
        let system = settings.system()?;
        Self::for_system(settings, system)
    }

    pub(crate) fn for_system(mut settings: Settings, system: System) -> Result<Self, Error> {
        let of_loop = settings.loop_sizes()?;
        let receive_antennas = settings.receive_antennas_for(&system)?;
        let channel = settings.built_in_channel(&system)?;
        let effects = settings.effects(&system, receive_antennas)?;
        let rate = settings.rate_for(&system)?;
        let snr_points = settings.snr_points()?;
        settings.check_detector_keys()?;
        settings.refuse(&Part::Search.keys(), "a search for the SNR")?;
        settings.refuse(&Part::Design.keys(), "a design")?;
        let choice = Choice::resolve(&mut settings)?;
        let coding = settings.coding(&system)?;
        let model =
            (channel.clone()).map(|own| settings.model_with(system.clone(), own, effects.clone()));
        let bits = match (&coding, of_loop) {
            (Some(coding), _) => coding.info_bits.into(),
            (_, Some((bits, _))) => bits.into(),
            _ => uncoded_bits(&settings, &system, model.as_ref()),
        };
        let stop_rule = StopRule::resolve(&mut settings, bits)?;

        if of_loop.is_none() {
            settings.set_system(&system);
            settings.standardise_channel(&system)?;
            settings.standardise_effects(&effects);
            coding
                .iter()
                .try_for_each(|coding| settings.standardise_code(coding))?;
            settings.detector = settings.built_in_detector();
        }
        settings.join_sweep(&Settings::default());
        settings.seed.get_or_insert(0);
        Ok(Self(Arc::new(Checked {
            constants: settings.detector_constants(&system),
            settings,
            system,
            receive_antennas,
            channel,
            effects,
            coding,
            rate,
            snr_points,
            stop_rule,
            choice,
            importance: Arc::default(),
        })))
    }

    pub(crate) fn with_label(mut self, label: String) -> Self {
        Arc::make_mut(&mut self.0).settings.label = Some(label);
        self
    }

    /// The same link with the SNRs and the stop settings of `extent`, and this one's limit on time.
    pub(crate) fn with_extent(&self, extent: &Settings) -> Result<Self, Error> {
        let mut checked = Checked::clone(&self.0);
        let settings = &mut checked.settings;
        let max_time = settings.max_time;
        settings.clear(&[Part::Snr.keys(), Part::Stopping.keys()].concat());
        settings.max_time = max_time;
        settings.overlay(extent);
        checked.snr_points = settings.snr_points()?;
        checked.stop_rule = StopRule::resolve(settings, self.frame_bits())?;
        Ok(Self(Arc::new(checked)))
    }

    fn check_runnable(&self) -> Result<(), Error> {
        self.system().layout().check_present()?;
        if self.settings().custom_detector.is_none() {
            let (settings, system, rows) =
                (self.settings(), self.system(), self.receive_antennas());
            let plan = || match self.coding() {
                Some(coding) => {
                    let detector = settings.soft_detector(system, rows)?;
                    self.soft_detection(detector, coding.frames, coding.passes > 1)
                        .map(drop)
                }
                None => settings.hard_detector(system, rows).map(drop),
            };
            memory::within(im_io::memory::free(), plan).0?;
        }
        // These two stages refuse a link that is too large for them.
        let (effects, settings) = (&self.0.effects, self.settings());
        if let Some(channel) = self.channel().filter(|_| effects.own.is_empty())
            && settings.first_set(&["pilots", "selection"]).is_some()
        {
            memory::within(im_io::memory::free(), || {
                Row::new(&self.model(channel.clone()))
            })
            .0?;
        }
        self.importance().map(drop)
    }

    /// Refuses a sweep that would go beyond the range of importance sampling. One that `min-ber` may end
    /// before then fails only if it gets there.
    fn check_range(&self) -> Result<(), Error> {
        let last = self
            .snr_points()
            .last()
            .filter(|_| self.settings().min_ber.is_none());
        match (self.0.choice, self.importance()?, last) {
            (Choice::Importance, Some(importance), Some(&snr_db)) => importance.check_range(snr_db),
            _ => Ok(()),
        }
    }

    /// What importance sampling needs, unless every point is plain.
    pub(crate) fn importance(&self) -> Result<Option<&Arc<Importance>>, Error> {
        match self.0.choice {
            Choice::Plain => Ok(None),
            Choice::Auto => Ok(self.try_importance().ok()),
            Choice::Importance => (self.try_importance().map(Some))
                .map_err(|why| Error::Importance { why: why.clone() }),
        }
    }

    /// Whether importance sampling covers this link, so that the estimator `auto` can use it.
    pub(crate) fn can_use_importance(&self) -> bool {
        self.try_importance().is_ok()
    }

    fn try_importance(&self) -> Result<&Arc<Importance>, &String> {
        let make = || {
            let model = self.channel().map(|channel| self.model(channel.clone()));
            Importance::new(self.settings(), model, self.0.choice).map(Arc::new)
        };
        self.0.importance.get_or_init(make).as_ref()
    }

    /// The link over `channel`, which is this experiment's or the user's own that it names.
    pub(crate) fn model(&self, channel: Arc<dyn Channel>) -> Model {
        let mut effects = self.0.effects.clone();
        if !effects.own.is_empty() {
            let frames = (self.coding()).map_or(usize::MAX, |coding| coding.frames);
            effects.batches_per_call = frames.min(self.uncoded_block() as usize / LANES);
        }
        (self.settings()).model_with(self.system().clone(), channel, effects)
    }

    /// Plans `detector` for so many `frames` in each lane. A built-in one that is to be given priors, and takes none,
    /// is refused here.
    pub(crate) fn soft_detection(
        &self,
        detector: Box<dyn SoftDetector>,
        frames: usize,
        has_priors: bool,
    ) -> Result<SoftDetection, Error> {
        let tries_priors = has_priors && self.settings().custom_detector.is_none();
        let (system, rows) = (self.system(), self.receive_antennas());
        Ok(SoftDetection::new(
            system,
            rows,
            detector,
            frames,
            tries_priors,
        )?)
    }

    /// The frames after which a point of `estimator` may stop.
    pub(crate) fn block_of(&self, estimator: Estimator) -> u64 {
        match estimator {
            Estimator::Plain => self.frames_per_block(),
            Estimator::Importance => self.frames_per_block().min(WEIGHTED_BLOCK),
        }
    }

    /// The settings in their standard form, with the defaults that apply.
    pub fn settings(&self) -> &Settings {
        &self.0.settings
    }

    /// The transmitter. For a user's own loop it is BPSK from one antenna, which means nothing.
    pub fn system(&self) -> &System {
        &self.0.system
    }

    /// n_r.
    pub fn receive_antennas(&self) -> usize {
        self.0.receive_antennas
    }

    /// The rate R in bits per channel use, with the prefix and any code counted.
    pub fn rate_bpcu(&self) -> f64 {
        self.0.rate
    }

    /// The seed of all randomness.
    pub fn seed(&self) -> u64 {
        self.settings().seed.unwrap_or_default()
    }

    /// The SNRs of the sweep in dB, rising.
    pub fn snr_points(&self) -> &[f64] {
        &self.0.snr_points
    }

    /// Whether the sweep was given as SNR or as Eb/N0.
    pub fn axis(&self) -> Axis {
        self.settings().axis()
    }

    /// The label, or else a name for a legend.
    pub fn name(&self) -> String {
        self.settings().name_for(self.system())
    }

    /// One line that states the system, the channel, the detector, the rate and the definition of
    /// SNR.
    pub fn description(&self) -> String {
        self.settings()
            .describe_with(self.system(), Some(self.rate_bpcu()))
    }

    /// The frames that share one random stream: a power of two from 16 up, set by the sizes of the
    /// system and n_r alone. A point that stops on errors stops after a whole number of blocks. With a code
    /// it is 16 code blocks.
    pub fn frames_per_block(&self) -> u64 {
        match self.coding() {
            Some(_) => LANES as u64,
            None => self.uncoded_block(),
        }
    }

    /// The frames whose channels a user's own channel draws at once, if it draws blocks.
    pub(crate) fn channels_per_call(&self) -> u64 {
        let fades = self
            .coding()
            .map(|coding| (LANES * coding.frames.div_ceil(coding.coherence)) as u64);
        self.uncoded_block().min(fades.unwrap_or(u64::MAX))
    }

    /// The bits that count in each frame of a point: with a code, the information bits of a code block.
    pub(crate) fn counted_bits(&self) -> usize {
        self.frame_bits().all
    }

    /// The index bits and the other bits of a frame, if errors are told apart by them: not behind a decoder, nor in a
    /// user's loop.
    pub(crate) fn bits_by_kind(&self) -> [usize; 2] {
        let (index, all) = (
            self.system().index_bits_per_frame(),
            self.system().bits_per_frame(),
        );
        match self.coding().is_none() && self.settings().custom_loop.is_none() {
            true => [index, all - index],
            false => [0; 2],
        }
    }

    /// The groups that have a count of errors each.
    pub(crate) fn scored_groups(&self) -> usize {
        match self.system().groups() {
            groups @ 2..=MAX_SCORED_GROUPS if self.coding().is_none() => groups,
            _ => 0,
        }
    }

    pub(crate) fn frame_bits(&self) -> FrameBits {
        self.stop_rule().bits
    }

    pub(crate) fn coding(&self) -> Option<&Coding> {
        self.0.coding.as_ref()
    }

    /// The real numbers in y and H of a frame.
    fn frame_reals(&self) -> usize {
        let system = self.system();
        2 * system.channel_uses() * self.receive_antennas() * (system.transmit_antennas() + 1)
    }

    fn uncoded_block(&self) -> u64 {
        let reals =
            (self.settings().loop_bits).map_or(self.frame_reals(), |bits| LOOP_REALS * bits);
        1 << (BLOCK_REALS / reals).max(LANES).ilog2()
    }

    /// The most code blocks that a code takes at once: one batch, unless it is the user's own.
    pub(crate) fn code_blocks_per_call(&self) -> usize {
        let own = self.coding().filter(|coding| coding.code.is_none());
        own.map_or(LANES, |coding| {
            // Its LLRs are held several times, some in double precision.
            let reals = coding.frames * self.frame_reals() + 8 * coding.code_bits;
            (self.uncoded_block() as usize).min(1 << (CODE_CALL_REALS / reals).max(LANES).ilog2())
        })
    }

    /// The frames that a user's own part takes at once, and so the smallest useful task.
    pub(crate) fn frames_per_call(&self) -> u64 {
        match self.settings().first_set(&[
            "custom-detector",
            "custom-channel",
            "custom-stages",
            "custom-loop",
        ]) {
            Some(_) => self.frames_per_block(),
            None => LANES as u64,
        }
    }

    /// The channel, unless it is the user's own or its matrices are not at hand.
    pub(crate) fn channel(&self) -> Option<&Arc<dyn Channel>> {
        self.0.channel.as_ref()
    }

    /// σ² at an SNR in dB, on the scale of the channel's batches.
    pub(crate) fn noise_variance(&self, snr_db: f64) -> Result<f64, Error> {
        noise_variance(self.channel().and_then(|own| own.as_measured()), snr_db)
    }

    /// The channel, if it is a built-in model.
    pub(crate) fn fading(&self) -> Option<&Fading> {
        self.channel()?.as_fading()
    }

    pub(crate) fn detector_constants(&self) -> &Settings {
        &self.0.constants
    }

    /// A hash that experiments share if they have the [same frames](Self::has_same_frames).
    pub(crate) fn fingerprint(&self) -> u64 {
        let ignored: Vec<_> = constant_keys().chain(extent_keys()).collect();
        self.settings().fingerprint(&ignored) ^ self.0.constants.fingerprint(&[]).rotate_left(1)
    }

    pub(crate) fn stop_rule(&self) -> &StopRule {
        &self.0.stop_rule
    }

    pub(crate) fn ebn0_db(&self, snr_db: f64) -> f64 {
        im_core::ebn0_db(snr_db, self.rate_bpcu())
    }

    /// Why counts of this experiment cannot be continued as `other`, if they cannot.
    pub(crate) fn difference(&self, other: &Self) -> Option<String> {
        let ignoring = |kept: &[&str]| {
            let ignored: Vec<_> = extent_keys()
                .into_iter()
                .filter(|key| !kept.contains(key))
                .collect();
            self.difference_ignoring(other, &ignored)
        };
        ignoring(&["shard"]).or_else(|| {
            let frames = self.settings().shard.and_then(|_| ignoring(&["frames"]))?;
            Some(format!(
                "{frames}; a shard cannot be extended, but merged shards can"
            ))
        })
    }

    /// Whether every frame of `other` gives what the same frame of this experiment does.
    pub(crate) fn has_same_frames(&self, other: &Self) -> bool {
        self.difference_ignoring(other, &extent_keys()).is_none()
    }

    pub(crate) fn difference_ignoring(&self, other: &Self, ignored: &[&str]) -> Option<String> {
        let mut ignored = ignored.to_vec();
        constant_keys().for_each(|key| ignored.push(key));
        let mut differences = self.settings().differences(other.settings(), &ignored);
        if self.settings().detector == other.settings().detector {
            differences.extend(self.0.constants.differences(&other.0.constants, &[]));
        }
        let phrase = |(key, [ours, theirs]): (&str, [String; 2])| match (key, &*ours) {
            ("sampled-delays", "true") => {
                "its paths were moved to the nearest sample, and this run has their true delays; \
                 `sampled-delays` continues it"
                    .into()
            }
            _ => format!("`{key}` is {ours}, not {theirs}"),
        };
        let phrases: Vec<_> = differences.into_iter().map(phrase).collect();
        (!phrases.is_empty()).then(|| phrases.join("; "))
    }
}

/// σ² at an SNR in dB, on the scale of the batches of the `measured` matrices if the channel has any.
pub(crate) fn noise_variance(measured: Option<&Measured>, snr_db: f64) -> Result<f64, Error> {
    Ok(match measured {
        Some(matrices) => matrices.noise_variance(snr_db)? * matrices.batch_gain().powi(2),
        None => im_core::noise_variance(snr_db)?,
    })
}

/// The bits of a frame without a code. Its sub-blocks err independently if they share no antenna bits, no fade,
/// no detector of the user's and no stage that may couple them. So do its subcarriers, if they have no index bits.
fn uncoded_bits(settings: &Settings, system: &System, model: Option<&Model>) -> FrameBits {
    let (layout, all) = (system.layout(), system.bits_per_frame());
    let model =
        model.filter(|model| first_unknown(model, &[FADING, NAKAGAMI, GROUP_GAINS]).is_none());
    let shares_no_fade = (model.and_then(Model::fading))
        .is_some_and(|fading| settings.is_awgn() || fading.profile().is_independent());
    if !shares_no_fade || layout.switch_bits() > 0 || settings.custom_detector.is_some() {
        return all.into();
    }
    let is_full =
        layout.patterns.active() == layout.patterns.positions() && layout.map == Map::Direct;
    let of_part = layout.sub_block_bits() / if is_full { layout.uses } else { 1 };
    FrameBits { all, of_part }
}

impl std::fmt::Debug for Experiment {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Experiment").field(self.settings()).finish()
    }
}

impl PartialEq for Experiment {
    fn eq(&self, other: &Self) -> bool {
        self.settings() == other.settings()
    }
}

impl Serialize for Experiment {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.settings().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Experiment {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::recorded(Settings::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
