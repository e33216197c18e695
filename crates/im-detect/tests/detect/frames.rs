//! Random systems and frames in double precision, and the plainest ML detector.

use std::f64::consts::TAU;

use im_core::{Alphabet, Complex64, PatternSet, Rng, SubBlocks, System};
use im_detect::{Decisions, DetectorConfig, Method, Received};
use ndarray::{Array2, Array3, Array4, ArrayView2, s};
use rand::RngExt;

pub(crate) fn gaussian(rng: &mut Rng) -> Complex64 {
    Complex64::from_polar(
        (-(1.0 - rng.random::<f64>()).ln()).sqrt(),
        TAU * rng.random::<f64>(),
    )
}

pub(crate) fn gsim(antennas: usize, chains: usize, alphabet: &str) -> System {
    System::gsim(antennas, chains, alphabet.parse().unwrap()).unwrap()
}

pub(crate) fn gsfim(
    antennas: usize,
    chains: usize,
    alphabet: &str,
    [subcarriers, width, active]: [usize; 3],
) -> System {
    let sub_blocks = SubBlocks::new(subcarriers, width, active).unwrap();
    System::gsfim(antennas, chains, alphabet.parse().unwrap(), sub_blocks).unwrap()
}

pub(crate) fn random_alphabet(rng: &mut Rng) -> Alphabet {
    match [
        "ssk", "bpsk", "4qam", "4qam", "8qam", "16qam", "64qam", "8psk", "custom",
    ][rng.random_range(0..9)]
    {
        "custom" => Alphabet::custom(&[(); 4].map(|()| gaussian(rng))).unwrap(),
        name => name.parse().unwrap(),
    }
}

/// The default set, a shorter one, or a random list.
pub(crate) fn random_patterns(
    default: &PatternSet,
    may_keep_order: bool,
    rng: &mut Rng,
) -> PatternSet {
    let (positions, active) = (default.positions(), default.active());
    let count = 1 << rng.random_range(0..=default.index_bits().min(6));
    match rng.random_range(0..4) {
        0 | 1 => default.clone(),
        2 => PatternSet::lexicographic_with_count(positions, active, count as u64).unwrap(),
        _ => {
            let mut list = Vec::new();
            while list.len() < count {
                let mut pattern: Vec<_> = (0..positions).collect();
                while pattern.len() > active {
                    pattern.remove(rng.random_range(0..pattern.len()));
                }
                if !list.contains(&pattern) {
                    list.push(pattern);
                }
            }
            if may_keep_order && count % 4 == 0 {
                list.iter_mut()
                    .step_by(2)
                    .for_each(|pattern| pattern.rotate_left(1));
            }
            PatternSet::explicit_in_order(positions, &list).unwrap()
        }
    }
}

/// A random system with at most `most_bits` a frame.
pub(crate) fn random_system(gsfim: bool, most_bits: usize, rng: &mut Rng) -> System {
    let mut attempt = || {
        let antennas = rng.random_range(1..if gsfim { 6 } else { 11 });
        let (chains, alphabet) = (rng.random_range(1..=antennas), random_alphabet(rng));
        let mut system = if gsfim {
            let width = rng.random_range(1..5);
            let sub_blocks = SubBlocks::new(
                width * rng.random_range(1..4),
                width,
                rng.random_range(1..=chains * width),
            )?;
            System::gsfim(antennas, chains, alphabet, sub_blocks)?
                .with_interleaving(rng.random())?
        } else {
            System::gsim(antennas, chains, alphabet)?
        };
        if let Some(patterns) = system
            .frequency_patterns()
            .map(|set| random_patterns(set, true, rng))
        {
            system = system.with_frequency_patterns(patterns)?;
        }
        let patterns = random_patterns(system.antenna_patterns(), !gsfim, rng);
        system.with_antenna_patterns(patterns)
    };
    std::iter::repeat_with(&mut attempt)
        .flatten()
        .find(|system| system.bits_per_frame() <= most_bits)
        .unwrap()
}

pub(crate) struct Frames {
    pub(crate) system: System,
    pub(crate) bits: Array2<u8>,
    pub(crate) y: Array3<Complex64>,
    pub(crate) h: Array4<Complex64>,
    pub(crate) noise_variance: f64,
}

impl Frames {
    /// Rayleigh frames.
    pub(crate) fn new(
        system: &System,
        rows: usize,
        snr_db: f64,
        count: usize,
        rng: &mut Rng,
    ) -> Self {
        let shape = (
            count,
            system.subcarriers(),
            rows,
            system.transmit_antennas(),
        );
        Self::through(
            system,
            Array4::from_shape_simple_fn(shape, || gaussian(rng)),
            snr_db,
            rng,
        )
    }

