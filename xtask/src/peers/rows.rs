//! The work that is timed, and what it must reach.

use anyhow::{Context, Result};
use im_core::ndarray::Array2;
use im_sim::{Array, Matrices, Settings};

/// N and K of the coded rows, which the drivers know too.
const CODE: [usize; 2] = [2048, 1024];

/// Another tool, whose speed is compared with ours.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Peer {
    ItPlusPlus,
    Sionna,
    ImToolkit,
}

impl Peer {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::ItPlusPlus => "IT++",
            Self::Sionna => "Sionna",
            Self::ImToolkit => "IMToolkit",
        }
    }

    /// The name of the peer's own speed setting, and the values to try.
    pub(super) fn tunings(self) -> (&'static str, &'static [u32]) {
        match self {
            Self::ItPlusPlus => ("first radius %", &[100, 115, 130, 160, 200]),
            Self::Sionna => ("batch", &[250, 500, 1000, 2000, 4000]),
            Self::ImToolkit => ("ITi", &[1, 2, 4, 8, 16]),
        }
    }
}

/// What a row's time per frame is held against.
#[derive(Clone, Copy)]
pub(super) enum Target {
    /// At least this many times as fast as the row's first peer.
    TimesPeer(f64),
    /// At most this many times the floor.
    TimesFloor(f64),
    /// Only to be measured.
    None,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scheme {
    Gsim,
    /// The words of that GSIM system, given as a codebook.
    Listed,
    DifferentialAlamouti,
    Quadrature,
    Groups(usize),
    /// GSIM under the 5G LDPC code of [`CODE`].
    Coded,
    /// With `[N, n_f, k, L]`.
    Gsfim([usize; 4]),
}

#[derive(Clone, Copy)]
pub(crate) struct Work {
    pub(super) id: &'static str,
    /// n_t, n_rf and n_r.
    pub(super) sizes: [usize; 3],
    pub(super) alphabet_size: usize,
    pub(super) detector: &'static str,
    pub(super) snr_db: f64,
    pub(super) scheme: Scheme,
}

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub(super) work: Work,
    pub(super) peers: &'static [Peer],
    pub(super) target: Target,
}

#[rustfmt::skip]
pub(super) const ROWS: [Row; 13] = [
    row(Work::ml("gsim-4-2", [4, 2, 2], 10.0), &[Peer::ImToolkit], Target::TimesPeer(6.0)),
    row(Work::ml("gsim-4-3", [4, 3, 4], 10.0), &[Peer::ImToolkit], Target::TimesPeer(30.0)),
    row(Work::ml("codebook-256", [4, 3, 4], 10.0).with_scheme(Scheme::Listed), &[Peer::ImToolkit], Target::TimesPeer(20.0)),
    row(Work::ml("differential", [2, 2, 2], 10.0).with_scheme(Scheme::DifferentialAlamouti), &[Peer::ImToolkit], Target::None),
    row(Work::ml("ml-4x4", [4, 4, 4], 10.0), &[Peer::ItPlusPlus, Peer::Sionna], Target::TimesPeer(35.0)),
    row(Work::ml("ml-8x8", [8, 8, 8], 20.0).with_qam(16), &[Peer::ItPlusPlus], Target::TimesPeer(12.0)),
    row(Work::ml("ml-16x16", [16, 16, 16], 12.0), &[Peer::ItPlusPlus], Target::TimesPeer(20.0)),
    row(Work::ml("mmse-8x8", [8, 8, 8], 10.0).with_detector("mmse"), &[Peer::Sionna], Target::TimesPeer(12.0)),
    row(coded("coded-mmse", 13.0).with_detector("mmse"), &[Peer::Sionna], Target::TimesPeer(100.0)),
    row(coded("coded-ep", 12.0).with_detector("ep"), &[Peer::Sionna], Target::TimesPeer(50.0)),
    row(Work::ml("ml-22-16", [22, 16, 16], 16.0), &[], Target::TimesFloor(40.0)),
    row(Work::ml("gibbs-22-16", [22, 16, 16], 16.0).with_detector("gibbs"), &[], Target::TimesFloor(130.0)),
    row(small_gsfim("gsfim-3-2", 16), &[], Target::TimesFloor(20.0)),
];

pub(super) const SHORT_SYMBOL: Work = small_gsfim("gsfim-n128", 128);
pub(super) const LONG_SYMBOL: Work = small_gsfim("gsfim-n1280", 1280);
pub(super) const LARGE_GSFIM: Work =
    Work::ml("gsfim-8-4", [8, 4, 4], 20.0).with_scheme(Scheme::Gsfim([1024, 8, 26, 8]));

/// Exact ML on a structured scheme, and on a GSIM system of like size.
#[rustfmt::skip]
pub(super) const SCHEME_PAIRS: [[Work; 2]; 2] = [
    [Work::ml("quadrature-16-4", [16, 4, 16], 12.0).with_scheme(Scheme::Quadrature), Work::ml("ml-16-8", [16, 8, 16], 12.0)],
    [Work::ml("groups-32-8", [32, 8, 32], 8.0).with_scheme(Scheme::Groups(8)), Work::ml("ml-32-8", [32, 8, 32], 8.0)],
];

const fn row(work: Work, peers: &'static [Peer], target: Target) -> Row {
    Row {
        work,
        peers,
        target,
    }
}

