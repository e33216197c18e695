//! Figures of error rates: simulated curves, users' own curves and bounds, and the gaps between them.

use im_io::array::Field;
use im_sim::text::{FileCurve, FilePoint, decibels};
use im_sim::{Curve, Family, Report, Settings, Table};

use super::canvas::{Canvas, extend_line, families, key_axis, level_axis, points};
use crate::{Axis, Error, Point, Series, Style};

/// A curve of error rates.
#[derive(Clone, Copy)]
pub enum Entry<'a> {
    /// One that indexmod simulated.
    Simulated(&'a Curve),
    /// One from a user's table.
    File(&'a FileCurve),
}

impl Entry<'_> {
    /// Its own name.
    pub fn name(self) -> String {
        match self {
            Self::Simulated(curve) => curve.experiment().name(),
            Self::File(curve) => curve.label().into(),
        }
    }
}

/// What a figure of error rates gives beside the picture.
#[derive(Default)]
pub struct Findings {
    /// Whether a swept key is on the horizontal axis.
    pub is_over_key: bool,
    /// Where each curve reaches `at-ber`, if that is asked for.
    pub gaps: Option<Table>,
    /// The fields of each user's curve and each bound, for an export.
    pub records: Vec<Vec<(String, Field)>>,
    /// What the user should be told.
    pub warnings: Vec<String>,
}

pub(super) fn draw(
    canvas: &mut Canvas,
    report: &Report,
    entries: &[(String, Entry)],
) -> Result<Findings, Error> {
    let (options, mut findings) = (&report.options, Findings::default());
    let has_code = report.settings.iter().any(|own| own.is_coded());
    let (rate, y_label) = match (options.bler, has_code) {
        (false, _) => ("BER", "Bit error rate"),
        (true, false) => ("FER", "Frame error rate"),
        (true, true) => ("BLER", "Block error rate"),
    };
    let is_ebn0 = match horizontal(report, entries)? {
        Horizontal::Level { is_ebn0 } => is_ebn0,
        Horizontal::Key(families) => {
            canvas.axes = Some([key_axis(&families), Axis::log(y_label)]);
            families
                .iter()
                .for_each(|family| add_family(canvas, report, family));
            findings.is_over_key = true;
            return Ok(findings);
        }
    };
    let (x_axis, x) = level_axis(is_ebn0, &report.settings);
    canvas.axes = Some([x_axis, Axis::log(y_label)]);

    let (mut names, mut simulated) = (Vec::new(), Vec::new());
    for (name, entry) in entries {
        match entry {
            Entry::File(curve) => findings.add_file(canvas, name, curve, is_ebn0, options.bler)?,
            Entry::Simulated(curve) => {
                let points = Series::rates("", curve, is_ebn0, drawn(options.bler)).points;
                canvas.add(name, Style::Measured, points);
                canvas.describe(&curve.experiment().description());
                simulated.push(names.len());
            }
        }
        names.push(name.clone());
    }
    for bound in report.tables() {
        let own_name = bound.name().unwrap_or("");
        let (name, look) = match bound.curve.map(|curve| simulated.get(curve)) {
            // An interrupted run did not begin the bound's curve.
            Some(None) => continue,
            // The curve may be another detector's, which the bound says nothing about.
            Some(Some(&place)) => (format!("{}, union bound (ML)", names[place]), place),
            None if own_name.to_lowercase().contains("bound") => (own_name.into(), names.len()),
            None => (format!("{own_name}, union bound"), names.len()),
        };
        canvas
            .add(&name, Style::Bound, points(bound, x, "ber_bound"))
            .look = Some(look);
        if bound.curve.is_none() {
            canvas.describe(bound.description());
        }
        let mut fields = bound.record();
        fields.retain(|field| field.0 != "curve");
        fields.extend(
            bound
                .numbers("ber_bound")
                .map(|rates| ("ber", Field::Numbers(rates))),
        );
        findings.add_record(&name, "bound", fields);
        names.push(name);
    }
    if let Some(level) = options.at_ber {
        let at = format!("{rate} {level:e}");
        let quantity = if is_ebn0 {
            "Eb/N0"
        } else {
            Settings::snr_words(&report.settings)[0]
        };
        let mut gaps = Table::new(
            format!(
                "{quantity} in dB at {at}, interpolated, and the gap to the first curve, with 95% margins"
            ),
            &["curve", x, "margin_db", "gap_db", "gap_margin_db"],
        );
        gaps.facts.push(("at_ber", level.into()));
        for (place, (name, curve)) in names.into_iter().zip(&canvas.series).enumerate() {
            let (crossing, gap) = (curve.crossing(level), curve.gap(&canvas.series[0], level));
            findings.warnings.extend(crossing.is_none().then(|| format!(
                "{name:?} has no two neighbouring points with errors on either side of {at}; unproven points are not used, and nothing is extrapolated"
            )));
            gaps.rows.push(vec![
                name.into(),
                crossing.map(|at| at.value()).into(),
                crossing.and_then(|at| at.margin()).into(),
                gap.map(|gap| gap.value()).into(),
                gap.and_then(|gap| gap.margin())
                    .filter(|_| place > 0)
                    .into(),
            ]);
        }
        findings.gaps = Some(gaps);
    }
    Ok(findings)
}

/// How a simulated point is drawn at an abscissa.
fn drawn(is_fer: bool) -> fn(f64, &im_sim::Point) -> Point {
    if is_fer { Point::fer } else { Point::ber }
}

enum Horizontal {
    Level { is_ebn0: bool },
    Key(Vec<Family>),
}

