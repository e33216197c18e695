//! Project chores, run as `cargo xtask JOB`.

mod figures;
mod peers;
mod process;
mod release;
mod release_speed;
mod sampling;
mod sizes;

use std::path::Path;

use clap::Parser;

/// Project chores.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Job {
    /// Compute every figure and table of the paper afresh, and check its claims.
    ReproduceFigures(figures::Args),
    /// Time indexmod beside IT++, Sionna and IMToolkit, and beside its random numbers.
    BenchPeers(peers::Args),
    /// Time each exact detector over a sweep of system sizes.
    BenchSizes(sizes::Args),
    /// Time the command beside a build of a release.
    BenchRelease(release_speed::Args),
    /// Check that the library crates break no program written against a release.
    CheckRelease,
    /// Check importance sampling against plain runs and the exact union bound, on random ill-conditioned channels.
    CheckSampling(sampling::Args),
    /// Run one benchmark row and print this process's peak memory in bytes.
    #[command(hide = true)]
    PeakMemory { row: String },
}

fn main() -> anyhow::Result<()> {
    match Job::parse() {
        Job::ReproduceFigures(args) => figures::run(&args),
        Job::BenchPeers(args) => peers::run(&args),
        Job::BenchSizes(args) => sizes::run(&args),
        Job::BenchRelease(args) => release_speed::run(&args),
        Job::CheckRelease => release::check(),
        Job::CheckSampling(args) => sampling::run(&args),
        Job::PeakMemory { row } => peers::print_peak_memory(&row),
    }
}

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .expect("xtask is inside the repository")
}
