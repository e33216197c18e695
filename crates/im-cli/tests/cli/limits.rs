//! Runs that meet a limit of time or memory, or are cut short.

use crate::shell::{GSIM, Shell};

#[test]
fn ctrl_c_still_draws_the_figure() {
    let shell = Shell::new();
    let running = shell.start(&format!(
        "ber {GSIM} --nr 2 --snr 10 --frames 1e14 --bound --out a.json --plot a.svg"
    ));
    shell.wait_for_counts("a.json");
    assert_eq!(running.signal("INT").status, Some(130));
    assert!(shell.read("a.svg").contains("union bound"));
}

#[test]
fn a_point_with_no_finished_frame_is_absent_with_the_reason() {
    let finished = Shell::new()
        .run("ber --nt 64 --nrf 32 --nr 16 --mod 16qam --snr 0 --max-time 1 --format csv");
    assert!(finished.rows().is_empty());
    assert!(
        finished
            .stderr
            .contains("no frame was finished within `max-time`")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn what_does_not_fit_in_memory_takes_fewer_threads_or_is_refused() {
    let within = |kilobytes: u32, flags: &str| {
        Shell::new().script(&format!(
            "ulimit -v {kilobytes}; indexmod ber --mod qpsk --snr 30 --frames 16 {flags}"
        ))
    };
    let large = "--nt 4 --nrf 2 --nr 32 --subcarriers 65536 --nf 4 --k 7 --taps 4";
    for flags in ["--nt 4096 --nrf 2 --nr 1 --detector gibbs", large] {
        let refused = within(1 << 20, flags);
        assert_eq!(refused.status, Some(2), "{}", refused.stderr);
        assert!(refused.stderr.contains("MB, which is more memory than"));
    }
    let fewer = within(
        1 << 20,
        &format!("{} --threads 32", large.replace("65536", "2048")),
    );
    assert_eq!(fewer.status, Some(0), "{}", fewer.stderr);
    assert!(fewer.stderr.contains("of 32 threads fitted in memory"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_pattern_file_that_does_not_fit_in_memory_is_refused() {
    let shell = Shell::new();
    shell.write("many.txt", "0 1\n".repeat(1 << 22));
    let refused = shell
        .script("ulimit -v 500000; indexmod rate --nt 4 --nrf 2 --mod qpsk --patterns many.txt");
    assert_eq!(refused.status, Some(2), "{}", refused.stderr);
    assert!(refused.stderr.contains("MB, which is more memory than"));
}

#[test]
fn control_characters_in_a_label_reach_neither_csv_nor_messages() {
    let shell = Shell::new();
    let curve = "[[curve]]\nlabel = \"a\\u001b[2J\\rb\"\n";
    let shared = "nt = 2\nnrf = 1\nmod = 'bpsk'\nnr = 1\nsnr = 0\nframes = 16\n";
    shell.write("a.toml", format!("{shared}{curve}{curve}"));
    assert_eq!(shell.csv("run a.toml --no-plot")[0]["curve"], "a [2J b");
    shell.refuses("run a.toml --no-plot --out a.json", &["`a [2J b`"]);
}
