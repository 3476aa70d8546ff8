//! The README and the manual: their commands run and print what they should, and their links lead somewhere.
//!
//! `PAGES=tutorial` runs only the pages with that in their path. `INSTALLED=FOLDER` runs them with the programs of that
//! folder and the system's, and with nothing of the checkout.

#[path = "../support/mod.rs"]
mod support;

mod output;

use std::fs;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use output::{Block, MARK};
use rustix::process::{Pid, kill_process_group};
use support::{Folder, Process, Signal, root};

/// A block that starts with one of these builds the project. `.ci/run` and `.ci/check` run those for real.
const BUILDS: [&str; 4] = ["cargo ", "pip install .", "bench/run", ".ci/run"];

fn pages() -> Vec<PathBuf> {
    let listed = |folder: &str| fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let examples = listed("examples").map(|example| example.join("README.md")).filter(|page| page.exists());
    let manual = listed("docs").filter(|page| page.extension().is_some_and(|extension| extension == "md"));
    [root().join("README.md")].into_iter().chain(manual).chain(examples).collect()
}

fn blocks_to_run(page: &str) -> Vec<Block<'_>> {
    output::blocks(page).filter(|block| !BUILDS.iter().any(|start| block.commands.starts_with(start))).collect()
}

/// A reader starts a server and then types the next command. A script has to wait for the server instead.
fn with_pauses(script: &str) -> String {
    let pause = |line: &str| {
        let port = line
            .rsplit(|letter: char| !letter.is_ascii_digit())
            .find(|digits| digits.len() >= 4)
            .filter(|_| line.ends_with(" &"));
        port.map(|port| format!("for _ in $(seq 300); do grep -qi \":$(printf %04X {port}) 0*:0000 0A\" /proc/net/tcp && break; sleep 0.1; done\n"))
    };
    script.lines().map(|line| format!("{line}\n{}", pause(line).unwrap_or_default())).collect()
}

fn give_devsgate(shell: &mut Command, folder: &Folder) {
    shell.env("DEVSGATE_DATA", folder.path("data")).env_remove("DEVSGATE").env_remove("PYTHONPATH");
    if let Ok(installed) = std::env::var("INSTALLED") {
        shell.env("PATH", format!("{installed}:/usr/bin:/bin"));
        return;
    }
    let mut copy = Command::new("cp");
    copy.current_dir(root()).args(["-r", "examples", "adapters", "corba", "wsdl", &folder.path("root")]);
    assert!(copy.status().unwrap().success());
    let binaries = Path::new(env!("CARGO_BIN_EXE_devsgate")).parent().unwrap();
    shell.env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
    shell.env("PYTHONPATH", folder.path("root/adapters/python"));
}

fn run_page(page: &Path) -> Result<(), String> {
    let folder = Folder::new();
    fs::create_dir(folder.path("root")).unwrap();
    let text = fs::read_to_string(page).unwrap();
    let blocks = blocks_to_run(&text);
    let commands: String =
        blocks.iter().map(|block| format!("echo '{MARK}'\n{}", with_pauses(block.commands))).collect();
    let script = folder.write("page.sh", format!("trap 'echo \"this failed: $BASH_COMMAND\"' ERR\n{commands}"));
    let output = fs::File::create(folder.path("output")).unwrap();
    let mut command = Command::new("bash");
    command.args(["-e", "-o", "pipefail", &script]).current_dir(folder.path("root")).process_group(0);
    give_devsgate(&mut command, &folder);
    let mut shell = Process::spawn(command.stdin(Stdio::null()).stdout(output.try_clone().unwrap()).stderr(output));
    let group = Group(Pid::from_child(&shell.0));
    let status = shell.wait();
    drop(group);
    let (name, printed) = (page.strip_prefix(root()).unwrap().to_str().unwrap(), folder.read("output"));
    let verdict = if status.success() { output::check(name, &blocks, &printed) } else { Err(status.to_string()) };
    verdict.map_err(|problem| format!("{name}: {problem}\n{printed}"))
}

/// Ends the servers that a page started.
struct Group(Pid);

impl Drop for Group {
    fn drop(&mut self) {
        _ = kill_process_group(self.0, Signal::KILL);
    }
}

#[test]
#[ignore = "needs Python, Java, a C++ compiler, curl and openssl"]
fn the_commands_run_and_print_what_they_should() {
    let with_commands: Vec<_> =
        pages().into_iter().filter(|page| !blocks_to_run(&fs::read_to_string(page).unwrap()).is_empty()).collect();
    assert!(with_commands.len() > 10, "{with_commands:?}");
    let wanted = std::env::var("PAGES").unwrap_or_default();
    let chosen: Vec<_> = with_commands.iter().filter(|page| page.to_str().unwrap().contains(&wanted)).collect();
    assert!(!chosen.is_empty(), "no page has `{wanted}` in its path");
    let failures: Vec<String> = chosen.iter().filter_map(|page| run_page(page).err()).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

fn anchor(heading: &str) -> String {
    heading
        .trim()
        .to_lowercase()
        .replace(' ', "-")
        .replace(|letter: char| !(letter.is_alphanumeric() || "-_".contains(letter)), "")
}

#[test]
fn the_links_lead_somewhere() {
    let mut broken = Vec::new();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose = text.split("```").step_by(2).flat_map(|prose| prose.split("](").skip(1));
        for link in prose.filter_map(|rest| rest.split(')').next()).filter(|link| !link.contains("://")) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_section = |text: String| {
                text.lines().any(|line| line.starts_with('#') && anchor(line.trim_start_matches('#')) == section)
            };
            if !target.exists() || !(section.is_empty() || fs::read_to_string(&target).is_ok_and(has_section)) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_readme_lists_every_page() {
    let readme = fs::read_to_string(root().join("README.md")).unwrap();
    for page in pages().iter().filter_map(|page| page.strip_prefix(root().join("docs")).ok()) {
        assert!(readme.contains(&format!("(docs/{})", page.display())), "{}", page.display());
    }
}

#[test]
fn every_example_has_a_readme() {
    for example in fs::read_dir(root().join("examples")).unwrap().map(|entry| entry.unwrap().path()) {
        assert!(example.join("README.md").exists(), "{}", example.display());
    }
}