/// What `x-axis` names. By default it is a swept key if each curve has one SNR. Otherwise it is Eb/N0 if all
/// simulations were asked for in that or a user's curve has nothing else, and the SNR if not.
fn horizontal(report: &Report, entries: &[(String, Entry)]) -> Result<Horizontal, Error> {
    let (options, links) = (&report.options, &report.settings);
    let firsts = Vec::from_iter(entries.iter().filter_map(|(_, entry)| match entry {
        Entry::File(curve) => curve.points().first(),
        Entry::Simulated(_) => None,
    }));
    let needs_level = report.has_bounds || !firsts.is_empty() || options.at_ber.is_some();
    let default = Family::default_key(links).filter(|_| !needs_level);
    let is_ebn0 = match options.x_axis.as_deref().or(default) {
        Some(key) if key.eq_ignore_ascii_case("snr") => false,
        Some(key) if key.eq_ignore_ascii_case("ebn0") => true,
        Some(key) => {
            let families = families(key, links)?;
            let why = format!(
                "bounds, your own tables and --at-ber need the SNR on the horizontal axis, and not {key}; `indexmod snr --sweep` draws the SNR that a BER needs"
            );
            return (!needs_level)
                .then_some(Horizontal::Key(families))
                .ok_or(Error::Axes { why });
        }
        None => {
            let is_asked = links.iter().all(|own| own.axis() == im_sim::Axis::EbN0);
            let all_have = |is_ebn0| firsts.iter().all(|point| level(point, is_ebn0).is_some());
            !all_have(false) || (is_asked && !links.is_empty() && all_have(true))
        }
    };
    Ok(Horizontal::Level { is_ebn0 })
}

/// Adds a line for each SNR, over the family's values of its key. An interrupted run lacks its last curves.
fn add_family(canvas: &mut Canvas, report: &Report, family: &Family) {
    let mut lines = Vec::new();
    for &(x, place) in family.members() {
        let Some(curve) = report.results().curves().get(place) else {
            continue;
        };
        for point in curve.points() {
            let level = match curve.experiment().axis() {
                im_sim::Axis::EbN0 => format!("Eb/N0 {} dB", decibels(point.ebn0_db())),
                _ => format!("SNR {} dB", decibels(point.snr_db())),
            };
            extend_line(&mut lines, level, drawn(report.options.bler)(x, point));
        }
    }
    let separator = if family.name().is_empty() { "" } else { ", " };
    for (level, points) in lines {
        let name = format!("{}{separator}{level}", family.name());
        canvas.add(&name, Style::Measured, points);
        canvas.describe(Settings::snr_words(&report.settings)[1]);
    }
}

impl Findings {
    /// Adds a user's curve, whose rates are of frames if `is_fer`.
    fn add_file(
        &mut self,
        canvas: &mut Canvas,
        name: &str,
        curve: &FileCurve,
        is_ebn0: bool,
        is_fer: bool,
    ) -> Result<(), Error> {
        if level(&curve.points()[0], is_ebn0).is_none() {
            let (has, lacks) = if is_ebn0 {
                ("SNR", "ebn0")
            } else {
                ("Eb/N0", "snr")
            };
            let why = format!(
                "the table {:?} gives only the {has}, which is not this figure's axis, and its rate is \
                 unknown; add a column {lacks}_db to it, or say what its axis is with --{lacks}-column",
                curve.label()
            );
            return Err(Error::Axes { why });
        }
        let is_unbounded = |point: &&FilePoint| point.ber() == 0.0 && point.interval().is_none();
        let zeros = curve.points().iter().filter(is_unbounded).count();
        self.warnings.extend((zeros > 0).then(|| format!(
            "{name:?}: {zeros} points with a BER of 0 are left out; columns ber_low and ber_high would show them as upper limits"
        )));
        let measured = |own| {
            Some(Point::measured(
                level(own, is_ebn0)?,
                own.ber(),
                own.interval(),
            ))
        };
        let (style, kind) = match curve.is_bound() {
            true => (Style::Bound, "bound"),
            false => (Style::Measured, "table"),
        };
        let points = curve.points().iter().filter_map(measured);
        canvas.add(name, style, points.collect());

        let column = |value: fn(&FilePoint) -> Option<f64>| {
            let values = curve.points().iter().map(value);
            Field::Numbers(values.map(|value| value.unwrap_or(f64::NAN)).collect())
        };
        let [rate, low, high] = match is_fer {
            true => ["fer", "fer_low", "fer_high"],
            false => ["ber", "ber_low", "ber_high"],
        };
        let fields = vec![
            ("snr_db", column(FilePoint::snr_db)),
            ("ebn0_db", column(FilePoint::ebn0_db)),
            (rate, column(|point| Some(point.ber()))),
            (low, column(|point| Some(point.interval()?.0))),
            (high, column(|point| Some(point.interval()?.1))),
        ];
        self.add_record(name, kind, fields);
        Ok(())
    }

    fn add_record(&mut self, name: &str, kind: &str, fields: Vec<(&str, Field)>) {
        let about =
            [("curve", name), ("kind", kind)].map(|(key, text)| (key, Field::Text(text.into())));
        let fields = about.into_iter().chain(fields);
        (self.records).push(fields.map(|(key, field)| (key.into(), field)).collect());
    }
}

fn level(point: &FilePoint, is_ebn0: bool) -> Option<f64> {
    if is_ebn0 {
        point.ebn0_db()
    } else {
        point.snr_db()
    }
}
