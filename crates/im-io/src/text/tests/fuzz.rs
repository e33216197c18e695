//! Valid files with random damage: every reader must end, without a panic or a NaN.
//!
//! `INDEXMOD_FUZZ_CASES` sets the number of files for a longer run.

use std::panic::catch_unwind;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{curves, systems};
use crate::text::{
    ColumnChoice, FileCurve, PatternFile, Reading, parse_count, parse_delays, parse_duration,
    parse_snrs,
};

/// What the readers give a meaning to, and numbers at the edge of what they can hold.
const PIECES: &[&str] = &[
    "\n",
    "\n\n",
    ",",
    ";",
    "\t",
    " ",
    "  ",
    "|",
    "&",
    "\"",
    "'",
    "#",
    "%",
    "[",
    "]",
    "(",
    ")",
    "{",
    "}",
    "=",
    ":",
    "...",
    "\\\\",
    "+",
    "-",
    "j",
    ".",
    "<",
    "*",
    "0",
    "1",
    "nan",
    "inf",
    "1e308",
    "1e-320",
    "99999999999999999999",
    "dB",
    "snr",
    "ber",
    "_low",
    "x",
    "tap",
    "power",
    "re",
    "label",
    "bits",
    "é",
    "\u{2212}",
    "\u{130}",
    "Column 2\n",
    "# name: a\n# type: matrix\n",
    "# ndims: 2\n",
    "a =\n",
    "a = [",
    "dtype=",
    "coordinates {",
];

fn damaged(seeds: &[&str], rng: &mut ChaCha8Rng) -> Vec<u8> {
    let mut bytes = seeds[rng.random_range(0..seeds.len())].as_bytes().to_vec();
    for _ in 0..rng.random_range(1..6) {
        let start = rng.random_range(0..=bytes.len());
        let end = bytes.len().min(start + rng.random_range(0..8));
        let piece = PIECES[rng.random_range(0..PIECES.len())].as_bytes();
        let other = seeds[rng.random_range(0..seeds.len())].as_bytes();
        let (range, new) = match rng.random_range(0..8) {
            0 => (start..end, Vec::new()),
            1 => (start..end, vec![rng.random()]),
            2 => (
                start..start,
                bytes[start..end].repeat(rng.random_range(1..20)),
            ),
            3 => (
                start..bytes.len(),
                other[rng.random_range(0..other.len())..].to_vec(),
            ),
            4 | 5 => (start..end, piece.to_vec()),
            _ => (start..start, piece.to_vec()),
        };
        bytes.splice(range, new);
    }
    bytes
}

/// Every number that any reader finds in the file.
fn numbers(path: &Path, choice: &ColumnChoice) -> Vec<f64> {
    let mut numbers = Vec::new();
    for curves in Reading::curves(path, choice)
        .map(Reading::into_value)
        .iter()
    {
        assert!(!curves.is_empty() && curves.iter().all(|curve| !curve.points().is_empty()));
        for point in curves.iter().flat_map(FileCurve::points) {
            let levels = [point.snr_db(), point.ebn0_db()];
            assert!(point.ber() >= 0.0 && levels != [None, None]);
            numbers.extend(levels.into_iter().flatten().chain([point.ber()]));
            numbers.extend(point.interval().into_iter().flat_map(<[f64; 2]>::from));
        }
    }
    if let Ok(profile) = Reading::profile(path).map(Reading::into_value) {
        assert!(
            profile
                .delays()
                .is_none_or(|delays| delays.len() == profile.powers().len())
        );
        numbers.extend(
            profile
                .powers()
                .iter()
                .chain(profile.delays().unwrap_or_default()),
        );
    }
    if let Ok(alphabet) = Reading::constellation(path).map(Reading::into_value) {
        numbers.extend(
            alphabet
                .points()
                .iter()
                .flat_map(|point| [point.re, point.im]),
        );
    }
    if let Ok(matrix) = Reading::correlation(path).map(Reading::into_value) {
        numbers.extend(matrix.iter().flat_map(|entry| [entry.re, entry.im]));
    }
    if let Ok(file) = PatternFile::read(path) {
        numbers.extend(file.pattern_set(4, 2).map(|set| set.index_bits() as f64));
        file.warning(4, 2);
    }
    numbers
}

#[test]
fn damaged_files_give_finite_numbers_or_an_error() {
    let cases =
        std::env::var("INDEXMOD_FUZZ_CASES").map_or(2000, |text| parse_count(&text).unwrap());
    let typed: &[&str] = &["0:2.5:20,22", "1h30m", "0,30ns,1.5us"];
    let seeds = [
        curves::ONE_CURVE,
        curves::OVER_EBN0,
        curves::TWO_CURVES,
        systems::PROFILES,
        systems::TIMED_PROFILES,
        systems::LEVELS,
        systems::POINTS,
        systems::MATRICES,
        systems::PATTERNS,
        typed,
    ]
    .concat();
    let automatic = ColumnChoice::default;
    let choices = [
        automatic(),
        automatic(),
        automatic().with_ebn0("1").with_bound("2"),
        automatic().with_curve("1"),
    ];
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input.txt");
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut accepted = 0;
    for (_, choice) in (0..cases).zip(choices.iter().cycle()) {
        let bytes = damaged(&seeds, &mut rng);
        // Writing over an old file waits for the disk.
        let _ = std::fs::remove_file(&path);
        std::fs::write(&path, &bytes).unwrap();
        let text = String::from_utf8_lossy(&bytes);
        let found = catch_unwind(|| {
            let mut numbers = numbers(&path, choice);
            numbers.extend(
                [parse_snrs(&text), parse_delays(&text)]
                    .into_iter()
                    .flatten()
                    .flatten(),
            );
            numbers.extend(parse_duration(&text).map(|duration| duration.as_secs_f64()));
            numbers
        });
        let found = found.unwrap_or_else(|_| panic!("on {text:?}"));
        assert!(found.iter().all(|number| number.is_finite()), "{text:?}");
        accepted += u64::from(!found.is_empty());
    }
    // Damage that no reader gets past would test nothing but their first checks.
    assert!(
        accepted > cases / 10,
        "only {accepted} of {cases} were read"
    );
}
