//! Timing several sides in turn.

use std::collections::HashMap;

use anyhow::Result;

use super::driver::Driver;
use super::ours::Timer;
use super::rows::{Peer, Row, Work};
use super::runs::Runs;

/// The length of one timed run.
const SECONDS: f64 = 1.0;
/// The length of a run that tries one of a peer's settings.
const TUNING_SECONDS: f64 = 0.4;

/// A peer's runs with its best setting.
pub(super) struct PeerRuns {
    pub(super) peer: Peer,
    pub(super) tuning: u32,
    pub(super) runs: Runs,
}

/// Both sides of a row.
pub(super) struct Timing {
    pub(super) row: Row,
    pub(super) ours: Runs,
    pub(super) peers: Vec<PeerRuns>,
}

/// The sides take turns, so that a slow spell of the machine falls on both.
pub(super) fn time_row(
    row: Row,
    drivers: &mut HashMap<Peer, Driver>,
    repeats: u8,
) -> Result<Timing> {
    eprintln!("Timing {}", row.work);
    let mut timer = Timer::new(row.work, SECONDS)?;
    let mut peers = Vec::new();
    for &peer in row.peers {
        if let Some(driver) = drivers.get_mut(&peer) {
            let tuning = driver.best_tuning(&row.work, TUNING_SECONDS)?;
            let runs = Runs::default();
            peers.push(PeerRuns { peer, tuning, runs });
        }
    }
    let mut ours = Runs::default();
    for _ in 0..repeats {
        ours.0.push(timer.run(1)?);
        for side in &mut peers {
            let driver = drivers.get_mut(&side.peer).expect("it was just tuned");
            (side.runs.0).push(driver.run(&row.work, side.tuning, SECONDS)?);
        }
    }
    Ok(Timing { row, ours, peers })
}

/// The best time per frame of each piece of work on its number of threads.
pub(super) fn time_in_turn<const N: usize>(
    sides: [(Work, usize); N],
    repeats: u8,
) -> Result<[f64; N]> {
    let mut timers = sides
        .iter()
        .map(|(work, _)| Timer::new(*work, SECONDS))
        .collect::<Result<Vec<_>>>()?;
    let mut best = [f64::INFINITY; N];
    for _ in 0..repeats {
        for ((timer, (_, threads)), best) in timers.iter_mut().zip(sides).zip(&mut best) {
            *best = best.min(timer.run(threads)?.seconds_per_frame());
        }
    }
    Ok(best)
}
