//! Every row of the table of keys is a flag, a key of scenarios and of sweeps, and a line of the manual.

use std::{env, fs};

use im_io::array::{Element, RowWriter};
use im_sim::Settings;
use serde_json::Value;

use crate::shell::{Shell, column, repository};

const RUN: &str = "snr=3 frames=32";
const GSIM: &str = "nt=4 nrf=2 mod=qpsk nr=2";
const GSFIM: &str = "nt=3 nrf=2 mod=bpsk nr=2 subcarriers=8 nf=2 k=2";

/// Commands with keys, none at its default. A new key needs a place in one.
fn examples() -> Vec<(&'static str, String)> {
    let curves = [
        format!("{GSIM} {RUN} label=Mine seed=5 pattern-count=2 design=optimized csi-error=0.1"),
        format!(
            "scheme=sm nt=4 nr=2 constellation=points.txt {RUN} channel=rician rician-k=2 los-angles=-9,30"
        ),
        format!("{GSIM} {RUN} patterns=pairs.txt keep-order rician-k-db=3 line-of-sight=gains.txt"),
        format!(
            "{GSIM} {RUN} quadrature groups=2 tx-correlation=0.5 rx-correlation=correlation.txt"
        ),
        format!("nt=2 nrf=1 mod=bpsk nr=2 {RUN} dual-mode idle-constellation=idle.txt"),
        format!("nt=1 nr=2 {RUN} subcarriers=4 nf=2 taps=2 multi-mode modes=modes.txt"),
        format!("nt=2 mod=bpsk nr=1 {RUN} codebook=permutation differential"),
        format!("{GSIM} {RUN} axes=nr,nt channel-file=h.npy scale-channel=false"),
        format!(
            "{GSFIM} {RUN} taps=3 prefix=4 decay-db=2 interleave antenna-patterns=two.txt frequency-patterns=pairs.txt"
        ),
        format!(
            "{GSFIM} {RUN} profile=tdl-a delay-spread=300ns subcarrier-spacing=30kHz frequency-pattern-count=2 frequency-design=optimized"
        ),
        format!(
            "{GSFIM} {RUN} precoder=dft tap-powers=1,0.5 tap-delays=0,5us subcarrier-spacing=30kHz sampled-delays"
        ),
        format!(
            "{GSIM} {RUN} code=ldpc-5g info-bits=320 code-bits=640 base-graph=1 decoder-iterations=3 outer-iterations=2 coherence=2 clipping=9"
        ),
        format!(
            "{GSIM} {RUN} code=conv info-bits=10 polynomials=5,7 termination=tail-biting puncturing=1,1,0,1"
        ),
        format!(
            "{GSIM} {RUN} pilots=2 pilot-boost-db=-3 channel-estimator=ls tx-evm=10% iq-imbalance=-1,5 select-from=5 selection=distance nakagami-m=2"
        ),
        format!(
            "{GSIM} {RUN} channel=ris-hop ris-elements=3 tx-spacing=0.3 rx-spacing=0.2 groups=2 group-gains-db=-3,0"
        ),
        format!("scheme=sm nt=2 mod=qpsk nr=2 {RUN} channel=zero-forcing base-antennas=3"),
        format!("{GSIM} {RUN} code=checks.txt message-bits=last"),
        format!(
            "{GSIM} {RUN} detector=gibbs gibbs-mixing=0.3 gibbs-min-stall=3 gibbs-stall-scale=4 gibbs-restart-scale=0.7 gibbs-max-iterations=9 gibbs-max-restarts=2"
        ),
        format!("{GSIM} {RUN} detector=ep ep-iterations=2 ep-damping=0.3 ep-local-search=false"),
        format!(
            "{GSIM} ebn0=-2:2:2 node-budget=1k estimator=importance min-errors=5 precision=40% max-frames=2k max-time=1h min-ber=0.1"
        ),
    ];
    let design = "rate=2 max-nt=2 max-nrf=1 alphabets=bpsk,qpsk schemes=gsim,quadrature nr=2 at-ber=0.1 margin=1";
    let curves = curves.into_iter().map(|keys| ("ber", keys));
    curves.chain([("design", design.into())]).collect()
}

