//! The row of stages, with and without a code.

mod channels;
mod estimates;
mod purity;
mod stages;

use std::sync::Arc;

use im_channel::{Channel, DelayProfile, Fading};
use im_core::kernel::LANES;
use im_core::{Codebook, Complex64, Rng, SubBlocks, System};
use im_link::{Effects, Fades, Model};
use ndarray::{Array2, Array3, ArrayViewMut4, Axis, concatenate, s};

fn model(system: System, channel: impl Channel + 'static) -> Model {
    Model {
        prefix: Some(channel.taps() - 1),
        system,
        channel: Arc::new(channel),
        has_batch_gain: true,
        effects: Effects::default(),
    }
}

/// The same with the effects that `set` gives it.
fn with(system: System, channel: impl Channel + 'static, set: impl FnOnce(&mut Effects)) -> Model {
    let mut model = model(system, channel);
    set(&mut model.effects);
    model
}

/// A user's channel, which the link cannot see into.
struct Opaque(Fading);

impl Channel for Opaque {
    fn receive_antennas(&self) -> usize {
        self.0.receive_antennas()
    }

    fn transmit_antennas(&self) -> usize {
        self.0.transmit_antennas()
    }

    fn taps(&self) -> usize {
        self.0.taps()
    }

    fn draw(&self, rng: &mut Rng, taps: ArrayViewMut4<'_, Complex64>) {
        self.0.draw(rng, taps);
    }
}

/// The true H and the known one of each frame of so many `batches`, of shape (subcarriers, n_r, n_t). The first batch
/// of any two links over one channel comes from the same Gaussians.
fn fades(model: &Model, noise_variance: f64, batches: usize) -> Vec<[Array3<Complex64>; 2]> {
    let (mut fades, mut rng, mut frames) = (Fades::new(model).unwrap(), Rng::new(5), Vec::new());
    let (subcarriers, rows) = (model.system.subcarriers(), model.channel.receive_antennas());
    for _ in 0..batches {
        let drawn = fades.draw(&mut rng, noise_variance).unwrap();
        let columns = drawn[0].len() / (model.system.channel_uses() * rows);
        frames.extend((0..LANES).map(|lane| {
            drawn.map(|h| {
                let entry = |(k, r, t): (usize, usize, usize)| {
                    h[(k * columns + t) * rows + r].get_f64(lane)
                };
                Array3::from_shape_fn((subcarriers, rows, columns), entry)
            })
        }));
    }
    frames
}

/// By Gauss and Jordan, for a positive definite matrix.
fn inverse(matrix: &Array2<Complex64>) -> Array2<Complex64> {
    let size = matrix.nrows();
    let mut both = concatenate![Axis(1), *matrix, Array2::eye(size)];
    for pivot in 0..size {
        let row = &both.row(pivot) / both[[pivot, pivot]];
        for mut other in both.rows_mut() {
            let factor = other[pivot];
            other.scaled_add(-factor, &row);
        }
        both.row_mut(pivot).assign(&row);
    }
    both.slice(s![.., size..]).to_owned()
}

/// 2 of 3 antennas.
fn gsim() -> System {
    System::gsim(3, 2, "4qam".parse().unwrap()).unwrap()
}

/// 2 of 3 antennas, and 5 of the 8 positions in each sub-block.
fn gsfim(alphabet: &str, subcarriers: usize) -> System {
    let sub_blocks = SubBlocks::new(subcarriers, 4, 5).unwrap();
    System::gsfim(3, 2, alphabet.parse().unwrap(), sub_blocks).unwrap()
}

fn alamouti() -> System {
    let codebook = Codebook::named("alamouti", 2, "4qam".parse().unwrap()).unwrap();
    System::from_codebook(codebook, None).unwrap()
}

/// From 3 antennas to 2.
fn rayleigh(taps: usize) -> Fading {
    let profile = DelayProfile::uniform(taps).unwrap();
    Fading::rayleigh(2, 3).unwrap().with_profile(profile)
}

/// The same with two paths that arrive between the samples of 16 subcarriers.
fn unsampled() -> Fading {
    let profile = DelayProfile::from_paths(&[(1e-7, 1.0), (9e-7, 2.0)], 1e5, 16).unwrap();
    rayleigh(1).with_profile(profile)
}
