//! Transmitters.

mod energy;
mod layout;
pub(crate) mod modes;
mod sub_blocks;
mod variants;

use crate::error::{check_size, check_transmit_antennas};
use crate::limits::{MAX_ANTENNAS, MAX_CHANNEL_GAINS};
use crate::{Alphabet, Error, PatternSet};
pub use layout::{Fill, Layout, Map, Term};
pub use modes::Modes;
pub use sub_blocks::SubBlocks;

/// A transmitter. Clones are cheap.
///
/// A frame is one channel use (GSIM) or one MIMO-OFDM symbol (GSFIM). A GSIM frame's bits are
/// the index bits, then the symbols in rising position. A GSFIM frame's are the antenna bits,
/// then each sub-block's index bits and symbols; chain r feeds the r-th active antenna.
///
/// Spatial multiplexing, spatial modulation, (G)SSK, MIMO-OFDM and OFDM-IM are special cases.
/// Other schemes come from [groups](Self::with_groups), [quadrature](Self::with_quadrature),
/// [dual mode](Self::with_dual_mode) and a [precoder](Self::with_precoder), or from a
/// [list of words](Self::from_codebook) or [of modes](Self::multi_mode).
///
/// ```
/// use im_core::{Alphabet, SubBlocks, System};
///
/// let system = System::gsfim(3, 2, Alphabet::qam(4)?, SubBlocks::new(8, 4, 7)?)?;
/// assert_eq!(system.bits_per_frame(), 1 + 2 * (3 + 7 * 2));
/// # Ok::<(), im_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct System {
    layout: Layout,
    is_differential: bool,
}

impl System {
    /// GSIM with n_rf = `rf_chains` of n_t = `transmit_antennas` on, and the default patterns.
    ///
    /// # Errors
    /// Unless 1 ≤ n_rf ≤ n_t ≤ [`MAX_ANTENNAS`] and a frame carries at least one bit.
    pub fn gsim(
        transmit_antennas: usize,
        rf_chains: usize,
        alphabet: Alphabet,
    ) -> Result<Self, Error> {
        let patterns = default_antenna_patterns(transmit_antennas, rf_chains)?;
        Self::coherent(Layout::flat(patterns, alphabet)).checked()
    }

    /// GSFIM with the default antenna and frequency patterns.
    ///
    /// # Errors
    /// As [`gsim`](Self::gsim), and unless 1 ≤ k ≤ n_rf·n_f.
    pub fn gsfim(
        transmit_antennas: usize,
        rf_chains: usize,
        alphabet: Alphabet,
        sub_blocks: SubBlocks,
    ) -> Result<Self, Error> {
        let switch = default_antenna_patterns(transmit_antennas, rf_chains)?;
        let positions = rf_chains * sub_blocks.sub_block_subcarriers();
        let active = sub_blocks.sub_block_active();
        if !(1..=positions).contains(&active) {
            return Err(Error::SubBlockActive { active, positions });
        }
        check_gains(sub_blocks.subcarriers(), 1, transmit_antennas)?;
        let layout = Layout {
            antennas: transmit_antennas,
            switch: Some(switch),
            sub_blocks: sub_blocks.count(),
            uses: sub_blocks.sub_block_subcarriers(),
            streams: rf_chains,
            ..Layout::flat(PatternSet::lexicographic(positions, active)?, alphabet)
        };
        Self::coherent(layout).checked()
    }

    /// Replaces the antenna patterns. With [groups](Self::with_groups) they are those of one group,
    /// and with a [precoder](Self::with_precoder) they choose among its matrices.
    ///
    /// # Errors
    /// Unless they have the sizes of the current ones and a frame still carries a bit. GSFIM's
    /// antenna patterns cannot [keep an order](PatternSet::keeps_order), and a codebook has none.
    pub fn with_antenna_patterns(mut self, patterns: PatternSet) -> Result<Self, Error> {
        let Layout {
            switch,
            patterns: own,
            ..
        } = &mut self.layout;
        if switch.is_some() && patterns.keeps_order() {
            return Err(Error::ChainOrder);
        }
        replace("antenna", switch.as_mut().unwrap_or(own), patterns)?;
        self.checked()
    }

