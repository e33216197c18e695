//! The figures that are drawn from a report's tables: every kind but `ber`.

use im_sim::{Family, Kind, Report, Settings, Table};

use super::canvas::{Canvas, extend_line, families, key_axis, level_axis, points};
use crate::{Axis, Error, Label, Point, Style};

/// Bounds, mutual information or PAPR.
pub(super) fn theory(canvas: &mut Canvas, report: &Report) {
    let is_ebn0 = (report.settings.iter()).all(|own| own.axis() == im_sim::Axis::EbN0);
    let (mut x_axis, mut x) = level_axis(is_ebn0, &report.settings);
    let (y_axis, y) = match report.kind() {
        Kind::Bound => (Axis::log("Union bound on the bit error rate"), "ber_bound"),
        Kind::Ami => (Axis::linear("Mutual information (bpcu)"), "ami"),
        _ => {
            (x_axis, x) = (Axis::linear(Label::markup("PAPR_{0} (dB)")), "papr_db");
            (Axis::log(Label::markup("Pr(PAPR > PAPR_{0})")), "ccdf")
        }
    };
    canvas.axes = Some([x_axis, y_axis]);
    for table in report.tables() {
        canvas.add(table.name().unwrap_or(""), Style::Line, points(table, x, y));
        canvas.describe(table.description());
    }
    for (table, place) in report
        .tables()
        .iter()
        .zip(0..)
        .filter(|_| report.options.bicm)
    {
        let name = format!("{}, bit-wise", table.name().unwrap_or(""));
        canvas
            .add(&name, Style::Bound, points(table, x, "bicm"))
            .look = Some(place);
    }
}

/// The detectors' curves, and the decoders' with their axes swapped.
pub(super) fn exit_charts(canvas: &mut Canvas, report: &Report) -> Result<(), Error> {
    let axis = |part| Axis::linear(format!("Information from the {part}")).with_range(0.0, 1.0);
    canvas.axes = Some([axis("decoder")?, axis("detector")?]);
    for table in report.tables() {
        let (style, x, y) = match table.curve {
            Some(_) => (Style::Line, "prior", "extrinsic"),
            None => (Style::Bound, "extrinsic", "prior"),
        };
        canvas.add(table.name().unwrap_or(""), style, points(table, x, y));
        canvas.describe(table.description());
    }
    Ok(())
}

/// The SNR that is needed against a swept key, with a line for each family of links.
pub(super) fn needed_snrs(canvas: &mut Canvas, report: &Report) -> Result<(), Error> {
    let links = &report.settings;
    let Some(key) = (report.options.x_axis.as_deref()).or(Family::default_key(links)) else {
        return Ok(());
    };
    let families = families(key, links)?;
    let at_ber = (links[0].at_ber).filter(|&ber| links.iter().all(|own| own.at_ber == Some(ber)));
    let quantity = at_ber.map_or("SNR needed (dB)".into(), |ber| {
        let written = format!("{ber:e}");
        let (digits, power) = written.split_once('e').unwrap_or((&written, "0"));
        let factor = match digits {
            "1" => String::new(),
            _ => format!("{digits}×"),
        };
        Label::maths(&format!("SNR for a BER of {factor}$10^{{{power}}}$ (dB)"))
    });
    canvas.axes = Some([key_axis(&families), Axis::linear(quantity)]);
    let found = Vec::from_iter(report.tables().iter().flat_map(snrs));
    for family in &families {
        let point = |&(x, place): &(f64, usize)| {
            Some(Point {
                x,
                ..*found.get(place)?
            })
        };
        let points = family.members().iter().filter_map(point).collect();
        canvas.add(family.name(), Style::Measured, points);
    }
    canvas.describe(Settings::snr_words(&report.settings)[1]);
    Ok(())
}

/// For each scheme, its best system on each number of RF chains. Multiplexing has a line of its own too.
pub(super) fn designs(canvas: &mut Canvas, report: &Report) {
    let x_axis = Axis::linear(Label::maths("RF chains, $n_{rf}$"));
    canvas.axes = Some([x_axis, Axis::linear("SNR needed (dB)")]);
    for table in report.tables() {
        let [antennas, chains, patterns] =
            ["nt", "nrf", "patterns"].map(|name| table.numbers(name).unwrap_or_default());
        let (schemes, mut lines) = (table.texts("scheme").unwrap_or_default(), Vec::new());
        for (row, point) in snrs(table).enumerate() {
            let scheme = &schemes[row];
            // In dual mode every antenna sends, and so needs a chain.
            let x = match scheme.as_str() {
                "dual-mode" => antennas[row],
                _ => chains[row],
            };
            extend_line(&mut lines, format!("best {scheme}"), Point { x, ..point });
            if scheme == "gsim" && patterns[row] == 1.0 {
                extend_line(&mut lines, "multiplexing".into(), Point { x, ..point });
            }
        }
        for (kind, points) in lines {
            let name = table
                .name()
                .map_or(kind.clone(), |name| format!("{name}, {kind}"));
            // The rows are best first, and sorting them by x keeps that order among equals.
            (canvas.add(&name, Style::Measured, points).points).dedup_by_key(|point| point.x);
        }
        canvas.describe(table.description());
    }
}

/// The SNR in each row of a table of searches, with its margin as an error bar, at x = 0.
fn snrs(table: &Table) -> impl Iterator<Item = Point> {
    let [snrs, margins] =
        ["snr_db", "margin_db"].map(|name| table.numbers(name).unwrap_or_default());
    let point = |(snr, margin)| Point::new(0.0, snr).with_interval(snr - margin, snr + margin);
    snrs.into_iter().zip(margins).map(point)
}
