use crate::error::check_size;
use crate::limits::{MAX_ANTENNAS, MAX_CHANNEL_GAINS, MAX_SUBCARRIERS};
use crate::{Alphabet, Error, PatternSet};

/// How GSFIM divides an OFDM symbol: N subcarriers in sub-blocks of n_f, with k of each
/// sub-block's n_rf·n_f positions active. Position = subcarrier·n_rf + chain.
///
/// ```
/// assert_eq!(im_core::SubBlocks::new(16, 4, 7)?.count(), 4);
/// # Ok::<(), im_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SubBlocks {
    subcarriers: usize,
    width: usize,
    active: usize,
}

impl SubBlocks {
    /// N = `subcarriers`, n_f = `sub_block_subcarriers` and k = `sub_block_active`.
    /// [`System::gsfim`] checks k.
    ///
    /// # Errors
    /// Unless n_f divides N, and N is from 1 to [`MAX_SUBCARRIERS`].
    pub fn new(
        subcarriers: usize,
        sub_block_subcarriers: usize,
        sub_block_active: usize,
    ) -> Result<Self, Error> {
        let (width, active) = (sub_block_subcarriers, sub_block_active);
        check_size("the number of subcarriers N", subcarriers, MAX_SUBCARRIERS)?;
        if !subcarriers.is_multiple_of(width) {
            return Err(Error::SubBlockWidth { width, subcarriers });
        }
        Ok(Self {
            subcarriers,
            width,
            active,
        })
    }

    /// The subcarriers of the whole symbol, N.
    pub fn subcarriers(self) -> usize {
        self.subcarriers
    }

    /// The subcarriers of one sub-block, n_f.
    pub fn sub_block_subcarriers(self) -> usize {
        self.width
    }

    /// The active positions of one sub-block, k.
    pub fn sub_block_active(self) -> usize {
        self.active
    }

    /// The number of sub-blocks, n_b.
    pub fn count(self) -> usize {
        self.subcarriers / self.width
    }
}

