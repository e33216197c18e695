//! Running other programs.

use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// Cargo, in the root of the repository.
pub(crate) fn cargo(arguments: &str) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.args(arguments.split(' '));
    command.current_dir(crate::repository());
    command
}

/// What the program prints. If it fails, the error has its standard error.
pub(crate) fn output(command: &mut Command) -> Result<String> {
    let output = (command.output()).with_context(|| format!("cannot run {command:?}"))?;
    let (status, reason) = (output.status, String::from_utf8_lossy(&output.stderr));
    ensure!(status.success(), "{command:?} failed, {status}\n{reason}");
    Ok(String::from_utf8(output.stdout)?)
}

/// Shows all that the program prints on standard error, since standard output is kept for results.
pub(crate) fn run(command: &mut Command) -> Result<()> {
    output(command.stdout(std::io::stderr()).stderr(Stdio::inherit())).map(drop)
}
