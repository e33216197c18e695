//! What can go wrong.

use std::io;
use std::path::PathBuf;

use im_io::array::ArrayError;

use crate::text::TextError;

/// Why an experiment was refused or a run failed.
///
/// Messages name a setting by its key, which is also its command-line flag.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields hold")]
pub enum Error {
    /// The system breaks a rule of `im-core`.
    #[error(transparent)]
    System(#[from] im_core::Error),
    /// The channel breaks a rule of `im-channel`.
    #[error(transparent)]
    Channel(#[from] im_channel::Error),
    /// The OFDM symbol breaks a rule of `im-ofdm`.
    #[error(transparent)]
    Ofdm(#[from] im_ofdm::Error),
    /// The detector is unknown, has a bad constant or cannot serve the system.
    #[error(transparent)]
    DetectorSetup(im_detect::Error),
    /// The channel code breaks a rule of `im-code`, or a user's own code or decoder failed.
    #[error(transparent)]
    Code(#[from] im_code::Error),

    /// An analysis breaks a rule of `im-analysis`.
    #[error(transparent)]
    Analysis(#[from] im_analysis::Error),
    /// Numbers cannot be exported.
    #[error(transparent)]
    Export(#[from] im_io::output::WriteError),

    /// A file of a parity-check matrix does not hold a code.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    CodeFile {
        path: PathBuf,
        cause: im_code::Error,
    },

    /// A text file or a written value cannot be read.
    #[error(transparent)]
    Text(#[from] TextError),

    /// A file of arrays cannot be read.
    #[error(transparent)]
    Array(#[from] ArrayError),

    /// A file has several arrays, and none was named.
    #[error("{cause}; name one, as in {}:NAME", path.display())]
    #[non_exhaustive]
    Variable { cause: ArrayError, path: PathBuf },

    /// A setting that is needed was not given.
    #[error("`{key}` is missing: {why}")]
    MissingKey {
        key: &'static str,
        why: &'static str,
    },
    /// All the settings that are needed and were not given, each with what it is.
    #[error("{}", list_missing(keys))]
    #[non_exhaustive]
    MissingKeys {
        keys: Vec<(&'static str, &'static str)>,
    },
    /// Two settings exclude each other.
    #[error("`{key}` and `{other}` cannot be used together: {why}")]
    ConflictingKeys {
        key: &'static str,
        other: &'static str,
        why: &'static str,
    },
    /// A setting would have no effect.
    #[error("`{key}` applies only to {scope}")]
    MisplacedKey {
        key: &'static str,
        scope: &'static str,
    },
    /// A setting's value is not allowed.
    #[error("`{key}` is {value}, but must be {rule}")]
    InvalidValue {
        key: &'static str,
        value: String,
        rule: String,
    },
    /// A user's channel does not have the experiment's dimensions.
    #[error(
        "the custom channel has (taps, n_r, n_t) = {found:?}, but the experiment has {wanted:?}"
    )]
    ChannelShape {
        found: [usize; 3],
        wanted: [usize; 3],
    },
    /// The settings name a user's detector or channel that the link was not given.
    #[error(
        "the experiment uses the custom {part} `{name}`, so only the program that defines it can run it"
    )]
    MissingPart { part: &'static str, name: String },

    /// Importance sampling does not cover the link, or an SNR is beyond its range.
    #[error("{why}; use the estimator auto or plain")]
    #[non_exhaustive]
    Importance { why: String },
    /// A search found no SNR at which the link has the BER.
    #[error("{why}")]
    #[non_exhaustive]
    Unreached { ber: f64, why: String },
    /// A search, a design or a chart was cancelled before it had an answer.
    #[error("the work was cancelled")]
    Cancelled,

    /// One of several curves is refused.
    #[error("{curve}: {cause}")]
    #[non_exhaustive]
    InCurve { curve: String, cause: Box<Error> },
    /// A scenario is wrong at one line.
    #[error("{origin}, line {line}: {message}")]
    Scenario {
        origin: String,
        line: usize,
        message: String,
    },

    /// A file or text is not a results file.
    #[error(
        "{origin} is not an indexmod results file, or is cut short ({why}); it was left as it is"
    )]
    ForeignFile { origin: String, why: String },
    /// A results file has a format version that this release does not know.
    #[error(
        "{origin} has format version {found}, but this indexmod reads up to version {known}: upgrade indexmod"
    )]
    UnknownVersion {
        origin: String,
        found: u64,
        known: u64,
    },
    /// A results file contradicts itself.
    #[error("{origin} is damaged or was edited: {why}; it was left as it is")]
    DamagedFile { origin: String, why: String },
    /// Stored counts belong to another experiment.
    #[error(
        "{origin} holds a different experiment ({difference}): restore the settings or use another file"
    )]
    DifferentExperiment { origin: String, difference: String },
    /// Stored counts come from code that counts otherwise than this build.
    #[error(
        "{origin} cannot be extended, because this indexmod would give other counts for `{curve}`: {why}. It was left as it is and still plots; start the run afresh"
    )]
    #[non_exhaustive]
    OtherRevision {
        origin: String,
        curve: String,
        why: String,
    },
    /// Writing would replace counts that the new results lack.
    #[error("{} holds counts that would be lost: use another file or delete it first", path.display())]
    WouldLoseCounts { path: PathBuf },
    /// Two curves bound for one file would count the same frames.
    #[error(
        "the curves `{first}` and `{second}` are the same simulation: join their SNRs in one curve, or give them different seeds"
    )]
    RepeatedCurve { first: String, second: String },
    /// Another run holds the file's lock.
    #[error("{} is in use by another run: wait for it or use another file", path.display())]
    Busy { path: PathBuf },
    /// The path cannot hold a results file.
    #[error("cannot use {} for results: {cause}", path.display())]
    UnusablePath { path: PathBuf, cause: io::Error },
    /// No results were given to merge.
    #[error("there are no results to merge")]
    NothingToMerge,
    /// Parts given to merge come from different experiments.
    #[error("part {part} does not belong with part 1 ({difference})")]
    MismatchedParts { part: usize, difference: String },
    /// Parts given to merge count the same frames.
    #[error(
        "part {part} overlaps an earlier part: both count frame {frame} of `{curve}` at {snr_db} dB; give each shard once"
    )]
    OverlappingParts {
        part: usize,
        curve: String,
        snr_db: f64,
        frame: u64,
    },

    /// Results could not be written. The file keeps its last complete contents.
    #[error("cannot write {}: {cause}; what it held before is intact, and the same run resumes from there", path.display())]
    Write { path: PathBuf, cause: io::Error },
    /// A detector failed during a run.
    #[error("the detector failed: {0}")]
    Detector(im_detect::Error),
    /// A user's detector returned an array of the wrong shape.
    #[error(
        "the detector returned bits of shape {found:?}, but (frames, bits per frame) is {wanted:?}"
    )]
    DecisionShape {
        found: (usize, usize),
        wanted: (usize, usize),
    },
    /// A user's detector returned something other than bits.
    #[error("the detector returned the value {0}, but bits must be 0 or 1")]
    DecisionValue(u8),
    /// A user's channel drew a tap that single precision cannot carry.
    #[error("the custom channel drew the tap {0}, but taps must be finite and below 1e6 in size")]
    ChannelValue(im_core::Complex64),
    /// A user's channel failed during a run.
    #[error("the channel failed: {0}")]
    CustomChannel(Box<dyn std::error::Error + Send + Sync>),
    /// The experiment was read from results, which hold only the name and hash of a channel's matrices.
    #[error("a stored result does not hold the channel's matrices; give `channel-file` again")]
    MatricesAbsent,
    /// An outcome does not answer the task that it names.
    #[error("a worker's outcome is inconsistent: {0}")]
    BadOutcome(String),
    /// The operating system refused a thread.
    #[error("cannot start a thread: {0}; ask for fewer")]
    Thread(io::Error),
    /// The file changed under a run, as it can where locks do not reach from node to node.
    #[error(
        "another run or program wrote to {} meanwhile, and no lock kept it out; that file was left as it is, and this run's counts are in {}. Give each run a file of its own",
        path.display(),
        rescued.display()
    )]
    #[non_exhaustive]
    ChangedMeanwhile { path: PathBuf, rescued: PathBuf },
    /// An analysis would ignore a part of the link.
    #[error("{analysis} does not cover {stage}; leave that out, or simulate the link")]
    #[non_exhaustive]
    UnknownStage {
        analysis: &'static str,
        stage: &'static str,
    },
    /// A user's loop, or a user's stage at some place, failed during a run.
    #[error("your {part} function failed: {cause}")]
    #[non_exhaustive]
    PartFailed {
        part: &'static str,
        cause: Box<dyn std::error::Error + Send + Sync>,
    },
    /// It returned something that it must not.
    #[error("your {part} function returned {what}")]
    #[non_exhaustive]
    PartResult { part: &'static str, what: String },
}

