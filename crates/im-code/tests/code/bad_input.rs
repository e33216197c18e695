use im_code::{Code, Convolutional, Error, Interleaver, Ldpc};
use im_core::Rng;
use im_core::rand::RngExt;
use ndarray::{Array2, array};

const HAMMING: &str = "7 3\n3 4\n2 2 2 3 1 1 1\n4 4 4\n1 2 0\n1 3 0\n2 3 0\n1 2 3\n1 0 0\n2 0 0\n3 0 0\n1 2 4 5\n1 3 4 6\n2 3 4 7\n";
const ROW_LISTS: &str = "1 2 4 5\n1 3 4 6\n2 3 4 7\n";

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, words: &str) {
    let message = result.err().expect("it was accepted").to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn impossible_sizes_and_polynomials() {
    assert_refused(Ldpc::nr(0, 100), "is 0");
    assert_refused(Ldpc::nr(9000, 18_000), "from 1 to 8448");
    assert_refused(Ldpc::nr(4000, 16_000), "at most 3840");
    assert_refused(Ldpc::nr_with_base_graph(4000, 8000, 2), "at most 3840");
    assert_refused(Ldpc::nr_with_base_graph(500, 1000, 3), "base graph is 3");
    assert_refused(Ldpc::nr(500, 400), "more for 500");
    assert_refused(Ldpc::nr(1000, 1010), "cannot be decoded");
    assert_refused(Ldpc::nr(500, usize::MAX), "from 1 to 1048576");
    assert_refused(
        Ldpc::nr(500, 1000).unwrap().with_iterations(0),
        "iterations",
    );
    assert_refused(Ldpc::from_checks(3, &[vec![0, 3]]), "below 3");
    assert_refused(
        Ldpc::from_checks(2, &[vec![0, 1], vec![1]]),
        "only codeword is zero",
    );
    assert_refused(Convolutional::new(10, &[0o133]), "2 to 8");
    assert_refused(Convolutional::new(10, &[0o6, 0o5]), "catastrophic");
    assert_refused(Convolutional::new(usize::MAX, &[7, 5]), "information bits");
    assert_refused(Interleaver::random(0, 0), "is 0");
}

#[test]
fn bad_arrays() {
    let codes: [Box<dyn Code>; 2] = [
        Box::new(Ldpc::from_alist(HAMMING).unwrap()),
        Box::new(Convolutional::new(4, &[7, 5]).unwrap()),
    ];
    for code in codes {
        assert_refused(
            code.encode(array![[0, 1]].view()),
            "2 columns, but a code block has 4",
        );
        assert_refused(
            code.encode(array![[0, 1, 2, 0]].view()),
            "bit 2 of code block 0",
        );
        let (mut decoder, size) = (code.decoder().unwrap(), code.code_bits());
        assert_refused(decoder.decode(array![[0.0]].view()), "1 columns");
        assert_refused(
            decoder.decode_soft(Array2::from_elem((1, size), f64::NAN).view()),
            "NaN",
        );
        assert_eq!(
            decoder
                .decode(Array2::zeros((0, size)).view())
                .unwrap()
                .bits()
                .dim(),
            (0, 4)
        );
        let extreme = Array2::from_shape_fn((4, size), |(block, bit)| {
            [f64::INFINITY, -1e300, 0.0, 1e-300][(block + bit * block) % 4]
        });
        let soft = decoder.decode_soft(extreme.view()).unwrap();
        assert!(
            soft.info_llrs()
                .iter()
                .chain(soft.extrinsic())
                .all(|llr| llr.is_finite())
        );
    }
}

#[test]
fn alists_are_read_in_any_layout_and_their_faults_named() {
    let code = Ldpc::from_alist(HAMMING).unwrap();
    for text in [
        HAMMING.replace(" 0", ""),
        HAMMING.replace('\n', " \r\n\n"),
        HAMMING.replace('\n', "\r"),
        HAMMING.replace('\n', "\t"),
        format!("\u{feff}# Hamming\n{HAMMING}"),
        HAMMING.replace(ROW_LISTS, ""),
    ] {
        assert_eq!(Ldpc::from_alist(&text).unwrap(), code, "{text:?}");
    }
    for (from, to, words) in [
        ("7 3\n", "7 3 4\n", "only binary"),
        (
            "7 3\n",
            "7.0 3\n",
            "line 1 of the alist: the number of bits is \"7.0\"",
        ),
        ("4 4 4", "4 4 3", "12 ones in all and the rows 11"),
        (
            "1 3 0",
            "1 4 0",
            "line 6 of the alist: an entry of column 2",
        ),
        ("1 3 0", "1 1 0", "column 2 has 1 twice"),
        ("1 3 4 6", "1 3 4 7", "line 13 of the alist: row 2"),
        ("2 3 4 7\n", "", "ends before an entry of row 3"),
        ("2 3 4 7\n", "2 3 4 7\n5", "more after the last row"),
    ] {
        assert_refused(Ldpc::from_alist(&HAMMING.replace(from, to)), words);
    }
    let columns_only = HAMMING.replace(ROW_LISTS, "");
    assert_refused(
        Ldpc::from_alist(&columns_only.replace("3 0 0", "2 0 0")),
        "row 2 does not have",
    );
    // The matrix stands twice, so no change of one character can give another code.
    let mut rng = Rng::new(1);
    for _ in 0..2000 {
        let mut text = HAMMING.as_bytes().to_vec();
        text[rng.random_range(0..HAMMING.len())] = b"0123479 \n-x"[rng.random_range(0..11)];
        assert!(
            Ldpc::from_alist(str::from_utf8(&text).unwrap())
                .ok()
                .is_none_or(|read| read == code)
        );
    }
}

#[test]
fn quasi_cyclic_matrices_are_lifted_and_their_faults_named() {
    let text = "3 2 3\n\n 1 -1 0\n 2 0 -1\n";
    let checks = [[1, 6], [2, 7], [0, 8], [2, 3], [0, 4], [1, 5]];
    assert!(Ldpc::from_qc(text).unwrap().checks().eq(checks));
    for (from, to, words) in [
        ("3 2 3", "3 2", "three numbers"),
        (
            "3 2 3",
            "2 3 3",
            "line 3 of the quasi-cyclic matrix: row 1 has 3",
        ),
        ("3 2 3", "3 3 3", "row 3 has 0 entries"),
        ("3 2 3", "3 2 999999", "lifting size"),
        (
            "2 0",
            "3 0",
            "is \"3\", but must be a whole number from 0 to 2",
        ),
        ("1 -1", "1 -2", "column 2"),
        ("0 -1\n", "0 -1\n0 1 1\n", "puncturing"),
    ] {
        assert_refused(Ldpc::from_qc(&text.replace(from, to)), words);
    }
    assert_refused(Ldpc::from_alist(text), ".qc");
}

#[test]
fn an_interleaver_is_a_permutation_that_its_seed_fixes() {
    let mut order = Interleaver::random(1000, 3).unwrap().order().to_vec();
    assert_ne!(order, Interleaver::random(1000, 4).unwrap().order());
    order.sort_unstable();
    assert!(order.into_iter().eq(0..1000));
    // ChaCha8's published first word for seed 0 is 0.837 of its range, which sends 8 of 0..10 to the end.
    assert_eq!(Interleaver::random(10, 0).unwrap().order()[9], 8);
}
