//! Nothing that was counted is lost: resuming, signals, failed writes, locks and shards.

use crate::shell::{GSFIM, GSIM, Shell, column};

fn ber(flags: &str) -> String {
    format!("ber {GSIM} --nr 2 --threads 1 {flags}")
}

#[test]
fn more_frames_and_more_snrs_extend_a_file() {
    let shell = Shell::new();
    shell.run(&ber("--snr 10 --frames 1001 --out a.json"));
    let whole = ber("--snr 5,10 --frames 30001");
    assert_eq!(
        shell.csv(&format!("{whole} --out a.json")),
        shell.csv(&whole)
    );
    assert_eq!(shell.csv("plot a.json"), shell.csv(&whole));
}

#[test]
fn after_any_signal_a_run_resumes_to_the_counts_of_an_unbroken_one() {
    for (signal, status) in [("INT", Some(130)), ("TERM", Some(130)), ("KILL", None)] {
        let shell = Shell::new();
        // The first run cannot end by itself, so the signal finds it running on any machine.
        let running = shell.start(&ber("--snr 10 --frames 1e14 --out a.json --format csv"));
        shell.wait_for_counts("a.json");
        let finished = running.signal(signal);
        assert_eq!(finished.status, status, "{}", finished.stderr);

        let saved = shell.csv("plot a.json");
        assert_eq!(saved[0]["stop"], "interrupted");
        if status.is_some() {
            assert_eq!(finished.rows(), saved);
        }
        let whole = ber(&format!(
            "--snr 10 --frames {}",
            column(&saved, "frames")[0] + 12_345.0
        ));
        assert_eq!(
            shell.csv(&format!("{whole} --out a.json")),
            shell.csv(&whole)
        );
    }
}

#[test]
fn a_failed_write_keeps_the_file_and_the_run_resumes() {
    let shell = Shell::new();
    shell.run(&ber("--snr 0 --frames 1000 --out a.json"));
    // With files held to 2 KiB, the write fails as on a full disk once there are many points.
    let whole = ber("--snr 0:30 --frames 1000");
    let failed = shell.script(&format!(
        "ulimit -f 2; indexmod {whole} --out a.json --format csv"
    ));
    assert_eq!(failed.status, Some(1), "{}", failed.stderr);
    assert!(failed.stderr.contains("cannot write a.json"));
    assert_eq!(failed.rows()[0], shell.csv("plot a.json")[0]);
    assert_eq!(
        shell.csv(&format!("{whole} --out a.json")),
        shell.csv(&whole)
    );
}

#[test]
fn a_second_run_on_a_file_is_refused() {
    let shell = Shell::new();
    let endless = ber("--snr 10 --frames 1e14 --out a.json");
    let running = shell.start(&endless);
    shell.wait_for_counts("a.json");
    shell.refuses(&endless, &["in use"]);
    assert_eq!(running.signal("INT").status, Some(130));
    assert_eq!(shell.csv("plot a.json").len(), 1);
}

#[test]
fn other_files_are_never_overwritten() {
    let shell = Shell::new();
    shell.run(&ber("--snr 10 --frames 100 --out ours.json"));
    shell.run(&ber("--snr 10 --frames 100 --seed 9 --out part.json"));
    shell.write("theirs.json", "{\"thesis\": true}");
    shell.write("cut.json", &shell.read("ours.json")[..200]);
    for (name, words) in [
        ("ours.json", "different"),
        ("theirs.json", "not an indexmod"),
        ("cut.json", "cut short"),
    ] {
        let before = shell.read(name);
        shell.refuses(
            &ber(&format!(
                "--snr 10 --frames 100 --csi-error 0.1 --out {name}"
            )),
            &[words],
        );
        shell.refuses(&format!("merge part.json --out {name}"), &[name]);
        assert_eq!(shell.read(name), before);
    }
}

#[test]
fn a_result_file_holds_its_patterns_and_points() {
    let shell = Shell::new();
    shell.write("patterns.txt", "0 3\n1 2\n");
    shell.write("points.txt", "1 1\n-2 0\n");
    let system =
        "--nt 4 --nrf 2 --patterns patterns.txt --constellation points.txt --nr 2 --snr 10";
    let rows = shell.csv(&format!("ber {system} --frames 1000 --out a.json"));
    shell.write("patterns.txt", "0 1\n2 3\n");
    shell.refuses(
        &format!("ber {system} --frames 1000 --out a.json"),
        &["patterns"],
    );
    shell.script("rm patterns.txt points.txt");
    assert_eq!(shell.csv("plot a.json"), rows);
    shell.run("plot a.json --bound --plot a.svg");
}

#[test]
fn merged_shards_equal_the_single_run() {
    for system in [GSIM, GSFIM] {
        let shell = Shell::new();
        let whole = format!("ber {system} --nr 2 --snr 0,10 --frames 10007 --seed 5");
        for shard in 0..3 {
            shell.run(&format!(
                "{whole} --shard {shard}/3 --out part-{shard}.json"
            ));
        }
        let partial = shell.run("merge part-0.json part-2.json --out all.json --format csv");
        assert!(partial.stderr.contains("1/3"), "{}", partial.stderr);
        assert_eq!(partial.rows()[0]["stop"], "incomplete");
        assert_eq!(
            shell.csv("merge part-*.json --out all.json"),
            shell.csv(&whole)
        );

        shell.refuses(
            "merge part-0.json part-1.json part-0.json --out b.json",
            &["part-0.json", "overlaps"],
        );
        shell.run(&format!("{whole} --seed 6 --shard 1/3 --out other.json"));
        shell.refuses(
            "merge part-0.json other.json --out b.json",
            &["other.json", "seed"],
        );
        assert!(!shell.path("b.json").exists());
    }
}
