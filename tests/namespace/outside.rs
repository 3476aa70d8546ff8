//! Against other people's schemas, validators and clients.

use std::process::Command;

use serde_json::Value;

use crate::support::{Server, root, run, shared};
use crate::*;

fn python(script: &str, arguments: &[&str]) -> String {
    Finished::of(Command::new("python3").current_dir(root()).arg(format!("tests/namespace/{script}")).args(arguments))
        .ok()
}

#[test]
#[ignore = "needs ../shared"]
fn public_schemas_register_and_their_instances_get_the_verdicts_of_the_index() {
    let (index, folder) = (std::fs::read_to_string(shared("xsd/INDEX.tsv")).unwrap(), Folder::new());
    let files =
        index.lines().skip(1).map(|row| (shared("xsd").join(row.split('\t').next().unwrap()), row.contains("INVALID")));
    let (schemas, instances): (Vec<_>, Vec<_>) = files.partition(|(path, _)| path.extension().unwrap() == "xsd");
    let registry = Registry::in_folder(&folder);
    let paths = schemas.iter().map(|(path, _)| path.to_str().unwrap());
    let registered = registry.run(&["register", "--json"].into_iter().chain(paths).collect::<Vec<_>>()).ok();
    let registered: Vec<Value> = serde_json::from_str(&registered).unwrap();
    assert_eq!((registered.len(), instances.len()), (9, 3));
    assert!(registered.iter().all(|it| it["types"][0].is_string() && it["warnings"][0].is_null()));
    for (path, is_invalid) in instances {
        let verdict = registry.run(&["validate", path.to_str().unwrap()]);
        assert_eq!(verdict.status, Some(is_invalid.into()), "{verdict:?}");
        assert!(!is_invalid || verdict.stderr.contains("expected `state`"));
    }
}

#[test]
#[ignore = "needs Python with lxml"]
fn verdicts_agree_with_lxml() {
    let folder = Folder::new();
    assert_says(python("verdicts.py", &[env!("CARGO_BIN_EXE_devsgate"), &folder.path("")]), &[" 0 unexplained"]);
}

#[test]
#[ignore = "needs Python with lxml"]
fn lxml_finds_no_witness_against_a_compatible_pair() {
    let report = python("compatibility.py", &[&Server::start(&[]).url, "0", "40"]);
    let figures = |verdict: &str| -> Vec<u32> {
        let line = report.lines().find(|line| line.starts_with(verdict)).unwrap();
        line.split(' ').filter_map(|word| word.parse().ok()).collect()
    };
    // The last bound shows that the search can find a witness where there is one.
    assert!(matches!(figures("compatible:")[..], [(100..), 0]), "{report}");
    assert!(matches!(figures("broken:")[..], [(100..), (60..)]), "{report}");
}

#[test]
#[ignore = "needs Python with lxml"]
fn every_leaf_of_a_translated_value_is_in_the_result_or_in_a_warning() {
    let report = python("translation.py", &[&Server::start(&[]).url, "0", "30"]);
    let figures: Vec<u32> = report.lines().last().unwrap().split(' ').filter_map(|word| word.parse().ok()).collect();
    // Values translated and refused; their leaves; those that were lost and named; values with a fault.
    assert!(matches!(figures[..], [(300..), _, (1000..), (20..), 0]), "{report}");
}

#[test]
#[ignore = "needs Python with lxml and Pint"]
fn conversions_agree_with_rational_arithmetic() {
    assert_says(python("conversions.py", &[&Server::start(&[]).url, "0"]), &[" conversions, 0 wrong"]);
}

#[test]
#[ignore = "needs Python with lxml and jsonschema"]
fn verdicts_on_json_agree_with_jsonschema() {
    let report = python("json_schemas.py", &[&Server::start(&[]).url, "0", "30"]);
    let figures: Vec<u32> = report.lines().last().unwrap().split(' ').filter_map(|word| word.parse().ok()).collect();
    assert!(matches!(figures[..], [(100..), (100..), 0]), "{report}");
}

#[test]
#[ignore = "needs Python with zeep"]
fn zeep_uses_every_operation_through_the_wsdl() {
    assert_eq!(python("zeep_client.py", &[&Server::start(&[]).url]).trim_end(), TRANSLATED);
}

#[test]
#[ignore = "needs Python with openapi-spec-validator"]
fn answers_follow_the_openapi_description() {
    assert_eq!(python("openapi_client.py", &[&Server::start(&[]).url]), "17 operations\n");
}

#[test]
#[ignore = "needs Python and Java"]
fn the_schemas_of_the_example_are_those_of_its_classes() {
    let generate = |arguments: [&str; 6]| run(["schema", "generate"].into_iter().chain(arguments)).ok();
    assert_eq!(
        generate(["--python", "office:Job", "--path", "examples/translation", "--namespace", "urn:example:office"]),
        text(JOB)
    );

    let classes = Folder::new();
    let sources = ["-sourcepath", "adapters/java", "examples/translation/Workshop.java"];
    Finished::of(Command::new("javac").current_dir(root()).args(["-d", &classes.path("")]).args(sources)).ok();
    assert_eq!(
        generate(["--java", "Workshop$Task", "--path", &classes.path(""), "--namespace", "urn:example:workshop"]),
        text(TASK)
    );
}
