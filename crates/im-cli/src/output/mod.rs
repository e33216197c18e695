//! Results on standard output, and everything else on standard error.

pub(crate) mod ber;
mod live;
mod table;

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::time::{Duration, Instant};

use clap::{ArgAction, Args, ValueEnum};
use im_sim::text::Reading;

pub(crate) use live::Live;
pub(crate) use table::{print_aside, print_record, print_tables};

use crate::failure::{Failure, Result};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Format {
    Table,
    Csv,
    Json,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct FormatArgs {
    /// Form of standard output
    #[arg(long, value_enum, default_value = "table", ignore_case = true)]
    pub(crate) format: Format,
}

/// The output of a command that prints simulated curves.
#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Output")]
pub(crate) struct CurveFormatArgs {
    /// Form of standard output
    #[arg(long, value_enum, default_value = "table", ignore_case = true)]
    pub(crate) format: Format,

    /// Leave the column `seconds` empty in CSV, tables and --export, so that two runs give the same
    /// bytes; results files and JSON keep it
    #[arg(long = "no-seconds", action = ArgAction::SetFalse)]
    pub(crate) has_seconds: bool,
}

/// Writes to standard output. A reader that has gone away, as `head` does, is no failure.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Other(format!(
            "cannot write to standard output: {error}"
        ))),
        _ => Ok(()),
    }
}

/// Writes a line to standard error in one piece. Unlike `eprintln!`, it survives a closed stream.
pub(crate) fn note(message: impl Display) {
    let message = message
        .to_string()
        .replace(|c: char| c.is_control() && c != '\n', " ");
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

pub(crate) fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

/// Says how a file was read, and returns its contents.
pub(crate) fn report<T>(reading: Reading<T>) -> T {
    note(format_args!("read {}", one_line(reading.summary())));
    (reading.warnings().iter()).for_each(|warning| warn(one_line(warning)));
    reading.into_value()
}

/// Progress notes for work that turns out to be long.
pub(crate) struct Reminder {
    last: Instant,
}

impl Reminder {
    const PERIOD: Duration = Duration::from_secs(5);

    pub(crate) fn new() -> Self {
        Self {
            last: Instant::now(),
        }
    }

    pub(crate) fn note_if_due(&mut self, message: impl Display) {
        if self.last.elapsed() > Self::PERIOD {
            note(message);
            self.last = Instant::now();
        }
    }
}

/// A user's text on one line, with nothing in it that a terminal would obey.
pub(crate) fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
