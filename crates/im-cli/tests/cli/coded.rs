//! Codes, priors, the bit-wise rate and EXIT charts.

use im_channel::{Channel, Fading, add_noise, apply};
use im_code::{Code, Interleaver, Ldpc};
use im_core::ndarray::{Array2, Array3, Axis};
use im_core::{Complex64, Rng, System};
use im_io::array::{Element, RowWriter};

use crate::detect::npy;
use crate::shell::{GSIM, Shell, column};

const CODE: &str = "--code ldpc-5g --info-bits 60 --code-bits 120";
/// The Hamming code of 7 bits, with a fourth check that is the sum of the first two.
const ALIST: &str = "7 4\n3 4\n2 3 3 3 2 2 1\n4 4 4 4\n1 2\n1 3 4\n2 3 4\n1 2 3\n1 4\n2 4\n3\n1 2 4 5\n1 3 4 6\n2 3 4 7\n2 3 5 6\n";

#[test]
fn a_coded_run_is_stored_resumed_and_drawn_by_blocks() {
    let (shell, link) = (
        Shell::new(),
        format!("ber {GSIM} --nr 4 {CODE} --snr 2,6 --outer-iterations 2"),
    );
    let table = shell
        .run(&format!("{link} --frames 100 --out run.json"))
        .stdout;
    assert!(
        table.contains("(120,60) 5G LDPC code")
            && table.contains("block_errs")
            && table.contains("bler"),
        "{table}"
    );
    let rows = shell.csv(&format!("{link} --frames 400 --out run.json"));
    assert_eq!(rows, shell.csv(&format!("{link} --frames 400")));
    assert_eq!(
        (column(&rows, "bits")[0], column(&rows, "rate_bpcu")[0]),
        (24_000.0, 3.0)
    );

    let rates = column(&rows, "fer");
    let found = shell.csv(&format!(
        "plot run.json --bler --plot run.svg --at-ber {}",
        (rates[0] * rates[1]).sqrt()
    ));
    assert!((column(&found, "snr_db")[0] - 4.0).abs() < 1e-6);
    assert!(shell.read("run.svg").contains("Block error rate"));
    shell.write("mine.csv", "snr_db,ber\n1,0.1\n2,0.01\n");
    shell.refuses(
        "plot run.json mine.csv --bler --plot run.svg",
        &["--ber-column"],
    );
    shell.refuses(&format!("{link} --bound"), &["know nothing of a code"]);
}

#[test]
fn an_alist_is_read_kept_and_explained() {
    let (shell, link) = (
        Shell::new(),
        format!("ber {GSIM} --nr 4 --snr 4 --code h.alist"),
    );
    shell.write("h.alist", ALIST);
    let finished = shell.run(&format!("{link} --frames 64 --out run.json"));
    assert!(
        finished
            .stderr
            .contains("have rank 3, so a block of 7 bits carries 4"),
        "{}",
        finished.stderr
    );
    shell.write("study.toml", "nt = 4\nnrf = 2\nmod = 'qpsk'\nnr = 4\nsnr = 4\nframes = 64\ncode = 'h.alist'\nbler = true\n");
    assert_eq!(shell.csv("run study.toml"), shell.csv("plot run.json"));
    assert!(shell.read("study.svg").contains("Block error rate"));
    shell.refuses(
        &format!("{link} --info-bits 3"),
        &["info-bits", "must be 4"],
    );
    shell.refuses(&format!("{link} --out h.alist"), &["h.alist"]);
    shell.write("h.alist", ALIST.replace("2 3 5 6", "2 3 5 9"));
    shell.refuses(&link, &["h.alist", "line 15", "9"]);
    shell.run("plot run.json");
}

const BPSK: &str = "ber --nt 1 --mod bpsk --nr 1 --channel awgn --snr 0 --frames 200";

/// The alist of `matrix`, with or without the lists of its rows.
fn alist(matrix: &Array2<u8>, has_row_lists: bool) -> String {
    let [columns, rows] = [1, 0].map(|axis| {
        let ones = |line: im_core::ndarray::ArrayView1<u8>| {
            Vec::from_iter((1..=line.len()).filter(|place| line[place - 1] == 1))
        };
        Vec::from_iter(matrix.axis_iter(Axis(axis)).map(ones))
    });
    let weights = [&columns, &rows].map(|lists| Vec::from_iter(lists.iter().map(Vec::len)));
    let most = weights.iter().map(|weights| *weights.iter().max().unwrap());
    let mut lines = vec![vec![columns.len(), rows.len()], most.collect()];
    lines.extend(weights.into_iter().chain(columns));
    lines.extend(rows.into_iter().filter(|_| has_row_lists));
    let line = |numbers: Vec<usize>| format!("{numbers:?}\n").replace(['[', ']', ','], "");
    lines.into_iter().map(line).collect()
}

