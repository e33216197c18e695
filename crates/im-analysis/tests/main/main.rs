//! Each analysis against closed forms, published values and plain Monte Carlo.

mod averaged_bound;
mod bound;
mod estimated_bound;
mod information;
mod papr;
mod sampled_bound;
mod schemes;
mod simulation;

use im_channel::{DelayProfile, Fading};
use im_core::{Cancel, SubBlocks, System};

fn gsim(antennas: usize, chains: usize, alphabet: &str) -> System {
    System::gsim(antennas, chains, alphabet.parse().unwrap()).unwrap()
}

/// `blocks` is N, n_f and k.
fn gsfim(antennas: usize, chains: usize, alphabet: &str, blocks: [usize; 3]) -> System {
    let blocks = SubBlocks::new(blocks[0], blocks[1], blocks[2]).unwrap();
    System::gsfim(antennas, chains, alphabet.parse().unwrap(), blocks).unwrap()
}

fn rayleigh(receive_antennas: usize, transmit_antennas: usize, taps: usize) -> Fading {
    Fading::rayleigh(receive_antennas, transmit_antennas)
        .unwrap()
        .with_profile(DelayProfile::uniform(taps).unwrap())
}

fn cancelled() -> Cancel {
    let cancel = Cancel::new();
    cancel.cancel();
    cancel
}
