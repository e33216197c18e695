//! `cargo xtask check-release`: cargo-semver-checks on each library crate, against each release.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::{cargo, output};
use crate::repository;

/// The released commits. Each has a folder of that name in `compat/`.
pub(crate) const RELEASES: [&str; 2] = ["7e11ceb", "911ee34"];

pub(crate) fn check() -> Result<()> {
    output(semver_checks().arg("--version")).context(
        "cargo-semver-checks is missing: install it with `cargo install cargo-semver-checks --locked`",
    )?;
    let mut failed = Vec::new();
    for release in RELEASES {
        let source = unpack(release, true)?;
        for library in libraries(&source)? {
            // The version number stays the same, so the tool is told to allow additions only.
            let status = semver_checks()
                .args(["--release-type", "minor", "--all-features"])
                .args(["--package", &library, "--baseline-root"])
                .arg(&source)
                .status()?;
            if !status.success() {
                failed.push(format!("{library} against {release}"));
            }
        }
    }
    ensure!(
        failed.is_empty(),
        "the check failed for {}; the reasons are above",
        failed.join(", ")
    );
    println!("No break found against {}.", RELEASES.join(", "));
    Ok(())
}

fn semver_checks() -> Command {
    let (mut command, target) = (cargo("semver-checks"), "target/semver-checks");
    // By default it compiles all the dependencies anew for each crate.
    command.env("CARGO_TARGET_DIR", repository().join(target));
    command
}

/// The source of `release` in a folder of its own, as it was or after its `moves.patch`.
pub(crate) fn unpack(release: &str, is_patched: bool) -> Result<PathBuf> {
    let parent = &repository().join("target/releases");
    fs::create_dir_all(parent).with_context(|| format!("cannot create '{}'", parent.display()))?;
    // With an index of its own, git leaves the checkout alone.
    let git = |arguments: &[&str]| {
        let mut command = Command::new("git");
        command.args(arguments).current_dir(repository());
        output(command.env("GIT_INDEX_FILE", parent.join("index")))
    };
    git(&["read-tree", release]).with_context(|| {
        format!("cannot read the commit {release}; a shallow clone needs `git fetch --unshallow`")
    })?;
    let moves = format!("compat/{release}/moves.patch");
    if is_patched && repository().join(&moves).exists() {
        git(&["apply", "--cached", &moves])?;
    }
    // A folder is named after its contents and is complete once it has that name, so it can be
    // used again, and cargo does not compile it again.
    let source = parent.join(git(&["write-tree"])?.trim());
    if !source.exists() {
        let partial = source.with_extension("partial");
        let prefix = format!("--prefix={}/", partial.display());
        git(&["checkout-index", "--all", "--force", &prefix])?;
        fs::rename(partial, &source)?;
    }
    Ok(source)
}

/// The crates in `source` that a Rust program can depend on.
fn libraries(source: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(source.join("crates"))? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        // The library of im-py is a Python module.
        if entry.path().join("src/lib.rs").exists() && name != "im-py" {
            names.push(name);
        }
    }
    names.sort();
    Ok(names)
}
