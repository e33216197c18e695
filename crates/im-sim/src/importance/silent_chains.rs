//! Frames in which an RF chain is silent on every subcarrier.
//!
//! Nothing that is received tells which antenna such a chain feeds, so ML may choose a wrong one although
//! no rival beats the sent word. Importance sampling draws these frames as a kind of their own.

use im_core::kernel::{Codewords, Fill, Layout, is_active};
use im_core::{Rng, System};
use rand::RngExt;

/// A set with up to this many index bits is searched for the patterns that leave a chain out.
const LISTED_BITS: usize = 16;
/// With a larger set, silent chains are ignored if log₂ of their probability is below this. That is a millionth of the
/// least error rate that importance sampling reaches.
const NEGLIGIBLE_BITS: f64 = -352.0;

/// The frames of a system that have a silent chain.
pub(crate) struct SilentChains {
    layout: Layout,
    /// For each chain, the probability that it is silent and the patterns that leave it out.
    chains: Vec<(f64, Vec<u32>)>,
}

impl SilentChains {
    /// The error describes a system for which these frames can be neither listed nor ignored.
    pub(crate) fn new(system: &System) -> Result<Self, &'static str> {
        let layout = system.layout().clone();
        let (set, streams) = (&layout.patterns, layout.streams);
        let (others, draws) = (
            set.positions().saturating_sub(layout.uses),
            layout.sub_blocks * layout.sides(),
        );
        let mut chains = Vec::new();
        if layout.switch_bits() == 0
            || set.active() > others
            || matches!(layout.fill, Fill::Dual(_))
        {
            return Ok(Self { layout, chains });
        }
        if set.index_bits() > LISTED_BITS {
            let ratios = (0..set.active()).map(|i| (others - i) as f64 / (i + 1) as f64);
            let share = ratios.map(libm::log2).sum::<f64>() - set.index_bits() as f64;
            return match share * draws as f64 <= NEGLIGIBLE_BITS {
                true => Ok(Self { layout, chains }),
                false => Err(
                    "more than 65,536 frequency patterns that can leave a chain silent in a whole frame",
                ),
            };
        }
        let count = 1_u32 << set.index_bits();
        chains.resize(streams, (0.0, Vec::new()));
        for index in 0..count {
            let pattern = set.pattern(index.into()).unwrap_or_default();
            for (chain, (_, patterns)) in chains.iter_mut().enumerate() {
                if pattern.iter().all(|position| position % streams != chain) {
                    patterns.push(index);
                }
            }
        }
        for (probability, patterns) in &mut chains {
            *probability = libm::pow(patterns.len() as f64 / f64::from(count), draws as f64);
        }
        Ok(Self { layout, chains })
    }

    /// The mean number of silent chains in a frame.
    pub(crate) fn probability(&self) -> f64 {
        self.chains.iter().map(|chain| chain.0).sum()
    }

    /// Draws the `bits` of a frame, with a probability in proportion to its number of silent chains.
    pub(crate) fn draw(&self, rng: &mut Rng, bits: &mut [u8]) {
        let (layout, mut left) = (&self.layout, rng.random::<f64>() * self.probability());
        let mut possible = self.chains.iter().filter(|chain| chain.0 > 0.0);
        let chosen = possible.clone().find(|chain| {
            left -= chain.0;
            left < 0.0
        });
        let (_, patterns) = chosen
            .or(possible.next_back())
            .expect("a chain can be silent");
        bits.fill_with(|| rng.random::<bool>().into());
        let size = layout.patterns.index_bits();
        for sub_block in
            bits[layout.switch_bits()..].chunks_exact_mut(layout.sub_block_bits().max(1))
        {
            for side in 0..layout.sides() {
                let index = patterns[rng.random_range(0..patterns.len() as u32) as usize];
                for (bit, place) in sub_block[side * size..].iter_mut().zip((0..size).rev()) {
                    *bit = (index >> place & 1) as u8;
                }
            }
        }
    }

    /// The number of silent chains in one frame.
    pub(crate) fn count(&self, codewords: &Codewords, lane: usize) -> usize {
        let streams = self.layout.streams;
        let is_silent = |&chain: &usize| {
            let mut labels = codewords.labels[chain..].iter().step_by(streams);
            !labels.any(|label| is_active(label[lane]))
        };
        (0..streams).filter(is_silent).count()
    }
}
