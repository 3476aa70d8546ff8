//! Other tools' models in whole runs of the binary.

mod commands;
mod efp;
mod examples;
mod failures;
mod fmu;
mod forks;
mod java;
mod recovery;
#[path = "../support/mod.rs"]
mod support;
mod values;

/// A model's name, class, URI (or none) and parameters.
type Leaf<'a> = (&'a str, &'a str, &'a str, &'a [(&'a str, &'a str)]);

/// A document with one coupled model, `top`. A link is `model.port model.port`.
fn structure(models: &[Leaf], links: &[&str]) -> String {
    use devsgate_engine::{Draft, ModelDraft};

    let mut top = ModelDraft::coupled("top");
    for link in links {
        let ends: Vec<_> = link.split(' ').map(|end| end.split_once('.').unwrap()).collect();
        top = top.with_link(ends[0], ends[1]);
    }
    let mut leaves = Vec::new();
    for (name, class, uri, parameters) in models {
        top = top.with_component(name);
        let leaf = ModelDraft::atomic(name, class);
        let leaf = if uri.is_empty() { leaf } else { leaf.with_uri(uri) };
        leaves.push(parameters.iter().fold(leaf, |leaf, (name, value)| leaf.with_parameter(name, value)));
    }
    devsgate_protocol::write_structure(&Draft::from_iter([top].into_iter().chain(leaves)).check().unwrap())
}

/// Python in the repository's root, with the package and the binary within its reach.
fn python() -> std::process::Command {
    let binaries = std::path::Path::new(env!("CARGO_BIN_EXE_devsgate")).parent().unwrap();
    let mut command = std::process::Command::new("python3");
    command.env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
    command.env("PYTHONPATH", "adapters/python").env("DEVSGATE_DATA", concat!(env!("CARGO_TARGET_TMPDIR"), "/data"));
    command.current_dir(support::root());
    command
}
