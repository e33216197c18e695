mod curves;
mod fuzz;
mod systems;

use std::path::Path;
use std::time::Duration;

use im_core::{Alphabet, SubBlocks, System};
use ndarray::array;
use num_complex::Complex64;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

fn read<T>(bytes: impl AsRef<[u8]>, reader: impl Fn(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input.csv");
    std::fs::write(&path, bytes).unwrap();
    reader(&path)
}

fn patterns(bytes: impl AsRef<[u8]>, n: usize, k: usize) -> Result<Vec<Vec<usize>>, TextError> {
    let set = read(bytes, |path| PatternFile::read(path)?.pattern_set(n, k))?;
    Ok((0..set.count().unwrap())
        .map(|i| set.pattern(i).unwrap())
        .collect())
}

fn pairs(bytes: impl AsRef<[u8]>) -> Result<Vec<(f64, f64)>, TextError> {
    let curves = read(bytes, |path| read_curves(path))?;
    assert_eq!(curves.len(), 1);
    Ok((curves[0].points().iter())
        .map(|p| (p.snr_db().unwrap(), p.ber()))
        .collect())
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, TextError>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn snr_lists_and_ranges() {
    for (text, expected) in [
        ("-10:10:10", &[-10.0, 0.0, 10.0][..]),
        ("[0, 5, 7.5]", &[0.0, 5.0, 7.5]),
        ("0 : 5 : 12 dB", &[0.0, 5.0, 10.0]),
        ("0:5:10,10,\u{2212}3", &[0.0, 5.0, 10.0, -3.0]),
        ("4:-2:0", &[4.0, 2.0, 0.0]),
        ("0;2,5", &[0.0, 2.5]),
        ("1:3", &[1.0, 2.0, 3.0]),
        ("5:1:5", &[5.0]),
    ] {
        assert_eq!(parse_snrs(text).unwrap(), expected, "{text}");
    }
    assert_eq!(parse_snrs("-0").unwrap()[0].to_bits(), 0);
    for (text, words) in [
        ("0:0:10", "zero step"),
        ("0:20:2", "start:step:stop"),
        ("10:2:0", "start:step:stop"),
        ("0:2,5:10", "start:step:stop"),
        ("0:1e-9:10", "more than 10000"),
        ("0:1e-300:10", "too many digits"),
        ("nan", "finite"),
        ("0:1:inf", "finite"),
        ("", "no SNR"),
    ] {
        assert_refused(parse_snrs(text), words);
    }
}

#[test]
fn counts_and_quantities() {
    for text in [
        "2500000",
        "2.5e6",
        "2_500_000",
        "2.5M",
        "2500k",
        "25000000e-1",
    ] {
        assert_eq!(parse_count(text).unwrap(), 2_500_000, "{text}");
    }
    assert_eq!(parse_count("18446744073709551615").unwrap(), u64::MAX);
    for text in ["1.5", "-1", "nan", "1,000", "", "e6", "1e-3"] {
        assert_refused(parse_count(text), "whole number");
    }
    assert_refused(parse_count("1e30"), "too large");
    for text in ["5400", "90m", "1h30m", "1.5 hours", "01:30:00"] {
        assert_eq!(parse_duration(text).unwrap(), Duration::from_secs(5400));
    }
    for text in ["0", "-5s", "nan", "inf", "10:00", "1h30", "5 parsecs", ""] {
        assert_refused(parse_duration(text), "duration");
    }
    assert_eq!(parse_seconds("300 ns").unwrap(), 3e-7);
    assert_eq!(parse_hertz("15kHz").unwrap(), 15e3);
    assert_refused(parse_hertz("0"), "positive");
}

#[test]
fn pattern_spellings() {
    for text in [
        "0 1\n2 3\n",
        "1,0\n3,2",
        "Patterns for 4 antennas\n\nfirst;second\n0;1\n;\n2;3\n",
        "[[0, 1],\n [2, 3]]",
        "[0 1;\n 2 3];",
        "0.000e+00 1.000e+00 # low\n2.000e+00 3.000e+00 % high\n",
        "1 1 0 0\n0 0 1 1\n",
        "1100\n0011\n",
        "# 1-based\n1\t2\n3\t4\n",
    ] {
        assert_eq!(patterns(text, 4, 2).unwrap(), [[0, 1], [2, 3]], "{text}");
    }
    for (text, words) in [
        ("1 2\n3 4\n", "1-based"),
        ("0 1\n1 0\n", "line 2: this pattern is repeated from line 1"),
        ("0 1\n0 2\n0 3\n", "power of two"),
        ("0 1\n0 4\n", "outside 0 to 3"),
        ("0 1\n2 2\n", "repeated within"),
        ("0 1\n2\n", "line 2"),
        ("0 l\n2 3\n", "not a number"),
        ("0 1.5\n2 3\n", "whole number"),
        ("1 1 1 0\n0 0 1 1\n", "2 ones"),
        ("0 1 2\n0 1 3\n", "2 positions"),
        ("# nothing\n", "no numbers"),
        ("\u{93}NUMPY\u{1}\0", "binary"),
    ] {
        assert_refused(patterns(text, 4, 2), words);
    }
}

#[test]
fn a_file_that_could_be_one_based_gets_a_warning() {
    let warning = |text| read(text, |path| PatternFile::read(path).unwrap().warning(4, 2));
    assert!(warning("1 2\n1 3\n").unwrap().contains("1-based"));
    assert_eq!(warning("# 0-based\n1 2\n1 3\n"), None);
    assert_eq!(warning("0 2\n1 3\n"), None);
    assert_eq!(warning("0 1 1 0\n0 1 0 1\n"), None);
}

#[test]
fn gsfim_patterns_go_to_the_set_that_they_fit() {
    let counts = |text, active, role| {
        let blocks = SubBlocks::new(4, 4, active).unwrap();
        let system = System::gsfim(4, 2, Alphabet::bpsk(), blocks).unwrap();
        let (system, _) = read(text, |path| {
            PatternFile::read(path)?.apply(system.clone(), role)
        })?;
        let frequency = system.frequency_patterns().unwrap();
        Ok((
            system.antenna_patterns().is_explicit(),
            frequency.is_explicit(),
        ))
    };
    let either = PatternRole::Either;
    assert_eq!(counts("0 1\n2 3\n", 3, either).unwrap(), (true, false));
    assert_eq!(counts("0 1 2\n2 3 4\n", 3, either).unwrap(), (false, true));
    assert_eq!(counts("0 1\n2 7\n", 2, either).unwrap(), (false, true));
    assert_refused(counts("0 1\n2 3\n", 2, either), "--frequency-patterns");
    assert_eq!(
        counts("0 1\n2 3\n", 2, PatternRole::Frequency).unwrap(),
        (false, true)
    );
    assert_refused(counts("0\n2\n", 2, either), "neither");
}

#[test]
fn constellation_spellings() {
    let points = |text| {
        let alphabet = read(text, |path| read_constellation(path))?;
        Ok(alphabet.custom_points().unwrap().to_vec())
    };
    let expected =
        [(0.5, 1.0), (0.5, -1.0), (-0.5, 1.0), (-0.5, 0.0)].map(|(re, im)| Complex64::new(re, im));
    for text in [
        "0.5,1\n0.5,-1\n-0.5,1\n-0.5,0\n",
        "0,5;1\n0,5;-1\n-0,5;1\n-0,5;0\n",
        "(0.5+1j)\n(0.5+-1j)\n(-5e-1+1j)\n(-0.5+0j)\n",
        "0.5 + 1i\n0.5 - 1i\n-0.5 + 1i\n-0.5\n",
        "-0.5 0 11\n0.5 1 00\n0.5 -1 01\n-0.5 1 10\n",
        "-0.5 0 11\n0.5 1 0\n0.5 -1 1\n-0.5 1 10\n",
        "-0.5+0j,3\n0.5+1j,0\n0.5-1j,1\n-0.5+1j,2\n",
        "bits,Q,I\n11,0,-0.5\n00,1,0.5\n01,-1,0.5\n10,1,-0.5\n",
    ] {
        assert_eq!(points(text).unwrap(), expected, "{text}");
    }
    assert_refused(points("1 0 0\n-1 0 0\n"), "repeated");
    assert_refused(points("1 0 0 5\n-1 0 1 5\n"), "re, im");
    assert_eq!(points("3\n-1\n").unwrap(), points("3 0\n-1 0\n").unwrap());
    assert_refused(points("1 nan\n-1 0\n"), "finite");
}

#[test]
fn delay_profile_spellings() {
    let powers = |text| read(text, |path| read_delay_profile(path));
    for text in [
        "1\n0.1\n0.01\n",
        "1, 0.1, 0.01",
        "power\n1\n0,1\n0,01\n",
        "Power (dB)\n0\n-10\n-20\n",
        "# power_db\n0\n-10\n-20\n",
        "tap;power_db\n0;0\n1;-10,0\n2;-20\n",
    ] {
        assert_eq!(powers(text).unwrap(), [1.0, 0.1, 0.01], "{text}");
    }
    assert_eq!(
        powers("tap,power\n0,1\n3,0.5\n").unwrap(),
        [1.0, 0.0, 0.0, 0.5]
    );
    assert_refused(powers("0\n-3\n"), "power_db");
    assert_refused(powers("0,5\n0,25\n"), "decimal commas");
    assert_refused(powers("O.5\n0.25\n"), "not a number");
    assert_refused(powers("delay_ns,power\n0,1\n30,0.5\n"), "samples");
}

#[test]
fn correlation_spellings() {
    let matrix = |text| read(text, |path| read_correlation(path));
    let (one, off) = (Complex64::ONE, Complex64::new(0.5, 0.25));
    for text in ["1 0.5+0.25j\n0.5-0.25j 1\n", "1;0,5+0,25i\n0,5-0,25i;1\n"] {
        assert_eq!(matrix(text).unwrap(), array![[one, off], [off.conj(), one]]);
    }
    assert_refused(matrix("1 0 0\n0 1 0\n"), "2 x 3");
}

#[test]
fn curve_spellings() {
    for text in [
        "0,0.1\n2.5,1e-3\n",
        "0 0,1\n2,5 1,0E-03\n",
        "sep=;\nSNR (dB);BER\n0;0,1\n2,5;0,001\n5;\n",
        "My 4x4 run, final\nBER\tSNR [dB]\n0.1\t0\n0.001\t2.5\n",
        ",snr,frames,ber\n0,0,100,0.1\n1,2.5,100,0.001\n",
        "\"snr\",\"ber\"\n\"0\",\"0,1\"\n\"2,5\",\"0,001\"\n",
        "snr\tber\tnote\n0\t0.1\ta; b, c\n2.5\t0.001\ta; b, c\n",
        "snr;ber;note\n0;0,1;ML\n2,5;0,001;ML\n",
        "SNR (dB)  BER\n0  0.1\n2.5  0.001\n",
    ] {
        assert_eq!(pairs(text).unwrap(), [(0.0, 0.1), (2.5, 1e-3)], "{text}");
    }
    assert_refused(pairs("0,0,1\n2,5,0,001\n"), "semicolons");
    assert_refused(pairs("snr,ber\n0,0,1\n"), "semicolons");
    assert_refused(pairs("0;0.1\n1,000;0.01\n"), "decimal mark");
    assert_refused(pairs("0.1,10\n"), "not a BER");
    assert_eq!(pairs("0 0.5 %\n").unwrap(), [(0.0, 0.005)]);
    assert_refused(pairs("snr,ber\n0,inf\n"), "finite");
    assert_refused(pairs("snr,ber\n0,nan\n"), "no BER values");
    for first in ["(2.5)", "#DIV/0!", "about 2"] {
        assert_refused(pairs(format!("snr,ber\n{first},0.2\n5,0.1\n")), "line 2");
    }
}

#[test]
fn several_curves_in_one_file() {
    let curves = |text| read(text, |path| read_curves(path)).unwrap();
    let wide = curves("Eb/N0,ML,MMSE\n0,0.1,0.2\n5,,0.1\n");
    assert_eq!([wide[0].label(), wide[1].label()], ["ML", "MMSE"]);
    assert_eq!([wide[0].points().len(), wide[1].points().len()], [1, 2]);
    assert_eq!(
        (wide[1].points()[1].ebn0_db(), wide[1].points()[1].snr_db()),
        (Some(5.0), None)
    );

    let long =
        curves("snr_db,ber,ber_low,ber_high,curve\n0,0.1,0.09,0.11,\"(4,2); a\"\n0,0,0,0.01,'=b\n");
    assert_eq!([long[0].label(), long[1].label()], ["(4,2); a", "=b"]);
    assert_eq!(long[1].points()[0].interval(), Some((0.0, 0.01)));
    assert!(curves("snr_db,ber_bound\n0,3.5\n")[0].is_bound());
}

/// A way to save a table: the separator, decimal commas, the line ending and the encoding.
fn saved(rows: &[Vec<String>], (separator, ending, encoding): (usize, usize, usize)) -> Vec<u8> {
    let (separator, mark) = [
        (",", "."),
        (", ", "."),
        (" ", "."),
        ("\t", "."),
        ("\t", ","),
        (";", ","),
        ("  ", ","),
    ][separator];
    let ending = ["\n", "\r\n", "\r", "\n\n"][ending];
    let line =
        |row: &Vec<String>| row.join("@").replace('.', mark).replace('@', separator) + ending;
    let text: String = rows.iter().map(line).collect();
    let marked = format!("\u{FEFF}{text}");
    match encoding {
        0 => text.into_bytes(),
        1 => marked.into_bytes(),
        2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        3 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    }
}

fn ways_to_save() -> impl Strategy<Value = (usize, usize, usize)> {
    (0..7_usize, 0..4_usize, 0..5_usize)
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_range_gives_the_floats_of_typing_its_values(start in -9999..9999_i32, step in 1..999_i32, steps in 1..50_i32) {
        let typed = |hundredths: i32| format!("{:.2}", f64::from(hundredths) / 100.0);
        let range = format!("{}:{}:{}", typed(start), typed(step), typed(start + steps * step));
        let expected: Vec<f64> = (0..=steps).map(|i| typed(start + i * step).parse().unwrap()).collect();
        prop_assert_eq!(parse_snrs(&range).unwrap(), expected);
    }

    #[test]
    fn curves_survive_saving(points in prop::collection::vec((-50.0..50.0, 0.0..1.0), 1..8), way in ways_to_save(), header: bool) {
        let mut rows: Vec<_> = points.iter().map(|(snr, ber): &(f64, f64)| vec![format!("{snr}"), format!("{ber:e}")]).collect();
        if header {
            rows.insert(0, vec!["SNR".to_owned(), "BER".to_owned()]);
        }
        prop_assert_eq!(pairs(saved(&rows, way)).unwrap(), points);
    }

    #[test]
    fn patterns_survive_saving(
        set in prop::collection::hash_set(prop::sample::subsequence((0..12).collect::<Vec<usize>>(), 3), 4),
        way in ways_to_save(),
        masks: bool,
    ) {
        let mut set: Vec<_> = set.into_iter().collect();
        set.sort();
        let row = |pattern: &Vec<usize>| match masks {
            true => (0..12).map(|at| u8::from(pattern.contains(&at)).to_string()).collect(),
            false => pattern.iter().map(usize::to_string).collect(),
        };
        let rows: Vec<Vec<String>> = set.iter().map(row).collect();
        prop_assert_eq!(patterns(saved(&rows, way), 12, 3).unwrap(), set);
    }

    #[test]
    fn matrices_survive_saving(entries in prop::collection::vec((-1.0..1.0, -1e-7..1e-7), 9), way in ways_to_save()) {
        let entries: Vec<_> = entries.into_iter().map(|(re, im)| Complex64::new(re, im)).collect();
        let row = |row: &[Complex64]| row.iter().map(|z| format!("{}{:+e}j", z.re, z.im)).collect();
        let rows: Vec<Vec<String>> = entries.chunks(3).map(row).collect();
        let matrix = read(saved(&rows, way), |path| read_correlation(path)).unwrap();
        prop_assert_eq!(matrix.as_slice().unwrap(), entries);
    }

    #[test]
    fn decoded_text_has_one_kind_of_line_ending(bytes: Vec<u8>) {
        let gone = ['\r', '\0', '\u{FEFF}'];
        prop_assert!(decode(&bytes).ok().is_none_or(|text| !text.contains(gone)));
    }
}
