//! The tables of the kinds `bound`, `ami` and `papr`.

use im_analysis::Information;
use im_core::ebn0_db;
use serde_json::{Value, json};

use super::job::{Event, Job, for_each_curve};
use super::table::Table;
use crate::text::decibels;
use crate::{Axis, Error, ScenarioCurve, Settings, threads};

/// A link whose bound is asked for, and the place of the curve that the bound belongs to.
pub(super) type Wanted = (Settings, Option<usize>);

/// A bound in a figure of simulations. `frames` is meant for those, so it does not size the bound's sample.
pub(super) fn beside(settings: &Settings, curve: Option<usize>) -> Wanted {
    let mut settings = settings.clone();
    settings.frames = None;
    (settings, curve)
}

/// A table without rows, under the name and description of the link.
fn table_of(settings: &Settings, columns: &[&'static str]) -> Result<Table, Error> {
    let mut table = Table::new(settings.description()?, columns);
    table.name = Some(settings.name()?);
    // CSV has Eb/N0 only if the levels were given so.
    (table.csv_columns).retain(|&name| name != "ebn0_db" || settings.axis() == Axis::EbN0);
    Ok(table)
}

/// Adds a table for each link that has a bound, and warns of the others. It fails if no link has one.
pub(super) fn bounds(job: &mut Job, wanted: &[Wanted]) -> Result<(), Error> {
    let (mut found, mut refusals, mut outcome) = (Vec::new(), Vec::new(), Ok(()));
    for (settings, curve) in wanted.iter().take_while(|_| !job.cancel.is_cancelled()) {
        let snrs = settings.snr_points()?;
        match settings.union_bound(|link| link, &snrs, false, job.cancel) {
            Ok(bound) => found.push((settings, *curve, snrs, bound)),
            Err(error) if error.is_cancellation() => outcome = Err(error),
            Err(error) if error.is_bad_input() => refusals.push((settings.name()?, error)),
            Err(error) => return Err(error),
        }
    }
    if !wanted.is_empty() && refusals.len() == wanted.len() {
        let (name, error) = refusals.remove(0);
        return Err(match refusals.is_empty() {
            true => error,
            false => error.in_curve(format!("no curve has a union bound; {name}")),
        });
    }
    for (name, error) in refusals {
        job.warn(format!("{name} has no union bound: {error}"));
    }

    // The tables share a CSV header, so beside a sampled bound an exact one has a standard error too, of 0.
    let width = 3 + usize::from(found.iter().any(|(.., bound)| bound.is_sampled));
    let columns = &["snr_db", "ber_bound", "ebn0_db", "std_error"][..width];
    for (settings, curve, snrs, bound) in found {
        let (mut table, rate) = (table_of(settings, columns)?, settings.rate_bpcu()?);
        let mut unproven = Vec::new();
        for (snr_db, point) in snrs.into_iter().zip(bound.points) {
            let (ber, error) = (point.ber(), point.standard_error());
            unproven.extend((!error.is_finite()).then(|| decibels(snr_db)));
            let row = [snr_db, ber, ebn0_db(snr_db, rate), error].map(Value::from);
            table.rows.push(row[..width].into());
        }
        if !unproven.is_empty() {
            let why = match bound.is_averaged {
                true => {
                    "too few deep fades were drawn; n draws resolve a bound down to about 5/n, so raise `--frames` of `indexmod bound`"
                }
                false => {
                    "its sample may have missed a close rival, as the system is large and its channel ill-conditioned"
                }
            };
            job.warn(format!(
                "{}: at an SNR of {} dB the union bound is unproven, and may be far too low: {why}",
                settings.name()?,
                unproven.join(", ")
            ));
        }
        job.add(table, curve);
    }
    outcome.and(wanted.first().map_or(Ok(()), |_| job.check()))
}

/// The mutual information of each curve, with an SNR to a thread. A cancelled run keeps the finished SNRs.
pub(super) fn information(job: &mut Job, curves: &[ScenarioCurve]) -> Result<(), Error> {
    #[rustfmt::skip]
    const COLUMNS: [&str; 6] = ["snr_db", "ami", "std_error", "ebn0_db", "bicm", "bicm_std_error"];
    let has_bicm = job.report.options.bicm;
    let planned = for_each_curve(curves, |curve| {
        let settings = curve.settings();
        let information = settings.mutual_information(has_bicm)?;
        let (snrs, rate) = (settings.snr_points()?, settings.rate_bpcu()?);
        Ok((information, snrs, rate, table_of(settings, &COLUMNS)?))
    })?;
    for (place, (information, snrs, rate, mut table)) in planned.into_iter().enumerate() {
        table.facts.push(("frames", json!(information.frames())));
        (table.csv_columns).retain(|name| has_bicm || !name.starts_with("bicm"));
        (table.csv_columns).sort_by_key(|name| name.ends_with("std_error"));
        let estimates = threads::map(
            snrs.iter(),
            job.threads,
            |&snr_db| information.estimate(snr_db, job.cancel),
            |done| {
                (job.observe)(Event::Status(&format!(
                    "{done} of {} SNRs done",
                    snrs.len()
                )))
            },
        )?;
        for (estimate, &snr_db) in estimates.into_iter().zip(&snrs) {
            let estimate = match estimate {
                Err(im_analysis::Error::Cancelled) => continue,
                estimate => estimate?,
            };
            let bitwise = estimate.bitwise();
            table.rows.push(vec![
                json!(snr_db),
                json!(estimate.bpcu()),
                json!(estimate.standard_error()),
                json!(ebn0_db(snr_db, rate)),
                json!(bitwise.as_ref().map(Information::bpcu)),
                json!(bitwise.as_ref().map(Information::standard_error)),
            ]);
        }
        job.add(table, Some(place));
        job.check()?;
    }
    Ok(())
}

/// The distribution of each curve's peak-to-average power ratio.
pub(super) fn papr(job: &mut Job, curves: &[ScenarioCurve]) -> Result<(), Error> {
    let options = &job.report.options;
    let planned = for_each_curve(curves, |curve| {
        let (settings, factor) = (curve.settings(), curve.oversampling());
        let papr = settings.papr(factor.or(options.oversampling), options.burst)?;
        Ok((papr, table_of(settings, &["papr_db", "ccdf"])?))
    })?;
    for (place, (papr, mut table)) in planned.into_iter().enumerate() {
        let distribution = papr.distribution(job.cancel)?;
        table.facts = vec![
            ("samples", json!(distribution.samples())),
            ("mean_papr_db", json!(distribution.mean_db())),
            ("max_papr_db", json!(distribution.max_db())),
        ];
        for (papr_db, ccdf) in distribution.curve() {
            table.rows.push(vec![json!(papr_db), json!(ccdf)]);
        }
        job.add(table, Some(place));
    }
    Ok(())
}
