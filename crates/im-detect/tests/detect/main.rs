//! Tests of im-detect through its public items.

mod baselines;
mod ep;
mod estimated_llrs;
mod exact;
mod field;
mod frames;
mod gibbs;
mod input;
mod mmse;
mod multi_mode;
mod priors;
mod receive_sm;
mod schemes;
mod soft;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
