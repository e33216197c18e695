//! The tables of the kinds `snr` and `design`.

use serde_json::json;

use super::job::{Event, Job, for_each_curve};
use super::table::Table;
use crate::{Design, Error, Ranking, Reached, ScenarioCurve, Search, Settings, Stop};

/// Adds one table, with a row for each link: the SNR that it needs, and its gap to the first. The first search
/// that fails ends the table.
pub(super) fn needed_snrs(job: &mut Job, curves: &[ScenarioCurve]) -> Result<(), Error> {
    #[rustfmt::skip]
    const COLUMNS: [&str; 8] = [
        "snr_db", "margin_db", "ebn0_db", "at_ber", "rate_bpcu", "gap_db", "gap_margin_db", "curve",
    ];
    job.warn_of_floors();
    let searches = for_each_curve(curves, |curve| {
        let search = Search::new(curve.settings().clone())?;
        (search.with_cancel(job.cancel.clone())).with_threads(job.threads)
    })?;
    let description = match &searches[..] {
        [only] => only.curve().experiment().description(),
        _ => format!(
            "The {} in dB that each link needs, and its gap to the first, with 95% margins",
            Settings::snr_words(curves.iter().map(ScenarioCurve::settings))[0]
        ),
    };
    let (mut table, mut first) = (Table::new(description, &COLUMNS), None);
    let outcome = (searches.into_iter().zip(curves)).try_for_each(|(mut search, curve)| {
        (job.observe)(Event::Started(search.curve().experiment()));
        let reached = search.run(|progress| (job.observe)(Event::Progress(progress)));
        (job.observe)(Event::Ended(job.report));
        let reached = reached?;
        warn_of_shortfalls(job, &reached);
        let experiment = reached.curve().experiment();
        let gap = first.as_ref().map(|first| reached.gap(first));
        table.rows.push(vec![
            json!(reached.snr_db()),
            json!(reached.margin_db()),
            json!(reached.ebn0_db()),
            json!(curve.settings().at_ber),
            json!(experiment.rate_bpcu()),
            json!(gap.map(|gap| gap.decibels())),
            json!(gap.and_then(|gap| gap.margin_db())),
            json!(experiment.name()),
        ]);
        first.get_or_insert(reached);
        Ok(())
    });
    table.add_keys(&job.keys, |row| row);
    job.report.tables.extend(first.map(|_| table));
    outcome
}

/// Adds the ranking of each design. A cancelled one keeps the systems that were finished.
pub(super) fn designs(job: &mut Job, curves: &[ScenarioCurve]) -> Result<(), Error> {
    let designs = for_each_curve(curves, |curve| {
        let design = Design::new(curve.settings())?;
        (design.with_cancel(job.cancel.clone())).with_threads(job.threads)
    })?;
    for (place, design) in designs.iter().enumerate() {
        let ranking = design.run(|done, total| {
            (job.observe)(Event::Status(&format!("{done} of {total} systems done")));
        })?;
        for why in ranking.skipped() {
            job.warn(format!("not ranked: {why}"));
        }
        let settings = curves[place].settings();
        if ranking.candidates().is_empty() {
            job.check()?;
            return Err(Error::Unreached {
                ber: settings.at_ber.unwrap_or_default(),
                why: "no system could be ranked".into(),
            });
        }
        for candidate in ranking.candidates() {
            warn_of_shortfalls(job, candidate.reached());
        }
        if let Some(ranks) = ties(&ranking, 0) {
            (job.observe)(Event::Note(&format!(
                "the best system is within its margin of rank {ranks}; a smaller `margin` may tell them apart"
            )));
        }
        let label = settings.label.iter().filter(|label| !label.is_empty());
        let name = Vec::from_iter(label.chain(settings.swept.iter().flatten()).cloned());
        let mut table = ranking_table(&ranking, settings);
        table.name = (curves.len() > 1).then(|| match name.is_empty() {
            true => format!("design {}", place + 1),
            false => name.join(", "),
        });
        job.add(table, Some(place));
    }
    job.check()
}

fn ranking_table(ranking: &Ranking, settings: &Settings) -> Table {
    #[rustfmt::skip]
    const COLUMNS: [&str; 14] = [
        "nt", "nrf", "mod", "rate_bpcu", "snr_db", "margin_db", "ebn0_db", "patterns", "design",
        "antennas_used", "scheme", "groups", "rank", "tied_with",
    ];
    let best = ranking.candidates()[0].reached().curve();
    let link = best.experiment().description();
    let channel = (link.find("n_r = ")).and_then(|start| link[start..].split(';').next());
    let description = format!(
        "Systems of {} bpcu by their SNR at BER {:e}, with 95% margins; {}; {}",
        settings.rate.unwrap_or_default(),
        settings.at_ber.unwrap_or_default(),
        channel.unwrap_or_default(),
        Settings::snr_words([settings])[1],
    );
    let mut table = Table::new(description, &COLUMNS);
    for (place, candidate) in ranking.candidates().iter().enumerate() {
        let (system, reached) = (candidate.system(), candidate.reached());
        let patterns = (system.antenna_patterns().count()).filter(|_| system.codebook().is_none());
        let design = match candidate.is_optimized() {
            true => "optimized",
            false => "lexicographic",
        };
        table.rows.push(vec![
            json!(system.transmit_antennas()),
            json!(system.rf_chains()),
            json!(system.alphabet().to_string()),
            json!(candidate.rate_bpcu()),
            json!(reached.snr_db()),
            json!(reached.margin_db()),
            json!(reached.ebn0_db()),
            json!(patterns),
            json!(patterns.and(Some(design))),
            json!(candidate.antennas_used()),
            json!(candidate.scheme()),
            json!(system.groups()),
            json!(place + 1),
            json!(ties(ranking, place)),
        ]);
    }
    table
}

/// The ranks, from 1, that tie with the system at `place`, in words such as "2 4-7".
fn ties(ranking: &Ranking, place: usize) -> Option<String> {
    let ranks = Vec::from_iter(ranking.ties(place).map(|other| other + 1));
    let runs = ranks.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    (!ranks.is_empty()).then(|| Vec::from_iter(runs).join(" "))
}

/// Warns if an answer was read from points that are inexact or ended on a limit.
fn warn_of_shortfalls(job: &mut Job, reached: &Reached) {
    let curve = reached.curve();
    for warning in curve.shortfalls() {
        job.warn(warning);
    }
    if (curve.points().iter()).any(|point| point.stop() != Stop::Precision) {
        job.warn(format!(
            "{}: a point ended on a limit, so the margin may be wider than was asked; raise `max-frames` or `max-time`",
            curve.experiment().name()
        ));
    }
}