fn shell() -> Shell {
    let shell = Shell::new();
    for (name, text) in [
        ("points.txt", "2,0\n0,2\n"),
        ("idle.txt", "0,2\n0,-2\n"),
        ("modes.txt", "1 -1\n2j -2j\n"),
        ("pairs.txt", "1 0\n2 3\n"),
        ("two.txt", "0 2\n1 2\n"),
        ("gains.txt", "1 1j -1 1\n1 1 1j -1\n"),
        ("correlation.txt", "1 0.5\n0.5 1\n"),
        ("checks.txt", "1 1 0 1 0 0\n0 1 1 0 1 0\n0 0 1 0 0 1\n"),
        ("profile.csv", "delay_ns,power\n0,1\n3000,0.5\n"),
    ] {
        shell.write(name, text);
    }
    let h = im_core::ndarray::array![[1.0, 0.2, -0.7, 0.4], [0.3, -1.1, 0.5, 0.9]];
    let mut file = RowWriter::create(shell.path("h.npy"), "H", Element::Float64, 2, 4).unwrap();
    file.write(h.view()).unwrap();
    file.finish().unwrap();
    shell
}

/// Each key with its value, which is `true` for a switch.
fn pairs(keys: &str) -> impl Iterator<Item = (&str, &str)> {
    (keys.split(' ')).map(|key| key.split_once('=').unwrap_or((key, "true")))
}

fn flags(keys: &str) -> String {
    format!("--{}", keys.replace(' ', " --"))
}

/// The settings and the counts of a curve, or the SNRs of a design.
fn outcome(shell: &Shell, command: &str) -> Vec<Value> {
    let mut printed = shell.json(command);
    if let Some(rows) = printed["rows"].as_array() {
        return rows.iter().map(|row| row["snr_db"].clone()).collect();
    }
    let curve = &mut printed["curves"][0];
    let settings = curve["experiment"].as_object_mut().unwrap();
    settings.retain(|key, value| key != "swept" && (key != "label" || value == "Mine"));
    let points = curve["points"].as_array().unwrap().iter();
    let rates = points.map(|point| point["ber"].clone());
    rates.chain([curve["experiment"].clone()]).collect()
}

#[test]
fn every_key_is_a_flag_and_a_key_of_scenarios_and_sweeps() {
    let (shell, examples) = (shell(), examples());
    for key in Settings::flags() {
        let mut given = examples.iter().flat_map(|example| pairs(&example.1));
        let has_example = given.any(|(name, _)| name == key.name);
        assert_eq!(has_example, key.name != "shard", "{}", key.name);
    }
    for (command, keys) in examples {
        let expected = outcome(&shell, &format!("{command} {}", flags(&keys)));
        let lines = pairs(&keys).map(|(key, value)| format!("{key} = '{value}'\n"));
        shell.write(
            "study.toml",
            format!("kind = '{command}'\n{}", String::from_iter(lines)),
        );
        assert_eq!(
            outcome(&shell, "run study.toml --no-plot"),
            expected,
            "{keys}"
        );

        let sweeps = pairs(&keys).map(|(key, value)| format!(" --sweep '{key}=[{value}]'"));
        let swept = format!("{command}{}", String::from_iter(sweeps));
        assert_eq!(outcome(&shell, &swept), expected, "{swept}");
    }
}

#[test]
fn each_command_has_the_flags_that_the_table_gives_it() {
    let (shell, mut helps) = (Shell::new(), std::collections::HashMap::new());
    for key in Settings::flags() {
        for command in key.commands.split(' ') {
            let help = (helps.entry(command))
                .or_insert_with(|| shell.run(&format!("{command} -h")).stdout);
            assert!(
                help.contains(&format!("  --{} ", key.name)),
                "{command} {}",
                key.name
            );
        }
    }
}

