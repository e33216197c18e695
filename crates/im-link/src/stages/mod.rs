//! The stages in their order. A new one is a file here and an entry in one of the first two lists.

mod convolution;
mod csi_error;
mod differential;
mod distance;
mod evm;
mod fading;
mod given_taps;
mod group_gains;
mod iq_imbalance;
mod lmmse;
mod map;
mod nakagami;
mod noise;
mod own;
mod own_frames;
mod pilots;
mod product;
mod repeat;
mod response;
mod selection;
mod surface;
mod switch;
mod waveform;
mod zero_forcing;

use crate::{Model, Stage};
pub use csi_error::CSI_ERROR;
pub use differential::DIFFERENTIAL;
pub use fading::FADING;
pub use given_taps::GIVEN_TAPS;
pub use group_gains::GROUP_GAINS;
pub use nakagami::NAKAGAMI;
use own::own;
pub use own::{OwnStage, Place, Replaced};
pub use own_frames::StageFrames;
pub use pilots::PILOTS;
pub use selection::SELECTION;
pub use surface::{AIMED_SURFACE, FIRST_HOP};
pub use zero_forcing::ZERO_FORCING;

/// A user's stage that changes H.
pub const OWN_CHANNEL: Stage = own::<{ Place::Channel as usize }>("a channel stage of your own");

/// From the draws to the channel. All that these draw lasts for a fade.
pub(crate) const CHANNEL_STAGES: &[Stage] = &[
    FADING,
    GIVEN_TAPS,
    CSI_ERROR,
    NAKAGAMI,
    AIMED_SURFACE,
    FIRST_HOP,
    response::RESPONSE,
    ZERO_FORCING,
    GROUP_GAINS,
    OWN_CHANNEL,
    PILOTS,
    SELECTION,
    repeat::REPEAT,
];

/// From the bits, through that channel, to what the receiver has.
pub(crate) const SIGNAL_STAGES: &[Stage] = &[
    map::MAP,
    evm::EVM,
    waveform::MODULATOR,
    switch::SWITCH,
    own::<{ Place::Transmitter as usize }>("a transmitter stage of your own"),
    waveform::BEFORE_PRODUCT,
    product::PRODUCT,
    convolution::CONVOLUTION,
    noise::NOISE,
    own::<{ Place::Propagation as usize }>("a propagation stage of your own"),
    waveform::AFTER_PRODUCT,
    iq_imbalance::IQ_IMBALANCE,
    own::<{ Place::FrontEnd as usize }>("a front-end stage of your own"),
    waveform::DEMODULATOR,
    DIFFERENTIAL,
    own::<{ Place::Estimator as usize }>("an estimator of your own"),
];

/// The stages that amount to y = Hx + n on each channel use, which every analysis assumes.
const LINEAR_STAGES: &[Stage] = &[
    response::RESPONSE,
    repeat::REPEAT,
    map::MAP,
    waveform::MODULATOR,
    switch::SWITCH,
    waveform::BEFORE_PRODUCT,
    product::PRODUCT,
    convolution::CONVOLUTION,
    noise::NOISE,
    waveform::AFTER_PRODUCT,
    waveform::DEMODULATOR,
];

/// The first stage of `model` that goes beyond y = Hx + n and is not one of `known`.
///
/// Whatever reasons about a link, and does not just evaluate it, lists the stages that it knows and refuses a link that
/// has another. So a new stage is refused until someone adds it to that list.
pub fn first_unknown(model: &Model, known: &[Stage]) -> Option<&'static Stage> {
    let mut stages = CHANNEL_STAGES.iter().chain(SIGNAL_STAGES);
    stages.find(|stage| {
        (stage.is_in)(model) && !LINEAR_STAGES.contains(stage) && !known.contains(stage)
    })
}
