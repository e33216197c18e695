use std::fs;
use std::path::{Path, PathBuf};

use ndarray::{Array2, Array3, ArrayD, s};
use num_complex::Complex64;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::formats::npy;
use super::*;

type Result<T> = std::result::Result<T, ArrayError>;

/// Written by `tests/fixtures/arrays/make.py`.
const FIXTURES: [&str; 7] = [
    "complex128.npy",
    "complex64-fortran.npy",
    "complex128-big-endian-v2.npy",
    "real-int16.npy",
    "complex128.mat",
    "complex64-compressed.mat",
    "real-uint8.mat",
];

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/fixtures/arrays")
        .join(name)
}

fn open(path: &Path, name: Option<&str>) -> Result<ArrayReader> {
    let file = ArrayFile::open(path)?;
    file.reader(name.map_or_else(|| file.choose("h").map(Variable::name), Ok)?)
}

fn read_bytes(bytes: &[u8]) -> Result<ArrayD<Complex64>> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    let file = ArrayFile::open(file.path())?;
    file.read(file.choose("h")?.name())
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, words: &str) {
    match result {
        Err(error) => assert!(error.to_string().contains(words), "{error}"),
        Ok(_) => panic!("not refused"),
    }
}

#[test]
fn files_from_numpy_and_scipy_read_right_in_any_pieces() {
    for name in FIXTURES {
        let factor = Complex64::new(1.0, if name.starts_with("real") { 0.0 } else { -0.5 });
        let expected =
            Array3::from_shape_fn((5, 2, 3), |(i, j, k)| factor * (6 * i + 3 * j + k) as f64);
        let mut reader = open(&fixture(name), None).unwrap();
        for frames in [0..5, 3..5, 0..1, 1..4] {
            let piece = reader.read(frames.clone()).unwrap();
            assert_eq!(
                piece,
                expected.slice(s![frames, .., ..]).into_dyn(),
                "{name}"
            );
        }
    }
}

#[test]
fn matlab_variables_are_chosen_by_name() {
    let path = fixture("complex64-compressed.mat");
    let y = open(&path, Some("y")).unwrap();
    assert!(y.has_shape(&[5, 2]) && y.has_shape(&[5, 2, 1]) && !y.has_shape(&[5, 2, 2]));
    assert_refused(open(&path, Some("G")), "y (5, 2), H (5, 2, 3)");
    assert_refused(open(&path, Some("note")), "is text");
    assert!(
        !open(&fixture("complex128.npy"), None)
            .unwrap()
            .has_shape(&[5, 2, 3, 1])
    );
}

#[test]
fn every_truncation_is_refused() {
    for name in ["complex64-fortran.npy", "real-uint8.mat"] {
        let bytes = fs::read(fixture(name)).unwrap();
        for length in 0..bytes.len() {
            assert_refused(read_bytes(&bytes[..length]), "truncated");
        }
    }
}

#[test]
fn false_sizes_and_other_formats_are_named() {
    assert_refused(
        read_bytes(&npy::header("<c16", &[1 << 40, 4])),
        "(1099511627776, 4)",
    );
    assert_refused(
        read_bytes(&npy::header("<c16", &[usize::MAX, 4])),
        "over 2^64",
    );
    assert_refused(
        read_bytes(b"\x93NUMPY\x02\0\xFF\xFF\xFF\xFF{"),
        "4294967295 bytes",
    );
    assert_refused(read_bytes(&npy::header("|O", &[1, 1])), "astype");
    assert_refused(read_bytes(b"PK\x03\x04"), "truncated");
    assert_refused(read_bytes(b"# Created by Octave"), "-v7");
    let mut packed = fs::read(fixture("complex64-compressed.mat")).unwrap();
    *packed.last_mut().unwrap() ^= 1;
    assert_refused(read_bytes(&packed), "damaged");
}

#[test]
fn an_unfinished_output_leaves_the_old_file_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bits.npy");
    fs::write(&path, "old").unwrap();
    drop(RowWriter::create(&path, "a_long_name", Element::Uint8, 4, 4).unwrap());
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn what_is_written_reads_back(rows in 1..9_usize, columns in 1..5_usize, piece in 1..9_usize, matlab: bool, soft: bool) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(if matlab { "out.mat" } else { "out.npy" });
        let (element, scale) = if soft { (Element::Float64, -0.3) } else { (Element::Uint8, 1.0) };
        let values = Array2::from_shape_fn((rows, columns), |(i, j)| scale * (i * columns + j) as f64);
        let mut writer = RowWriter::create(&path, "a_long_name", element, rows, columns).unwrap();
        for part in values.axis_chunks_iter(ndarray::Axis(0), piece) {
            writer.write(part).unwrap();
        }
        writer.finish().unwrap();
        let read = open(&path, None).unwrap().read(0..rows).unwrap();
        prop_assert_eq!(read, values.mapv(Complex64::from).into_dyn());
    }

    #[test]
    fn a_damaged_file_is_refused_or_read_within_its_size(
        name in prop::sample::select(&FIXTURES[..]),
        changes in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..6),
    ) {
        let mut bytes = fs::read(fixture(name)).unwrap();
        for (place, byte) in changes {
            *place.get_mut(&mut bytes) = byte;
        }
        match read_bytes(&bytes) {
            Ok(array) => prop_assert!(array.len() <= bytes.len()),
            Err(failure) => prop_assert!(matches!(failure, ArrayError::Contents { .. } | ArrayError::Choice { .. }), "{}", failure),
        }
    }
}
