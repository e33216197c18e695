//! The row of stages, with and without a code.

mod purity;
mod stages;

use std::sync::Arc;

use im_channel::{Channel, DelayProfile, Fading};
use im_core::{Codebook, SubBlocks, System};
use im_link::{Effects, Model};

fn model(system: System, channel: impl Channel + 'static) -> Model {
    Model {
        prefix: Some(channel.taps() - 1),
        system,
        channel: Arc::new(channel),
        has_batch_gain: true,
        effects: Effects::default(),
    }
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