/// A default that can be typed is one: giving it changes no count.
#[test]
fn the_stated_defaults_are_true() {
    let shell = shell();
    let links = [
        format!("ber {GSIM} snr=3 max-frames=1e6"),
        format!("ber {GSFIM} {RUN} taps=2 detector=ep"),
        format!("ber {GSIM} {RUN} channel-file=h.npy axes=nr,nt"),
        format!("ber {GSIM} {RUN} code=ldpc-5g info-bits=60 code-bits=120"),
        format!("ber {GSIM} {RUN} code=conv info-bits=10"),
        format!("ber {GSIM} {RUN} pilots=1 select-from=5"),
        "design rate=2 max-nt=2 nr=2 at-ber=0.1".into(),
    ];
    let links = links.map(|link| link.replace(' ', " --"));
    let values = |rows: &[_]| {
        let has_counts = |row: &crate::shell::Row| row.contains_key("bit_errors");
        column(
            rows,
            if has_counts(&rows[0]) {
                "bit_errors"
            } else {
                "snr_db"
            },
        )
    };
    let expected = links.each_ref().map(|link| values(&shell.csv(link)));
    let is_typed = |default: &str| !default.is_empty() && !default.contains(' ');
    for key in (Settings::flags().into_iter()).filter(|key| is_typed(key.default)) {
        let is_unset = |link: &str| !link.contains(&format!("--{}=", key.name));
        let (found, expected) = (links.iter().zip(&expected))
            .filter(|(link, _)| is_unset(link))
            .map(|(link, expected)| {
                let flag = format!("--{}={}", key.name, key.default);
                (
                    shell.script(&format!("indexmod {link} {flag} --format csv")),
                    expected,
                )
            })
            .find(|(found, _)| found.status == Some(0))
            .unwrap_or_else(|| panic!("no link takes {}", key.name));
        assert_eq!(&values(&found.rows()), expected, "{}", key.name);
    }
}

/// With `UPDATE_MANUAL` set, it writes the page.
#[test]
fn the_manual_lists_every_key() {
    let path = repository().join("docs/keys.md");
    let page = fs::read_to_string(&path).unwrap();
    let mut made = page[..page.find("\n## ").unwrap_or(page.len())].to_owned();
    for keys in Settings::flags().chunk_by(|one, next| one.heading == next.heading) {
        let commands = |names: &str| format!("`{}`", names.replace(' ', "`, `"));
        let sharing = |names: &&str| keys.iter().filter(|key| key.commands == *names).count();
        let usual = keys
            .iter()
            .map(|key| key.commands)
            .max_by_key(sharing)
            .unwrap();
        made += &format!("\n## {}\n\nFor {}.\n\n", keys[0].heading, commands(usual));
        made += "| Flag | Meaning | Default |\n| --- | --- | --- |\n";
        for key in keys {
            let mut meaning = format!("{}.", key.help());
            if !key.form.unit().is_empty() {
                meaning += &format!(" Unit: {}.", key.form.unit());
            }
            if !key.displaces.is_empty() {
                meaning += &format!(" It displaces {}.", commands(&key.displaces.join(" ")));
            }
            if key.commands != usual {
                meaning += &format!(" For {}.", commands(key.commands));
            }
            let flag = format!("--{} {}", key.name, key.placeholder).replace('|', "\\|");
            let mark = if key.changes_counts { "" } else { " †" };
            made += &format!(
                "| `{}`{mark} | {meaning} | {} |\n",
                flag.trim(),
                key.default
            );
        }
    }
    if env::var_os("UPDATE_MANUAL").is_some() {
        fs::write(path, made).unwrap();
    } else {
        assert!(
            page == made,
            "docs/keys.md is out of date: run this test with UPDATE_MANUAL=1"
        );
    }
}