const fn coded(id: &'static str, snr_db: f64) -> Work {
    Work::ml(id, [4, 4, 4], snr_db)
        .with_qam(16)
        .with_scheme(Scheme::Coded)
}

const fn small_gsfim(id: &'static str, subcarriers: usize) -> Work {
    Work::ml(id, [3, 2, 2], 15.0).with_scheme(Scheme::Gsfim([subcarriers, 4, 7, 4]))
}

impl Work {
    /// Exact ML with 4-QAM on `[n_t, n_rf, n_r]`.
    pub(crate) const fn ml(id: &'static str, sizes: [usize; 3], snr_db: f64) -> Self {
        Self {
            id,
            sizes,
            alphabet_size: 4,
            detector: "ml",
            snr_db,
            scheme: Scheme::Gsim,
        }
    }

    pub(crate) const fn with_qam(self, alphabet_size: usize) -> Self {
        Self {
            alphabet_size,
            ..self
        }
    }

    const fn with_detector(self, detector: &'static str) -> Self {
        Self { detector, ..self }
    }

    pub(crate) const fn with_scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
    }

    pub(super) fn all() -> impl Iterator<Item = Self> {
        ROWS.iter()
            .map(|row| row.work)
            .chain([SHORT_SYMBOL, LONG_SYMBOL, LARGE_GSFIM])
            .chain(SCHEME_PAIRS.into_iter().flatten())
    }

    pub(super) fn named(id: &str) -> Result<Self> {
        Self::all()
            .find(|work| work.id == id)
            .with_context(|| format!("no row is called '{id}'"))
    }

    pub(crate) fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        let [antennas, chains, rows] = self.sizes.map(Some);
        (settings.transmit_antennas, settings.rf_chains) = (antennas, chains);
        settings.receive_antennas = rows;
        settings.modulation = Some(format!("{}qam", self.alphabet_size));
        settings.detector = Some(self.detector.to_owned());
        settings.snr_db = Some(vec![self.snr_db]);
        match self.scheme {
            Scheme::Gsim => {}
            Scheme::Gsfim([subcarriers, width, active, taps]) => {
                (settings.subcarriers, settings.taps) = (Some(subcarriers), Some(taps));
                settings.sub_block_subcarriers = Some(width);
                settings.sub_block_active = Some(active);
            }
            Scheme::Coded => {
                (settings.code, [settings.code_bits, settings.info_bits]) =
                    (Some("ldpc-5g".into()), CODE.map(Some))
            }
            Scheme::Quadrature => settings.quadrature = Some(true),
            Scheme::Groups(groups) => settings.groups = Some(groups),
            Scheme::DifferentialAlamouti => {
                (settings.codebook, settings.differential) =
                    (Some(Matrices::Named("alamouti".into())), Some(true));
            }
            Scheme::Listed => {
                let system = settings.system().expect("the rows are valid");
                let bits = system.bits_per_frame();
                let labels = Array2::from_shape_fn((1 << bits, bits), |(label, bit)| {
                    (label >> (bits - 1 - bit) & 1) as u8
                });
                let words = system
                    .modulate(labels.view())
                    .expect("these are its labels");
                settings.codebook = Some(Array::new(words.into_dyn()).into());
                (settings.rf_chains, settings.modulation) = (None, None);
            }
        }
        settings
    }

    /// The real Gaussians in a frame's channel taps and noise, without noise on the prefix.
    pub(super) fn gaussians(&self) -> usize {
        let [antennas, chains, rows] = self.sizes;
        let (frames, taps, samples) = match self.scheme {
            // Two words of two uses.
            Scheme::DifferentialAlamouti => (1, 1, 4),
            Scheme::Coded => {
                let bits = chains * self.alphabet_size.ilog2() as usize;
                (CODE[0] / bits, 1, 1)
            }
            Scheme::Gsfim([subcarriers, _, _, taps]) => (1, taps, subcarriers),
            _ => (1, 1, 1),
        };
        2 * frames * rows * (taps * antennas + samples)
    }
}

impl std::fmt::Display for Work {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let [antennas, chains, rows] = self.sizes;
        write!(out, "({antennas},{chains}), n_r {rows}")?;
        match self.scheme {
            Scheme::Gsim => {}
            Scheme::Gsfim([n, width, k, taps]) => {
                write!(out, ", N {n}, n_f {width}, k {k}, L {taps}")?
            }
            Scheme::Listed => write!(out, ", as a codebook")?,
            Scheme::DifferentialAlamouti => write!(out, ", differential Alamouti")?,
            Scheme::Coded => write!(out, ", a block of the ({},{}) code", CODE[0], CODE[1])?,
            Scheme::Quadrature => write!(out, ", quadrature")?,
            Scheme::Groups(groups) => write!(out, ", {groups} groups")?,
        }
        write!(
            out,
            ", {}-QAM, {}, {} dB",
            self.alphabet_size, self.detector, self.snr_db
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_is_a_valid_experiment() {
        for work in Work::all() {
            let experiment = im_sim::Experiment::new(work.settings()).unwrap();
            assert_eq!(experiment.system().transmit_antennas(), work.sizes[0]);
        }
    }

    #[test]
    fn the_floor_counts_channel_and_noise() {
        assert_eq!(
            Work::named("ml-22-16").unwrap().gaussians(),
            2 * (22 * 16 + 16)
        );
        assert_eq!(
            Work::named("gsfim-3-2").unwrap().gaussians(),
            2 * (4 * 3 * 2 + 16 * 2)
        );
    }
}
