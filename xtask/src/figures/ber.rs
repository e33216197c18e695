//! Runs the paper's BER scenarios.

use std::io::{IsTerminal, stderr};

use anyhow::Result;
use im_sim::{Event, Progress, Report, Runner, Scenario, Settings};

/// How long to simulate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    Quick,
    /// What the scenario files ask for.
    Default,
    Full,
}

impl Effort {
    fn overrides(self, curve: &Settings) -> Settings {
        let mut settings = Settings::default();
        match self {
            Self::Quick => {
                settings.min_errors = Some(100);
                settings.min_ber = Some(1e-3);
                settings.max_time = Some(1.0);
            }
            Self::Default => {}
            Self::Full => {
                settings.min_ber = curve.min_ber.map(|ber| ber.min(1e-6));
                // Some hundreds of frame errors at that BER, however many the scenario asks for.
                settings.max_frames = Some(200_000_000);
                settings.max_time = Some(600.0);
            }
        }
        settings
    }
}

/// A run of `scenarios/paper/ID.toml`.
pub(super) fn runner(id: &str, effort: Effort) -> Result<Runner> {
    let scenario = Scenario::read(crate::repository().join(format!("scenarios/paper/{id}.toml")))?;
    let with_effort =
        |curve: Settings| anyhow::Ok(vec![curve.overridden_by(&effort.overrides(&curve))]);
    Ok(Runner::new(scenario.expanded(with_effort)?)?)
}

/// Simulates a scenario, handing the report so far to `save` after each curve.
pub(super) fn simulate(
    id: &str,
    effort: Effort,
    save: impl Fn(&Report) -> Result<()>,
) -> Result<Report> {
    let (cancel, mut saved) = (im_core::Cancel::new(), Ok(()));
    let report = (runner(id, effort)?.with_cancel(cancel.clone())).run(|event| match event {
        Event::Started(experiment) => eprintln!("  {}", experiment.name()),
        Event::Progress(progress) => show(progress),
        Event::Ended(report) if saved.is_ok() => {
            saved = save(report).inspect_err(|_| cancel.cancel())
        }
        Event::Warning(text) => eprintln!("  warning: {text}"),
        _ => {}
    })?;
    saved.and(Ok(report))
}

/// A line for each finished point, and on a terminal a live one for the running point.
fn show(progress: &Progress) {
    let Some(point) = progress.point() else {
        return;
    };
    let line = format!(
        "    {:>4} dB  BER {:.2e}  {:>10} frames, {:<10}  {:>5.1} s",
        point.snr_db(),
        point.ber(),
        point.counts().frames(),
        point.estimator(),
        point.seconds(),
    );
    if progress.is_finished() {
        eprintln!("{line}");
    } else if stderr().is_terminal() {
        eprint!("{line}\r");
    }
}
