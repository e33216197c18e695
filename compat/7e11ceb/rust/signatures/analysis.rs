use std::fmt::Debug;

use im_analysis::{Error, Information, MutualInformation, Papr, PaprDistribution, UnionBound};
use im_channel::Fading;
use im_core::{Cancel, System};

fn functions() {
    functions! {
        UnionBound::new: fn(&System, &Fading, &Cancel) -> Result<UnionBound, Error>;
        UnionBound::ber: fn(&UnionBound, f64) -> Result<f64, Error>;
        MutualInformation::new: fn(&System, &Fading) -> Result<MutualInformation, Error>;
        MutualInformation::with_frames: fn(MutualInformation, u64) -> Result<MutualInformation, Error>;
        MutualInformation::with_seed: fn(MutualInformation, u64) -> MutualInformation;
        MutualInformation::with_prefix: fn(MutualInformation, usize) -> Result<MutualInformation, Error>;
        MutualInformation::frames: fn(&MutualInformation) -> u64;
        MutualInformation::estimate: fn(&MutualInformation, f64, &Cancel) -> Result<Information, Error>;
        Information::bpcu: fn(&Information) -> f64;
        Information::standard_error: fn(&Information) -> f64;
        Information::bits_per_frame: fn(&Information) -> f64;
        Information::frames: fn(&Information) -> u64;
        PaprDistribution::ccdf: fn(&PaprDistribution, f64) -> Result<f64, Error>;
        PaprDistribution::threshold_db: fn(&PaprDistribution, f64) -> Result<f64, Error>;
        PaprDistribution::curve: fn(&PaprDistribution) -> Vec<(f64, f64)>;
        PaprDistribution::max_db: fn(&PaprDistribution) -> f64;
        PaprDistribution::mean_db: fn(&PaprDistribution) -> f64;
        PaprDistribution::samples: fn(&PaprDistribution) -> u64;
        PaprDistribution::frames: fn(&PaprDistribution) -> u64;
        Papr::new: fn(&System) -> Result<Papr, Error>;
        Papr::with_oversampling: fn(Papr, usize) -> Result<Papr, Error>;
        Papr::with_burst: fn(Papr, usize) -> Result<Papr, Error>;
        Papr::with_frames: fn(Papr, u64) -> Result<Papr, Error>;
        Papr::with_seed: fn(Papr, u64) -> Papr;
        Papr::distribution: fn(&Papr, &Cancel) -> Result<PaprDistribution, Error>;
    }
}

fn traits() {
    traits! {
        UnionBound: Clone, Debug, Send, Sync;
        Error: Clone, PartialEq, std::error::Error, Send, Sync;
        MutualInformation: Clone, Debug, Send, Sync;
        Information: Clone, Copy, Debug, PartialEq, Send, Sync;
        PaprDistribution: Clone, Debug, PartialEq, Send, Sync;
        Papr: Clone, Debug, Send, Sync;
    }
}

fn error_variants(value: Error) {
    variants! {
        value as Error:
        Core(im_core::Error);
        Channel(im_channel::Error);
        Ofdm(im_ofdm::Error);
        TransmitAntennas { system: usize, channel: usize } ..;
        NotFlat { taps: usize } ..;
        Prefix { prefix: usize, shortest: usize, subcarriers: usize } ..;
        WrongScheme { option: &'static str, scheme: &'static str } ..;
        CsiError { analysis: &'static str, csi_error: f64 } ..;
        TooManyPairs { bits: usize, reach: &'static str } ..;
        CorrelatedAntennas { end: &'static str, antennas: usize, max: usize } ..;
        TooManyCandidates { bits: usize } ..;
        Size { name: &'static str, value: u64, min: u64, max: u64 } ..;
        Threshold;
        Probability { probability: f64, samples: u64 } ..;
        Cancelled;
    }
}
