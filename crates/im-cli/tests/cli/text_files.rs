//! Files and values that describe a system.

use serde_json::json;

use crate::shell::Shell;

const OFDM_IM: &str =
    "ber --nt 1 --nrf 1 --mod bpsk --subcarriers 4 --nf 4 --k 2 --nr 1 --snr 0 --frames 16";

#[test]
fn delays_in_time_come_from_a_file_or_a_flag() {
    let shell = Shell::new();
    shell.write("a.csv", "Tap,Delay (ns),Power (dB)\n1,0,0\n2,30,-10\n");
    shell.refuses(
        &format!("{OFDM_IM} --tap-powers a.csv"),
        &["delays in ns", "subcarrier-spacing"],
    );
    let ber = format!("{OFDM_IM} --subcarrier-spacing 15kHz --tap-powers");
    for profile in ["a.csv", "1,0.1 --tap-delays 0,30ns"] {
        let experiment = &shell.json(&format!("{ber} {profile}"))["curves"][0]["experiment"];
        assert_eq!(experiment["tap-powers"], json!([1.0, 0.1]));
        assert_eq!(experiment["tap-delays"], json!([0.0, 3e-8]));
    }
    shell.refuses(
        &format!("{ber} a.csv --tap-delays 0,1us"),
        &["delays of its own"],
    );
}

#[test]
fn falling_patterns_are_sorted_with_a_warning_or_kept() {
    let shell = Shell::new();
    shell.write("a.txt", "1 0\n3 2\n");
    for (flag, patterns) in [
        ("", json!([[0, 1], [2, 3]])),
        ("--keep-order", json!([[1, 0], [3, 2]])),
    ] {
        let finished = shell.run(&format!(
            "{OFDM_IM} --taps 1 --patterns a.txt {flag} --format json"
        ));
        let results: serde_json::Value = serde_json::from_str(&finished.stdout).unwrap();
        assert_eq!(
            results["curves"][0]["experiment"]["frequency-patterns"],
            patterns
        );
        assert_eq!(finished.stderr.contains("are sorted"), flag.is_empty());
    }
    shell.refuses(&format!("{OFDM_IM} --taps 1 --keep-order"), &["--patterns"]);
}

#[test]
fn a_bad_value_is_not_called_a_missing_file() {
    let shell = Shell::new();
    for (flag, value) in [
        ("tx-correlation", "0.5+0.2j"),
        ("rx-correlation", "50%"),
        ("tap-powers", "0dB,-3dB"),
    ] {
        let message = format!("\"{value}\" is not");
        shell.refuses(&format!("{OFDM_IM} --{flag} {value}"), &[&message]);
        shell.refuses(
            &format!("{OFDM_IM} --{flag} 2x2.txt"),
            &["cannot read 2x2.txt"],
        );
        shell.write("a.toml", format!("{flag} = '{value}'"));
        shell.refuses("run a.toml", &[&message]);
    }
}
