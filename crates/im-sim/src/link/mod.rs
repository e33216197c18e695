//! An experiment with a user's own parts, and what is planned from it: a simulator or an EXIT chart. Also
//! a coded link's receiver by itself.
//!
//! A frame depends only on the seed, the SNR and its number. Block b draws its frames in batches of
//! 16 from the stream (seed, SNR, b), and a batch is drawn whole even if only some of it is
//! counted. A detector's own draws come from another stream, so all detectors see the same frames.

mod coded_receiver;
mod exit;
mod frames;
mod model;
mod simulator;

use std::fmt;
use std::sync::Arc;

use im_channel::Channel;
use im_code::{Code, Interleaver};
use im_core::Rng;
use im_core::kernel::{LANES, memory};
use im_detect::kernel::by_signs;
use im_detect::{Detector, DetectorConfig, SoftDetector};
use im_link::stages::OwnStage;
use im_link::{CodedLink, Drawer, Model, SoftLink, hard_detection};

use crate::experiment::coding::Coding;
use crate::trial::Trial;
use crate::trial::coded::Coded;
use crate::trial::own_loop::{LoopFunction, OwnLoop};
use crate::trial::plain::Plain;
use crate::trial::weighted::ByImportance;
use crate::{Error, Experiment, Settings};
pub use coded_receiver::{CodedDecisions, CodedReceiver};
pub use exit::{ExitChart, Transfer};
pub(crate) use model::check_stages;
pub use simulator::Simulator;

type Factory<D> = Arc<dyn Fn() -> Result<Box<D>, im_detect::Error> + Send + Sync>;

#[derive(Clone)]
enum OwnDetector {
    Hard(Factory<dyn Detector>),
    Soft(Factory<dyn SoftDetector>),
}

/// An experiment together with the parts of it that cannot be written down: a user's own detector,
/// channel, code, stages or whole loop.
///
/// The experiment names them in `custom-detector`, `custom-channel` and so on. The name is all that a
/// results file knows of them, so change it when their behaviour changes.
///
/// ```
/// use im_core::{Rng, System, ndarray::Array2};
/// use im_detect::{Decisions, Detector, Received};
/// use im_sim::{Experiment, Link, Settings, Simulation};
///
/// struct AlwaysZero;
///
/// impl Detector for AlwaysZero {
///     fn detect(&mut self, received: &Received, _: &mut Rng) -> Result<Decisions, im_detect::Error> {
///         Ok(Decisions::new(Array2::zeros((received.frames(), 6))))
///     }
/// }
///
/// let mut settings = Settings::for_system(&System::gsim(4, 2, "qpsk".parse()?)?);
/// settings.receive_antennas = Some(2);
/// settings.snr_db = Some(vec![10.0]);
/// settings.custom_detector = Some("always zero".into());
/// let link = Link::new(Experiment::new(settings)?).with_detector(|| Ok(Box::new(AlwaysZero)));
///
/// let curve = Simulation::new(link).run(|_| {})?;
/// assert!((curve.points()[0].ber() - 0.5).abs() < 0.02);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Link {
    experiment: Experiment,
    detector: Option<OwnDetector>,
    code: Option<Arc<dyn Code>>,
    channel: Option<Arc<dyn Channel>>,
    stages: Vec<OwnStage>,
    own_loop: Option<Arc<LoopFunction>>,
}

impl Link {
    /// The link with the experiment's built-in parts.
    pub fn new(experiment: Experiment) -> Self {
        Self {
            experiment,
            detector: None,
            code: None,
            channel: None,
            stages: Vec::new(),
            own_loop: None,
        }
    }

    /// Supplies the `custom-detector`. `factory` is called once for each thread.
    ///
    /// The detector gets one [block](Experiment::frames_per_block) in each call, cut short only
    /// where the frames asked for end.
    #[must_use]
    pub fn with_detector(
        mut self,
        factory: impl Fn() -> Result<Box<dyn Detector>, im_detect::Error> + Send + Sync + 'static,
    ) -> Self {
        self.detector = Some(OwnDetector::Hard(Arc::new(factory)));
        self
    }

