//! Bad input gets exit status 2 and a message with the cause. Where a run would follow, it is one
//! that could never finish, so a late check hangs the test instead of passing it.

use crate::shell::{GSFIM, GSIM, Shell};

const ENDLESS: &str = "--nr 2 --snr 10 --frames 1e14";

#[test]
fn impossible_systems() {
    let shell = Shell::new();
    let cases: [(String, &[&str]); 11] = [
        (format!("{GSIM} --nrf 5"), &["n_rf = 5", "n_t = 4"]),
        (format!("{GSIM} --nrf 0"), &["n_rf = 0"]),
        (format!("{GSIM} --nt -4"), &["--nt", "whole number"]),
        (format!("{GSIM} --nt 1e15"), &["1000000000000000"]),
        (format!("{GSIM} --mod 5qam"), &["power of two"]),
        (format!("{GSIM} --nrf 4 --mod ssk"), &["no bits"]),
        (format!("{GSIM} --subcarriers 8"), &["nf"]),
        (format!("{GSFIM} --nf 3"), &["n_f = 3", "divide"]),
        (format!("{GSFIM} --k 9"), &["k = 9", "8"]),
        (format!("{GSFIM} --k 0"), &["k = 0"]),
        (format!("{GSFIM} --taps 10"), &["taps", "L - 1"]),
    ];
    for (system, words) in cases {
        shell.refuses(&format!("rate {system}"), words);
        shell.refuses(&format!("papr {system}"), words);
        shell.refuses(&format!("bound {system} --nr 2 --snr 10"), words);
        shell.refuses(&format!("ber {system} {ENDLESS}"), words);
    }
}

#[test]
fn impossible_values() {
    let shell = Shell::new();
    let cases: [(&str, &[&str]); 18] = [
        ("--snr nan", &["finite"]),
        ("--snr -inf", &["finite"]),
        ("--snr 1e9", &["100"]),
        ("--snr 0:0:10", &["zero step"]),
        ("--snr 0:1e-12:10", &["points"]),
        ("--ebn0 3", &["--snr"]),
        ("--nr 0", &["0"]),
        ("--frames 0", &["frames"]),
        ("--frames 1.5", &["whole number"]),
        ("--min-errors 10", &["frames", "min-errors"]),
        ("--max-time soon", &["10m"]),
        ("--min-ber nan", &["finite"]),
        ("--csi-error -0.1", &["-0.1"]),
        ("--tx-correlation inf", &["finite"]),
        ("--threads 0", &["threads"]),
        ("--shard 4/4", &["from 0"]),
        ("--detector best", &["gibbs"]),
        (
            "--nt 22 --nrf 16 --nr 16 --frames 1e12 --detector exhaustive",
            &["2^48", "use ml"],
        ),
    ];
    for (flags, words) in cases {
        shell.refuses(&format!("ber {GSIM} {ENDLESS} {flags}"), words);
    }
    shell.refuses(&format!("ber {GSIM} --nr 2"), &["snr"]);
    shell.refuses(
        &format!("ber {GSIM} --nr 2 --snr 0 --shard 0/2"),
        &["frames"],
    );
}

#[test]
fn bad_pattern_files() {
    let shell = Shell::new();
    for (text, words) in [
        ("0 1\n2 3\n0 1\n1 2\n", "line 3: this pattern is repeated"),
        ("0 1\n0 2\n0 3\n", "power of two"),
        ("1 2\n3 4\n", "1-based"),
        ("0 1\n2", "line 2"),
        ("", "no numbers"),
    ] {
        shell.write("patterns.txt", text);
        shell.refuses(
            &format!("ber {GSIM} {ENDLESS} --patterns patterns.txt"),
            &["patterns.txt", words],
        );
    }
    shell.refuses(
        &format!("ber {GSIM} {ENDLESS} --patterns absent.txt"),
        &["absent.txt"],
    );
    shell.write("patterns.txt", "1 2\n1 3\n");
    assert!(
        shell
            .run(&format!("rate {GSIM} --patterns patterns.txt"))
            .stderr
            .contains("1-based")
    );
}

#[test]
fn what_would_fail_after_the_run_fails_before_it() {
    let shell = Shell::new();
    shell.write("mine.csv", "0,0.1\n5,oops\n");
    let cases: [(&str, &[&str]); 8] = [
        ("--plot a.jpg", &[".svg"]),
        ("--plot absent/a.svg", &["absent"]),
        ("--out absent/a.json", &["absent"]),
        ("--out .", &[]),
        ("--out a.svg --plot ./a.svg", &["twice"]),
        ("--plot a.svg --overlay mine.csv", &["line 2"]),
        ("--plot a.svg --ylim 0:1", &["positive"]),
        ("--tx-evm 0.1 --bound", &["bound"]),
    ];
    for (flags, words) in cases {
        shell.refuses(&format!("ber {GSIM} {ENDLESS} {flags}"), words);
    }
}

#[test]
fn sizes_beyond_the_analyses() {
    let shell = Shell::new();
    for (command, bits) in [
        (
            "bound --subcarriers 8 --nf 4 --k 7 --taps 4 --nt 3 --nrf 2",
            "35",
        ),
        ("ami --nt 22 --nrf 16", "48"),
    ] {
        shell.refuses(
            &format!("{command} --mod qpsk --nr 16 --snr 10"),
            &[bits, "too much"],
        );
    }
    shell.refuses(
        "rate --nt 4096 --mod qpsk --subcarriers 4096 --nf 4096 --taps 1",
        &["--nf"],
    );
    shell.refuses("patterns --n 64 --k 32", &["--count"]);
    shell.refuses("patterns --n 8 --k 4 --count 6", &["power of two"]);
    shell.refuses(
        "patterns --n 4 --k 2 --count 8 --design optimized",
        &["at most"],
    );
}
