//! Profiles, constellations, matrices and patterns as other programs write them.

use im_core::{Alphabet, System};
use ndarray::array;
use num_complex::Complex64;

use super::{assert_refused, patterns, read};
use crate::text::{
    PatternFile, PatternRole, Reading, parse_delays, read_constellation, read_correlation,
    read_delay_profile,
};

/// The powers 1, 0.25 and 0.0625.
pub(super) const PROFILES: &[&str] = &[
    "array([[1.    ],\n       [0.25  ],\n       [0.0625]])\n",
    "array([1.    , 0.25  ,\n       0.0625])\n",
    "pdp = [1 0.25 0.0625]';\n",
    ",0\n0,1.0\n1,0.25\n2,0.0625\n",
    "0    1.0000\n1    0.2500\n2    0.0625\ndtype: float64\n",
    "amplitude\n1\n0.5\n0.25\n",
    "power,1,0.25,0.0625\n",
    "Average power\n1\n0,25\n0,0625\n",
    "# exponential, 6 dB per tap\n1\n0.25\n0.0625\n",
    "p =\n\n Columns 1 and 2:\n\n 1 0.25\n\n Column 3:\n\n 0.0625\n",
];

/// Taps of 0 and −10 dB at 0 and 30 ns.
pub(super) const TIMED_PROFILES: &[&str] = &[
    "Tap,Delay (ns),Power (dB)\n1,0,0\n2,30,-10\n",
    "Tap #,Delay,Power,Fading\n,[ns],[dB],\n1,0,0,Rayleigh\n2,30,-10,Rayleigh\n",
    "tau [µs];attenuation [dB]\n0;0\n0,03;10\n",
    "PathDelays = [0 3e-8];\ngains_dB = [0 -10];\n",
    "\"tap\",\"delay_ns\",\"power_db\"\n\"1\",\"0\",\"0\"\n\"2\",\"30\",\"-10\"\n",
    "delay_ns,0,30\npower,1,0.1\n",
];

/// The points −3, −1, 1 and 3.
pub(super) const LEVELS: &[&str] = &[
    ",re\n0,-3\n1,-1\n2,1\n3,3\n",
    ",0\n0,-3\n1,-1\n2,1\n3,3\n",
    "0\n-3\n-1\n1\n3\n",
    "-3 -1 1 3\n",
    "symbol,re\n3,3\n0,-3\n1,-1\n2,1\n",
    "Level,bits\n3,11\n-3,00\n-1,01\n1,10\n",
];

/// The points 1 + j, −1 + j, −1 − j and 1 − j.
pub(super) const POINTS: &[&str] = &[
    "   1.0000 + 1.0000i  -1.0000 + 1.0000i  -1.0000 - 1.0000i   1.0000 - 1.0000i\n",
    "array([ 1. +1.j, -1. +1.j, -1. -1.j,\n        1. -1.j])\n",
    "[(1+1j), (-1+1j), (-1-1j), (1-1j)]\n",
    ",symbol\n0,(1+1j)\n1,(-1+1j)\n2,(-1-1j)\n3,(1-1j)\n",
    "1 -1 -1 1\n1 1 -1 -1\n",
    "1 1 1\n2 -1 1\n3 -1 -1\n4 1 -1\n",
    "11 1 -1\n00 1 1\n01 -1 1\n10 -1 -1\n",
    "Im(x),Re(x),probability\n1,1,0.25\n1,-1,0.25\n-1,-1,0.25\n-1,1,0.25\n",
    "magnitude,phase_deg\n1.41421356237,45\n1.41421356237,135\n1.41421356237,225\n1.41421356237,315\n",
    "# Created by Octave 7.3.0\n# name: x\n# type: complex matrix\n# rows: 1\n# columns: 4\n (1,1) (-1,1) (-1,-1) (1,-1)\n",
];

/// Ones on the diagonal, and −0.5j above it.
pub(super) const MATRICES: &[&str] = &[
    "[[1. +0.j  0. -0.5j]\n [0. +0.5j 1. +0.j ]]\n",
    "array([[1.+0.j ,\n        0.-0.5j],\n       [0.+0.5j,\n        1.+0.j ]])\n",
    "R = [1 -0.5j; 0.5j 1];\n",
    ",0,1\n0,(1+0j),-0.5j\n1,0.5j,(1+0j)\n",
    "0,1\n(1+0j),-0.5j\n0.5j,(1+0j)\n",
    ",rx1,rx2\nrx1,1,-0.5j\nrx2,0.5j,1\n",
];

/// The patterns {0, 1} and {2, 3}.
pub(super) const PATTERNS: &[&str] = &[
    "array([[0, 1],\n       [2, 3]], dtype=int8)\n",
    "[(0, 1), (2, 3)]\n",
    "P = [0 1; 2 3];\n",
    ",0,1\n0,0,1\n1,2,3\n",
    "   0  1\n0  0  1\n1  2  3\n",
    "bits,first,second\n1,2,3\n0,0,1\n",
];

