//! The indexmod command.

fn main() {}
