//! Hard and soft detectors behind one face.

use im_core::{Rng, System};
use im_detect::{
    Decisions, Detector, DetectorConfig, Received, SoftDecisions, SoftDetector, SoftMethod,
};
use im_io::array::RowWriter;

use super::input::Piece;
use crate::failure::Result;
use crate::interrupt;

pub(super) enum Decoder {
    Hard(Box<dyn Detector>),
    Soft(Box<dyn SoftDetector>),
}

pub(super) enum Decoded {
    Hard(Decisions),
    Soft(SoftDecisions),
}

impl Decoder {
    pub(super) fn new(
        config: &DetectorConfig,
        soft: Option<SoftMethod>,
        system: &System,
        receive_antennas: usize,
    ) -> Result<Self> {
        Ok(match soft {
            None => Self::Hard(config.build(system, receive_antennas)?),
            Some(method) => Self::Soft(config.build_soft(system, receive_antennas, method)?),
        })
    }

    pub(super) fn decode(
        &mut self,
        system: &System,
        piece: &Piece,
        rng: &mut Rng,
    ) -> Result<Decoded> {
        let received = Received::of(system, piece.y.view(), piece.h.view(), 1.0)?
            .with_noise_variances(piece.noise_variances.view())?
            .with_cancel(interrupt::cancel());
        Ok(match self {
            Self::Hard(detector) => Decoded::Hard(detector.detect(&received, rng)?),
            Self::Soft(detector) => Decoded::Soft(detector.detect_soft(&received)?),
        })
    }
}

impl Decoded {
    pub(super) fn inexact_frames(&self) -> usize {
        match self {
            Self::Hard(decisions) => decisions.inexact_frames(),
            Self::Soft(decisions) => decisions.inexact_frames(),
        }
    }

    pub(super) fn write(&self, writer: &mut RowWriter) -> Result<()> {
        match self {
            Self::Hard(decisions) => Ok(writer.write(decisions.bits())?),
            Self::Soft(decisions) => Ok(writer.write(decisions.llrs())?),
        }
    }
}
