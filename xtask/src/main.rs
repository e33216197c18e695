//! Project chores: figures and benchmarks against peers.

fn main() {}