impl Error {
    /// Whether the fault lies in what was asked for, as opposed to a failure while doing it.
    pub fn is_bad_input(&self) -> bool {
        !matches!(
            self,
            Self::Write { .. }
                | Self::Detector(_)
                | Self::CustomChannel(_)
                | Self::PartFailed { .. }
                | Self::Code(im_code::Error::Custom(_))
                | Self::BadOutcome(_)
                | Self::Thread(_)
                | Self::Cancelled
                | Self::Export(im_io::output::WriteError::Failed { .. })
                | Self::ChangedMeanwhile { .. }
                | Self::Array(ArrayError::Scratch { .. })
        )
    }

    /// Whether the work was cancelled, at any depth.
    #[doc(hidden)]
    pub fn is_cancellation(&self) -> bool {
        matches!(
            self,
            Self::Cancelled
                | Self::Analysis(im_analysis::Error::Cancelled)
                | Self::Detector(im_detect::Error::Cancelled)
        )
    }

    /// Says which `curve` is at fault, if the error is bad input.
    pub(crate) fn in_curve(self, curve: String) -> Self {
        if !self.is_bad_input() || self.is_cancellation() {
            return self;
        }
        let cause = self.into();
        Self::InCurve { curve, cause }
    }

    pub(crate) fn invalid(
        key: &'static str,
        value: impl ToString,
        rule: impl Into<String>,
    ) -> Self {
        Self::InvalidValue {
            key,
            value: value.to_string(),
            rule: rule.into(),
        }
    }

