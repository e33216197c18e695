use im_code::{Code, Convolutional, Error, Termination};
use im_core::kernel::for_each_instruction_set;
use ndarray::{Array1, Array2, ArrayView2, Axis, concatenate, s};

use crate::{errors, send};

fn standard(info_bits: usize) -> Convolutional {
    Convolutional::new(info_bits, &Convolutional::STANDARD).unwrap()
}

const TERMINATIONS: [Termination; 3] = [
    Termination::Terminated,
    Termination::Truncated,
    Termination::TailBiting,
];

fn variant(
    code: &Convolutional,
    termination: Termination,
    pattern: &[u8],
) -> Result<Convolutional, Error> {
    code.clone()
        .with_termination(termination)?
        .with_puncturing(pattern)
}

fn all_words(bits: usize) -> Array2<u8> {
    Array2::from_shape_fn((1 << bits, bits), |(word, bit)| (word >> bit & 1) as u8)
}

/// What a shift register sends for `info`, bit by bit.
fn shift_register(
    polynomials: &[u32],
    termination: Termination,
    pattern: &[u8],
    info: &[u8],
) -> Vec<u8> {
    let memory = polynomials.iter().max().unwrap().ilog2() as usize;
    let tail = vec![0; usize::from(termination == Termination::Terminated) * memory];
    let shift = |register: u32, bit: &u8| register >> 1 | u32::from(*bit) << memory;
    let mut register = match termination {
        Termination::TailBiting => info.repeat(memory).iter().fold(0, shift),
        _ => 0,
    };
    let mut all = Vec::new();
    for bit in info.iter().chain(&tail) {
        register = shift(register, bit);
        all.extend(
            polynomials
                .iter()
                .map(|taps| (taps & register).count_ones() as u8 % 2),
        );
    }
    let sent = all.into_iter().zip(pattern.iter().cycle());
    sent.filter(|(_, keep)| **keep == 1)
        .map(|(bit, _)| bit)
        .collect()
}

/// Tries every pattern of up to 6 bits. A code that is accepted must be the shift register's, with distinct codewords.
#[test]
fn patterns_are_refused_exactly_when_they_make_no_code() {
    let (mut accepted, mut catastrophic, mut truncated) = (0, 0, 0);
    let patterns =
        Vec::from_iter((1..=6).flat_map(|length| {
            Vec::from_iter(all_words(length).outer_iter().map(|row| row.to_vec()))
        }));
    for polynomials in [&[7, 5][..], &[0o15, 0o17], &[7, 3, 4]] {
        for (pattern, info_bits) in patterns
            .iter()
            .flat_map(|pattern| [2, 5, 6].map(|bits| (pattern, bits)))
        {
            let (whole, words) = (
                Convolutional::new(info_bits, polynomials).unwrap(),
                all_words(info_bits),
            );
            // Whether a message of that many bits, other than zero, is sent as all zeros.
            let hides = |termination, bits| {
                let is_zero = |info: Vec<u8>| {
                    !shift_register(polynomials, termination, pattern, &info).contains(&1)
                };
                all_words(bits)
                    .outer_iter()
                    .skip(1)
                    .any(|info| is_zero(info.to_vec()))
            };
            for termination in TERMINATIONS {
                match variant(&whole, termination, pattern).map_err(|error| error.to_string()) {
                    Ok(code) => {
                        for (info, sent) in words
                            .outer_iter()
                            .zip(code.encode(words.view()).unwrap().outer_iter())
                        {
                            assert_eq!(
                                sent.to_vec(),
                                shift_register(polynomials, termination, pattern, &info.to_vec())
                            );
                        }
                        assert!(!hides(termination, info_bits), "{code:?}");
                        accepted += 1;
                    }
                    Err(message) if message.contains("truncated") => {
                        assert!(hides(termination, info_bits), "{message}");
                        truncated += 1;
                    }
                    Err(message) => assert!(
                        ["rate below 1", "catastrophic", "divides"]
                            .iter()
                            .any(|why| message.contains(why))
                    ),
                }
            }
            let refusal = whole
                .with_puncturing(pattern)
                .err()
                .map_or(String::new(), |error| error.to_string());
            if info_bits == 2 && !refusal.contains("rate below 1") {
                // Catastrophic: some endless periodic message is sent as all zeros.
                let is_silent = |period: Vec<u8>| {
                    !shift_register(
                        polynomials,
                        Termination::TailBiting,
                        pattern,
                        &period.repeat(pattern.len()),
                    )
                    .contains(&1)
                };
                let has_loop = (1..=9).any(|bits| {
                    all_words(bits)
                        .outer_iter()
                        .skip(1)
                        .any(|row| is_silent(row.to_vec()))
                });
                assert_eq!(
                    refusal.contains("catastrophic"),
                    has_loop,
                    "{polynomials:?} {pattern:?}"
                );
                catastrophic += usize::from(has_loop);
            }
        }
    }
    assert!(accepted > 100 && catastrophic > 10 && truncated > 10);
    for (pattern, rule) in [
        (&[][..], "from 1 to 256"),
        (&[1; 257], "from 1 to 256"),
        (&[1, 2], "zeros and ones"),
    ] {
        assert!(
            standard(9)
                .with_puncturing(pattern)
                .unwrap_err()
                .to_string()
                .contains(rule)
        );
    }
    let odd = standard(10).with_puncturing(&[1, 1, 1, 0, 0, 1]).unwrap();
    assert!(odd.with_termination(Termination::TailBiting).is_err());
}

