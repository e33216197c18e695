//! Bounds for several curves, of which some have none.

use crate::shell::{Shell, column};

/// With more than two antennas it has antenna bits, and too many pairs of codewords for a bound.
const LINK: &str = "--subcarriers 8 --nf 4 --k 7 --taps 4 --nrf 2 --mod qpsk --nr 2 --snr 10";

#[test]
fn a_curve_without_a_bound_gets_a_warning_and_the_others_their_bounds() {
    let shell = Shell::new();
    let alone = column(&shell.csv(&format!("bound {LINK} --nt 2")), "ber_bound");
    let swept = shell.run(&format!("bound {LINK} --sweep nt=3,2 --format csv"));
    assert_eq!(column(&swept.rows(), "ber_bound"), alone);
    assert_eq!(column(&swept.rows(), "nt"), [2.0]);
    assert!(swept.stderr.contains("n_t = 3 has no union bound: "));

    let ber = format!("ber {LINK} --sweep nt=3,2 --frames 16 --out a.json");
    for command in [&*ber, "plot a.json"] {
        let finished = shell.run(&format!("{command} --bound --plot a.svg"));
        assert!(finished.stderr.contains("n_t = 3 has no union bound: "));
        let figure = shell.read("a.svg");
        assert!(figure.contains("n_t = 2, union bound") && !figure.contains("n_t = 3, union"));
    }
}

#[test]
fn no_bound_at_all_or_a_bad_link_is_still_an_error() {
    let shell = Shell::new();
    let words = ["no curve has a union bound", "too much work"];
    shell.refuses(&format!("bound {LINK} --sweep nt=3,4"), &words);
    shell.refuses(&format!("ber {LINK} --sweep nt=3,4 --bound"), &words);
    shell.refuses(&format!("bound {LINK} --sweep nt=2,1"), &["with nt=1"]);
}

#[test]
fn a_mean_that_the_draws_cannot_resolve_is_flagged_with_the_way_out() {
    let link = "--scheme sm --nt 2 --mod qpsk --nr 2 --nakagami-m 2 --pilots 1 --snr 10,40";
    let finished = Shell::new().run(&format!("bound {link} --frames 1e4 --format csv"));
    let rows = finished.rows();
    assert!(!rows[0]["std_error"].is_empty() && rows[1]["std_error"].is_empty());
    for words in [
        "of 40 dB the union bound is unproven",
        "deep fades",
        "--frames",
    ] {
        assert!(finished.stderr.contains(words), "{}", finished.stderr);
    }
}
