//! The schemes beyond GSIM and GSFIM, and which of their parts combine.

use std::f64::consts::SQRT_2;

use super::{Fill, Layout, Map, Modes, SubBlocks, System, check_gains};
use crate::alphabet::RESOLUTION;
use crate::codebook::find_repeat;
use crate::limits::MAX_ALPHABET;
use crate::{Alphabet, Codebook, Complex64, Error, PatternSet, Precoder};

/// A precoded sub-block of up to this many bits is listed once, to see that its words are distinct.
const CHECKED_BITS: usize = 12;

impl System {
    /// Sends the words of `codebook`, each over T channel uses through one channel. With N =
    /// `subcarriers` it sends them on sub-blocks of T subcarriers instead.
    ///
    /// ```
    /// use im_core::{Codebook, System};
    ///
    /// let alamouti = System::from_codebook(Codebook::named("alamouti", 2, "qpsk".parse()?)?, None)?;
    /// assert_eq!((alamouti.bits_per_frame(), alamouti.channel_uses()), (4, 2));
    /// # Ok::<(), im_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless T divides N, and N is within [`limits`](crate::limits).
    pub fn from_codebook(codebook: Codebook, subcarriers: Option<usize>) -> Result<Self, Error> {
        let (uses, antennas) = (codebook.channel_uses(), codebook.transmit_antennas());
        let sub_blocks = subcarriers
            .map(|subcarriers| SubBlocks::new(subcarriers, uses, 1))
            .transpose()?;
        check_gains(subcarriers.unwrap_or(uses), 1, antennas)?;
        let alphabet = codebook
            .origin()
            .map_or_else(Alphabet::ssk, |(_, alphabet)| alphabet.clone());
        let layout = Layout {
            antennas,
            switch: sub_blocks
                .map(|_| PatternSet::lexicographic(antennas, antennas))
                .transpose()?,
            sub_blocks: sub_blocks.map_or(1, SubBlocks::count),
            uses,
            streams: antennas,
            map: Map::Listed(codebook),
            ..Layout::flat(PatternSet::lexicographic(1, 1)?, alphabet)
        };
        Self::coherent(layout).checked()
    }

    /// Multi-mode OFDM-IM on one antenna and N = `subcarriers`, in sub-blocks with a subcarrier for each of `modes`.
    ///
    /// A sub-block's index bits choose one of the first 2^⌊log₂ n_f!⌋ permutations π in lexicographic order. Its
    /// symbols follow, and subcarrier t takes its point from mode π(t).
    ///
    /// ```
    /// use im_core::{Modes, System};
    ///
    /// let system = System::multi_mode(Modes::rotated(4, "qpsk".parse()?)?, 64)?;
    /// assert_eq!(system.bits_per_frame(), 16 * (4 + 4 * 2));
    /// # Ok::<(), im_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless n_f divides N, and N is within [`limits`](crate::limits).
    pub fn multi_mode(modes: Modes, subcarriers: usize) -> Result<Self, Error> {
        let uses = modes.points().nrows();
        let alphabet = modes.rotated.clone().unwrap_or_else(Alphabet::ssk);
        let layout = Layout {
            antennas: 1,
            switch: Some(PatternSet::lexicographic(1, 1)?),
            sub_blocks: SubBlocks::new(subcarriers, uses, uses)?.count(),
            uses,
            streams: 1,
            map: Map::Permuted(modes),
            ..Layout::flat(PatternSet::lexicographic(uses, uses)?, alphabet)
        };
        Self::coherent(layout).checked()
    }