#[test]
fn both_decoders_equal_brute_force_on_every_instruction_set() {
    let cases: [(usize, &[u32], &[u8]); 7] = [
        (7, &[0o133, 0o171], &[1]),
        (7, &[0o7, 0o5], &[1]),
        (7, &[0o13, 0o15, 0o6], &[1]),
        (7, &[3, 1], &[1]),
        (9, &[0o133, 0o171], &[1, 1, 1, 0, 0, 1]),
        (8, &[0o7, 0o5], &[1, 1, 1, 0]),
        (3, &[0o133, 0o171, 0o165], &[1]),
    ];
    for ((bits, polynomials, pattern), termination) in cases
        .into_iter()
        .flat_map(|case| TERMINATIONS.map(|end| (case, end)))
    {
        let code = variant(
            &Convolutional::new(bits, polynomials).unwrap(),
            termination,
            pattern,
        )
        .unwrap();
        let words = all_words(bits);
        let codewords = code.encode(words.view()).unwrap();
        let (_, llrs) = send(&code, 19, 1.0, 1);
        for_each_instruction_set(|| {
            let mut decoder = code.decoder().unwrap();
            let (hard, soft) = (
                decoder.decode(llrs.view()).unwrap(),
                decoder.decode_soft(llrs.view()).unwrap(),
            );
            for (block, llrs) in llrs.rows().into_iter().enumerate() {
                let odds = codewords
                    .mapv(f64::from)
                    .dot(&llrs)
                    .mapv(|cost| (-cost).exp());
                let best = (0..1 << bits)
                    .max_by(|&a, &b| odds[a].total_cmp(&odds[b]))
                    .unwrap();
                assert_eq!(hard.bits().row(block), words.row(best));
                let exact = |bits: &Array2<u8>| {
                    let sum = |value| bits.t().mapv(|bit| f64::from(bit == value)).dot(&odds);
                    (sum(0) / sum(1)).mapv(f64::ln)
                };
                let info = exact(&words) - soft.info_llrs().row(block);
                let extrinsic = (exact(&codewords) - llrs).mapv(|llr| llr.min(1000.0))
                    - soft.extrinsic().row(block);
                assert!(
                    info.iter()
                        .chain(&extrinsic)
                        .all(|error| error.abs() < 1e-4),
                    "{code:?}: {extrinsic}"
                );
            }
        });
    }
}

/// A block of several segments must give what its start gives as a block of one.
#[test]
fn a_long_block_has_the_llrs_of_its_parts() {
    let (long, short) = (
        Convolutional::new(5000, &[7, 5]).unwrap(),
        Convolutional::new(400, &[7, 5]).unwrap(),
    );
    let (info, llrs) = send(&long, 2, 3.0, 2);
    let whole = long.decoder().unwrap().decode_soft(llrs.view()).unwrap();
    for first in [1850, 3900] {
        let part = llrs.slice(s![.., 2 * first..2 * first + short.code_bits()]);
        let part = short.decoder().unwrap().decode_soft(part).unwrap();
        for ((block, bit), llr) in part
            .info_llrs()
            .indexed_iter()
            .filter(|((_, bit), _)| (150..250).contains(bit))
        {
            assert!((llr - whole.info_llrs()[(block, first + bit)]).abs() < 1e-2);
        }
    }
    let wrong = whole.info_llrs().mapv(|llr| u8::from(llr < 0.0)) ^ info;
    assert!(wrong.iter().filter(|&&bit| bit == 1).count() < 100);
}

/// The wrong information bits of the paths at distances 10, 12 and so on (Conan, 1984).
const SPECTRUM: [f64; 6] = [36.0, 211.0, 1404.0, 11_633.0, 77_433.0, 502_690.0];

