//! `cargo xtask bench-release`: `indexmod ber` on one thread, as it is now and as it was released.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Result, bail};

use crate::process::{self, cargo, output};
use crate::release::{RELEASES, unpack};
use crate::repository;

const GSFIM: &str = "--subcarriers 64 --nf 4 --taps 8";

/// The flags of each row, beside [`GSFIM`] if it has a `--k`.
const ROWS: [&str; 9] = [
    "--nt 4 --nrf 4 --nr 4 --mod 16qam --k 15 --snr 20",
    "--nt 10 --nrf 8 --nr 8 --mod 4qam --k 26 --snr 15",
    "--nt 8 --nrf 6 --nr 8 --mod 16qam --k 22 --snr 22",
    "--nt 22 --nrf 16 --nr 16 --mod 4qam --snr 16 --detector gibbs",
    "--nt 22 --nrf 16 --nr 16 --mod 4qam --snr 12",
    "--nt 4 --nrf 2 --nr 2 --mod 4qam --snr 10",
    "--nt 4 --nrf 4 --nr 4 --mod 4qam --snr 10",
    "--nt 22 --nrf 16 --nr 16 --mod 4qam --snr 14.5 --detector ep",
    "--nt 4 --nrf 2 --nr 4 --mod 4qam --snr 4 --detector max-log",
];

/// A turn lasts at least this long, so that starting the program counts for little.
const SECONDS: f64 = 0.4;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Turns of each side; the quickest counts.
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..))]
    repeats: u8,
    /// The commit of the release, or a program that was built from it.
    #[arg(long, value_name = "COMMIT|FILE", default_value = RELEASES[0])]
    against: String,
    /// Time these flags of `indexmod ber`, with one SNR, in place of the usual rows.
    #[arg(last = true)]
    flags: Vec<String>,
}

/// One build on one row.
struct Side<'a> {
    program: &'a Path,
    flags: &'a str,
    frames: u64,
    /// For a frame, in the quickest turn.
    seconds: f64,
    ber: f64,
    inexact: f64,
}

impl<'a> Side<'a> {
    /// Finds how many frames fill a turn.
    fn new(program: &'a Path, flags: &'a str) -> Result<Self> {
        let mut side = Self {
            program,
            flags,
            frames: 16,
            seconds: f64::INFINITY,
            ber: 0.0,
            inexact: 0.0,
        };
        while side.take_turn()? < SECONDS {
            side.frames *= 2;
        }
        // Heavy frames are rare, so a shorter run is no fair sample.
        side.seconds = f64::INFINITY;
        Ok(side)
    }

    /// Returns the seconds that it took.
    fn take_turn(&mut self) -> Result<f64> {
        let fixed = format!("ber --threads 1 --format csv --frames {}", self.frames);
        let arguments = fixed.split(' ').chain(self.flags.split_whitespace());
        let start = Instant::now();
        let table = output(Command::new(self.program).args(arguments))?;
        let taken = start.elapsed().as_secs_f64();
        self.seconds = self.seconds.min(taken / self.frames as f64);

        let mut table = csv::Reader::from_reader(table.as_bytes());
        let rows: Vec<HashMap<String, String>> = table.deserialize().collect::<Result<_, _>>()?;
        let [row] = &rows[..] else {
            bail!(
                "'{}' gives {} points, but must give one",
                self.flags,
                rows.len()
            );
        };
        (self.ber, self.inexact) = (row["ber"].parse()?, row["inexact_frames"].parse()?);
        Ok(taken)
    }

    fn cells(&self) -> String {
        let inexact = if self.inexact > 0.0 {
            format!(", {} inexact", self.inexact)
        } else {
            String::new()
        };
        format!("{:.3} µs | {:.2e}{inexact}", 1e6 * self.seconds, self.ber)
    }
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let theirs = match PathBuf::from(&args.against) {
        program if program.is_file() => program.canonicalize()?,
        _ => build(&unpack(&args.against, false)?)?,
    };
    let ours = build(repository())?;
    let usual = ROWS.map(|row| {
        if row.contains("--k ") {
            format!("{row} {GSFIM}")
        } else {
            row.into()
        }
    });
    let rows = if args.flags.is_empty() {
        &usual[..]
    } else {
        &[args.flags.join(" ")]
    };
    println!(
        "| Flags | Now | BER | {} | BER | Times as fast |",
        args.against
    );
    println!("| --- | --- | --- | --- | --- | --- |");
    for flags in rows {
        let (mut now, mut before) = (Side::new(&ours, flags)?, Side::new(&theirs, flags).ok());
        // Both run the same frames, unless that would keep the slower one for long.
        if let Some(before) = before
            .as_mut()
            .filter(|before| now.frames <= 4 * before.frames)
        {
            before.frames = now.frames;
        }
        for _ in 0..args.repeats {
            now.take_turn()?;
            before.as_mut().map(Side::take_turn).transpose()?;
        }
        let compared = before.map_or("refused | |".into(), |before| {
            format!("{} | {:.2}", before.cells(), before.seconds / now.seconds)
        });
        println!("| `{flags}` | {} | {compared} |", now.cells());
    }
    Ok(())
}

/// The command, built from the workspace in `source`.
fn build(source: &Path) -> Result<PathBuf> {
    let target = source.join("target");
    let mut command = cargo("build --release --locked --package im-cli --target-dir");
    process::run(command.arg(&target).current_dir(source))?;
    Ok(target.join(format!("release/indexmod{}", std::env::consts::EXE_SUFFIX)))
}
