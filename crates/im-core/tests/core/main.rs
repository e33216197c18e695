//! Tests of im-core through its public items.

mod alphabets;
mod batches;
mod mapping;
mod modes;
mod patterns;
mod schemes;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
