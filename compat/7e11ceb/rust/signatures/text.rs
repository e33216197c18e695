use std::fmt::Debug;
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use im_core::{PatternSet, System};
use im_sim::text::{
    FileCurve, FilePoint, PatternFile, PatternRole, TextError, decode, parse_count, parse_duration,
    parse_hertz, parse_number, parse_seconds, parse_snrs,
};

fn functions() {
    functions! {
        FileCurve::label: fn(&FileCurve) -> &str;
        FileCurve::is_bound: fn(&FileCurve) -> bool;
        FileCurve::points: fn(&FileCurve) -> &[FilePoint];
        FilePoint::snr_db: fn(&FilePoint) -> Option<f64>;
        FilePoint::ebn0_db: fn(&FilePoint) -> Option<f64>;
        FilePoint::ber: fn(&FilePoint) -> f64;
        FilePoint::interval: fn(&FilePoint) -> Option<(f64, f64)>;
        decode: fn(&[u8]) -> Result<String, TextError>;
        TextError::is_not_found: fn(&TextError) -> bool;
        PatternFile::pattern_set: fn(&PatternFile, usize, usize) -> Result<PatternSet, TextError>;
        PatternFile::warning: fn(&PatternFile, usize, usize) -> Option<String>;
        PatternFile::apply: fn(&PatternFile, System, PatternRole) -> Result<(System, Option<String>), TextError>;
        parse_number: fn(&str) -> Result<f64, TextError>;
        parse_count: fn(&str) -> Result<u64, TextError>;
        parse_seconds: fn(&str) -> Result<f64, TextError>;
        parse_hertz: fn(&str) -> Result<f64, TextError>;
        parse_duration: fn(&str) -> Result<Duration, TextError>;
        parse_snrs: fn(&str) -> Result<Vec<f64>, TextError>;
    }
}

fn traits() {
    traits! {
        FileCurve: Clone, Debug, PartialEq, Send, Sync;
        FilePoint: Clone, Copy, Debug, PartialEq, Send, Sync;
        TextError: std::error::Error, Send, Sync;
        PatternRole: Clone, Copy, Debug, PartialEq, Eq, Send, Sync;
        PatternFile: Debug, Send;
    }
}

fn text_error_variants(value: TextError) {
    variants! {
        value as TextError:
        Unreadable { path: PathBuf, reason: io::Error } ..;
        Encoding { reason: String } ..;
        Contents { path: PathBuf, line: Option<usize>, reason: String } ..;
        Value { value: String, reason: String } ..;
    }
}

fn pattern_role_variants(value: PatternRole) {
    variants! {
        value as PatternRole:
        Antenna;
        Frequency;
        Either;
    }
}
