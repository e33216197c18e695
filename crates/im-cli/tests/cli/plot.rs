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
