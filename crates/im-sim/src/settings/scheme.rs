//! The keys that make a system more than GSIM or GSFIM.

use im_core::{Codebook, Complex64, Modes, Precoder, System};
use ndarray::{Array2, ArrayView3, Axis};

use super::{Array, Builder, Matrices, Settings, pair, required};
use crate::Error;

pub(super) const ANTENNA_KEYS: [&str; 3] = ["patterns", "pattern-count", "design"];
pub(super) const FREQUENCY_KEYS: [&str; 3] = [
    "frequency-patterns",
    "frequency-pattern-count",
    "frequency-design",
];

impl Settings {
    /// The keys of the other schemes that describe `system`. An array that is `given` for it is kept,
    /// with the name of its file.
    pub(super) fn for_scheme(system: &System, given: &Self) -> Self {
        let matrices = |key, name: Option<&str>, shape: [usize; 3], values: ArrayView3<_>| {
            match (name, given.own_array(key)) {
                (Some(name), _) => Matrices::Named(name.into()),
                // A precoder of subcarriers has no axes to arrange.
                (_, Some(array)) => given
                    .arranged(key)
                    .as_ref()
                    .unwrap_or(array)
                    .reshaped(&shape)
                    .into(),
                _ => Array::new(values.to_owned().into_dyn()).into(),
            }
        };
        let own_idle = system
            .idle_points()
            .filter(|&points| Some(points) != system.default_idle_points().as_deref());
        Self {
            quadrature: system.is_quadrature().then_some(true),
            groups: Some(system.groups()).filter(|&groups| groups > 1),
            dual_mode: system.idle_points().map(|_| true),
            idle_constellation: own_idle.map(|points| points.iter().map(pair).collect()),
            multi_mode: system.modes().map(|_| true),
            modes: system
                .modes()
                .filter(|modes| !modes.is_rotated())
                .map(|modes| {
                    let pairs = modes.points().map(pair);
                    pairs.outer_iter().map(|mode| mode.to_vec()).collect()
                }),
            precoder: system.precoder().map(|own| {
                let values = own.matrices();
                matrices("precoder", own.name(), values.dim().into(), values)
            }),
            codebook: system.codebook().map(|own| {
                let shape = [1 << own.bits(), own.channel_uses(), own.transmit_antennas()];
                matrices("codebook", own.name(), shape, own.words())
            }),
            differential: system.is_differential().then_some(true),
            ..Self::default()
        }
    }

    /// The array that is given for `codebook`, `precoder` or `channel-file`.
    pub(super) fn own_array(&self, key: &str) -> Option<&Array> {
        match (key, &self.codebook, &self.precoder) {
            ("codebook", Some(Matrices::Array(array)), _)
            | ("precoder", _, Some(Matrices::Array(array))) => Some(array),
            _ => self.channel_file.as_ref().filter(|_| key == "channel-file"),
        }
    }

    /// The system of a `codebook` on `antennas`.
    pub(super) fn listed_system(
        &self,
        codebook: &Matrices,
        antennas: usize,
    ) -> Result<System, Error> {
        for keys in [&ANTENNA_KEYS[..], &FREQUENCY_KEYS, &["k", "precoder"]] {
            self.exclude(keys, &["codebook"], "a codebook already lists every word")?;
        }
        let codebook = match codebook {
            Matrices::Named(name) => Codebook::named(name, antennas, self.alphabet()?)?,
            Matrices::Array(_) => {
                self.exclude(
                    &["mod", "constellation"],
                    &["codebook"],
                    "its words already hold their symbols",
                )?;
                self.arranged("codebook")?.codebook()?
            }
        };
        let uses = codebook.channel_uses();
        if let Some(width) = self.sub_block_subcarriers {
            required(self.subcarriers, "subcarriers", "`nf` divides them")?;
            if width != uses {
                return Err(Error::invalid(
                    "nf",
                    width,
                    format!("the length of a word, T = {uses}"),
                ));
            }
        }
        let system = System::from_codebook(codebook, self.subcarriers)?;
        match self
            .rf_chains
            .filter(|chains| ![system.rf_chains(), antennas].contains(chains))
        {
            Some(chains) => Err(Error::invalid(
                "nrf",
                chains,
                "left out, since the codebook settles it",
            )),
            None => Ok(system),
        }
    }

    pub(super) fn is_multi_mode(&self) -> bool {
        self.multi_mode == Some(true) || self.modes.is_some()
    }

