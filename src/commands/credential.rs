//! `devsgate credential`

use std::io::{BufRead, Write};

use clap::Args;
use devsgate_wrapper::{hash_password, new_token};

use crate::outcome::{Failed, Outcome, print};

/// Make a user's entry for devsgate.toml, with a new token or a password
///
/// The entry goes to standard output and holds only a hash. A new token goes to standard error, once.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Credential {
    /// The user. Give a peer gateway the name of its [peers.NAME] entry
    #[arg(value_parser = user_name)]
    name: String,
    /// Read a password from the first line of standard input, in place of making a token
    #[arg(long)]
    password: bool,
    /// What the user may do
    #[arg(long, value_delimiter = ',', default_value = "run,read-schemas", value_parser = ["run", "read-schemas", "write-schemas", "admin"])]
    rights: Vec<String>,
}

const EXAMPLES: &str = "\
Examples:
  devsgate credential lab >> devsgate.toml
  devsgate credential axis --password --rights run < password.txt >> devsgate.toml";

impl Credential {
    pub(crate) fn execute(self) -> Outcome {
        let secret = if self.password {
            let line = std::io::stdin().lock().lines().next().transpose()?.filter(|line| !line.is_empty());
            format!(
                "password = \"{}\"",
                hash_password(&line.ok_or_else(|| Failed::usage("no password on standard input"))?)
            )
        } else {
            let (token, hash) = new_token();
            writeln!(std::io::stderr(), "token: {token}")?;
            format!("tokens = [\"{hash}\"]")
        };
        print(format_args!("\n[users.{}]\n{secret}\nrights = {:?}", self.name, self.rights))
    }
}

fn user_name(name: &str) -> Result<String, &'static str> {
    let is_plain =
        !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-' || byte == b'_');
    if is_plain { Ok(name.to_owned()) } else { Err("use letters, digits, - and _") }
}
