//! The JSON form of results.
//!
//! The sums are the data. Rates and intervals are written beside them for other programs, and are
//! computed afresh on reading. The version says only how the file is laid out; whether its counts
//! can be extended is a matter of each curve's [revision].

use std::io;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::ser::{Formatter, PrettyFormatter};

use super::shared::Shared;
use crate::run::stop::frame_limit;
use crate::settings::{constant_keys, is_same_level, same_level};
use crate::{
    Counts, Curve, Error, Estimator, Experiment, Point, Results, Settings, Stop, revision,
};

const FORMAT: &str = "indexmod-results";
const VERSION: u64 = 3;

#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct FileRecord {
    format: String,
    version: u64,
    program_version: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    title: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shards: Option<u64>,
    curves: Vec<CurveRecord>,
    /// Absent before version 3.
    #[serde(default, skip_serializing_if = "Shared::is_empty")]
    shared: Shared,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CurveRecord {
    description: String,
    rate_bpcu: f64,
    bits_per_frame: usize,
    experiment: Settings,
    /// The names of the file's shared settings that belong to `experiment` too.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    shared: Vec<String>,
    /// Absent from version 1, like the next.
    detector_constants: Option<Settings>,
    revision: Option<u32>,
    interrupted: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    timed_out_snr_db: Vec<f64>,
    points: Vec<PointRecord>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct PointRecord {
    snr_db: f64,
    /// Every bit of the SNR seeds the frames, and a tool that rounds numbers leaves text alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    snr_exact: Option<String>,
    ebn0_db: f64,
    ber: f64,
    ber_low: f64,
    /// Null for an unproven point.
    ber_high: Option<f64>,
    bits: u64,
    /// Absent from version 1.
    estimator: Option<String>,
    stop: Stop,
    seconds: f64,
    frame_ranges: Vec<[u64; 2]>,
    counts: Counts,
}

pub(super) fn write(results: &Results) -> String {
    let mut curves: Vec<_> = results.curves.iter().map(CurveRecord::new).collect();
    let settings = curves
        .iter_mut()
        .map(|curve| (&mut curve.experiment, &mut curve.shared));
    let shared = Shared::take_from(&mut Vec::from_iter(settings));
    let record = FileRecord {
        format: FORMAT.into(),
        version: VERSION,
        program_version: env!("CARGO_PKG_VERSION").into(),
        title: results.title.clone(),
        shards: results.shards,
        curves,
        shared,
    };
    let mut serializer =
        serde_json::Serializer::with_formatter(Vec::new(), InlineArrays(PrettyFormatter::new()));
    record
        .serialize(&mut serializer)
        .expect("plain records always serialise to memory");
    String::from_utf8_lossy(&serializer.into_inner()).into_owned() + "\n"
}

/// `origin` names the text in errors.
pub(super) fn parse(text: &str, origin: &str) -> Result<Results, Error> {
    let foreign = |why| Error::ForeignFile {
        origin: origin.into(),
        why,
    };
    let damaged = |why| Error::DamagedFile {
        origin: origin.into(),
        why,
    };
    let header: Header = serde_json::from_str(text).map_err(|error| foreign(error.to_string()))?;
    if header.format != FORMAT {
        return Err(foreign(format!("its `format` is not {FORMAT:?}")));
    }
    if !(1..=VERSION).contains(&header.version) {
        return Err(Error::UnknownVersion {
            origin: origin.into(),
            found: header.version,
            known: VERSION,
        });
    }
    let record: FileRecord = serde_json::from_str(text)
        .or_else(|error| with_whole_numbers(text).ok_or(error))
        .map_err(|error| damaged(error.to_string()))?;
    if let Some(shards) = record.shards {
        crate::Shard::new(0, shards).map_err(|error| damaged(error.to_string()))?;
    }
    let curves = (1..).zip(record.curves).map(|(number, mut curve)| {
        if header.version == 1 {
            curve.upgrade_from_1();
        }
        curve
            .check(&record.shared)
            .map_err(|why| damaged(format!("curve {number}: {why}")))
    });
    Ok(Results {
        title: record.title,
        shards: record.shards,
        curves: curves.collect::<Result<_, _>>()?,
    })
}

/// Reads a file in which a tool has written counts as 1e+06 or 100.0.
fn with_whole_numbers(text: &str) -> Option<FileRecord> {
    fn restore(value: &mut Value) {
        match (value.as_f64(), &mut *value) {
            (_, Value::Array(items)) => items.iter_mut().for_each(restore),
            (_, Value::Object(fields)) => fields.values_mut().for_each(restore),
            (Some(number), _) if number.fract() == 0.0 && (0.0..=1e15).contains(&number) => {
                *value = (number as u64).into()
            }
            _ => {}
        }
    }
    let mut file = serde_json::from_str(text).ok()?;
    restore(&mut file);
    serde_json::from_value(file).ok()
}

/// Whether a written rate is the computed one, allowing for a tool that has rounded it.
fn agrees(written: f64, computed: f64) -> bool {
    (written - computed).abs() <= 1e-12 * computed
}

impl CurveRecord {
    fn new(curve: &Curve) -> Self {
        let experiment = &curve.experiment;
        Self {
            description: experiment.description(),
            rate_bpcu: experiment.rate_bpcu(),
            bits_per_frame: experiment.counted_bits(),
            experiment: experiment.settings().abridged(),
            shared: Vec::new(),
            detector_constants: Some(experiment.detector_constants().clone()),
            revision: Some(curve.revision),
            interrupted: curve.interrupted,
            timed_out_snr_db: curve.timed_out.clone(),
            points: curve.points.iter().map(PointRecord::new).collect(),
        }
    }

    /// Writes out what version 1 left unsaid. The Gibbs sampler's defaults are the paper's, and
    /// cannot change.
    fn upgrade_from_1(&mut self) {
        let settings = &mut self.experiment;
        settings.sampled_delays = settings.delay_spread.map(|_| true);
        let mut constants = Settings {
            node_budget: settings.node_budget.or(Some(100_000_000)),
            ep_iterations: settings.ep_iterations.or(Some(16)),
            ep_damping: settings.ep_damping.or(Some(0.3)),
            ep_local_search: settings.ep_local_search.or(Some(true)),
            ..Settings::default()
        };
        constants.clear_unread_constants(settings);
        self.detector_constants = Some(constants);
        self.revision = Some(revision::FIRST);
    }

    fn check(mut self, shared: &Shared) -> Result<Curve, String> {
        shared.restore(&mut self.experiment, &self.shared)?;
        let (constants, revision) = self
            .detector_constants
            .zip(self.revision)
            .ok_or("it lacks `detector_constants` or `revision`")?;
        if let Some(key) = self.experiment.first_set(&["design", "frequency-design"]) {
            return Err(format!("it has `{key}` in place of the list of patterns"));
        }
        let experiment = Experiment::recorded(self.experiment)
            .and_then(|experiment| with_constants(experiment, constants))
            .map_err(|error| error.to_string())?;
        if self.bits_per_frame != experiment.counted_bits()
            || !agrees(self.rate_bpcu, experiment.rate_bpcu())
        {
            return Err("its rate is not that of its experiment".into());
        }
        let points = self.points.iter().map(|point| {
            point
                .check(&experiment)
                .map_err(|why| format!("at {} dB {why}", point.snr_db))
        });
        let points: Vec<Point> = points.collect::<Result<_, _>>()?;
        if !points.is_sorted_by(|one, next| one.snr_db < next.snr_db) {
            return Err("its SNRs do not rise".into());
        }
        let mut curve = Curve {
            // With nothing counted, any build may start it.
            revision: if points.is_empty() {
                revision::current(&experiment)
            } else {
                revision
            },
            points,
            interrupted: self.interrupted,
            ..Curve::new(experiment)
        };
        curve.time_out(&self.timed_out_snr_db);
        Ok(curve)
    }
}

/// The experiment as it ran: a constant whose default has changed since becomes one of its settings.
fn with_constants(experiment: Experiment, mut constants: Settings) -> Result<Experiment, Error> {
    let differences = constants.differences(experiment.detector_constants(), &[]);
    let is_changed =
        |key| constant_keys().any(|own| own == key) && differences.iter().any(|own| own.0 == key);
    for &key in Settings::KEYS.iter().filter(|&&key| !is_changed(key)) {
        constants.clear(&[key]);
    }
    if constants == Settings::default() {
        return Ok(experiment);
    }
    let mut settings = experiment.settings().clone();
    settings.overlay(&constants);
    Experiment::recorded(settings)
}

impl PointRecord {
    fn new(point: &Point) -> Self {
        let (ber_low, ber_high) = point.interval();
        Self {
            snr_db: point.snr_db(),
            snr_exact: Some(point.snr_db().to_string()).filter(|text| text.len() > 15),
            ebn0_db: point.ebn0_db(),
            ber: point.ber(),
            ber_low,
            ber_high: point.is_proved().then_some(ber_high),
            bits: point.bits(),
            estimator: Some(point.estimator().to_string()),
            stop: point.stop,
            seconds: point.seconds,
            frame_ranges: point
                .counted
                .ranges()
                .iter()
                .map(|range| [range.start, range.end])
                .collect(),
            counts: point.counts,
        }
    }

    /// The SNR as it was before any tool rounded it.
    fn exact_snr(&self, experiment: &Experiment) -> f64 {
        let is_near = |&exact: &f64| is_same_level(exact, self.snr_db);
        let swept = same_level(experiment.snr_points(), f64::clone, self.snr_db).copied();
        let written = self
            .snr_exact
            .as_ref()
            .and_then(|text| text.parse().ok())
            .filter(is_near);
        // Adding zero turns -0.0 into 0.0.
        written.or(swept).unwrap_or(self.snr_db) + 0.0
    }

    fn check(&self, experiment: &Experiment) -> Result<Point, &'static str> {
        if !experiment.settings().snr_range().contains(&self.snr_db) {
            return Err("the SNR is out of range");
        }
        let mut point = Point::empty(experiment, self.exact_snr(experiment));
        let allowed = match experiment.settings().shard {
            Some(_) => experiment.stop_rule().frames.clone(),
            None => 0..frame_limit(experiment.counted_bits()),
        };
        let mut earliest = allowed.start;
        for &[start, end] in &self.frame_ranges {
            if start < earliest || end <= start || end > allowed.end {
                return Err("the frame ranges overlap or lie outside the run");
            }
            point.counted.insert(start..end);
            earliest = end;
        }
        if point.counted.is_empty() || point.counted.len() != self.counts.frames() {
            return Err("the frame ranges do not hold the frames counted");
        }
        self.counts.check(experiment)?;
        (point.counts, point.stop, point.seconds) = (self.counts, self.stop, self.seconds);
        // Version 2 did not cut the BER off at 1.
        if self.bits != point.bits()
            || !(agrees(self.ber, point.ber()) || agrees(self.ber, point.mean_errors()))
        {
            Err("the BER is not that of the counts")
        } else if self
            .estimator
            .as_ref()
            .is_some_and(|name| *name != point.estimator().to_string())
            || (point.estimator() != Estimator::Plain && experiment.settings().estimator.is_none())
        {
            Err("the estimator is not that of the counts")
        } else if self.stop == Stop::Unproven && point.is_proved() {
            Err("the counts are not those of an unproven point")
        } else if (self.ebn0_db - point.ebn0_db()).abs() > 1e-9 {
            Err("Eb/N0 is not that of the SNR")
        } else if !(0.0..1e18).contains(&self.seconds) {
            Err("the time is out of range")
        } else {
            Ok(point)
        }
    }
}

/// Indents objects only, so that a list of patterns does not take a line for each number.
struct InlineArrays(PrettyFormatter<'static>);

impl Formatter for InlineArrays {
    fn begin_object<W: ?Sized + io::Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.0.begin_object(out)
    }

    fn end_object<W: ?Sized + io::Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.0.end_object(out)
    }

    fn begin_object_key<W: ?Sized + io::Write>(
        &mut self,
        out: &mut W,
        first: bool,
    ) -> io::Result<()> {
        self.0.begin_object_key(out, first)
    }

    fn begin_object_value<W: ?Sized + io::Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.0.begin_object_value(out)
    }

    fn end_object_value<W: ?Sized + io::Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.0.end_object_value(out)
    }
}
