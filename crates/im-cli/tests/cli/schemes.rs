//! Schemes beyond GSIM and GSFIM, and channels of the user's own. `im-sim` checks their error rates.

use im_channel::{Channel, Fading};
use im_core::ndarray::{Array, Array1, Array2, Array3, Axis, Dimension, array, s};
use im_core::{Codebook, Complex64, Rng, System};

use crate::detect::npy;
use crate::shell::{GSIM, Shell, column};

const OFDM_IM: &str =
    "--nt 1 --nrf 1 --mod qpsk --subcarriers 8 --nf 4 --k 2 --profile independent";

fn save<D: Dimension>(shell: &Shell, name: &str, values: &Array<impl Into<Complex64> + Copy, D>) {
    shell.write(name, npy(values.mapv(Into::into).view(), false));
}

fn channels(count: usize, rows: usize, columns: usize) -> Array3<Complex64> {
    let taps = Fading::rayleigh(rows, columns)
        .unwrap()
        .sample(&mut Rng::new(1), count);
    taps.unwrap().remove_axis(Axis(1))
}

fn labels(count: usize, bits: usize) -> Array2<u8> {
    Array2::from_shape_fn((count, bits), |(label, bit)| {
        (label >> (bits - 1 - bit) & 1) as u8
    })
}

fn lines(bits: &Array2<u8>) -> String {
    let line = |row: &[u8]| row.iter().map(u8::to_string).collect::<Vec<_>>().join(",") + "\n";
    bits.as_slice()
        .unwrap()
        .chunks(bits.ncols())
        .map(line)
        .collect()
}

#[test]
fn each_scheme_has_its_rate_and_every_analysis() {
    let shell = Shell::with_scenarios();
    shell.write("idle.csv", "2,0\n-2,0\n");
    for (flags, rate) in [
        ("--nt 4 --nrf 1 --mod qpsk --quadrature", 6.0),
        ("--nt 8 --nrf 2 --mod bpsk --groups 2", 6.0),
        (
            "--nt 4 --nrf 2 --mod bpsk --idle-constellation idle.csv",
            6.0,
        ),
        (
            "--nt 2 --nrf 1 --mod qpsk --precoder scenarios/schemes/dispersion.npy",
            2.0,
        ),
        ("--nt 4 --mod qpsk --codebook stbc-sm", 3.0),
        (
            "--nt 2 --codebook scenarios/schemes/dispersion.npy --differential",
            1.0,
        ),
        ("--nt 2 --nrf 1 --mod 32qam-cross", 6.0),
        (&format!("{OFDM_IM} --dual-mode"), 2.5),
        (&format!("{OFDM_IM} --precoder dft"), 1.5),
    ] {
        assert_eq!(
            shell.json(&format!("rate {flags}"))["rate_bpcu"],
            rate,
            "{flags}"
        );
        let at =
            |command: &str, name| column(&shell.csv(&format!("{command} {flags} --nr 2")), name)[0];
        let simulated = at("ber --snr 8 --frames 4e3", "ber_low");
        assert!(
            simulated > 0.0 && simulated < at("bound --snr 8", "ber_bound"),
            "{flags}"
        );
        assert!(
            (at("ami --snr 50 --frames 200", "ami") - rate).abs() < 0.01,
            "{flags}"
        );
    }
}

#[test]
fn faults_of_a_scheme_are_named() {
    let shell = Shell::new();
    save(
        &shell,
        "twice.npy",
        &array![[1.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]],
    );
    save(
        &shell,
        "three.npy",
        &array![[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]],
    );
    save(&shell, "nan.npy", &array![[1.0, 0.0], [f64::NAN, 1.0]]);
    save(
        &shell,
        "skew.npy",
        &array![[[1.0, 0.0], [0.0, 1.0]], [[1.0, 1.0], [0.0, 0.0]]],
    );
    shell.write("idle.csv", "1,0\n0,2\n");
    shell.write("damaged.csv", "about 2,0\n0,2\n");
    for (flags, words) in [
        ("--nt 2 --codebook twice.npy", &["0 and 2"][..]),
        ("--nt 2 --codebook three.npy", &["3", "power of two"]),
        ("--nt 2 --codebook nan.npy", &["NaN"]),
        ("--nt 3 --codebook skew.npy", &["[2, 2, 2]", "n_t = 3"]),
        (
            "--nt 2 --codebook skew.npy --differential",
            &["word 1", "unitary"],
        ),
        (
            "--nt 2 --codebook alamuti --mod bpsk",
            &["alamuti", "alamouti"],
        ),
        (
            "--nt 2 --codebook alamouti --mod bpsk --detector ep",
            &["ep", "codebook"],
        ),
        (
            "--nt 4 --nrf 2 --mod bpsk --idle-constellation idle.csv",
            &["overlap", "point 0"],
        ),
        (
            "--nt 4 --nrf 2 --mod bpsk --idle-constellation damaged.csv",
            &["damaged point"],
        ),
        ("--nt 4 --nrf 2 --mod bpsk --quadrature", &["axis"]),
        ("--nt 4 --nrf 2 --mod bpsk --groups 3", &["3 groups"]),
    ] {
        shell.refuses(&format!("ber {flags} --nr 2 --snr 0"), words);
    }
}