fn table(matrix: &Array2<u8>, separator: &str) -> String {
    let rows = matrix.rows().into_iter();
    rows.map(|row| row.map(u8::to_string).to_vec().join(separator) + "\n")
        .collect()
}

#[test]
fn every_form_of_a_matrix_gives_the_same_counts() {
    let shell = Shell::new();
    let base = [
        [4, 3, 1, 0, -1, -1],
        [-1, 6, 7, 0, 0, -1],
        [0, 3, 7, -1, 0, 0],
    ];
    let matrix = Array2::from_shape_fn((24, 48), |(row, column)| {
        let shift: i32 = base[row / 8][column / 8];
        u8::from(shift >= 0 && (row + shift as usize) % 8 == column % 8)
    });
    shell.write("h.alist", alist(&matrix, true));
    shell.write("columns.alist", alist(&matrix, false));
    shell.write(
        "h.qc",
        "6 3 8\n\n4 3 1 0 -1 -1\n-1 6 7 0 0 -1\n0 3 7 -1 0 0\n",
    );
    shell.write("spaced.txt", table(&matrix, " "));
    shell.write("unspaced.txt", table(&matrix, ""));
    shell.write("alist.txt", alist(&matrix, true));
    for name in ["h.npy", "h.mat", "h.csv"] {
        let mut writer = RowWriter::create(shell.path(name), "H", Element::Uint8, 24, 48).unwrap();
        writer.write(matrix.view()).unwrap();
        writer.finish().unwrap();
    }
    shell.write("transposed.alist", alist(&matrix.t().to_owned(), true));
    let counts = |code: &str| {
        let finished = shell.run(&format!("{BPSK} --code {code} --format csv"));
        assert!(!finished.stderr.contains("warning"), "{}", finished.stderr);
        ["bits", "bit_errors"].map(|name| column(&finished.rows(), name)[0])
    };
    let wanted = counts("h.alist");
    assert!(wanted[0] == 200.0 * 24.0 && wanted[1] > 0.0);
    for code in [
        "columns.alist",
        "h.qc",
        "spaced.txt",
        "unspaced.txt",
        "alist.txt",
        "h.npy",
        "h.mat",
        "h.csv",
        "transposed.alist --code-bits 48 --out run.json",
    ] {
        assert_eq!(counts(code), wanted, "{code}");
    }
    assert_eq!(column(&shell.csv("plot run.json"), "bits"), wanted[..1]);

    shell.write("h.csv", table(&matrix, ",").replacen('0', "x", 1));
    shell.refuses(&format!("{BPSK} --code h.csv"), &["only 23 whole rows"]);
    shell.write("spaced.txt", "1 0 1\n0 2 1\n");
    shell.refuses(
        &format!("{BPSK} --code spaced.txt"),
        &["2 in row 2, column 2", "zeros and ones"],
    );
}

#[test]
fn a_matrix_with_more_checks_than_bits_is_refused_if_it_looks_transposed() {
    let shell = Shell::new();
    // The edges of the complete graph on six vertices. Its five independent checks leave one bit of six.
    let edges = Vec::from_iter((0..6).flat_map(|one| (0..one).map(move |other| [one, other])));
    let matrix = Array2::from_shape_fn((15, 6), |(edge, end)| u8::from(edges[edge].contains(&end)));
    shell.write("h.alist", alist(&matrix, true));
    let link = format!("{BPSK} --code h.alist");
    shell.refuses(&link, &["h.alist looks transposed", "`code-bits` to 15"]);
    for (bits, name) in [(15, "(15,10) LDPC"), (6, "(6,1) LDPC")] {
        let table = shell.run(&format!("{link} --code-bits {bits}")).stdout;
        assert!(table.contains(name), "{table}");
    }
    // Hamming's code with every check three times.
    shell.write("h.txt", "1101100\n1011010\n0111001\n".repeat(3));
    let finished = shell.run(&format!("{BPSK} --code h.txt"));
    assert!(finished.stdout.contains("(7,4)") && finished.stderr.contains("rank 3"));
}

