//! Measures indexmod's side: time, the floor, and memory.

use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use im_sim::{Experiment, Point, Settings, Simulation};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::rows::Work;
use super::runs::Run;
use crate::process::output;

/// The 97.5th percentile of the normal distribution.
const Z_95: f64 = 1.96;

/// Times one piece of work again and again, each time on new frames.
pub(super) struct Timer {
    work: Work,
    frames: u64,
    seed: u64,
}

impl Timer {
    /// Finds the number of frames that keeps one thread busy for about `seconds`.
    pub(super) fn new(work: Work, seconds: f64) -> Result<Self> {
        let frames = Experiment::new(work.settings())?.frames_per_block();
        let mut timer = Self {
            work,
            frames,
            seed: 0,
        };
        loop {
            let taken = timer.run(1)?.seconds;
            if taken > seconds / 8.0 {
                timer.frames = (timer.frames as f64 * seconds / taken).ceil() as u64;
                return Ok(timer);
            }
            timer.frames *= 4;
        }
    }

    /// What `indexmod ber --frames … --threads …` does, set-up included. Each thread adds its own
    /// share of frames, so that a run is equally long with any number.
    pub(super) fn run(&mut self, threads: usize) -> Result<Run> {
        self.seed += 1;
        let mut settings = self.work.settings();
        settings.frames = Some(self.frames * threads as u64);
        settings.seed = Some(self.seed);
        let (seconds, point) = timed_point(settings, threads)?;
        let inexact = point.counts().inexact_frames();
        ensure!(
            inexact == 0,
            "{}: {inexact} frames ran out of search budget",
            self.work.id
        );
        let (low, high) = point.interval();
        Ok(Run {
            frames: point.counts().frames() as f64,
            seconds,
            ber: point.ber(),
            variance: ((high - low) / (2.0 * Z_95)).powi(2),
        })
    }
}

/// The seconds that one point takes, set-up included, and that point.
pub(super) fn timed_point(settings: Settings, threads: usize) -> Result<(f64, Point)> {
    let start = Instant::now();
    let simulation = Simulation::new(Experiment::new(settings)?);
    let curve = simulation.with_threads(threads)?.run(|_| {})?;
    let seconds = start.elapsed().as_secs_f64();
    let point = curve.points().first().context("nothing was simulated")?;
    Ok((seconds, point.clone()))
}

/// The least time in which ChaCha8 was seen to produce 32 bits, filling a buffer that stays in cache.
pub(super) fn seconds_per_random_word() -> f64 {
    const WORDS: usize = 2048;
    const FILLS: usize = 1000;
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut buffer = [0u8; 4 * WORDS];
    let times = (0..100).map(|_| {
        let start = Instant::now();
        for _ in 0..FILLS {
            rng.fill_bytes(black_box(&mut buffer));
        }
        start.elapsed().as_secs_f64() / (WORDS * FILLS) as f64
    });
    times.fold(f64::INFINITY, f64::min)
}

/// The peak resident memory, in bytes, of a new process that runs the work on two threads.
/// `None` where the system does not tell.
pub(super) fn peak_memory(work: Work) -> Result<Option<u64>> {
    let printed = output(Command::new(std::env::current_exe()?).args(["peak-memory", work.id]))?;
    Ok(printed.trim().parse().ok())
}

/// The child's side of [`peak_memory`].
pub(crate) fn print_peak_memory(id: &str) -> Result<()> {
    let mut timer = Timer::new(Work::named(id)?, 0.25)?;
    timer.frames = timer
        .frames
        .max(Experiment::new(timer.work.settings())?.frames_per_block());
    timer.run(2)?;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    if let Some(kibibytes) = line.and_then(|line| line.split_whitespace().next()) {
        println!("{}", 1024 * kibibytes.parse::<u64>()?);
    }
    Ok(())
}
