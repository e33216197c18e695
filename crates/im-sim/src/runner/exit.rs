//! The tables of the kind `exit`.

use serde_json::{Value, json};

use super::job::{Job, for_each_curve};
use super::table::Table;
use crate::text::decibels;
use crate::{Error, ExitChart, ScenarioCurve, threads};

/// Adds the detector's curve for each link and SNR, and then the decoder's for each code. A decoder's curve has
/// no SNR, and belongs to no one link.
pub(super) fn charts(job: &mut Job, curves: &[ScenarioCurve]) -> Result<(), Error> {
    let charts = for_each_curve(curves, |curve| ExitChart::new(curve.settings().clone()))?;
    let (mut wanted, mut decoders) = (Vec::new(), Vec::<(String, _, _)>::new());
    for (place, chart) in charts.iter().enumerate() {
        let (experiment, settings) = (chart.experiment(), chart.experiment().settings());
        let link = match charts.len() == 1 && settings.label.is_none() {
            true => "detector".into(),
            false => experiment.name(),
        };
        for &snr_db in experiment.snr_points() {
            let name = format!("{link}, SNR {} dB", decibels(snr_db));
            wanted.push((name, place, Some(snr_db)));
        }
        if let Some(name) = (settings.code_name()).map(|code| format!("decoder of the {code}"))
            && decoders.iter().all(|(known, ..)| *known != name)
        {
            decoders.push((name, place, None));
        }
    }
    wanted.append(&mut decoders);

    let measure = |&(_, place, snr_db): &(String, usize, Option<f64>)| match snr_db {
        Some(snr_db) => charts[place].detector(snr_db, job.cancel),
        None => charts[place].decoder(job.cancel),
    };
    let measured = threads::map(wanted.iter(), job.threads, measure, |_| {})?;
    for ((name, place, snr_db), points) in wanted.into_iter().zip(measured) {
        let columns = ["prior", "extrinsic", "std_error", "snr_db"];
        let mut table = Table::new(charts[place].experiment().description(), &columns);
        table.name = Some(name);
        for point in points? {
            let values = [point.prior(), point.extrinsic(), point.standard_error()];
            let row = values.map(Value::from).into_iter().chain([json!(snr_db)]);
            table.rows.push(row.collect());
        }
        job.add(table, snr_db.and(Some(place)));
    }
    Ok(())
}
