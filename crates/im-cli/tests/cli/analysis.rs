use crate::shell::{GSFIM, Shell, column};

#[test]
fn the_bound_for_bpsk_is_its_exact_ber() {
    let finished =
        Shell::new().run("bound --nt 1 --nrf 1 --mod bpsk --nr 1 --snr -10,10 --format csv");
    assert!(
        finished.stdout.starts_with("snr_db,ber_bound\n") && finished.stderr.contains("1 bpcu")
    );
    for (bound, snr) in column(&finished.rows(), "ber_bound")
        .into_iter()
        .zip([0.1_f64, 10.0])
    {
        assert!((bound / (0.5 * (1.0 - (snr / (1.0 + snr)).sqrt())) - 1.0).abs() < 1e-6);
    }
}

#[test]
fn mutual_information_matches_imtoolkit() {
    // From the tests of IMToolkit, to three decimals and with a Monte Carlo error of its own.
    let reference = [0.135, 0.888, 2.321, 2.909];
    let shell = Shell::new();
    let rows =
        shell.csv("ami --nt 2 --nrf 1 --mod qpsk --nr 1 --snr -10:10:20 --frames 5e4 --plot a.svg");
    assert_eq!(rows.len(), reference.len());
    for (ami, reference) in column(&rows, "ami").into_iter().zip(reference) {
        assert!((ami - reference).abs() < 0.02, "{ami} against {reference}");
    }
    assert!(shell.read("a.svg").contains("Mutual information"));
}

#[test]
fn oversampling_finds_higher_peaks() {
    let shell = Shell::new();
    let mean = |factor| {
        shell.json(&format!(
            "papr {GSFIM} --frames 2000 --oversampling {factor}"
        ))["mean_papr_db"]
            .as_f64()
    };
    assert!(mean(4) > mean(1));
    let ccdf = column(&shell.csv(&format!("papr {GSFIM} --frames 2000")), "ccdf");
    assert!(ccdf[0] > 0.9 && ccdf.is_sorted_by(|a, b| a >= b));
}

#[test]
fn listed_patterns_feed_back_into_a_system() {
    let shell = Shell::new();
    assert_eq!(
        shell.run("patterns --n 4 --k 2").stdout,
        "0 1\n0 2\n0 3\n1 2\n"
    );
    let design = "patterns --n 8 --k 4 --count 8 --design optimized";
    assert_eq!(shell.json(design)["min_distance"], 4);
    let ber = "ber --nt 8 --nrf 4 --mod bpsk --nr 2 --snr 10 --frames 1000";
    let designed = shell.csv(&format!("{ber} --design optimized --pattern-count 8"));
    for format in ["table", "csv"] {
        shell.run(&format!("{design} --format {format} > patterns.txt"));
        assert_eq!(
            shell.csv(&format!("{ber} --patterns patterns.txt"))[0]["bit_errors"],
            designed[0]["bit_errors"]
        );
    }
}
