//! `indexmod completions`

use clap::Args;
use clap_complete::Shell;

use crate::failure::Result;
use crate::output::print;

const EXAMPLES: &str = "\
Examples:
  indexmod completions bash > ~/.local/share/bash-completion/completions/indexmod
  indexmod completions fish > ~/.config/fish/completions/indexmod.fish";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Completions {
    /// The shell that will read the script
    shell: Shell,
}

impl Completions {
    pub(super) fn run(self) -> Result<()> {
        // The generator panics on a failed write, so it gets a buffer.
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut crate::command_line(),
            "indexmod",
            &mut script,
        );
        print(|out| out.write_all(&script))
    }
}