#[test]
fn profiles_in_many_layouts() {
    for text in PROFILES {
        let powers = read(text, |path| read_delay_profile(path));
        assert_eq!(
            powers.map_err(|error| error.to_string()),
            Ok(vec![1.0, 0.25, 0.0625]),
            "{text}"
        );
    }
    for text in TIMED_PROFILES {
        let profile = read(text, |path| Reading::profile(path))
            .expect(text)
            .into_value();
        assert_eq!(
            (profile.powers(), profile.delays()),
            (&[1.0, 0.1][..], Some(&[0.0, 3e-8][..])),
            "{text}"
        );
        assert_refused(read(text, |path| read_delay_profile(path)), "in time");
    }
    for (text, words) in [
        (
            "Tap,Normalized delay,Power (dB)\n1,0,0\n2,0.38,-3\n",
            "no unit",
        ),
        ("tap,t,power\n1,0,1\n2,30,0.5\n", "could be the delays"),
        ("EPA (dB),EVA (dB)\n0,0\n-1,-1.5\n", "each be the powers"),
        ("EPA\n1\n0.5\nEVA\n1\n0.9\n", "several tables"),
        ("1\n0.5\npower of EVA\n1\n0.9\n", "several tables"),
        ("delay_ns\n0\n30\n", "no powers"),
        ("tap\n0\n1\n", "no powers"),
        ("tap,power_db\n0,\n1,\n", "empty"),
        ("0 1\n30 0.5\n", "cannot tell"),
    ] {
        assert_refused(read(text, |path| Reading::profile(path)), words);
    }
}

#[test]
fn lists_of_delays() {
    assert_eq!(parse_delays("[0 30 ns, 2e-7]").unwrap(), [0.0, 3e-8, 2e-7]);
    for text in ["0,30,70ns", "-1ns", "", "nan"] {
        assert_refused(parse_delays(text), "each with its unit");
    }
}

#[test]
fn constellations_in_many_layouts() {
    let levels = [-3.0, -1.0, 1.0, 3.0].map(Complex64::from);
    let points =
        [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)].map(|(re, im)| Complex64::new(re, im));
    for (texts, expected) in [(LEVELS, levels), (POINTS, points)] {
        for text in texts {
            let alphabet = read(text, |path| read_constellation(path)).expect(text);
            let found = alphabet.custom_points().unwrap();
            assert_eq!(found.len(), 4, "{text}");
            assert!(
                found
                    .iter()
                    .zip(expected)
                    .all(|(found, point)| (found - point).norm() < 1e-10),
                "{found:?}\n{text}"
            );
        }
    }
    for (text, words) in [
        ("0 -3\n1 -1\n2 1\n3 3\n", "could number the points"),
        ("1 45\n1 225\n", "polar"),
        ("re,\n-3,0\n-1,1\n1,2\n3,3\n", "could number the points"),
        ("1 -1\n", "one point or two"),
        ("r,phase\n1,0.25\n1,1.25\n", "phase_deg"),
        (",re,im\n1,1,0\n0,-1,0\n", "could be the labels"),
        (
            "b1,b0,re,im\n1,1,1,-1\n0,0,1,1\n0,1,-1,1\n1,0,-1,-1\n",
            "several columns",
        ),
        ("1+1j 1-1j\n-1+1j -1-1j\n", "a point a line"),
    ] {
        assert_refused(read(text, |path| read_constellation(path)), words);
    }
}

#[test]
fn matrices_and_patterns_in_many_layouts() {
    let (one, off) = (Complex64::ONE, Complex64::new(0.0, -0.5));
    for text in MATRICES {
        let matrix = read(text, |path| read_correlation(path)).expect(text);
        assert_eq!(matrix, array![[one, off], [off.conj(), one]], "{text}");
    }
    assert_refused(
        read("R = [1 -0.5j; 0.5j 1].';", |path| read_correlation(path)),
        "transpose",
    );
    for text in PATTERNS {
        assert_eq!(
            patterns(text, 4, 2).expect(text),
            [[0, 1], [2, 3]],
            "{text}"
        );
    }
    assert_refused(patterns("0,1\n0,1\n2,3\n", 4, 2), "header=False");
    assert_refused(patterns("a = [0 1]\nb = [2 3]\n", 4, 2), "a pattern a line");
}

#[test]
fn what_is_left_out_or_doubtful_is_said() {
    #[track_caller]
    fn assert_warns<T>(reading: Reading<T>, words: &str) {
        let warnings = reading.warnings();
        assert!(
            warnings.iter().any(|warning| warning.contains(words)),
            "{warnings:?}"
        );
    }
    for (text, words) in [
        ("0\n1.0\n0.5\n", "first tap is empty"),
        ("power,doppler\n1,5\n0.5,70\n", "left out \"doppler\""),
        ("# 3 dB per tap\n1\n0.5\n", "read as linear"),
        ("# EPA\n1\n0.5\n\n# EVA\n1\n0.9\n", "from line 6"),
        ("1\n\n0.5\n0.2\n", "not a tap"),
        ("1\n0.5\nabc\n", "line 3 is not read"),
    ] {
        assert_warns(read(text, |path| Reading::profile(path)).unwrap(), words);
    }
    for (text, words) in [
        ("1 0.79\n1 3.93\n", "polar"),
        (LEVELS[0], "numbers the rows"),
    ] {
        assert_warns(
            read(text, |path| Reading::constellation(path)).unwrap(),
            words,
        );
    }
    let system = System::gsim(4, 2, Alphabet::bpsk()).unwrap();
    let file = read("1 0\n2 3\n", |path| PatternFile::read(path)).unwrap();
    assert_warns(
        file.reading(system, PatternRole::Either).unwrap(),
        "[1, 0] are sorted",
    );
    assert_eq!(file.with_order_kept(true).warning(4, 2), None);
}
