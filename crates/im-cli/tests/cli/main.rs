//! The `indexmod` binary, run from a shell in an empty folder as a user runs it.
#![cfg(unix)]

mod analysis;
mod bad_input;
mod ber;
mod bounds;
mod coded;
mod detect;
mod docs;
mod keys;
mod limits;
mod named;
mod outputs;
mod papers;
mod plot;
mod rare;
mod rate;
mod repeatable;
mod results;
mod scenarios;
mod schemes;
mod shell;
mod sweeps;
mod text_files;
