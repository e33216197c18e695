//! Installs the peers where they are missing, and says how to start each driver.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result};

use super::rows::Peer;
use crate::process::{cargo, output, run};

const IMTOOLKIT: &str = "imtoolkit==0.8";

/// Where the compiled driver and, by default, the virtual environment are kept.
pub(super) fn folder() -> PathBuf {
    crate::repository().join("target/peers")
}

pub(super) fn driver_command(peer: Peer, venv: &Path) -> Result<Command> {
    let script = match peer {
        Peer::ItPlusPlus => return build_itpp_driver().map(Command::new),
        Peer::Sionna => "sionna_driver.py",
        Peer::ImToolkit => "imtoolkit_driver.py",
    };
    let mut command = Command::new(prepare_python(venv)?);
    command.arg(source(script));
    Ok(command)
}

/// Builds and runs `benches/peers/decoders.rs`. It is a program of its own so that no other build needs its peer.
pub(super) fn compare_decoders(repeats: u8) -> Result<String> {
    let mut command = cargo("run --quiet --release --package im-benches --example decoders");
    output(command.arg(repeats.to_string()).stderr(Stdio::inherit()))
}

fn source(name: &str) -> PathBuf {
    crate::repository().join("benches/peers").join(name)
}

fn build_itpp_driver() -> Result<PathBuf> {
    let advice = "IT++ needs a C++ compiler and its headers: on Debian, run \
                  `apt-get install g++ libitpp-dev` as root; or pass --no-peers";
    let has_itpp = output(Command::new("itpp-config").arg("--version"));
    if has_itpp
        .and(output(Command::new("c++").arg("--version")))
        .is_err()
    {
        eprintln!("Installing IT++");
        run(Command::new("apt-get").arg("update")).context(advice)?;
        run(Command::new("apt-get").args(["install", "--yes", "g++", "libitpp-dev"]))
            .context(advice)?;
    }
    std::fs::create_dir_all(folder())?;
    let driver = folder().join("itpp_driver");
    let mut compile = Command::new("c++");
    compile
        .args(["-O3", "-DNDEBUG", "-std=c++17"])
        .arg(source("itpp_driver.cpp"));
    run(compile.args(["-litpp", "-o"]).arg(&driver)).context(advice)?;
    Ok(driver)
}

/// The interpreter of a virtual environment that has both Python peers.
fn prepare_python(venv: &Path) -> Result<PathBuf> {
    let python = venv.join("bin/python");
    let pip = |arguments: &[&str]| {
        let mut command = Command::new(&python);
        command.args(["-m", "pip"]).args(arguments);
        command
    };
    // IMToolkit goes in last, so an installation that was cut short is taken up again.
    if output(&mut pip(&["show", "imtoolkit"])).is_err() {
        eprintln!(
            "Installing Sionna and IMToolkit in {} (several GB)",
            venv.display()
        );
        let advice = "the Python peers need Python 3.11 or later with venv; or pass --no-peers";
        run(Command::new("python3").args(["-m", "venv"]).arg(venv)).context(advice)?;
        run(pip(&["install", "--requirement"]).arg(source("requirements.txt"))).context(advice)?;
        run(&mut pip(&["install", "--no-deps", IMTOOLKIT]))?;
    }
    Ok(python)
}
