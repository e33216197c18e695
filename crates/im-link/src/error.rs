//! What can go wrong.

/// An error of a user's own.
pub(crate) type Cause = Box<dyn std::error::Error + Send + Sync>;

/// Why a link cannot be planned or evaluated. `im-sim` gives each its message, under the same name.
#[derive(Debug)]
pub enum Error {
    /// The buffers do not fit in memory.
    System(im_core::Error),
    /// The prefix does not suit the subcarriers.
    Ofdm(im_ofdm::Error),
    /// The code or its decoder failed.
    Code(im_code::Error),
    /// The detector cannot serve the link.
    DetectorSetup(im_detect::Error),
    /// The detector failed on some frames.
    Detector(im_detect::Error),
    /// The shape of the bits that a user's detector returned, and the shape wanted.
    DecisionShape([(usize, usize); 2]),
    /// A user's detector returned this in place of a bit.
    DecisionValue(u8),
    /// A user's channel drew this tap, which single precision cannot carry.
    ChannelValue(im_core::Complex64),
    /// A user's channel failed.
    CustomChannel(Cause),
    /// The user's stage at this place failed.
    CustomStage(&'static str, Cause),
    /// It returned something that it must not, which the text describes.
    StageResult(&'static str, String),
    /// A stage cannot serve a link of this size. These are the key, its value and the rule.
    TooLarge(&'static str, &'static str, String),
}

impl From<im_core::Error> for Error {
    fn from(cause: im_core::Error) -> Self {
        Self::System(cause)
    }
}

impl From<im_code::Error> for Error {
    fn from(cause: im_code::Error) -> Self {
        Self::Code(cause)
    }
}
