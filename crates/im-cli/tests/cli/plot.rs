use std::fs;

use crate::shell::{GSIM, Shell, column};

#[test]
fn figures_come_in_three_formats() {
    let shell = Shell::new();
    shell.run(&format!(
        "ber {GSIM} --nr 4 --snr 0:10:30 --frames 1000 --out a.json --bound --plot a.svg"
    ));
    assert!(shell.read("a.svg").contains("union bound") && shell.read("a.svg").contains("6 bpcu"));
    for (name, magic) in [("a.png", &b"\x89PNG"[..]), ("a.PDF", b"%PDF")] {
        shell.run(&format!("plot a.json --plot {name}"));
        assert!(fs::read(shell.path(name)).unwrap().starts_with(magic));
    }
    shell.run("plot a.json --bound --plot b.svg");
    assert_eq!(shell.read("a.svg"), shell.read("b.svg"));
}

#[test]
fn characters_that_the_font_lacks_get_a_warning() {
    let shell = Shell::new();
    shell.write("a.csv", "0,0.1\n5,0.01\n");
    let stderr = |flags: &str| shell.run(&format!("plot a.csv {flags}")).stderr;
    let boxes = stderr("--label 漢字 --plot a.png");
    assert!(boxes.contains("'字', '漢'") && boxes.contains("boxes"));
    assert!(stderr("--title 一二三四五六七八九十 --plot a.svg").contains("and 2 more"));
    assert!(!stderr("--label σ² --plot a.pdf").contains("font"));
}

#[test]
fn the_gap_between_tables_is_interpolated() {
    let shell = Shell::new();
    shell.write("first.csv", "10,1e-2\n14,1e-4\n");
    shell.write(
        "second.csv",
        "\u{FEFF}SNR (dB);BER\r\n12,5;0,01\r\n16,5;0,0001\r\n",
    );
    shell.write("short.csv", "0,0.2\n5,0.1\n");
    let finished = shell.run("plot first.csv second.csv short.csv --at-ber 1e-3 --format csv");
    let rows = finished.rows();
    assert!((column(&rows[..2], "snr_db")[0] - 12.0).abs() < 1e-9);
    assert!((column(&rows[..2], "gap_db")[1] - 2.5).abs() < 1e-9);
    assert_eq!((&*rows[2]["curve"], &*rows[2]["gap_db"]), ("short", ""));
    assert!(finished.stderr.contains("extrapolated"));
}

#[test]
fn our_own_csv_reads_back_as_the_same_curve() {
    let shell = Shell::new();
    shell.run(&format!(
        "ber {GSIM} --nr 2 --ebn0 0:5:30 --frames 2e4 --out a.json --format csv > a.csv"
    ));
    let rows = shell.csv("plot a.json a.csv --at-ber 1e-2 --label one --label two");
    assert_eq!(column(&rows, "gap_db"), [0.0, 0.0]);
    assert_eq!(rows[0]["margin_db"], rows[1]["margin_db"]);
    assert!(rows[1].contains_key("ebn0_db") && rows[1]["curve"] == "two");
}

#[test]
fn tables_on_different_axes_are_refused() {
    let shell = Shell::new();
    shell.write("snr.csv", "snr,ber\n0,0.1\n");
    shell.write("ebn0.csv", "Eb/N0,ber\n0,0.1\n");
    shell.refuses("plot snr.csv ebn0.csv --plot a.svg", &["ebn0_db"]);
}

#[test]
fn standard_error_says_how_a_table_was_read() {
    let shell = Shell::new();
    shell.write(
        "a.dat",
        "{Eb/N0} {ML det} frames\n10 1e-2 50\n14 1e-4 900\n18 nan 900\n",
    );
    let finished = shell.run("plot a.dat --at-ber 1e-3 --format csv");
    assert!((column(&finished.rows(), "ebn0_db")[0] - 12.0).abs() < 1e-9);
    for words in [
        "\"ML det\" against \"Eb/N0\"",
        "left out \"frames\"",
        "no value at line 4",
    ] {
        assert!(finished.stderr.contains(words), "{}", finished.stderr);
    }
}

#[test]
fn flags_name_the_columns_and_the_axis() {
    let shell = Shell::new();
    shell.write("a.csv", "gamma,p,q\n10,1e-2,0.5\n14,1e-4,0.4\n");
    shell.write("b.csv", "Eb/N0,ber\n11,1e-2\n15,1e-4\n");
    shell.refuses("plot a.csv --at-ber 1e-3", &["\"gamma\"", "--ebn0-column"]);
    shell.refuses(
        "plot a.csv b.csv --at-ber 1e-3 --ber-column r",
        &["no column \"r\""],
    );
    let flags = "--at-ber 1e-3 --ebn0-column gamma --ber-column p";
    let gaps = column(&shell.csv(&format!("plot a.csv b.csv {flags}")), "gap_db");
    assert!(gaps.len() == 2 && (gaps[1] - 1.0).abs() < 1e-9);

    let ber = format!("ber {GSIM} --nr 1 --snr 0 --frames 16 {flags}");
    let last = shell.run(&format!("{ber} --overlay a.csv")).stdout;
    assert_eq!(
        Vec::from_iter(last.lines().last().unwrap().split_whitespace().take(2)),
        ["a", "12"]
    );
    shell.refuses(&ber, &["--overlay"]);
}

#[test]
fn labels_reach_every_format_and_read_back() {
    let shell = Shell::new();
    shell.run(&format!(
        "ber {GSIM} --nr 2 --snr 0,20,60 --frames 1e4 --out a.json > a.txt"
    ));
    for format in ["table", "csv", "json"] {
        let printed = shell.run(&format!("plot a.json --label renamed --format {format}"));
        assert!(printed.stdout.contains("renamed"), "{}", printed.stdout);
    }
    shell.refuses("plot a.json --label one --label two", &["2 labels"]);
    shell.run("plot a.json --label $'two\\nlines' --format csv > a.csv");
    let gaps = column(
        &shell.csv("plot a.json a.csv a.txt --at-ber 1e-2"),
        "gap_db",
    );
    assert!(gaps.len() == 3 && gaps[1] == 0.0 && gaps[2].abs() < 0.01);
}
