use crate::shell::{GSFIM, GSIM, Shell, column};

#[test]
fn rates_of_the_papers_systems() {
    let shell = Shell::new();
    let gsim = shell.json(&format!("rate {GSIM}"));
    assert_eq!(
        (gsim["bits_per_frame"].as_u64(), gsim["rate_bpcu"].as_f64()),
        (Some(6), Some(6.0))
    );
    assert_eq!(
        column(&shell.csv(&format!("rate {GSFIM}")), "rate_bpcu"),
        [35.0 / 11.0]
    );
    assert_eq!(
        column(&shell.csv(&format!("rate {GSFIM} --prefix 6")), "rate_bpcu"),
        [2.5]
    );
    assert_eq!(
        shell.json(&format!("rate {GSIM} --pattern-count 2"))["bits_per_frame"],
        5
    );
}

#[test]
fn without_rf_chains_there_is_a_table_and_its_optimum() {
    let shell = Shell::new();
    let table = shell.json("rate --nt 32 --mod 4-QAM");
    assert_eq!(
        (
            table["optimum_nrf"].as_u64(),
            table["max_rate_bpcu"].as_f64()
        ),
        (Some(24), Some(71.0))
    );
    assert_eq!(
        column(&shell.csv("rate --nt 4 --mod QPSK"), "rate_bpcu"),
        [4.0, 6.0, 8.0, 8.0]
    );

    let gsfim = "rate --nt 3 --mod qpsk --subcarriers 8 --nf 4 --taps 4";
    let over_k = shell.csv(&format!("{gsfim} --nrf 2"));
    assert_eq!(column(&over_k, "bits_per_frame")[6], 35.0);
    let best = column(&over_k, "bits_per_frame")
        .into_iter()
        .fold(0.0, f64::max);
    assert_eq!(column(&shell.csv(gsfim), "bits_per_frame")[1], best);
    assert_eq!(
        column(&shell.csv(&format!("{gsfim} --k 7")), "nrf"),
        [2.0, 3.0]
    );
}

#[test]
fn gsfim_patterns_go_to_the_set_that_they_fit() {
    let shell = Shell::new();
    let system = "rate --nt 4 --nrf 2 --mod bpsk --subcarriers 4 --nf 4 --taps 1";
    let index_bits = |flags: &str| {
        let rate = shell.json(&format!("{system} {flags}"));
        ["antenna_bits", "frequency_bits"].map(|key| rate[key].as_u64().unwrap())
    };
    shell.write("pairs.txt", "0 1\n2 3\n");
    shell.write("triples.txt", "0 1 2\n5 6 7\n");
    assert_eq!(index_bits("--k 3 --patterns pairs.txt"), [1, 5]);
    assert_eq!(index_bits("--k 3 --patterns triples.txt"), [2, 1]);
    assert_eq!(index_bits("--k 2 --frequency-patterns pairs.txt"), [2, 1]);
    assert_eq!(
        index_bits("--k 3 --antenna-patterns pairs.txt --frequency-patterns triples.txt"),
        [1, 1]
    );
    shell.refuses(
        &format!("{system} --k 2 --patterns pairs.txt"),
        &["ambiguous", "--antenna-patterns"],
    );
}

#[test]
fn help_has_examples_and_completions_have_flags() {
    let shell = Shell::new();
    for command in [
        "", "rate", "ber", "run", "plot", "merge", "detect", "bound", "ami", "papr", "patterns",
    ] {
        assert!(
            shell
                .run(&format!("{command} --help"))
                .stdout
                .contains("Examples:\n  indexmod")
        );
    }
    for name in ["bash", "zsh", "fish"] {
        assert!(
            shell
                .run(&format!("completions {name}"))
                .stdout
                .contains("min-errors")
        );
    }
}
