//! The JSON form of results.
//!
//! The sums are the data. Rates and intervals are written beside them for other programs, and are
//! computed afresh on reading.

use std::io;

use serde::{Deserialize, Serialize};
use serde_json::ser::{Formatter, PrettyFormatter};

use crate::stop::frame_limit;
use crate::{Counts, Curve, Error, Experiment, Point, Results, Settings, Stop};

const FORMAT: &str = "indexmod-results";
/// It must also rise if a seed comes to give other frames, or resumed counts would be a mixture.
const VERSION: u64 = 1;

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
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CurveRecord {
    description: String,
    rate_bpcu: f64,
    bits_per_frame: usize,
    experiment: Settings,
    interrupted: bool,
    points: Vec<PointRecord>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct PointRecord {
    snr_db: f64,
    ebn0_db: f64,
    ber: f64,
    ber_low: f64,
    ber_high: f64,
    bits: u64,
    stop: Stop,
    seconds: f64,
    frame_ranges: Vec<[u64; 2]>,
    counts: Counts,
}

pub(super) fn write(results: &Results) -> String {
    let record = FileRecord {
        format: FORMAT.into(),
        version: VERSION,
        program_version: env!("CARGO_PKG_VERSION").into(),
        title: results.title.clone(),
        shards: results.shards,
        curves: results.curves.iter().map(CurveRecord::new).collect(),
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
    if header.version != VERSION {
        return Err(Error::UnknownVersion {
            origin: origin.into(),
            found: header.version,
            known: VERSION,
        });
    }
    let record: FileRecord =
        serde_json::from_str(text).map_err(|error| damaged(error.to_string()))?;
    if let Some(shards) = record.shards {
        crate::Shard::new(0, shards).map_err(|error| damaged(error.to_string()))?;
    }
    let curves = (1..).zip(record.curves).map(|(number, curve)| {
        curve
            .check()
            .map_err(|why| damaged(format!("curve {number}: {why}")))
    });
    Ok(Results {
        title: record.title,
        shards: record.shards,
        curves: curves.collect::<Result<_, _>>()?,
    })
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
            bits_per_frame: experiment.system().bits_per_frame(),
            experiment: experiment.settings().clone(),
            interrupted: curve.interrupted,
            points: curve.points.iter().map(PointRecord::new).collect(),
        }
    }

    fn check(self) -> Result<Curve, String> {
        if let Some(key) = self.experiment.first_set(&["design", "frequency-design"]) {
            return Err(format!("it has `{key}` in place of the list of patterns"));
        }
        let experiment =
            Experiment::recorded(self.experiment).map_err(|error| error.to_string())?;
        if self.bits_per_frame != experiment.system().bits_per_frame()
            || !agrees(self.rate_bpcu, experiment.rate_bpcu())
        {
            return Err("its rate is not that of its experiment".into());
        }
        if !self
            .points
            .is_sorted_by(|one, next| one.snr_db < next.snr_db)
        {
            return Err("its SNRs do not rise".into());
        }
        let points = self.points.iter().map(|point| {
            point
                .check(&experiment)
                .map_err(|why| format!("at {} dB {why}", point.snr_db))
        });
        Ok(Curve {
            points: points.collect::<Result<_, _>>()?,
            experiment,
            interrupted: self.interrupted,
        })
    }
}

impl PointRecord {
    fn new(point: &Point) -> Self {
        let (ber_low, ber_high) = point.interval();
        Self {
            snr_db: point.snr_db(),
            ebn0_db: point.ebn0_db(),
            ber: point.ber(),
            ber_low,
            ber_high,
            bits: point.bits(),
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

    fn check(&self, experiment: &Experiment) -> Result<Point, &'static str> {
        im_core::noise_variance(self.snr_db).map_err(|_| "the SNR is out of range")?;
        let mut point = Point::empty(experiment, self.snr_db + 0.0);
        let allowed = match experiment.settings().shard {
            Some(_) => experiment.stop_rule().frames.clone(),
            None => 0..frame_limit(experiment.system().bits_per_frame()),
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
        self.counts.check(experiment.system())?;
        (point.counts, point.stop, point.seconds) = (self.counts, self.stop, self.seconds);
        if self.bits != point.bits() || !agrees(self.ber, point.ber()) {
            Err("the BER is not that of the counts")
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