    /// The same for a `name`, which is shown in quotes.
    pub(crate) fn unknown(key: &'static str, name: &str, rule: impl Into<String>) -> Self {
        Self::invalid(key, format!("{name:?}"), rule)
    }

    pub(crate) fn conflict(key: &'static str, other: &'static str, why: &'static str) -> Self {
        Self::ConflictingKeys { key, other, why }
    }
}

impl From<im_link::Error> for Error {
    fn from(error: im_link::Error) -> Self {
        use im_link::Error as Link;
        match error {
            Link::System(cause) => Self::System(cause),
            Link::Ofdm(cause) => Self::Ofdm(cause),
            Link::Code(cause) => Self::Code(cause),
            Link::DetectorSetup(cause) => Self::DetectorSetup(cause),
            Link::Detector(cause) => Self::Detector(cause),
            Link::DecisionShape([found, wanted]) => Self::DecisionShape { found, wanted },
            Link::DecisionValue(value) => Self::DecisionValue(value),
            Link::ChannelValue(tap) => Self::ChannelValue(tap),
            Link::CustomChannel(cause) => Self::CustomChannel(cause),
            Link::CustomStage(part, cause) => Self::PartFailed { part, cause },
            Link::StageResult(part, what) => Self::PartResult { part, what },
            Link::TooLarge(key, value, rule) => Self::invalid(key, value, rule),
        }
    }
}

fn list_missing(keys: &[(&str, &str)]) -> String {
    match keys {
        [(key, what)] => format!("`{key}` is missing: give {what}"),
        _ => keys.iter().fold(
            format!("{} settings are missing:", keys.len()),
            |list, (key, what)| format!("{list}\n  `{key}`: {what}"),
        ),
    }
}