#[test]
fn the_standard_code_lies_just_under_its_union_bound() {
    let ebn0_db = 3.8;
    let code = standard(994);
    let snr = 10f64.powf(ebn0_db / 10.0) * 994.0 / code.code_bits() as f64;
    let q = |square: f64| {
        (0..1000)
            .map(|step| {
                (-square
                    / (f64::from(2 * step + 1) * std::f64::consts::PI / 4000.0)
                        .sin()
                        .powi(2))
                .exp()
            })
            .sum::<f64>()
            / 2000.0
    };
    let bound: f64 = (5..)
        .zip(SPECTRUM)
        .map(|(half, bits)| bits * q(f64::from(2 * half) * snr))
        .sum();
    let wrong = errors(&code, 12_000, ebn0_db);
    let bits = 994.0 * wrong.len() as f64;
    let (ber, error) = (
        wrong.iter().sum::<f64>() / bits,
        wrong.iter().map(|bits| bits * bits).sum::<f64>().sqrt() / bits,
    );
    assert!(
        ber < bound + 3.0 * error && ber > 0.7 * bound - 3.0 * error,
        "{ber:e} ± {error:e} under {bound:e}"
    );
}

/// Turning a tail-biting codeword by some steps gives a codeword, so it must turn the decoders' output too.
#[test]
fn a_long_tail_biting_code_block_has_no_start() {
    let code = variant(
        &Convolutional::new(4500, &[0o15, 0o17]).unwrap(),
        Termination::TailBiting,
        &[1, 1, 1, 0],
    )
    .unwrap();
    let turn = |rows: ArrayView2<'_, f64>, by: usize| {
        concatenate![Axis(1), rows.slice(s![.., by..]), rows.slice(s![.., ..by])]
    };
    let (_, llrs) = send(&code, 5, 2.0, 3);
    let mut decoder = code.decoder().unwrap();
    let [(hard, soft), (turned_hard, turned_soft)] =
        [llrs.clone(), turn(llrs.view(), 1500)].map(|llrs| {
            let bits = decoder.decode(llrs.view()).unwrap().bits().mapv(f64::from);
            (
                bits,
                decoder
                    .decode_soft(llrs.view())
                    .unwrap()
                    .info_llrs()
                    .to_owned(),
            )
        });
    assert_eq!(turn(hard.view(), 1000), turned_hard);
    assert!(
        (turn(soft.view(), 1000) - turned_soft)
            .iter()
            .all(|error| error.abs() < 1e-3)
    );
}

#[test]
fn erased_and_certain_bits_give_finite_llrs() {
    for termination in TERMINATIONS {
        let code = variant(&standard(30), termination, &[1, 1, 1, 0]).unwrap();
        let (info, mut llrs) = send(&code, 3, 20.0, 4);
        llrs.row_mut(0).mapv_inplace(|llr| llr * f64::INFINITY);
        llrs.row_mut(1).fill(0.0);
        llrs.row_mut(2).fill(f64::NEG_INFINITY);
        let mut decoder = code.decoder().unwrap();
        assert_eq!(
            decoder.decode(llrs.view()).unwrap().bits().row(0),
            info.row(0)
        );
        let soft = decoder.decode_soft(llrs.view()).unwrap();
        assert_eq!(
            soft.info_llrs().row(0).mapv(|llr| u8::from(llr < 0.0)),
            info.row(0)
        );
        assert!(soft.info_llrs().row(1).iter().all(|llr| llr.abs() < 1e-4));
        assert!(soft.extrinsic().iter().all(|llr| llr.is_finite()));
    }
}

/// The fixtures are from the programs beside them. Each code block has a line of information bits, of IT++'s codeword,
/// of received values, and of the bits that its Viterbi decoder chose.
#[test]
fn it_encodes_and_decides_as_it_plus_plus() {
    let numbers = |line: &str| {
        let fields = line
            .split_whitespace()
            .map(|field| field.parse::<f64>().unwrap());
        Array1::from_iter(fields).insert_axis(Axis(0))
    };
    let fixtures = [
        include_str!("../fixtures/itpp.txt"),
        include_str!("../fixtures/itpp_variants.txt"),
    ];
    let lines = Vec::from_iter(fixtures.concat().lines().map(numbers));
    let mut codes = vec![standard(60); 6];
    for pattern in [&[1][..], &[1, 1, 1, 0], &[1, 1, 1, 0, 0, 1]] {
        for termination in TERMINATIONS {
            codes.extend(vec![
                variant(&standard(30), termination, pattern).unwrap();
                2
            ]);
        }
    }
    assert_eq!(lines.len(), 4 * codes.len());
    let mut wrong = 0;
    for ([info, sent, received, decided], code) in lines.as_chunks().0.iter().zip(codes) {
        assert_eq!(
            code.encode(info.mapv(|bit| bit as u8).view())
                .unwrap()
                .mapv(f64::from),
            sent,
            "{code:?}"
        );
        let found = code.decoder().unwrap().decode(received.view()).unwrap();
        assert_eq!(found.bits().mapv(f64::from), decided, "{code:?}");
        wrong += usize::from(info != decided);
    }
    assert!(wrong > 10);
}
