//! `cargo xtask bench-sizes`: the time per frame of each exact method as systems grow.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};
use im_plot::{Axis, Figure, Panel, Series};
use im_sim::{Experiment, Link, Settings, Simulator};

use crate::peers::rows::{Scheme, Work};

/// The length of one timed run.
const SECONDS: f64 = 0.05;
const REPEATS: usize = 5;
/// A method that is this many times slower than `ml` is not timed on larger systems.
const HOPELESS: f64 = 20.0;
const GSIM_METHODS: &[&str] = &["ml", "enumeration", "tree-search"];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The picture to write.
    #[arg(long, value_name = "FILE", default_value = "target/sizes.png")]
    plot: PathBuf,
}

struct Sweep {
    title: &'static str,
    axis: &'static str,
    sizes: &'static [usize],
    methods: &'static [&'static str],
    settings: fn(usize) -> Settings,
}

const SWEEPS: [Sweep; 6] = [
    Sweep {
        title: "n × n multiplexing, 4-QAM, 14 dB",
        axis: "n",
        sizes: &[1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 17, 20, 24],
        methods: GSIM_METHODS,
        settings: |n| gsim([n, n, n], 4, 14.0),
    },
    Sweep {
        title: "(n, 2n/3)-GSIM, n receive, 4-QAM, 8 dB",
        axis: "n",
        sizes: &[2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 17, 18],
        methods: GSIM_METHODS,
        settings: |n| gsim([n, 2 * n / 3, n], 4, 8.0),
    },
    Sweep {
        title: "(n, 2)-GSIM, 8 receive, 16-QAM, 14 dB",
        axis: "n",
        sizes: &[3, 4, 6, 8, 12, 16, 24, 32, 48, 64],
        methods: GSIM_METHODS,
        settings: |n| gsim([n, 2, 8], 16, 14.0),
    },
    Sweep {
        title: "(4, 3)-GSIM, 4 receive, 6 + 3b dB",
        axis: "Bits per QAM symbol, b",
        sizes: &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
        methods: GSIM_METHODS,
        settings: |bits| gsim([4, 3, 4], 1 << bits, 6.0 + 3.0 * bits as f64),
    },
    Sweep {
        title: "(3, 2)-GSFIM, 2 receive, 4-QAM, 15 dB",
        axis: "Subcarriers, in sub-blocks of 4",
        sizes: &[4, 8, 16, 32, 52, 64, 128, 256, 600, 1024, 1280, 2048, 4096],
        methods: &["ml"],
        settings: |subcarriers| gsfim([3, 2, 2], [subcarriers, 4, 7]),
    },
    Sweep {
        title: "(n + 2, n)-GSFIM, n receive, 4-QAM, 15 dB",
        axis: "n, with N = 64 and 3 of 4 positions on",
        sizes: &[1, 2, 3, 4, 5, 6],
        methods: &["ml"],
        settings: |n| gsfim([n + 2, n, n], [64, 4, 3 * n]),
    },
];

/// `antennas` is `[n_t, n_rf, n_r]`.
fn gsim(antennas: [usize; 3], alphabet_size: usize, snr_db: f64) -> Settings {
    (Work::ml("", antennas, snr_db).with_qam(alphabet_size)).settings()
}

fn gsfim(antennas: [usize; 3], [subcarriers, width, active]: [usize; 3]) -> Settings {
    let scheme = Scheme::Gsfim([subcarriers, width, active, 4]);
    Work::ml("", antennas, 15.0).with_scheme(scheme).settings()
}

pub(crate) fn run(args: &Args) -> Result<()> {
    ensure!(
        !cfg!(debug_assertions),
        "timings need a release build: run `cargo xtask bench-sizes`"
    );
    im_plot::Format::from_path(&args.plot)?;
    println!(
        "| Sweep | Size | ml, µs | Over the quickest other method |\n| --- | --- | --- | --- |"
    );
    let mut figure = Figure::new(time_sweep(&SWEEPS[0])?);
    for sweep in &SWEEPS[1..] {
        figure = figure.with_panel(time_sweep(sweep)?);
    }
    figure.save(&args.plot)?;
    eprintln!("Wrote {}", args.plot.display());
    Ok(())
}

fn time_sweep(sweep: &Sweep) -> Result<Panel> {
    let mut curves = vec![Vec::new(); sweep.methods.len()];
    let mut timed: Vec<_> = (0..sweep.methods.len()).collect();
    for &size in sweep.sizes {
        let methods = timed.iter().map(|&method| sweep.methods[method]);
        let times = time_methods(&(sweep.settings)(size), methods)?;
        let quickest = times[1..].iter().copied().reduce(f64::min);
        let ratio = quickest.map_or("–".to_owned(), |quickest| {
            format!("{:.2}", times[0] / quickest)
        });
        println!(
            "| {} | {size} | {:.3} | {ratio} |",
            sweep.title,
            times[0] * 1e6
        );
        for (&method, time) in timed.iter().zip(&times) {
            curves[method].push((size as f64, time * 1e6));
        }
        let mut slowness = times.iter().map(|time| time / times[0]);
        timed.retain(|_| slowness.next().is_some_and(|slowness| slowness < HOPELESS));
    }
    let spans_decades = sweep.sizes[sweep.sizes.len() - 1] > 100 * sweep.sizes[0];
    let x = if spans_decades {
        Axis::log(sweep.axis)
    } else {
        Axis::linear(sweep.axis)
    };
    let panel = Panel::new(x, Axis::log("Time per frame, µs")).with_title(sweep.title);
    let series = sweep
        .methods
        .iter()
        .zip(curves)
        .map(|(&method, points)| Series::new(method, points));
    Ok(series.fold(panel, Panel::with_series))
}

/// Each method's least time per frame. They take turns on the same frames.
fn time_methods<'a>(
    settings: &Settings,
    methods: impl Iterator<Item = &'a str>,
) -> Result<Vec<f64>> {
    let mut simulators = Vec::new();
    for method in methods {
        let mut settings = settings.clone();
        settings.detector = Some(method.to_owned());
        simulators.push(Link::new(Experiment::new(settings)?).simulator()?);
    }
    let snr_db = settings.snr_points()?[0];
    let time = |simulator: &mut Simulator, frames: u64| -> Result<f64> {
        let start = Instant::now();
        let inexact = simulator.count(snr_db, 0..frames)?.inexact_frames();
        ensure!(inexact == 0, "{inexact} frames ran out of search budget");
        Ok(start.elapsed().as_secs_f64())
    };
    let mut frames = 16;
    while time(&mut simulators[0], frames)? < SECONDS / 2.0 {
        frames *= 2;
    }
    let mut least = vec![f64::INFINITY; simulators.len()];
    for _ in 0..REPEATS {
        for (simulator, least) in simulators.iter_mut().zip(&mut least) {
            *least = least.min(time(simulator, frames)? / frames as f64);
        }
    }
    Ok(least)
}
