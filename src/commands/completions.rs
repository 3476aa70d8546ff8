//! `devsgate completions`

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::outcome::{Outcome, print};

/// Print a shell's completion script
#[derive(Args)]
#[command(after_help = "Examples:\n  source <(devsgate completions bash)\n  devsgate completions fish | source")]
pub(crate) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub(crate) fn execute(self) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::Cli::command(), "devsgate", &mut script);
        print(String::from_utf8_lossy(&script).trim_end())
    }
}