/// A GSIM or GSFIM transmitter. Clones are cheap.
///
/// A frame is one channel use (GSIM) or one MIMO-OFDM symbol (GSFIM). A GSIM frame's bits are
/// the index bits, then the symbols in rising position. A GSFIM frame's are the antenna bits,
/// then each sub-block's index bits and symbols; chain r feeds the r-th active antenna.
///
/// Spatial multiplexing, spatial modulation, (G)SSK, MIMO-OFDM and OFDM-IM are special cases.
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
    alphabet: Alphabet,
    antenna_patterns: PatternSet,
    frequency: Option<(SubBlocks, PatternSet)>,
    interleaved: bool,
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
        let antenna_patterns = default_antenna_patterns(transmit_antennas, rf_chains)?;
        Self {
            alphabet,
            antenna_patterns,
            frequency: None,
            interleaved: false,
        }
        .carrying_bits()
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
        let antenna_patterns = default_antenna_patterns(transmit_antennas, rf_chains)?;
        let (positions, active) = (rf_chains * sub_blocks.width, sub_blocks.active);
        if !(1..=positions).contains(&active) {
            return Err(Error::SubBlockActive { active, positions });
        }
        check_gains(sub_blocks.subcarriers, 1, transmit_antennas)?;
        let frequency = Some((sub_blocks, PatternSet::lexicographic(positions, active)?));
        Self {
            alphabet,
            antenna_patterns,
            frequency,
            interleaved: false,
        }
        .carrying_bits()
    }

    /// Replaces the antenna patterns.
    ///
    /// # Errors
    /// Unless they choose n_rf of n_t and a frame still carries a bit. GSFIM's antenna patterns
    /// cannot [keep an order](PatternSet::keeps_order).
    pub fn with_antenna_patterns(mut self, patterns: PatternSet) -> Result<Self, Error> {
        if self.frequency.is_some() && patterns.keeps_order() {
            return Err(Error::ChainOrder);
        }
        replace("antenna", &mut self.antenna_patterns, patterns)?;
        self.carrying_bits()
    }

    /// Replaces the patterns of a sub-block.
    ///
    /// # Errors
    /// For GSIM, and unless they choose k of n_rf·n_f and a frame still carries a bit.
    pub fn with_frequency_patterns(mut self, patterns: PatternSet) -> Result<Self, Error> {
        let Some((_, current)) = &mut self.frequency else {
            return Err(Error::NeedsSubcarriers {
                option: "a frequency pattern set",
            });
        };
        replace("frequency", current, patterns)?;
        self.carrying_bits()
    }

    /// Spreads each sub-block over the band: subcarrier j of sub-block b is sent on subcarrier
    /// j·n_b + b instead of b·n_f + j.
    ///
    /// # Errors
    /// If asked of GSIM.
    pub fn with_interleaving(mut self, interleaved: bool) -> Result<Self, Error> {
        if interleaved && self.frequency.is_none() {
            return Err(Error::NeedsSubcarriers {
                option: "interleaving",
            });
        }
        self.interleaved = interleaved;
        Ok(self)
    }

    fn carrying_bits(self) -> Result<Self, Error> {
        if self.bits_per_frame() == 0 {
            Err(Error::NoBits)
        } else {
            Ok(self)
        }
    }

    /// n_t.
    pub fn transmit_antennas(&self) -> usize {
        self.antenna_patterns.positions()
    }

    /// n_rf.
    pub fn rf_chains(&self) -> usize {
        self.antenna_patterns.active()
    }

    /// What an active position sends, before [`symbol_scale`](Self::symbol_scale).
    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// Which antennas may be on together.
    pub fn antenna_patterns(&self) -> &PatternSet {
        &self.antenna_patterns
    }

    /// Which positions of a sub-block may be on together. `None` for GSIM.
    pub fn frequency_patterns(&self) -> Option<&PatternSet> {
        self.frequency.as_ref().map(|(_, patterns)| patterns)
    }

    /// The sub-blocks. `None` for GSIM.
    pub fn sub_blocks(&self) -> Option<SubBlocks> {
        self.frequency.as_ref().map(|&(sub_blocks, _)| sub_blocks)
    }

    /// N, or 1 for GSIM.
    pub fn subcarriers(&self) -> usize {
        self.sub_blocks().map_or(1, SubBlocks::subcarriers)
    }

    /// Whether sub-blocks are [interleaved](Self::with_interleaving).
    pub fn is_interleaved(&self) -> bool {
        self.interleaved
    }

    /// The subcarrier on which subcarrier `offset` of `sub_block` is sent. 0 for GSIM.
    pub fn subcarrier(&self, sub_block: usize, offset: usize) -> usize {
        match self.sub_blocks() {
            Some(blocks) if self.interleaved => offset * blocks.count() + sub_block,
            Some(blocks) => sub_block * blocks.width + offset,
            None => 0,
        }
    }

    /// The factor on each symbol that makes the mean energy per subcarrier 1, summed over
    /// antennas: 1/√n_rf for GSIM and √(n_f/k) for GSFIM.
    pub fn symbol_scale(&self) -> f64 {
        let width = self
            .sub_blocks()
            .map_or(1, SubBlocks::sub_block_subcarriers);
        (width as f64 / self.group_patterns().active() as f64).sqrt()
    }

    /// All the bits of a frame.
    pub fn bits_per_frame(&self) -> usize {
        self.leading_bits() + self.groups() * self.group_bits()
    }

    /// The bits of a frame that choose antenna and frequency patterns.
    pub fn index_bits_per_frame(&self) -> usize {
        self.leading_bits() + self.groups() * self.group_patterns().index_bits()
    }

    /// Whether bit number `bit` of a frame is an index bit.
    pub fn is_index_bit(&self, bit: usize) -> bool {
        bit < self.bits_per_frame()
            && (bit < self.leading_bits()
                || (bit - self.leading_bits()) % self.group_bits()
                    < self.group_patterns().index_bits())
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
            self.subcarriers(),
            receive_antennas,
            self.transmit_antennas(),
        )
    }

    // A *group* is a run of positions with one pattern and its symbols: a GSFIM sub-block, or a
    // whole GSIM frame.

    pub(crate) fn groups(&self) -> usize {
        self.sub_blocks().map_or(1, SubBlocks::count)
    }

    pub(crate) fn group_patterns(&self) -> &PatternSet {
        self.frequency_patterns().unwrap_or(&self.antenna_patterns)
    }

    pub(crate) fn group_bits(&self) -> usize {
        let patterns = self.group_patterns();
        patterns.index_bits() + patterns.active() * self.alphabet.bits_per_symbol()
    }

    /// The bits before the first group: GSFIM's antenna bits.
    pub(crate) fn leading_bits(&self) -> usize {
        if self.frequency.is_some() {
            self.antenna_patterns.index_bits()
        } else {
            0
        }
    }
}

fn default_antenna_patterns(
    transmit_antennas: usize,
    rf_chains: usize,
) -> Result<PatternSet, Error> {
    check_size(
        "the number of transmit antennas n_t",
        transmit_antennas,
        MAX_ANTENNAS,
    )?;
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