#[test]
fn the_message_may_be_the_last_bits() {
    let shell = Shell::new();
    shell.write("h.txt", "1001011\n0101110\n0010111\n");
    let y = [1, 1, 0, 1, 0, 0, 0].map(|bit| [Complex64::from(1.0 - 2.0 * f64::from(bit))]);
    shell.write("y.npy", npy(Array2::from(y.to_vec()).view(), false));
    shell.write("h.npy", npy(Array3::ones((7, 1, 1)).view(), false));
    let detect = |flags: &str| {
        let data = "--y y.npy --h h.npy --noise-var 0.1 --out out.csv";
        let finished = shell.run(&format!(
            "detect --nt 1 --mod bpsk {data} --code h.txt {flags}"
        ));
        (shell.read("out.csv"), finished.stderr)
    };
    assert_eq!(
        detect("--message-bits last"),
        ("1,0,0,0\n".into(), "".into())
    );
    assert_eq!(
        detect("--message-bits first"),
        ("1,1,0,1\n".into(), "".into())
    );
    let (bits, warning) = detect("");
    assert_eq!(bits, "1,1,0,1\n");
    assert!(warning.contains("bits 0 to 3") && warning.contains("`message-bits` to last"));

    let study =
        "nt = 1\nmod = 'bpsk'\nnr = 1\nchannel = 'awgn'\nsnr = 0\nframes = 200\ncode = 'h.txt'\n";
    shell.write("study.toml", study);
    assert!(shell.run("run study.toml").stderr.contains("bits 0 to 3"));
    shell.write("study.toml", format!("{study}message-bits = 'last'\n"));
    assert!(!shell.run("run study.toml").stderr.contains("warning"));
    assert_eq!(
        shell.csv("run study.toml"),
        shell.csv(&format!("{BPSK} --code h.txt --message-bits last"))
    );

    // The first check ties the first two bits to each other.
    shell.write("h.txt", "1100000\n0111111\n");
    assert!(detect("").1.contains("is taken to be bits 0, 2 to 5"));
    shell.refuses(
        &format!("{BPSK} --code h.txt --message-bits first"),
        &["the first 5 bits of a code block cannot be"],
    );
}

#[test]
fn polynomials_in_another_convention_are_noticed() {
    let (shell, link) = (Shell::new(), format!("{BPSK} --code conv --info-bits 100"));
    for (polynomials, sizes, warning) in [
        (
            "554,744",
            "(216,100)",
            Some("left-justified, write 133,171"),
        ),
        ("111,101", "(212,100)", Some("binary, write 7,5")),
        ("0o111,0o101", "(212,100)", None),
        ("0b111,0b101", "(204,100)", None),
        ("133,171", "(212,100)", None),
        ("4,7", "(204,100)", None),
    ] {
        let finished = shell.run(&format!("{link} --polynomials {polynomials}"));
        assert!(finished.stdout.contains(sizes), "{}", finished.stdout);
        let is_said = finished.stderr.contains(warning.unwrap_or("warning"));
        assert_eq!(is_said, warning.is_some(), "{}", finished.stderr);
    }
    shell.refuses(
        &format!("{link} --polynomials 1011011,1111001"),
        &["binary, write 133,171"],
    );
}