    /// Divides the antennas into `groups` equal runs, each with its share of the active ones and a
    /// pattern of its own. Bits go group by group. With subcarriers it divides the chains, and each
    /// group has its share of a sub-block's k.
    ///
    /// This is multi-user GSM, media-based modulation and Başar's MIMO-OFDM-IM. Set your own
    /// patterns afterwards: they are those of one group.
    ///
    /// ```
    /// let two_users = im_core::System::gsim(8, 2, "qpsk".parse()?)?.with_groups(2)?;
    /// assert_eq!(two_users.bits_per_frame(), 2 * (2 + 2));
    /// # Ok::<(), im_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless `groups` divides both numbers and the patterns are still the default. With subcarriers
    /// n_rf must be n_t.
    pub fn with_groups(mut self, groups: usize) -> Result<Self, Error> {
        let layout = &mut self.layout;
        if groups == layout.groups {
            return Ok(self);
        }
        let (positions, active) = (layout.positions(), layout.groups * layout.patterns.active());
        let divided = if layout.is_ofdm() {
            layout.streams
        } else {
            positions
        };
        if layout.codebook().is_some() {
            return Err(combination("groups", "a codebook", LISTED));
        } else if !divided.is_multiple_of(groups) || !active.is_multiple_of(groups) {
            let name = if layout.is_ofdm() { "k" } else { "n_rf" };
            return Err(Error::Groups {
                groups,
                divided,
                name,
                active,
            });
        } else if layout.patterns
            != PatternSet::lexicographic(layout.patterns.positions(), layout.patterns.active())?
        {
            return Err(combination(
                "groups",
                "patterns chosen before them",
                "set the patterns of one group afterwards",
            ));
        }
        layout.groups = groups;
        layout.patterns = PatternSet::lexicographic(positions / groups, active / groups)?;
        self.checked()
    }

    /// Gives the real and the imaginary parts a pattern each, as in QSM, GQSM and OFDM-I/Q-IM.
    ///
    /// The bits are the real pattern, the imaginary pattern and the symbols. Symbol j's real part
    /// goes to the j-th position of the first, and its imaginary part to the j-th of the second.
    ///
    /// ```
    /// let qsm = im_core::System::gsim(4, 1, "qpsk".parse()?)?.with_quadrature()?;
    /// assert_eq!(qsm.bits_per_frame(), 2 + 2 + 2);
    /// # Ok::<(), im_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a point lies on an axis, where one of its parts would be silent, or with dual mode.
    pub fn with_quadrature(self) -> Result<Self, Error> {
        let mut points = self.alphabet().points().iter().enumerate();
        if let Some((label, &point)) = points.find(|(_, p)| p.re.abs().min(p.im.abs()) < RESOLUTION)
            && self.codebook().is_none()
        {
            return Err(Error::PointOnAxis { label, point });
        }
        self.filled(Fill::Quadrature)
    }

    /// Sends a second alphabet on the positions outside the pattern, as in DM-OFDM. The bits are the
    /// pattern, its symbols and then the others' symbols.
    ///
    /// `idle_points` are in label order, on the scale on which the main alphabet has unit energy.
    /// BPSK and 4-QAM have a default: ±j, and (1 + √3)/√2 times 1, j, −j and −1.
    ///
    /// ```
    /// use im_core::{SubBlocks, System};
    ///
    /// let ofdm_im = System::gsfim(1, 1, "qpsk".parse()?, SubBlocks::new(4, 4, 2)?)?;
    /// assert_eq!(ofdm_im.with_dual_mode(None)?.bits_per_frame(), 2 + 4 + 4);
    /// # Ok::<(), im_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the points are finite, distinct, a power of two in number and none of the main
    /// alphabet's, and some position lies outside the pattern. It does not combine with quadrature.
    pub fn with_dual_mode(self, idle_points: Option<&[Complex64]>) -> Result<Self, Error> {
        if self.codebook().is_some() {
            return Err(combination("dual mode", "a codebook", LISTED));
        }
        let default = self.default_idle_points();
        let idle = idle_points.or(default.as_deref());
        let idle = idle.ok_or_else(|| Error::NoIdleDefault {
            alphabet: self.alphabet().to_string(),
        })?;
        if !idle.len().is_power_of_two() || idle.len() > MAX_ALPHABET {
            return Err(Error::AlphabetSize {
                size: idle.len(),
                min: 1,
            });
        }
        for (label, &point) in idle.iter().enumerate() {
            let is_it = |other: &Complex64| (other - point).norm() < RESOLUTION;
            if !(point.is_finite() && point.norm() <= 1e3) {
                return Err(Error::IdlePoint { label, point });
            } else if let Some(first) = idle[..label].iter().position(is_it) {
                return Err(Error::RepeatedPoint {
                    first,
                    second: label,
                });
            } else if let Some(main) = self.alphabet().points().iter().position(is_it) {
                return Err(Error::OverlappingAlphabets {
                    idle: label,
                    main,
                    point,
                });
            }
        }
        self.filled(Fill::Dual(idle.into()))
    }