    pub(super) fn multi_mode_system(&self) -> Result<System, Error> {
        for keys in [&ANTENNA_KEYS[..], &FREQUENCY_KEYS, &["codebook"]] {
            self.exclude(
                keys,
                &["multi-mode", "modes"],
                "its index bits choose a permutation of the modes",
            )?;
        }
        self.exclude(
            &["mod", "constellation"],
            &["modes"],
            "each gives the points",
        )?;
        let why = "multi-mode needs `subcarriers` and `nf`";
        let count = required(self.sub_block_subcarriers, "nf", why)?;
        for (key, given, wanted) in [
            ("nt", self.transmit_antennas, 1),
            ("nrf", self.rf_chains, 1),
            ("k", self.sub_block_active, count),
        ] {
            if let Some(given) = given.filter(|&given| given != wanted) {
                return Err(Error::invalid(
                    key,
                    given,
                    format!("{wanted} with `multi-mode`"),
                ));
            }
        }
        if self.multi_mode == Some(false) {
            self.refuse(&["modes"], "`multi-mode`")?;
        }
        let modes = match &self.modes {
            None => Modes::rotated(count, self.alphabet()?)?,
            Some(rows) => {
                let size = rows.first().map_or(0, Vec::len);
                let matrix = Array2::from_shape_vec((count, size), points(&rows.concat())).ok();
                let matrix = matrix.filter(|_| rows.iter().all(|row| row.len() == size)).ok_or_else(|| {
                    let rule = format!("`nf` = {count} equal rows, each with the complex points of one mode, like 1-1j");
                    Error::invalid("modes", format!("{} × {size}", rows.len()), rule)
                })?;
                Modes::new(matrix.view())?
            }
        };
        Ok(System::multi_mode(
            modes,
            required(self.subcarriers, "subcarriers", why)?,
        )?)
    }

    /// The positions of a frame without subcarriers: the matrices of a `precoder`, or else the antennas.
    pub(super) fn flat_positions(&self, antennas: usize) -> Result<usize, Error> {
        match &self.precoder {
            Some(Matrices::Array(_)) => Ok(self.arranged("precoder")?.shape()[0]),
            _ => Ok(antennas),
        }
    }

    /// Applies what comes before the choice of patterns.
    pub(super) fn grouped_and_filled(&self, system: System) -> Result<System, Error> {
        let mut system = system.with_groups(self.groups.unwrap_or(1))?;
        if self.quadrature == Some(true) {
            system = system.with_quadrature()?;
        }
        let idle = self.idle_constellation.as_deref().map(points);
        if self.dual_mode == Some(false) {
            self.refuse(&["idle-constellation"], "`dual-mode`")?;
        } else if self.dual_mode.is_some() || idle.is_some() {
            system = system.with_dual_mode(idle.as_deref())?;
        }
        Ok(system)
    }

    /// Applies what comes after it.
    pub(super) fn precoded(&self, system: System) -> Result<System, Error> {
        self.named_axes()?;
        let (is_ofdm, width) = (system.layout().is_ofdm(), system.layout().uses);
        let precoder = match &self.precoder {
            None => None,
            Some(Matrices::Named(name)) => Some(Precoder::named(name, width)?),
            Some(Matrices::Array(array)) if is_ofdm => {
                if array.shape() != [width, width] && array.shape() != [1, width, width] {
                    let rule =
                        format!("n_f × n_f = {width} × {width}, since there are subcarriers");
                    return Err(Error::invalid(
                        "precoder",
                        format!("of shape {:?}", array.shape()),
                        rule,
                    ));
                }
                let matrix = array.reshaped(&[1, width, width]);
                let matrix = in_three_axes(&matrix)?.index_axis_move(Axis(0), 0);
                Some(Precoder::square(matrix)?)
            }
            Some(_) => Some(Precoder::new(in_three_axes(&self.arranged("precoder")?)?)?),
        };
        let system = system.set(precoder, System::with_precoder)?;
        Ok(match self.differential {
            Some(true) => system.with_differential()?,
            _ => system,
        })
    }
}

pub(super) fn points(pairs: &[[f64; 2]]) -> Vec<Complex64> {
    pairs
        .iter()
        .map(|&[re, im]| Complex64::new(re, im))
        .collect()
}

fn in_three_axes(precoder: &Array) -> Result<ArrayView3<'_, Complex64>, Error> {
    let absent = || Error::invalid("precoder", "an array without its values", "a whole one");
    let values = precoder.values().ok_or_else(absent)?.into_dimensionality();
    Ok(values.expect("it was given three axes"))
}