#[test]
fn a_channel_file_is_recorded_by_its_hash_and_never_replaced() {
    let shell = Shell::new();
    save(&shell, "h.npy", &(channels(500, 3, 4) * 1e-4));
    let run = |frames, out| {
        format!("ber {GSIM} --channel-file h.npy --snr 8 --frames {frames} --out {out}")
    };
    shell.run(&run(1000, "run.json"));
    assert!(shell.read("run.json").contains("h.npy") && shell.read("run.json").len() < 3000);
    assert_eq!(
        shell.csv(&run(3000, "run.json")),
        shell.csv(&run(3000, "whole.json"))
    );
    assert_eq!(shell.csv("plot run.json").len(), 1);
    shell.write(
        "study.toml",
        "nt = 4\nnrf = 2\nmod = 'qpsk'\nchannel-file = 'h.npy'\nsnr = 8\nframes = 3000",
    );
    assert_eq!(
        shell.csv("run study.toml --no-plot"),
        shell.csv("plot run.json")
    );
    let unscaled = shell.csv(&format!("{} --scale-channel false", run(1000, "weak.json")));
    assert!(column(&unscaled, "ber")[0] > 0.4);

    save(&shell, "h.npy", &channels(400, 3, 4));
    shell.refuses(&run(4000, "run.json"), &["channel-file", "hash"]);
    shell.refuses(
        "detect --nt 4 --codebook h.npy:H --y y.npy --h g.npy --noise-var 1 --out h.npy",
        &["overwrite"],
    );
}

#[test]
fn a_line_of_sight_is_the_same_from_angles_text_and_an_array() {
    let shell = Shell::new();
    shell.write("los.csv", "1,-1j\n1,-1j\n1,-1j\n");
    save(
        &shell,
        "los.npy",
        &Array2::from_shape_fn((3, 2), |(_, t)| [Complex64::ONE, -Complex64::I][t] * 2.0),
    );
    let errors = |flags: &str| {
        let rows = shell.csv(&format!(
            "ber --nt 2 --nrf 1 --mod bpsk --nr 3 --snr 0 --frames 2e3 {flags}"
        ));
        column(&rows, "bit_errors")[0]
    };
    let wanted = errors("--rician-k 10 --los-angles 30,0");
    assert_eq!(errors("--rician-k-db 10 --line-of-sight los.csv"), wanted);
    assert_eq!(errors("--rician-k 10 --line-of-sight los.npy"), wanted);
    assert!(errors("--rician-k 10") > 2.0 * wanted);
}

#[test]
fn words_are_detected_with_the_channel_or_the_block_before() {
    let shell = Shell::new();
    let system = System::from_codebook(
        Codebook::named("alamouti", 2, "qpsk".parse().unwrap()).unwrap(),
        None,
    )
    .unwrap();
    // More than one piece, so that a block is needed by two.
    let (bits, h) = (labels(1100, 4), channels(1100, 3, 2));
    let words = system.modulate(bits.view()).unwrap();
    let through = |x: &Array3<Complex64>, matrix: fn(usize) -> usize| {
        Array3::from_shape_fn((x.dim().0, 2, 3), |(i, t, r)| {
            h.slice(s![matrix(i), r, ..]).dot(&x.slice(s![i, t, ..]))
        })
    };
    save(&shell, "h.npy", &h);
    save(&shell, "y.npy", &through(&words, |frame| frame));
    save(
        &shell,
        "run.npy",
        &through(&system.chain_words(words.view()).unwrap(), |_| 0),
    );
    let detect = "detect --nt 2 --mod qpsk --codebook alamouti --noise-var 1e-6 --out bits.csv";
    for data in ["--y y.npy --h h.npy", "--y run.npy --differential"] {
        shell.run(&format!("{detect} {data}"));
        assert_eq!(shell.read("bits.csv"), lines(&bits), "{data}");
    }
    shell.refuses(
        &format!("{detect} --y run.npy --h h.npy --differential"),
        &["--h"],
    );
    shell.refuses(
        &format!("{detect} --y h.npy --h h.npy"),
        &["frames x T x n_r"],
    );
}

#[test]
fn each_frame_may_have_its_own_noise_variance() {
    let shell = Shell::new();
    save(&shell, "y.npy", &Array2::from_elem((3, 1), 1.0));
    save(&shell, "h.npy", &Array3::from_elem((1, 1, 1), 1.0));
    let detect = "detect --nt 1 --nrf 1 --mod bpsk --y y.npy --h h.npy --noise-var v.npy --soft --out llrs.csv";
    save(&shell, "v.npy", &array![0.5, 1.0, 4.0]);
    shell.run(detect);
    let llrs: Vec<f64> = shell
        .read("llrs.csv")
        .lines()
        .map(|line| line.parse().unwrap())
        .collect();
    assert_eq!(llrs.len(), 3);
    for (llr, wanted) in llrs.into_iter().zip([8.0, 4.0, 1.0]) {
        assert!((llr - wanted).abs() < 1e-12);
    }
    save(&shell, "v.npy", &array![0.5, -3.0, 4.0]);
    shell.refuses(detect, &["frame 1", "-3"]);
    save(&shell, "v.npy", &Array1::from_elem(2, 1.0));
    shell.refuses(detect, &["(2,)", "(3,)"]);
}