    /// Replaces the patterns of a sub-block, or of each of its [groups](Self::with_groups).
    ///
    /// # Errors
    /// For GSIM, and unless they have the sizes of the current ones and a frame still carries a bit.
    pub fn with_frequency_patterns(mut self, patterns: PatternSet) -> Result<Self, Error> {
        if !self.layout.is_ofdm() {
            return Err(Error::NeedsSubcarriers {
                option: "a frequency pattern set",
            });
        }
        replace("frequency", &mut self.layout.patterns, patterns)?;
        self.checked()
    }

    /// Spreads each sub-block over the band: subcarrier j of sub-block b is sent on subcarrier
    /// j·n_b + b instead of b·n_f + j.
    ///
    /// # Errors
    /// If asked of GSIM.
    pub fn with_interleaving(mut self, interleaved: bool) -> Result<Self, Error> {
        if interleaved && !self.layout.is_ofdm() {
            return Err(Error::NeedsSubcarriers {
                option: "interleaving",
            });
        }
        self.layout.is_interleaved = interleaved;
        Ok(self)
    }

    fn coherent(layout: Layout) -> Self {
        Self {
            layout,
            is_differential: false,
        }
    }

    /// The last step of every change: checks the whole, and scales it.
    fn checked(mut self) -> Result<Self, Error> {
        crate::simd::cap()?;
        if self.bits_per_frame() == 0 {
            return Err(Error::NoBits);
        }
        self.check_combination()?;
        self.layout.scale = energy::unit_scale(&self.layout)?;
        self.check_precoded_words()?;
        Ok(self)
    }

    /// n_t.
    pub fn transmit_antennas(&self) -> usize {
        self.layout.antennas
    }

    /// n_rf. With a [precoder](Self::with_precoder) and no subcarriers, the matrices that are on.
    pub fn rf_chains(&self) -> usize {
        match &self.layout.map {
            _ if self.layout.is_ofdm() => self.layout.streams,
            Map::Listed(codebook) => codebook.rf_chains(),
            _ => self.layout.groups * self.layout.patterns.active(),
        }
    }

    /// What an active position sends, before [`symbol_scale`](Self::symbol_scale).
    pub fn alphabet(&self) -> &Alphabet {
        &self.layout.alphabet
    }

    /// Which antennas may be on together.
    pub fn antenna_patterns(&self) -> &PatternSet {
        self.layout.switch.as_ref().unwrap_or(&self.layout.patterns)
    }

    /// Which positions of a sub-block may be on together. `None` for GSIM.
    pub fn frequency_patterns(&self) -> Option<&PatternSet> {
        self.layout.is_ofdm().then_some(&self.layout.patterns)
    }

    /// The sub-blocks. `None` for GSIM.
    pub fn sub_blocks(&self) -> Option<SubBlocks> {
        let layout = &self.layout;
        let active = layout.groups * layout.patterns.active();
        layout
            .is_ofdm()
            .then(|| SubBlocks::of(layout.sub_blocks, layout.uses, active))
    }

    /// N, or 1 for GSIM: the channel matrices of a frame.
    pub fn subcarriers(&self) -> usize {
        if self.layout.is_ofdm() {
            self.channel_uses()
        } else {
            1
        }
    }

    /// The vectors that a frame sends, with no prefix counted: N with subcarriers, T for a
    /// space-time word, and otherwise 1.
    pub fn channel_uses(&self) -> usize {
        self.layout.sub_blocks * self.layout.uses
    }

    /// Whether sub-blocks are [interleaved](Self::with_interleaving).
    pub fn is_interleaved(&self) -> bool {
        self.layout.is_interleaved
    }

    /// The subcarrier on which subcarrier `offset` of `sub_block` is sent. 0 for GSIM.
    pub fn subcarrier(&self, sub_block: usize, offset: usize) -> usize {
        if self.layout.is_ofdm() {
            self.layout.row(sub_block, offset)
        } else {
            0
        }
    }

