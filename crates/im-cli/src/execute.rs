//! Runs a scenario, and prints, exports and draws its report. Every subcommand that computes curves ends here.
//!
//! Whatever can fail for a bad flag fails before the work starts, and whatever ends the work, what was finished
//! is printed.

use im_plot::chart::Chart;
use im_sim::text::FileCurve;
use im_sim::{Curve, Event, Kind, Runner, Scenario};

use crate::args::{FigureArgs, RunArgs};
use crate::failure::{Failure, Result};
use crate::output::{self, CurveFormatArgs, Format, Live, Reminder, note, print_tables, warn};
use crate::{destination, interrupt};

/// Unless the output `has_names`, it has one table and leaves out the name of its curve.
pub(crate) fn execute(
    mut scenario: Scenario,
    overlays: &[FileCurve],
    run: &RunArgs,
    figure: &FigureArgs,
    (output, has_names): (CurveFormatArgs, bool),
) -> Result<()> {
    figure.apply(scenario.options_mut());
    let (kind, quiet) = (scenario.kind(), run.engine.quiet);
    let mut runner = Runner::new(scenario)?.with_threads(run.engine.threads.count())?;
    if let Some(path) = &run.out {
        runner = runner.with_out(path)?;
        if ["csv", "mat", "npy", "pdf", "png", "svg", "tex"]
            .contains(&&*destination::extension(path))
        {
            let path = path.display();
            warn(format_args!(
                "--out writes JSON, also to {path}; see --format csv and --plot"
            ));
        }
    }
    let empty = Chart::of(runner.report(), overlays)?;
    if figure.plot.is_some() {
        empty.figure()?;
    }

    // The live table shows times, so it can stand for the result only if those are wanted.
    let is_result = kind == Kind::Ber && output.has_seconds && output.format == Format::Table;
    let (mut live, mut reminder) = (Live::new(is_result, quiet), Reminder::new());
    let mut runner = runner.with_cancel(interrupt::cancel());
    let ran = runner.run(|event| match event {
        Event::Started(experiment) => live.start_curve(experiment),
        Event::Progress(progress) => live.update(progress),
        Event::Ended(_) => live.end_curve(),
        Event::Status(text) if !quiet => reminder.note_if_due(text),
        Event::Note(text) => note(text),
        Event::Warning(text) => warn(text),
        _ => {}
    });
    let report = runner.report();
    let outcome = match ran {
        Ok(_) if report.is_interrupted() => Err(Failure::Interrupted),
        ran => ran.map(drop).map_err(Failure::from),
    };

    let (curves, mut tables) = (report.results().curves(), report.tables().to_vec());
    if let (true, Some(path)) = (report.is_interrupted() && !curves.is_empty(), &run.out) {
        let path = path.display();
        note(format_args!(
            "{path} holds the counts so far; the same command resumes"
        ));
    }
    let has_counts = curves.iter().any(|curve| !curve.points().is_empty());
    if outcome.is_err() && !has_counts && (kind == Kind::Ber || tables.is_empty()) {
        return outcome;
    }
    let chart = Chart::of(report, overlays)?;
    chart.findings.warnings.iter().for_each(warn);
    let printed = if kind == Kind::Ber {
        let mut printed = Ok(());
        if !live.has_printed_results() {
            printed = output::ber::print_results(output, report.results());
        }
        if curves.iter().any(Curve::suggests_auto) {
            note(
                "some points ended on a limit with few errors; --estimator auto reaches them by importance sampling",
            );
        }
        let mut asides = tables.iter().chain(&chart.findings.gaps);
        (printed.and(asides.try_for_each(|table| output::print_aside(output.format, table))))
            .and(figure.export_chart(report.results(), output.has_seconds, &chart))
    } else {
        (tables.iter_mut().filter(|_| !has_names)).for_each(|table| table.name = None);
        let records = Vec::from_iter(tables.iter().map(|table| table.record()));
        print_tables(output.format, &tables).and(figure.export(report.results(), true, &records))
    };
    // Counts and searches are slow to come by, so they are drawn even from a run that was cut short.
    let is_drawn = match kind {
        Kind::Snr | Kind::Design => true,
        _ => outcome.is_ok() || (kind == Kind::Ber && report.is_interrupted()),
    };
    let drawn = if is_drawn {
        figure.save(&chart)
    } else {
        Ok(())
    };
    drawn.and(printed).and(outcome)
}