    /// Supplies a `custom-detector` that gives LLRs, as a link with a code needs. Without a code, each bit is
    /// decided by the sign of its LLR.
    ///
    /// With a code it gets the frames of up to 16 code blocks in each call, and priors from the second pass on.
    /// What it says of a frame must not depend on the other frames.
    #[must_use]
    pub fn with_soft_detector(
        mut self,
        factory: impl Fn() -> Result<Box<dyn SoftDetector>, im_detect::Error> + Send + Sync + 'static,
    ) -> Self {
        self.detector = Some(OwnDetector::Soft(Arc::new(factory)));
        self
    }

    /// Supplies the `custom-code`, whose sizes must be the experiment's `info-bits` and `code-bits`. In one call it gets
    /// up to as many code blocks as a [block](Experiment::frames_per_block) without a code has frames, and as fit in
    /// about 64 MB. Its decoder needs soft output only for `outer-iterations` above 1.
    #[must_use]
    pub fn with_code(mut self, code: Arc<dyn Code>) -> Self {
        self.code = Some(code);
        self
    }

    /// Supplies the `custom-channel`, whose sizes must be the experiment's `taps`, `nr` and `nt` (or `select-from`).
    /// One that is [per subcarrier](Channel::is_per_subcarrier) goes with no `taps`.
    #[must_use]
    pub fn with_channel(mut self, channel: Arc<dyn Channel>) -> Self {
        self.channel = Some(channel);
        self
    }

