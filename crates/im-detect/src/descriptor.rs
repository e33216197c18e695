//! What the table in [`method`](crate::method) says of each detector.

use im_core::System;
use im_core::kernel::Fill;

use crate::kernel::Kernel;
use crate::shared::mimo_ofdm::MimoOfdm;
use crate::shared::single_stream::SingleStream;
use crate::{Detector, DetectorConfig, Error, Method, SoftDetector, SoftMethod};

/// What a detector is built for.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) config: &'a DetectorConfig,
    /// It differs from that of `config` while a replacement for a refused method is tried.
    pub(crate) method: Method,
    pub(crate) system: &'a System,
    /// The rows of H.
    pub(crate) rows: usize,
}

pub(crate) type Built<T> = Result<Box<T>, Error>;
type BuildSoft = fn(Request, SoftMethod) -> Built<dyn SoftDetector>;

pub(crate) struct Descriptor {
    pub(crate) name: &'static str,
    pub(crate) aliases: &'static [&'static str],
    /// Whether it finds the ML codeword.
    pub(crate) is_exact: bool,
    /// False if this build lacks a library that it needs. Its name is still read, so that results can be loaded.
    pub(crate) is_available: bool,
    /// What it asks of a system, in the order of checking, each with the method to suggest otherwise.
    pub(crate) needs: &'static [(Need, Method)],
    /// The keys of the constants that it reads.
    pub(crate) constants: &'static [&'static str],
    /// Builds it for batches of frames. Codebooks and modes are searched without it, and a precoded system or one with
    /// several groups may come to it in a reduced form.
    pub(crate) kernel: fn(Request) -> Built<dyn Kernel>,
    /// Builds it for one frame at a time, on the systems for which it does not use `kernel`.
    pub(crate) unbatched: fn(Request) -> Option<Built<dyn Detector>>,
    /// Builds it for LLRs, if it gives any.
    pub(crate) soft: Option<BuildSoft>,
}

/// A kind of system.
#[derive(Clone, Copy)]
pub(crate) enum Need {
    Patterns,
    OneGroupAndFill,
    Plain,
    PlainOrOneStream,
    /// A plain system must have no subcarriers. The others are reduced to such a system.
    Gsim,
    Flat,
    Subcarriers,
    FlatOrMimoOfdm,
    OfdmIm,
    /// Receive SM has one active antenna, no subcarriers and a square H.
    OfdmImOrReceiveSm,
    /// No more unknowns than observations.
    Tall,
}

impl Need {
    /// Refuses a `request` for a system of another kind, whatever its size.
    pub(crate) fn check(self, request: Request, instead: Method) -> Result<(), Error> {
        let (method, system, instead) = (request.method, request.system, Some(instead));
        let layout = system.layout();
        let (is_flat, is_plain) = (!layout.is_ofdm(), layout.is_plain());
        let (is_listed, has_modes) = (layout.codebook().is_some(), layout.modes().is_some());
        let (holds, needs) = match self {
            Self::Patterns => (!is_listed, "patterns and symbols, not a codebook"),
            Self::OneGroupAndFill => (
                is_listed || (layout.groups <= 1 && layout.fill == Fill::Plain),
                "a system without groups, quadrature or dual mode",
            ),
            Self::Plain => (
                is_plain,
                "a system without groups, quadrature, dual mode, multi-mode or a precoder",
            ),
            Self::PlainOrOneStream => (
                is_plain || has_modes || SingleStream::is_exact_for(system),
                "GSFIM, or one antenna on subcarriers with dual mode, multi-mode or quadrature QAM",
            ),
            Self::Gsim if has_modes => (false, "patterns, which multi-mode does not have"),
            Self::Gsim => (is_listed || is_flat || !is_plain, "a GSIM system"),
            Self::Flat => (is_flat, "a system without subcarriers"),
            Self::Subcarriers => (!is_flat, "a GSFIM system"),
            Self::FlatOrMimoOfdm => (is_flat || MimoOfdm::serves(system), "GSIM or MIMO-OFDM"),
            Self::OfdmIm => (
                !is_flat && layout.antennas == 1,
                "OFDM-IM, which is GSFIM with one transmit antenna",
            ),
            Self::OfdmImOrReceiveSm => (
                match is_flat {
                    true => system.rf_chains() == 1 && request.rows == layout.antennas,
                    false => layout.antennas == 1,
                },
                "OFDM-IM on one transmit antenna, or else SM or SSK (n_rf = 1, no subcarriers) with n_r = n_t",
            ),
            Self::Tall => {
                // Zero forcing separates the antennas of a use, or else all the positions of a sub-block.
                let (receive_antennas, transmit_antennas) = match is_plain {
                    true => (request.rows, layout.antennas),
                    false => (layout.uses * request.rows, layout.positions()),
                };
                return match receive_antennas < transmit_antennas {
                    true => Err(Error::TooFewReceiveAntennas {
                        method,
                        receive_antennas,
                        transmit_antennas,
                        instead,
                    }),
                    false => Ok(()),
                };
            }
        };
        match holds {
            true => Ok(()),
            false => Err(Error::Unsupported {
                method,
                needs,
                instead,
            }),
        }
    }
}
