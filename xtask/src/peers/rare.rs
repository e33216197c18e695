//! The time to a BER point of ±10%, by importance sampling, by plain frames and by the peers.

use std::collections::HashMap;

use anyhow::Result;
use im_sim::{Point, Search, Settings};

use super::driver::Driver;
use super::ours::timed_point;
use super::report::{list, print_cells, print_header, time};
use super::rows::{Peer, ROWS, Row};
use super::timing::time_row;

pub(super) const ID: &str = "rare";
const ROW_IDS: [&str; 4] = ["gsim-4-3", "ml-4x4", "ml-8x8", "ml-22-16"];
const PRECISION: f64 = 0.1;
/// The fewest frame errors that give that precision, which holds if all are of one size.
const ERRORS: f64 = 384.0;
/// A plain point that should take longer than this is extrapolated, and not run.
const LONGEST_SECONDS: f64 = 20.0;

pub(super) fn rows() -> impl Iterator<Item = &'static Row> {
    ROWS.iter().filter(|row| ROW_IDS.contains(&row.work.id))
}

pub(super) fn print(rows: &[&Row], drivers: &mut HashMap<Peer, Driver>, repeats: u8) -> Result<()> {
    if rows.is_empty() {
        return Ok(());
    }
    println!(
        "Time to ±10% on one thread, set-up included. * is extrapolated from the time of a frame.\n"
    );
    print_header("Work | BER | Importance | In plain frames | Plain | Peers");
    for (&row, ber) in rows.iter().flat_map(|row| [(row, 1e-6), (row, 1e-9)]) {
        let mut row = *row;
        let mut settings = row.work.settings();
        (settings.snr_db, settings.at_ber) = (None, Some(ber));
        row.work.snr_db = (Search::new(settings)?.run(|_| {})?.snr_db() * 10.0).round() / 10.0;

        let runs = (0..repeats).map(|seed| point(row.work.settings(), "importance", seed.into()));
        let mut runs = runs.collect::<Result<Vec<_>>>()?;
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (seconds, sampled) = &runs[runs.len() / 2];

        let (timing, frames) = (time_row(row, drivers, 1)?, ERRORS / sampled.fer());
        let plain = match frames * timing.ours.best() {
            ..LONGEST_SECONDS => time(point(row.work.settings(), "plain", 0)?.0),
            seconds => time(seconds) + "*",
        };
        print_cells(&[
            &row.work.to_string(),
            &format!("{ber:e}"),
            &time(*seconds),
            &format!("{:.0}", seconds / timing.ours.best()),
            &plain,
            &list(&timing.peers, |side| {
                format!("{} {}*", side.peer.name(), time(frames * side.runs.best()))
            }),
        ]);
    }
    println!();
    Ok(())
}

/// One point, and the seconds that it took.
fn point(mut settings: Settings, estimator: &str, seed: u64) -> Result<(f64, Point)> {
    (settings.estimator, settings.seed) = (Some(estimator.into()), Some(seed));
    settings.precision = Some(PRECISION);
    timed_point(settings, 1)
}
