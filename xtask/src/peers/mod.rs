//! `cargo xtask bench-peers`.

mod driver;
mod install;
mod ours;
mod rare;
mod report;
pub(crate) mod rows;
mod runs;
mod timing;

use std::collections::hash_map::{Entry, HashMap};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::builder::PossibleValuesParser;

use self::driver::Driver;
pub(crate) use self::ours::print_peak_memory;
use self::rows::{LARGE_GSFIM, LONG_SYMBOL, Peer, ROWS, Row, SCHEME_PAIRS, SHORT_SYMBOL, Work};
use self::timing::{time_in_turn, time_row};

/// The rows on which two threads are compared with one: the lightest frames, and heavy, uneven ones.
const THREADED_ROWS: [&str; 2] = ["gsim-4-2", "ml-22-16"];
const OTHER_CHECKS: [&str; 6] = [
    "decoder",
    "threads",
    "subcarriers",
    "schemes",
    LARGE_GSFIM.id,
    "memory",
];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Time indexmod and the floor alone; nothing is installed.
    #[arg(long)]
    no_peers: bool,
    /// Run only this row or check; may be repeated.
    #[arg(long, value_name = "ROW", value_delimiter = ',',
          value_parser = PossibleValuesParser::new(ROWS.iter().map(|row| row.work.id).chain(OTHER_CHECKS).chain([rare::ID])))]
    only: Vec<String>,
    /// The virtual environment for Sionna and IMToolkit [default: target/peers/venv].
    #[arg(long, value_name = "DIR")]
    venv: Option<PathBuf>,
    /// Timed runs of each side; the quickest counts.
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..))]
    repeats: u8,
}

impl Args {
    fn wants(&self, id: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|wanted| wanted == id)
    }
}

pub(crate) fn run(args: &Args) -> Result<()> {
    ensure!(
        !cfg!(debug_assertions),
        "timings need a release build: run `cargo xtask bench-peers`"
    );
    let rows: Vec<&'static Row> = ROWS.iter().filter(|row| args.wants(row.work.id)).collect();
    let rare_rows: Vec<_> = rare::rows().filter(|_| args.wants(rare::ID)).collect();
    let mut drivers = start_drivers(&[&rows[..], &rare_rows].concat(), args)?;

    let mut timings = Vec::new();
    let mut word_seconds = f64::INFINITY;
    for row in rows {
        word_seconds = word_seconds.min(ours::seconds_per_random_word());
        timings.push(time_row(*row, &mut drivers, args.repeats)?);
    }
    report::print_rows(&timings, word_seconds);
    rare::print(&rare_rows, &mut drivers, args.repeats)?;
    drop(drivers);
    run_other_checks(args)?;

    let disagreeing = timings.iter().filter(|timing| !report::bers_agree(timing));
    let ids: Vec<&str> = disagreeing.map(|timing| timing.row.work.id).collect();
    ensure!(ids.is_empty(), "the BERs disagree on {}", ids.join(", "));
    Ok(())
}

fn start_drivers(rows: &[&Row], args: &Args) -> Result<HashMap<Peer, Driver>> {
    let venv = args
        .venv
        .clone()
        .unwrap_or_else(|| install::folder().join("venv"));
    let mut drivers = HashMap::new();
    for row in rows.iter().filter(|_| !args.no_peers) {
        for &peer in row.peers {
            if let Entry::Vacant(entry) = drivers.entry(peer) {
                let driver =
                    entry.insert(Driver::start(peer, install::driver_command(peer, &venv)?)?);
                // Wait for its imports, which would otherwise run beside the first timings.
                driver.run(&row.work, peer.tunings().1[0], 0.0)?;
            }
        }
    }
    Ok(drivers)
}

fn run_other_checks(args: &Args) -> Result<()> {
    if !OTHER_CHECKS.iter().any(|id| args.wants(id)) {
        return Ok(());
    }
    report::print_header("Check | Measured | Target | Met");
    if args.wants("decoder") && !args.no_peers {
        for line in install::compare_decoders(args.repeats)?.lines() {
            report::print_decoders(line)
                .with_context(|| format!("the comparison of decoders printed {line:?}"))?;
        }
    }
    for id in THREADED_ROWS.iter().filter(|_| args.wants("threads")) {
        let work = Work::named(id)?;
        let [one, two] = time_in_turn([(work, 1), (work, 2)], args.repeats)?;
        report::print_threads(work, one / two);
    }
    if args.wants("subcarriers") {
        let [short, long] = time_in_turn([(SHORT_SYMBOL, 1), (LONG_SYMBOL, 1)], args.repeats)?;
        report::print_cost(
            "A GSFIM frame at N = 1280 against N = 128",
            [long, short],
            report::MAX_LONG_SYMBOL_COST,
        );
    }
    for [scheme, plain] in SCHEME_PAIRS.into_iter().filter(|_| args.wants("schemes")) {
        let seconds = time_in_turn([(scheme, 1), (plain, 1)], args.repeats)?;
        report::print_cost(
            &format!("{scheme} against {plain}"),
            seconds,
            report::MAX_SCHEME_COST,
        );
    }
    if args.wants(LARGE_GSFIM.id) {
        let [seconds] = time_in_turn([(LARGE_GSFIM, 1)], args.repeats)?;
        report::print_large_gsfim(LARGE_GSFIM, seconds, LARGE_GSFIM.settings().rate_bpcu()?);
    }
    for work in Work::all().filter(|_| args.wants("memory")) {
        report::print_memory(work, ours::peak_memory(work)?);
    }
    Ok(())
}