    /// Supplies the next of the `custom-stages`, which lists each as `place: name`. The places are `channel`,
    /// `transmitter`, `propagation`, `front-end` and `estimator`. A stage gets up to one
    /// [block](Experiment::frames_per_block) in each call.
    ///
    /// ```
    /// use im_sim::{Experiment, Link, OwnStage, Settings, Simulation};
    ///
    /// let mut settings = Settings::for_system(&im_core::System::gsim(4, 1, "qpsk".parse()?)?);
    /// (settings.receive_antennas, settings.snr_db) = (Some(2), Some(vec![40.0]));
    /// settings.custom_stages = Some(vec!["front-end: real parts only".into()]);
    /// let stage = OwnStage::front_end(|frames| Ok(frames.signal().mapv(|y| y.re.into())));
    ///
    /// let link = Link::new(Experiment::new(settings)?).with_stage(stage);
    /// assert!(Simulation::new(link).run(|_| {})?.points()[0].ber() > 0.05);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_stage(mut self, stage: OwnStage) -> Self {
        self.stages.push(stage);
        self
    }

    /// Supplies the `custom-loop` of [`Settings::for_loop`](crate::Settings::for_loop). `function` gets a number of
    /// frames, the SNR in dB and a generator, and returns the wrong bits of each frame. The frames must be independent,
    /// and all that is random must come from the generator.
    #[must_use]
    pub fn with_loop(
        mut self,
        function: impl Fn(
            usize,
            f64,
            &mut Rng,
        ) -> Result<Vec<u64>, Box<dyn std::error::Error + Send + Sync>>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.own_loop = Some(Arc::new(function));
        self
    }

    /// What is simulated.
    pub fn experiment(&self) -> &Experiment {
        &self.experiment
    }

    /// The buffers and the detector for one thread.
    ///
    /// # Errors
    /// If the experiment names a custom part that was not supplied or the reverse, the channel has
    /// other sizes, the detector cannot be made, or they do not fit in memory.
    pub fn simulator(&self) -> Result<Simulator, Error> {
        memory::within(im_io::memory::free(), || self.plan()).0
    }

    /// As [`simulator`](Self::simulator), within this thread's allowance of memory.
    pub(crate) fn plan(&self) -> Result<Simulator, Error> {
        self.check_parts()?;
        let experiment = &self.experiment;
        experiment.system().layout().check_present()?;
        if let Some(function) = &self.own_loop {
            let trial = OwnLoop::new(function.clone(), experiment);
            return Ok(Simulator::new(experiment, Box::new(trial)));
        }
        let model = self.model()?;
        let trial = match experiment.coding() {
            Some(coding) => self.coded_trial(&model, coding)?,
            None => self.uncoded_trial(model)?,
        };
        Ok(Simulator::new(experiment, trial))
    }

    /// The link with the user's channel and stages.
    pub(crate) fn model(&self) -> Result<Model, Error> {
        let mut model = self.experiment.model(self.channel()?);
        model.effects.own.clone_from(&self.stages);
        Ok(model)
    }

    /// The same, once the parts that were supplied are found to be those that the experiment names.
    pub(crate) fn checked_model(&self) -> Result<Model, Error> {
        self.check_parts()?;
        self.model()
    }

    /// The link of `settings`, for work that has SNRs of its own.
    pub(crate) fn at_any_snr(mut settings: Settings) -> Result<Self, Error> {
        (settings.snr_db, settings.ebn0_db) = (Some(vec![*settings.snr_range().start()]), None);
        Experiment::recorded(settings).map(Self::new)
    }

    fn uncoded_trial(&self, model: Model) -> Result<Box<dyn Trial>, Error> {
        let (experiment, settings) = (&self.experiment, self.experiment.settings());
        let (system, rows) = (experiment.system(), experiment.receive_antennas());
        let detector = match &self.detector {
            Some(OwnDetector::Hard(factory)) => factory().map_err(Error::Detector)?,
            Some(OwnDetector::Soft(_)) => by_signs(self.soft_detector()?, system),
            None => settings.hard_detector(system, rows)?,
        };
        let detection = hard_detection(&model, detector, experiment.frames_per_block() as usize)?;
        let frames_per_call = experiment.frames_per_call() as usize;
        let plain = Box::new(Plain::new(
            &model,
            self.drawer(&model)?,
            detection,
            frames_per_call,
            self.experiment.scored_groups() > 0,
        )?);
        let Some(importance) = experiment.importance()? else {
            return Ok(plain);
        };
        // Weighted frames need a kernel. If the exact detector that was named has none, `ml` stands in for it.
        let mut exact = settings.hard_detector(system, rows)?;
        if exact.as_kernel().is_none() {
            exact = DetectorConfig::default()
                .build(system, rows)
                .map_err(Error::DetectorSetup)?;
        }
        Ok(Box::new(ByImportance::new(
            model,
            importance.clone(),
            exact,
            plain,
        )?))
    }

    /// The interleaver depends on the seed alone.
    fn coded_trial(&self, model: &Model, coding: &Coding) -> Result<Box<dyn Trial>, Error> {
        let interleaver = Interleaver::random(coding.code_bits, self.experiment.seed())?;
        let link = self.soft_link(model, coding.frames, coding.passes > 1)?;
        let filling = coding.frames * model.system.bits_per_frame() - coding.code_bits;
        let batches = self.experiment.code_blocks_per_call() / LANES;
        let link = CodedLink::new(self.code()?, &interleaver, link, coding.passes, batches)?;
        let bits = coding.info_bits + filling;
        Ok(Box::new(Coded::new(
            link,
            self.drawer(model)?,
            bits,
            batches,
        )))
    }

    fn soft_link(&self, model: &Model, frames: usize, has_priors: bool) -> Result<SoftLink, Error> {
        let detection =
            (self.experiment).soft_detection(self.soft_detector()?, frames, has_priors)?;
        Ok(SoftLink::new(model, detection)?)
    }

    fn drawer(&self, model: &Model) -> Result<Drawer, Error> {
        let coherence = (self.experiment.coding()).map_or(1, |coding| coding.coherence);
        Ok(Drawer::new(
            model,
            coherence,
            self.experiment.channels_per_call() as usize,
        )?)
    }

    /// The same parts for `experiment`, which has the same frames.
    pub(crate) fn running(&self, experiment: Experiment) -> Self {
        Self {
            experiment,
            ..self.clone()
        }
    }

    /// Whether a user's own code runs in it.
    pub(crate) fn has_custom_parts(&self) -> bool {
        self.detector.is_some()
            || self.channel.is_some()
            || self.code.is_some()
            || self.own_loop.is_some()
            || !self.stages.is_empty()
    }

    pub(crate) fn check_parts(&self) -> Result<(), Error> {
        let settings = self.experiment.settings();
        let why = "results record a user's own part by its name";
        if let (Some(name), None) = (&settings.custom_detector, &self.detector) {
            return Err(Error::MissingPart {
                part: "detector",
                name: name.clone(),
            });
        }
        for (key, is_supplied) in [
            ("custom-detector", self.detector.is_some()),
            ("custom-channel", self.channel.is_some()),
            ("custom-code", self.code.is_some()),
            ("custom-stages", !self.stages.is_empty()),
            ("custom-loop", self.own_loop.is_some()),
        ] {
            if is_supplied && settings.first_set(&[key]).is_none() {
                return Err(Error::MissingKey { key, why });
            }
        }
        if let Some(name) = settings.custom_loop.clone() {
            return (self.own_loop.as_ref().map(drop))
                .ok_or(Error::MissingPart { part: "loop", name });
        }
        self.check_stages()?;
        if settings.is_coded() {
            self.code()?;
        }
        self.channel().map(drop)
    }

    fn check_stages(&self) -> Result<(), Error> {
        let records = self
            .experiment
            .settings()
            .custom_stages
            .as_deref()
            .unwrap_or_default();
        if let Some(name) = records.get(self.stages.len()).cloned() {
            return Err(Error::MissingPart {
                part: "stage",
                name,
            });
        }
        let supplied = Vec::from_iter(self.stages.iter().map(|stage| stage.place().name()));
        if records
            .iter()
            .filter_map(|record| record.split(':').next())
            .eq(supplied.iter().copied())
        {
            return Ok(());
        }
        let rule = format!("the stages that were supplied, whose places are {supplied:?}");
        Err(Error::invalid(
            "custom-stages",
            format!("{records:?}"),
            rule,
        ))
    }

    fn soft_detector(&self) -> Result<Box<dyn SoftDetector>, Error> {
        let (experiment, settings) = (&self.experiment, self.experiment.settings());
        match &self.detector {
            Some(OwnDetector::Soft(factory)) => factory().map_err(Error::Detector),
            Some(OwnDetector::Hard(_)) => Err(Error::invalid(
                "custom-detector",
                "one that decides bits",
                "one that gives LLRs, since there is a decoder",
            )),
            None => settings.soft_detector(experiment.system(), experiment.receive_antennas()),
        }
    }

    fn code(&self) -> Result<Arc<dyn Code>, Error> {
        let (settings, built_in) = (
            self.experiment.settings(),
            self.experiment
                .coding()
                .and_then(|coding| coding.code.as_ref()),
        );
        match built_in.or(self.code.as_ref()) {
            Some(code) => settings.check_sizes(&**code).map(|()| code.clone()),
            None => settings.channel_code(),
        }
    }

    fn channel(&self) -> Result<Arc<dyn Channel>, Error> {
        let (experiment, settings) = (&self.experiment, self.experiment.settings());
        let channel = match (experiment.channel(), &self.channel) {
            (Some(channel), _) | (_, Some(channel)) => channel.clone(),
            _ => return Err(settings.absent_channel()),
        };
        if settings.custom_channel.is_none() {
            return Ok(channel);
        }
        let system = experiment.system();
        if system.layout().is_ofdm() && channel.is_per_subcarrier() != settings.taps.is_none() {
            let value = settings
                .taps
                .map_or("unset".into(), |taps| taps.to_string());
            return Err(Error::invalid(
                "taps",
                value,
                "given for a channel that draws taps, and only then",
            ));
        }
        let found = [
            channel.taps(),
            channel.receive_antennas(),
            channel.transmit_antennas(),
        ];
        let wanted = [
            settings.taps.unwrap_or(system.subcarriers()),
            experiment.receive_antennas(),
            settings.candidates(system)?,
        ];
        if found == wanted {
            Ok(channel)
        } else {
            Err(Error::ChannelShape { found, wanted })
        }
    }
}

impl From<Experiment> for Link {
    fn from(experiment: Experiment) -> Self {
        Self::new(experiment)
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Link")
            .field("experiment", &self.experiment)
            .finish_non_exhaustive()
    }
}