    /// The second alphabet that [dual mode](Self::with_dual_mode) takes by default, if there is one.
    #[doc(hidden)]
    pub fn default_idle_points(&self) -> Option<Vec<Complex64>> {
        let (one, j) = (Complex64::ONE, Complex64::I);
        match self.alphabet().grid().map(|_| self.alphabet().size()) {
            Some(2) => Some(vec![j, -j]),
            Some(4) => Some(
                [one, j, -j, -one]
                    .map(|point| point * ((1.0 + 3_f64.sqrt()) / SQRT_2))
                    .into(),
            ),
            _ => None,
        }
    }

    fn filled(mut self, fill: Fill) -> Result<Self, Error> {
        if let (Fill::Quadrature, Fill::Dual(_)) | (Fill::Dual(_), Fill::Quadrature) =
            (&self.layout.fill, &fill)
        {
            return Err(combination(
                "quadrature",
                "dual mode",
                "a position would be both active and idle",
            ));
        }
        self.layout.fill = fill;
        self.checked()
    }

    /// Passes the positions through a linear map.
    ///
    /// Without subcarriers, the system's antennas become the Q positions of x, and a frame is
    /// X = Σ x_q·A_q over T channel uses: STSK, GSTSK or a linear dispersion code. With subcarriers,
    /// each chain's n_f values in a sub-block are multiplied by one square matrix: spread OFDM-IM.
    ///
    /// ```
    /// use im_core::{Precoder, SubBlocks, System};
    ///
    /// let ofdm_im = System::gsfim(1, 1, "qpsk".parse()?, SubBlocks::new(64, 4, 2)?)?;
    /// let spread = ofdm_im.with_precoder(Precoder::named("hadamard", 4)?)?;
    /// # Ok::<(), im_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless it has Q matrices, or with subcarriers is one n_f × n_f matrix. Also if it gives two
    /// frames the same signal, which is looked for in sub-blocks of up to 12 bits.
    pub fn with_precoder(mut self, precoder: Precoder) -> Result<Self, Error> {
        let layout = &mut self.layout;
        if !matches!(layout.map, Map::Direct) {
            return Err(combination(
                "a precoder",
                "a codebook, multi-mode or another precoder",
                "multiply them out first, into one precoder or codebook",
            ));
        }
        let (count, uses, streams) = precoder.matrices().dim();
        let shape_error = |wanted| Error::Shape {
            name: "the precoder",
            found: vec![count, uses, streams],
            wanted,
        };
        if layout.is_ofdm() {
            if (count, uses, streams) != (1, layout.uses, layout.uses) {
                return Err(shape_error(format!(
                    "one n_f × n_f matrix, with n_f = {}",
                    layout.uses
                )));
            }
        } else if let Some(name) = precoder.name() {
            return Err(Error::NeedsSubcarriers {
                option: if name == "dft" {
                    "the dft precoder"
                } else {
                    "the hadamard precoder"
                },
            });
        } else if count != layout.positions() || precoder.orthogonal_energy().is_some() {
            return Err(shape_error(format!("[Q = {}, T, n_t]", layout.positions())));
        } else {
            precoder.check_distinct()?;
            (layout.antennas, layout.streams, layout.uses) = (streams, streams, uses);
        }
        layout.map = Map::Precoded(precoder);
        self.checked()
    }

