//! Progress on standard error: a table whose last row is redrawn on a terminal, else plain lines.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use im_sim::text::decibels;
use im_sim::{Axis, Experiment, Progress};

use super::{ber, note, print};

/// How often a log hears of a point that is still running.
const LOG_PERIOD: Duration = Duration::from_secs(10);
/// How long a point may show no frames before the user is told why.
const PATIENCE: Duration = Duration::from_secs(5);

const CLEAR_LINE: &str = "\r\x1b[K";
// A row that wrapped in a narrow window could not be redrawn.
const WRAP_OFF: &str = "\x1b[?7l";
const WRAP_ON: &str = "\x1b[?7h";

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Quiet,
    Log,
    Terminal,
    /// A terminal that is also where the final table is wanted, so the live one serves as that.
    TerminalAndResult,
}

pub(crate) struct Live {
    mode: Mode,
    experiment: Option<Experiment>,
    /// The last report, while its point is running.
    running: Option<Progress>,
    last_line: Instant,
    /// When the curve last had counts to show, until the user has been told that its frames are slow.
    last_counts: Option<Instant>,
    curves: usize,
}

impl Live {
    /// The live table serves as the final one if it `is_result` and both go to a terminal.
    pub(crate) fn new(is_result: bool, quiet: bool) -> Self {
        let can_redraw = io::stderr().is_terminal()
            && std::env::var_os("TERM").is_some_and(|term| term != "dumb");
        let mode = match (quiet, can_redraw) {
            (true, _) => Mode::Quiet,
            (_, false) => Mode::Log,
            _ if is_result && io::stdout().is_terminal() => Mode::TerminalAndResult,
            _ => Mode::Terminal,
        };
        Self {
            mode,
            experiment: None,
            running: None,
            last_line: Instant::now(),
            last_counts: None,
            curves: 0,
        }
    }

    /// Whether the results have already been shown on standard output.
    pub(crate) fn has_printed_results(&self) -> bool {
        self.mode == Mode::TerminalAndResult
    }

    pub(crate) fn start_curve(&mut self, experiment: &Experiment) {
        self.experiment = Some(experiment.clone());
        self.last_counts = Some(Instant::now());
        if self.curves > 0 {
            self.line("");
        }
        self.curves += 1;
        self.line(&ber::heading(experiment));
        if self.mode != Mode::Log {
            let is_coded = experiment.settings().is_coded();
            let speed = if is_coded { "blocks/s" } else { "frames/s" };
            self.line(&ber::header(experiment, speed));
        }
    }

    pub(crate) fn update(&mut self, progress: &Progress) {
        if progress.point().is_some() {
            self.last_counts = self.last_counts.map(|_| Instant::now());
        } else if (self.last_counts.take_if(|time| time.elapsed() > PATIENCE)).is_some() {
            self.clear();
            note(format_args!(
                "the first frames at {} dB are slow; if the detector is exact ML, try a higher SNR, a lower --node-budget or --detector ep",
                progress.snr_db()
            ));
        }
        self.running = None;
        if progress.is_finished() {
            return self.keep(progress);
        }
        let left = progress
            .time_left()
            .map_or("running".to_owned(), |left| format!("{} left", clock(left)));
        match self.mode {
            Mode::Quiet => {}
            Mode::Log if self.last_line.elapsed() < LOG_PERIOD => {}
            Mode::Log => self.line(&self.row(progress, &left)),
            _ => draw(&format!(
                "{CLEAR_LINE}{WRAP_OFF}{}{WRAP_ON}",
                self.row(progress, &left)
            )),
        }
        self.running = Some(progress.clone());
    }

    /// Leaves a point that was cut short on the screen with its last counts.
    pub(crate) fn end_curve(&mut self) {
        match self.running.take() {
            Some(progress) if progress.point().is_some() => self.keep(&progress),
            _ => self.clear(),
        }
    }

    fn keep(&mut self, progress: &Progress) {
        if let Some(point) = progress.point() {
            self.line(&self.row(progress, &point.stop().to_string()));
        }
    }

    fn row(&self, progress: &Progress, status: &str) -> String {
        let experiment = self.experiment.as_ref().expect("a curve has started");
        let (name, level) = match experiment.axis() {
            Axis::EbN0 => ("Eb/N0", decibels(progress.ebn0_db())),
            _ => ("SNR", decibels(progress.snr_db())),
        };
        let speed = progress.frames_per_second().map_or("-".to_owned(), speed);
        let place = format!(
            "[{}/{}] {name} {level} dB",
            progress.index() + 1,
            progress.points()
        );
        match (progress.point(), self.mode) {
            (None, Mode::Log) => format!("{place}: {status}"),
            (None, _) => format!("{level:>7}  {status}"),
            (Some(point), Mode::Log) => format!(
                "{place}: BER {}, {}, {speed} frames/s, {status}",
                ber::ber(point),
                ber::frames(point),
            ),
            (point, _) => ber::line(experiment, point, &speed, status, true),
        }
    }

    fn line(&mut self, text: &str) {
        self.clear();
        self.last_line = Instant::now();
        match self.mode {
            Mode::Quiet => {}
            // A terminal that has gone away must not end a run that is saving its results.
            Mode::TerminalAndResult => _ = print(|out| writeln!(out, "{text}")),
            Mode::Log | Mode::Terminal => note(text),
        }
    }

    fn clear(&self) {
        if matches!(self.mode, Mode::Terminal | Mode::TerminalAndResult) {
            draw(CLEAR_LINE);
        }
    }
}

fn draw(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

fn speed(frames_per_second: f64) -> String {
    match frames_per_second {
        1e6.. => format!("{:.1}M", frames_per_second / 1e6),
        1e3.. => format!("{:.1}k", frames_per_second / 1e3),
        _ => format!("{frames_per_second:.1}"),
    }
}

fn clock(time: Duration) -> String {
    match time.as_secs() + 1 {
        seconds @ ..60 => format!("{seconds}s"),
        seconds @ ..3600 => format!("{}m{:02}s", seconds / 60, seconds % 60),
        seconds @ ..360_000 => format!("{}h{:02}m", seconds / 3600, seconds / 60 % 60),
        seconds => format!("{}d", seconds / 86_400),
    }
}