    /// Frames through channels of the given rank.
    pub(crate) fn of_rank(
        system: &System,
        rows: usize,
        rank: usize,
        snr_db: f64,
        count: usize,
        rng: &mut Rng,
    ) -> Self {
        let (subcarriers, antennas) = (system.subcarriers(), system.transmit_antennas());
        let left = Array4::from_shape_simple_fn((count, subcarriers, rows, rank), || gaussian(rng));
        let right =
            Array4::from_shape_simple_fn((count, subcarriers, rank, antennas), || gaussian(rng));
        let h = Array4::from_shape_fn((count, subcarriers, rows, antennas), |(f, n, r, t)| {
            (0..rank)
                .map(|k| left[[f, n, r, k]] * right[[f, n, k, t]])
                .sum()
        });
        Self::through(system, h, snr_db, rng)
    }

    pub(crate) fn through(
        system: &System,
        h: Array4<Complex64>,
        snr_db: f64,
        rng: &mut Rng,
    ) -> Self {
        let ((count, shared, rows, antennas), subcarriers) = (h.dim(), system.channel_uses());
        let noise_variance = im_core::noise_variance(snr_db).unwrap();
        let bits = Array2::from_shape_simple_fn((count, system.bits_per_frame()), || {
            rng.random_range(0..2)
        });
        let x = system.modulate(bits.view()).unwrap();
        let y = Array3::from_shape_fn((count, subcarriers, rows), |(f, n, r)| {
            (0..antennas)
                .map(|t| h[[f, n % shared, r, t]] * x[[f, n, t]])
                .sum::<Complex64>()
                + gaussian(rng) * noise_variance.sqrt()
        });
        Self {
            system: system.clone(),
            bits,
            y,
            h,
            noise_variance,
        }
    }

    /// Spoils the frames in one of six ways that are legal but extreme.
    pub(crate) fn make_absurd(&mut self, way: usize) {
        match way % 6 {
            0 => self.h.fill(Complex64::ZERO),
            1 => self.y.fill(Complex64::ZERO),
            2 => self.y.mapv_inplace(|value| value * 1e18),
            3 => self.h.mapv_inplace(|value| value * 1e300),
            4 => self.noise_variance = 1e-300,
            _ => self.noise_variance = 1e300,
        }
    }

    pub(crate) fn received(&self) -> Received<'_> {
        Received::of(
            &self.system,
            self.y.view(),
            self.h.view(),
            self.noise_variance,
        )
        .unwrap()
    }

    pub(crate) fn detect(&self, method: Method) -> Decisions {
        self.detect_with(&DetectorConfig::new(method))
    }

    pub(crate) fn detect_with(&self, config: &DetectorConfig) -> Decisions {
        let mut detector = config.build(&self.system, self.y.dim().2).unwrap();
        detector.detect(&self.received(), &mut Rng::new(9)).unwrap()
    }

    /// ‖y − Hx‖² of one frame for the signal `x`, (subcarriers, n_t).
    pub(crate) fn metric(&self, frame: usize, x: ArrayView2<'_, Complex64>) -> f64 {
        let y = self.y.slice(s![frame, .., ..]);
        let miss = |((n, r), y): ((usize, usize), &Complex64)| {
            (y - (0..x.ncols())
                .map(|t| self.h[[frame, n % self.h.dim().1, r, t]] * x[[n, t]])
                .sum::<Complex64>())
            .norm_sqr()
        };
        y.indexed_iter().map(miss).sum()
    }

    /// Each frame's metric for the decided `bits`.
    pub(crate) fn metrics(&self, bits: ArrayView2<'_, u8>) -> Vec<f64> {
        let x = self.system.modulate(bits).unwrap();
        x.outer_iter()
            .enumerate()
            .map(|(frame, x)| self.metric(frame, x))
            .collect()
    }

    /// The ML bits, from a list of the whole codebook.
    pub(crate) fn brute_force(&self) -> Array2<u8> {
        let all = all_bits(&self.system);
        let codebook = self.system.modulate(all.view()).unwrap();
        let mut bits = self.bits.clone();
        for (frame, mut out) in bits.rows_mut().into_iter().enumerate() {
            let metrics = codebook
                .outer_iter()
                .map(|x| self.metric(frame, x))
                .enumerate();
            out.assign(&all.row(metrics.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0));
        }
        bits
    }

    pub(crate) fn frame_errors(&self, decisions: &Decisions) -> usize {
        differing(self.bits.view(), decisions.bits())
    }
}

/// Every frame that `system` can send.
pub(crate) fn all_bits(system: &System) -> Array2<u8> {
    let size = system.bits_per_frame();
    Array2::from_shape_fn((1 << size, size), |(word, bit)| {
        (word >> (size - 1 - bit) & 1) as u8
    })
}

/// The number of frames that differ.
pub(crate) fn differing(a: ArrayView2<'_, u8>, b: ArrayView2<'_, u8>) -> usize {
    a.rows()
        .into_iter()
        .zip(b.rows())
        .filter(|(a, b)| a != b)
        .count()
}