#[test]
fn detect_decodes_blocks_and_takes_priors() {
    let (shell, rng) = (Shell::new(), &mut Rng::new(1));
    let (system, code) = (
        System::gsim(4, 2, "qpsk".parse().unwrap()).unwrap(),
        Ldpc::nr(60, 120).unwrap(),
    );
    let info = Array2::from_shape_fn((19, 60), |(block, bit)| {
        ((block * 7 + bit * bit) % 5 % 2) as u8
    });
    let interleaver = Interleaver::random(120, 3).unwrap();
    let sent = interleaver
        .interleave(code.encode(info.view()).unwrap().view())
        .unwrap()
        .into_shape_with_order((380, 6))
        .unwrap();
    let h = Fading::rayleigh(4, 4)
        .unwrap()
        .sample_response(rng, 380, 1)
        .unwrap()
        .0
        .remove_axis(Axis(1));
    let mut y = apply(
        h.view(),
        system.modulate(sent.view()).unwrap().index_axis(Axis(1), 0),
    )
    .unwrap();
    add_noise(rng, y.view_mut(), 0.15).unwrap();
    shell.write("y.npy", npy(y.view(), false));
    shell.write("h.npy", npy(h.view(), false));
    shell.write(
        "order.txt",
        String::from_iter(interleaver.order().iter().map(|bit| format!("{bit}\n"))),
    );
    let detect = format!("detect {GSIM} --y y.npy --h h.npy --noise-var 0.15 --out out.csv");
    let written = |flags: &str| -> Vec<f64> {
        shell.run(&format!("{detect} {flags}"));
        shell
            .read("out.csv")
            .split([',', '\n'])
            .filter_map(|cell| cell.parse().ok())
            .collect()
    };
    let wanted = Vec::from_iter(info.mapv(f64::from));
    assert_eq!(written(&format!("{CODE} --interleaver 3")), wanted);
    assert_eq!(
        written(&format!(
            "{CODE} --interleaver order.txt --detector ep --outer-iterations 3"
        )),
        wanted
    );
    assert!(
        shell
            .run(&format!("{detect} {CODE}"))
            .stderr
            .contains("no codeword in 19 of 19")
    );
    shell.refuses(
        &format!("{detect} --code conv --info-bits 60"),
        &["380 frames", "multiple of 22"],
    );
    shell.write("order.txt", "1\n2\n3\n");
    shell.refuses(
        &format!("{detect} {CODE} --interleaver order.txt"),
        &["order.txt", "from 0 to 2"],
    );

    let wrong = |llrs: Vec<f64>| {
        llrs.iter()
            .zip(&sent)
            .filter(|(llr, bit)| (**llr < 0.0) != (**bit == 1))
            .count()
    };
    shell.write(
        "priors.npy",
        npy(
            sent.mapv(|bit| Complex64::from(20.0 - 40.0 * f64::from(bit)))
                .view(),
            false,
        ),
    );
    assert!(2 * wrong(written("--soft --priors priors.npy")) < wrong(written("--soft")));
    assert_eq!(
        wrong(written("--soft --single-precision")),
        wrong(written("--soft"))
    );
    assert!(
        written("--soft --detector mmse --clipping 3")
            .iter()
            .all(|llr| llr.abs() <= 3.0)
    );
    shell.refuses(
        &format!("{detect} --soft --priors y.npy"),
        &["(380, 4)", "(380, 6)"],
    );
    shell.refuses(&format!("{detect} --clipping 3"), &["only to LLRs"]);
}

#[test]
fn the_bitwise_rate_is_the_whole_for_independent_bits_and_otherwise_less() {
    let shell = Shell::new();
    let rates = |system: &str| {
        let rows = shell.csv(&format!(
            "ami {system} --nr 1 --snr 5 --frames 2000 --bicm --plot ami.svg"
        ));
        ["ami", "bicm"].map(|name| column(&rows, name)[0])
    };
    let [joint, bitwise] = rates("--nt 1 --nrf 1 --mod qpsk");
    assert!((joint - bitwise).abs() < 1e-9);
    let [joint, bitwise] = rates(GSIM);
    assert!(0.0 < bitwise && bitwise < joint - 0.3);
    assert!(shell.read("ami.svg").contains("bit-wise"));
}

#[test]
fn an_exit_chart_has_a_curve_for_each_snr_and_the_decoder() {
    let shell = Shell::new();
    let rows = shell.csv(&format!(
        "exit {GSIM} --nr 4 --snr 0,4 {CODE} --frames 500 --plot exit.svg"
    ));
    let information = column(&rows, "extrinsic");
    assert_eq!(rows.len(), 63);
    assert!(
        information[0] < information[21]
            && information[21] < information[41]
            && information[42] < 0.01
            && information[62] > 0.99
    );
    assert!(
        shell
            .read("exit.svg")
            .contains("decoder of the (120,60) 5G LDPC code")
    );
    shell.write(
        "chart.toml",
        "kind = 'exit'\nnt = 4\nnrf = 2\nmod = 'qpsk'\nnr = 4\nsnr = 0\nframes = 500\n",
    );
    assert_eq!(
        column(&shell.csv("run chart.toml"), "extrinsic"),
        information[..21]
    );
    shell.refuses(
        &format!("exit {GSIM} --nr 4 --snr 0 --detector zf"),
        &["no soft output"],
    );
}

#[test]
fn a_scenario_takes_a_puncturing_pattern_as_a_list_or_a_matrix() {
    let shell = Shell::new();
    let wanted = shell.csv(&format!(
        "ber {GSIM} --nr 4 --snr 4 --frames 64 --code conv --info-bits 30 --puncturing '1 1 0;1 0 1'"
    ));
    for pattern in ["[1, 1, 1, 0, 0, 1]", "[[1, 1, 0], [1, 0, 1]]", "'111001'"] {
        let link = "nt = 4\nnrf = 2\nmod = 'qpsk'\nnr = 4\nsnr = 4\nframes = 64\ncode = 'conv'\ninfo-bits = 30";
        shell.write("study.toml", format!("{link}\npuncturing = {pattern}"));
        assert_eq!(shell.csv("run study.toml --no-plot"), wanted, "{pattern}");
    }
}