    /// Sends a codebook of unitary words differentially, S_t = X_t·S_(t−1), to a receiver that does
    /// not know the channel.
    ///
    /// A frame is still one word X: see [`chain_words`](Self::chain_words).
    ///
    /// # Errors
    /// Unless the system is a codebook of unitary n_t × n_t words, without subcarriers.
    pub fn with_differential(mut self) -> Result<Self, Error> {
        match self.layout.codebook() {
            _ if self.layout.is_ofdm() => {
                return Err(combination(
                    "differential encoding",
                    "subcarriers",
                    "two words must pass through one channel",
                ));
            }
            None => {
                return Err(combination(
                    "differential encoding",
                    "a system that is no codebook",
                    "it needs a list of unitary words",
                ));
            }
            Some(codebook) => codebook.check_unitary()?,
        }
        self.is_differential = true;
        Ok(self)
    }

    /// The number of [groups](Self::with_groups), by default 1.
    pub fn groups(&self) -> usize {
        self.layout.groups
    }

    /// Whether real and imaginary parts have [a pattern each](Self::with_quadrature).
    pub fn is_quadrature(&self) -> bool {
        self.layout.fill == Fill::Quadrature
    }

    /// The second alphabet of [dual mode](Self::with_dual_mode).
    pub fn idle_points(&self) -> Option<&[Complex64]> {
        matches!(self.layout.fill, Fill::Dual(_)).then(|| self.layout.idle_points())
    }

    /// The [precoder](Self::with_precoder), if there is one.
    pub fn precoder(&self) -> Option<&Precoder> {
        match &self.layout.map {
            Map::Precoded(precoder) => Some(precoder),
            _ => None,
        }
    }

    /// The words, if they are [listed](Self::from_codebook).
    pub fn codebook(&self) -> Option<&Codebook> {
        self.layout.codebook()
    }

    /// The alphabets of [multi-mode](Self::multi_mode) OFDM-IM.
    pub fn modes(&self) -> Option<&Modes> {
        self.layout.modes()
    }

    /// Whether words are sent [differentially](Self::with_differential).
    pub fn is_differential(&self) -> bool {
        self.is_differential
    }

    pub(super) fn check_combination(&self) -> Result<(), Error> {
        let layout = &self.layout;
        let has_fill = layout.fill != Fill::Plain;
        if has_fill && layout.codebook().is_some() {
            Err(combination("quadrature", "a codebook", LISTED))
        } else if layout.modes().is_some() && (has_fill || layout.patterns.keeps_order()) {
            Err(combination(
                "multi-mode",
                "quadrature, dual mode or an order of positions",
                "its subcarriers have no pattern",
            ))
        } else if has_fill && layout.patterns.keeps_order() {
            Err(combination(
                "quadrature or dual mode",
                "patterns that keep their order",
                "list their positions rising",
            ))
        } else if layout.groups > 1 && layout.is_ofdm() && layout.streams < layout.antennas {
            Err(combination(
                "groups",
                "subcarriers and n_rf below n_t",
                "give every antenna an RF chain",
            ))
        } else if self.idle_points().is_some()
            && layout.patterns.active() == layout.patterns.positions()
        {
            Err(combination(
                "dual mode",
                "every position active",
                "the second alphabet needs positions outside the pattern",
            ))
        } else {
            Ok(())
        }
    }

    pub(super) fn check_precoded_words(&self) -> Result<(), Error> {
        if !self.layout.scale.is_normal() {
            return Err(Error::NoEnergy {
                name: "the precoded signal",
            });
        }
        let may_repeat = self
            .precoder()
            .is_some_and(|precoder| precoder.orthogonal_energy().is_none());
        if !may_repeat || self.layout.sub_block_bits() > CHECKED_BITS {
            return Ok(());
        }
        match find_repeat(self.sub_block_words()?.view(), 1.0) {
            Some((first, second)) => Err(Error::RepeatedWord {
                name: "the precoded system",
                first,
                second,
            }),
            None => Ok(()),
        }
    }
}

const LISTED: &str = "a codebook already lists every word";

fn combination(one: &'static str, other: &'static str, why: &'static str) -> Error {
    Error::Combination { one, other, why }
}
