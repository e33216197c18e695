//! What every output has in common: it replaces no input, and treats links alike.

use crate::shell::{GSIM, Shell, repository};

const DETECT: &str = "detect --nt 3 --nrf 1 --noise-var 1 --y data.mat --h data.mat";

fn shell_with_data() -> Shell {
    let shell = Shell::new();
    let data = repository().join("crates/im-io/tests/fixtures/arrays/complex128.mat");
    std::fs::copy(data, shell.path("data.mat")).unwrap();
    shell
}

/// `command` must refuse to write over `input` by its own name, a symbolic link or a hard link.
#[track_caller]
fn assert_kept(shell: &Shell, command: &str, input: &str, contents: &str) {
    shell.write(input, contents);
    let links = format!("ln -sf {input} soft-{input}; ln -f {input} hard-{input}");
    assert_eq!(shell.script(&links).status, Some(0));
    for prefix in ["./", "soft-", "hard-"] {
        shell.refuses(&format!("{command} {prefix}{input}"), &["overwrite", input]);
    }
    assert_eq!(shell.read(input), contents);
}

#[test]
fn no_output_replaces_the_file_of_a_flag() {
    let shell = shell_with_data();
    let detect = |flags| format!("{DETECT} {flags} in.csv --out");
    assert_kept(&shell, &detect("--constellation"), "in.csv", "1,1\n-1,-1\n");
    assert_kept(&shell, &detect("--mod bpsk --patterns"), "in.csv", "0\n2\n");
    let link = format!("{GSIM} --nr 2 --snr 0");
    let ofdm = "--subcarriers 8 --nf 4 --k 7";
    for (command, contents) in [
        (format!("ber {link} --rx-correlation"), "1 0\n0 1\n"),
        (format!("ber {link} {ofdm} --tap-powers"), "1\n0.5\n"),
        (format!("ber {link} --overlay"), "snr,ber\n0,0.1\n"),
        (format!("bound {link} --patterns"), "0 1\n2 3\n"),
        ("plot".to_owned(), "snr,ber\n0,0.1\n"),
    ] {
        assert_kept(
            &shell,
            &format!("{command} in.svg --plot"),
            "in.svg",
            contents,
        );
    }
    shell.refuses(
        &format!("ber {link} --out new.svg --plot ./new.svg"),
        &["overwrite"],
    );
    assert!(!shell.path("new.svg").exists());
}

#[test]
fn no_output_replaces_a_file_that_a_scenario_names() {
    let shell = Shell::new();
    let system = "nt = 4\nnrf = 2\nnr = 2\nsnr = 0\nframes = 16\n";
    for (keys, contents) in [
        ("constellation", "1 1\n-1 -1\n"),
        ("mod = 'bpsk'\npatterns", "0 1\n2 3\n"),
        ("mod = 'bpsk'\n[[curve]]\nrx-correlation", "1 0\n0 1\n"),
    ] {
        shell.write("study.toml", format!("{system}{keys} = 'study.svg'\n"));
        assert_kept(&shell, "run study.toml --plot", "study.svg", contents);
        shell.refuses("run study.toml", &["overwrite", "in study.toml"]);
        shell.run("run study.toml --plot other.svg");
    }
}

#[test]
fn a_run_resumes_and_a_merge_may_grow_one_of_its_parts() {
    let shell = Shell::new();
    // Words and numbers that happen to be the output's name are no files.
    let whole =
        format!("ber {GSIM} --nr 2 --snr 5 --frames 999 --rx-correlation 0.5 --label a.json");
    for flags in [
        "--out 0.5",
        "--shard 0/2 --out a.json",
        "--shard 1/2 --out b.json",
    ] {
        shell.run(&format!("{whole} {flags}"));
        shell.run(&format!("{whole} {flags}"));
    }
    shell.run("merge a.json b.json --out a.json");
    assert_eq!(shell.csv("plot a.json"), shell.csv(&whole));
}

#[test]
fn every_output_writes_through_a_dangling_link() {
    let shell = shell_with_data();
    let ber = format!("ber {GSIM} --nr 2 --snr 0 --frames 16");
    for (command, name) in [
        (format!("{ber} --out"), "a.json"),
        ("merge a.json --out".to_owned(), "b.json"),
        (format!("{ber} --plot"), "a.svg"),
        (format!("{DETECT} --mod bpsk --out"), "a.npy"),
    ] {
        shell.script(&format!(
            "ln -s new-{name} {name}; ln -s absent/{name} lost-{name}"
        ));
        shell.run(&format!("{command} {name}"));
        assert!(shell.path(name).is_symlink() && shell.path(&format!("new-{name}")).is_file());
        shell.refuses(
            &format!("{command} lost-{name}"),
            &["a link to", "its folder does not exist"],
        );
    }
}