    /// The factor on each symbol that makes the mean energy per channel use or subcarrier 1, summed
    /// over antennas: 1/√n_rf for GSIM and √(n_f/k) for GSFIM.
    pub fn symbol_scale(&self) -> f64 {
        self.layout.scale
    }

    /// All the bits of a frame.
    pub fn bits_per_frame(&self) -> usize {
        self.layout.switch_bits() + self.layout.sub_blocks * self.layout.sub_block_bits()
    }

    /// The bits of a frame that choose antenna and frequency patterns.
    pub fn index_bits_per_frame(&self) -> usize {
        let layout = &self.layout;
        layout.switch_bits() + layout.sub_blocks * layout.groups * layout.group_index_bits()
    }

    /// Whether bit number `bit` of a frame is an index bit.
    pub fn is_index_bit(&self, bit: usize) -> bool {
        let layout = &self.layout;
        bit < self.bits_per_frame()
            && (bit < layout.switch_bits()
                || (bit - layout.switch_bits()) % layout.group_bits() < layout.group_index_bits())
    }

    /// Checks that this system can be received on n_r = `receive_antennas`.
    ///
    /// # Errors
    /// Unless 1 ≤ n_r ≤ [`MAX_ANTENNAS`] and N·n_r·n_t ≤ [`MAX_CHANNEL_GAINS`].
    pub fn check_receive_antennas(&self, receive_antennas: usize) -> Result<(), Error> {
        check_size(
            "the number of receive antennas n_r",
            receive_antennas,
            MAX_ANTENNAS,
        )?;
        check_gains(
            self.channel_uses(),
            receive_antennas,
            self.transmit_antennas(),
        )
    }

    /// The scheme as the workspace's crates read it.
    #[doc(hidden)]
    #[inline]
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The first sub-block as a coherent system of its own, with the switch.
    #[doc(hidden)]
    pub fn first_sub_block(&self) -> Self {
        Self::coherent(Layout {
            sub_blocks: 1,
            is_interleaved: false,
            ..self.layout.clone()
        })
    }

    /// A sub-block's positions as the antennas of one channel use, with a mean energy of 1 in all. This
    /// is what a detector sees once the channel has taken in the [terms](Layout::terms).
    #[doc(hidden)]
    pub fn positions_alone(&self) -> Self {
        let Layout {
            groups,
            patterns,
            alphabet,
            fill,
            ..
        } = self.layout.clone();
        let antennas = groups * patterns.positions();
        let mut layout = Layout {
            antennas,
            streams: antennas,
            groups,
            fill,
            ..Layout::flat(patterns, alphabet)
        };
        layout.scale = energy::direct_scale(&layout);
        Self::coherent(layout)
    }
}

fn default_antenna_patterns(
    transmit_antennas: usize,
    rf_chains: usize,
) -> Result<PatternSet, Error> {
    check_transmit_antennas(transmit_antennas)?;
    if !(1..=transmit_antennas).contains(&rf_chains) {
        return Err(Error::RfChains {
            rf_chains,
            transmit_antennas,
        });
    }
    PatternSet::lexicographic(transmit_antennas, rf_chains)
}

fn check_gains(
    subcarriers: usize,
    receive_antennas: usize,
    transmit_antennas: usize,
) -> Result<(), Error> {
    let gains = subcarriers as u64 * receive_antennas as u64 * transmit_antennas as u64;
    if gains > MAX_CHANNEL_GAINS as u64 {
        Err(Error::ChannelSize { gains })
    } else {
        Ok(())
    }
}

fn replace(role: &'static str, current: &mut PatternSet, new: PatternSet) -> Result<(), Error> {
    let shape = |set: &PatternSet| (set.active(), set.positions());
    if shape(&new) != shape(current) {
        return Err(Error::PatternShape {
            role,
            found: shape(&new),
            wanted: shape(current),
        });
    }
    *current = new;
    Ok(())
}