#[test]
fn lists_files_and_switches_are_swept() {
    let shell = shell();
    shell.write("others.txt", "0 2\n1 3\n");
    let errors = |flags: String| {
        column(
            &shell.csv(&format!("ber --snr 3 --frames 300 {flags}")),
            "bit_errors",
        )
    };
    let (gsim, gsfim) = (flags(GSIM), flags(GSFIM));
    for (shared, swept, alone) in [
        (
            &gsim,
            "patterns=pairs.txt,others.txt",
            ["--patterns pairs.txt", "--patterns others.txt"],
        ),
        (
            &gsim,
            "keep-order=false,true --patterns pairs.txt",
            ["--patterns pairs.txt", "--patterns pairs.txt --keep-order"],
        ),
        (&gsim, "quadrature=false,true", ["", "--quadrature"]),
        (
            &gsim,
            "rx-correlation=0.9,correlation.txt",
            ["--rx-correlation 0.9", "--rx-correlation correlation.txt"],
        ),
        (
            &gsfim,
            "tap-powers=[1,0.5],[1,1,1]",
            ["--tap-powers 1,0.5", "--taps 3"],
        ),
        (
            &gsim,
            "code=conv,ldpc-5g --info-bits 60 --code-bits 120 --polynomials 5,7",
            [
                "--code conv --info-bits 60 --polynomials 5,7",
                "--code ldpc-5g --info-bits 60 --code-bits 120",
            ],
        ),
        // The constant must outlast the first sweep, in which the detector is still `ml`.
        (
            &gsim,
            "mod=qpsk --sweep detector=ml,gibbs --gibbs-max-iterations 1",
            ["", "--detector gibbs --gibbs-max-iterations 1"],
        ),
    ] {
        let expected = alone.map(|flags| errors(format!("{shared} {flags}"))[0]);
        assert_ne!(expected[0], expected[1], "{swept}");
        assert_eq!(
            errors(format!("{shared} --sweep {swept}")),
            expected,
            "{swept}"
        );
    }

    // In a scenario, files are relative to its folder.
    let lines = String::from_iter(pairs(GSFIM).map(|(key, value)| format!("{key} = '{value}'\n")));
    fs::create_dir(shell.path("sub")).unwrap();
    shell.write("sub/powers.txt", "1\n1\n1\n");
    shell.write(
        "sub/study.toml",
        lines + "snr = 3\nframes = 300\nsweep.tap-powers = [[1, 0.5], 'powers.txt']",
    );
    assert_eq!(
        column(&shell.csv("run sub/study.toml"), "bit_errors"),
        errors(format!("{gsfim} --sweep tap-powers=[1,0.5],[1,1,1]"))
    );

    for (flags, words) in [
        ("--sweep tap-powers=1,0.5", "in brackets"),
        ("--sweep interleave=yes", "true or false"),
        ("--sweep shard=0/2", "when the scenario is run"),
        ("--sweep tap-powers=absent.txt", "absent.txt"),
        (
            "--sweep tap-powers=profile.csv --tap-delays 0,1us",
            "delays of its own",
        ),
        (
            "--taps 1 --sweep antenna-patterns=two.txt --out two.txt",
            "would overwrite",
        ),
    ] {
        shell.refuses(
            &format!("ber {gsfim} --snr 3 --frames 1e12 {flags}"),
            &[words],
        );
    }
}

#[test]
fn rate_design_and_exit_take_sweeps() {
    let shell = Shell::new();
    let rows = shell.csv("rate --scheme sm --sweep nt=2,8 --sweep mod=bpsk,16qam");
    assert_eq!(column(&rows, "rate_bpcu"), [2.0, 5.0, 4.0, 7.0]);
    assert_eq!(column(&rows, "nt"), [2.0, 2.0, 8.0, 8.0]);
    let rows = shell.csv("rate --mod bpsk --sweep nt=2,3");
    assert_eq!(column(&rows, "rate_bpcu"), [2.0, 2.0, 2.0, 3.0, 3.0]);
    shell.refuses(
        "rate --nt 4 --mod bpsk --sweep scheme=sm,gsm",
        &["different columns"],
    );
    let idle = shell.run("rate --scheme sm --nt 2 --mod bpsk --sweep nr=1,2");
    assert!(idle.stderr.contains("`nr` is swept"));

    for (command, name) in [
        (
            "design --rate 2 --max-nt 2 --at-ber 0.05 --margin 1",
            "snr_db",
        ),
        (
            "exit --scheme sm --nt 2 --mod qpsk --snr 3 --frames 200",
            "extrinsic",
        ),
    ] {
        let command = format!("{command} --nr 2");
        let alone =
            ["", "--rician-k 9"].map(|flag| column(&shell.csv(&format!("{command} {flag}")), name));
        let rows = shell.csv(&format!(
            "{command} --rician-k 9 --sweep channel=rayleigh,rician"
        ));
        assert_eq!(column(&rows, name), alone.concat());
        assert_eq!(rows.last().unwrap()["channel"], "rician");
    }
}
