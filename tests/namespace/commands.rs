use serde_json::Value;

use crate::support::{Folder, Server, run};
use crate::*;

fn tour(registry: &Registry) {
    let files = Folder::new();
    assert_says(registry.run(&["register", JOB, TASK]).ok(), &["registered job, version 1: {urn:example:office}Job"]);
    assert_says(registry.run(&["register", JOB]).ok(), &["unchanged job, version 1"]);
    assert_says(registry.run(&["list"]).ok(), &["job   version 1", "{urn:example:workshop}Task"]);
    assert_says(registry.run(&["show", "Task"]).ok(), &["in task, version 1", "priority  string; one of NORMAL, HIGH"]);
    assert_eq!(registry.run(&["show", "{urn:example:office}Job", "--source"]).ok(), text(JOB));
    assert_eq!(registry.run(&["search", "--field", "milli"]).ok(), "{urn:example:workshop}Task  task\n");
    registry.run(&["show", "Tsak"]).fails_with(&["did you mean `Task`?"]);

    assert_says(registry.run(&["validate", VALUE]).ok(), &["valid {urn:example:office}Job"]);
    let wrong = files.write("wrong value.xml", text(VALUE).replace("1.005", "soon"));
    registry.run(&["validate", VALUE, &wrong]).fails_with(&["wrong value.xml:3:3: Job/duration: "]);
    registry.run(&["translate", "--to", "Task", VALUE]).fails_with(&["`Task/millis` is required"]);
    registry.run(&["register", JOB_TO_TASK]).ok();
    assert_eq!(registry.run(&["translate", "--to", "Task", VALUE]).ok().trim_end(), TRANSLATED);
    assert_says(
        registry.run(&["plan", "--from", "Job", "--to", "Task"]).ok(),
        &["Job/duration  ->  Task/millis", "times 1000"],
    );
    let generic = files.write("generic.xml", registry.run(&["translate", "--to", "devs:Message", VALUE]).ok());
    assert_eq!(registry.run(&["translate", "--to", "Task", &generic]).ok().trim_end(), TRANSLATED);

    let narrower = files.write("job-2.xsd", text(JOB).replace("xs:long", "xs:int"));
    registry.run(&["register", &narrower]).fails_with(&[
        "job-2.xsd: not backward compatible",
        "Job/job_id",
        "--compatibility none",
    ]);
    assert_says(
        registry.run(&["register", &narrower, "--compatibility", "forward", "--dry-run"]).ok(),
        &["would register"],
    );
    registry.run(&["register", &narrower, "--compatibility", "forward"]).ok();
    assert_says(
        registry.run(&["diff", "Job"]).ok(),
        &["- Job/job_id: long\n+ Job/job_id: int", "not backward compatible"],
    );
    let details: Value = serde_json::from_str(&registry.run(&["show", "job", "--json"]).ok()).unwrap();
    assert_eq!((&details["version"], &details["needed_by"][0]), (&2.into(), &"job-to-task".into()));

    registry.run(&["remove", "Task"]).fails_with(&["`task` is needed by `job-to-task`"]);
    registry.run(&["remove", "types"]).fails_with(&["no schema or mapping is named `types`"]);
    registry.run(&["remove", "job", "--version", "2"]).ok();
    registry.run(&["remove", "Task", "job-to-task"]).ok();
    assert_eq!(registry.run(&["list"]).ok(), "job  version 1  {urn:example:office}Job, Urgency\n");
}

#[test]
fn every_command_works_on_a_folder() {
    tour(&Registry::in_folder(&Folder::new()));
}

#[test]
fn every_command_works_on_a_gateway() {
    tour(&Registry::at(&Server::start(&[]).url));
}

#[test]
fn a_server_sees_what_is_registered_in_its_folder() {
    let server = Server::start(&[]);
    assert_eq!(Registry::at(&server.ddsp()).run(&["list"]).ok(), "");
    Registry::in_folder(&server.folder).run(&["register", JOB]).ok();
    assert_says(Registry::at(&server.ddsp()).run(&["list"]).ok(), &["Job"]);
}

#[test]
fn a_schema_is_generated_from_a_sample() {
    let folder = Folder::new();
    let (registry, generated) = (Registry::in_folder(&folder), run(["schema", "generate", VALUE]).ok());
    registry.run(&["register", &folder.write("job.xsd", generated)]).ok();
    registry.run(&["validate", VALUE]).ok();
    assert_eq!(run(["schema", "generate"]).status, Some(2));
    assert_eq!(registry.run(&["register", JOB, "--compatibility", "sideways"]).status, Some(2));
}

#[test]
fn a_gateway_that_is_gone_is_named() {
    let url = Server::start(&[]).url.clone();
    Registry::at(&url).run(&["list"]).fails_with(&[&format!("the registry at {url} cannot be used")]);
}

#[test]
fn a_value_with_no_namespace_is_told_what_it_lacks() {
    let folder = Folder::new();
    let (registry, xmlns) = (Registry::in_folder(&folder), r#"xmlns="urn:example:office""#);
    registry.run(&["register", JOB, TASK, JOB_TO_TASK]).ok();
    let value = folder.write("job.xml", text(VALUE).replace(xmlns, ""));
    registry.run(&["validate", &value]).fails_with(&[xmlns]);
    registry.run(&["validate", "--type", "Job", &value]).fails_with(&[xmlns]);
    registry.run(&["translate", "--to", "Task", &value]).fails_with(&[xmlns, "--from TYPE"]);
    assert_eq!(registry.run(&["translate", "--from", "Job", "--to", "Task", &value]).ok().trim_end(), TRANSLATED);
}

#[test]
fn a_mapping_between_a_projects_types_is_told_why_it_cannot_be_stored() {
    let folder = Folder::new();
    let (registry, config) = (Registry::in_folder(&folder), "examples/translation/devsgate.toml");
    registry.run(&["register", JOB_TO_TASK, "--config", config]).fails_with(&["comes from `[registry] files`"]);
    registry.run(&["register", JOB, TASK, JOB_TO_TASK, "--config", config]).ok();
}

#[test]
fn a_url_with_no_scheme_is_wrong_usage() {
    for url in ["127.0.0.1:1", "local:other"] {
        let finished = Registry::at(url).run(&["list"]);
        assert_eq!(finished.status, Some(2));
        assert!(finished.stderr.contains("http://") && !finished.stderr.contains("local:"), "{}", finished.stderr);
    }
}

#[test]
fn a_data_folder_may_have_any_name() {
    let folder = Folder::new();
    for name in ["file:x", "file:y?mode=ro", "100% #1"] {
        let schema = |arguments: &[&str]| {
            Finished::of(devsgate().current_dir(folder.path("")).arg("schema").args(arguments).args(["--data", name]))
        };
        schema(&["register", &folder.write("job.xsd", text(JOB))]).ok();
        assert_says(schema(&["list"]).ok(), &["}Job"]);
        assert!(std::fs::exists(folder.path(&format!("{name}/registry.sqlite"))).unwrap());
    }
}

#[test]
fn a_registry_that_cannot_be_written_is_still_read() {
    use std::os::unix::fs::PermissionsExt;
    use std::os::unix::process::CommandExt;

    let folder = Folder::new();
    Registry::in_folder(&folder).run(&["register", JOB]).ok();
    let (binary, task) = (folder.path("devsgate"), folder.write("task.xsd", text(TASK)));
    // `cp` writes the copy, since a file that this process has open for writing can't be run by another thread's child.
    Finished::of(std::process::Command::new("cp").args([env!("CARGO_BIN_EXE_devsgate"), &binary])).ok();
    let set_mode = |path, mode| std::fs::set_permissions(folder.path(path), PermissionsExt::from_mode(mode)).unwrap();
    [("", 0o755), ("data/registry.sqlite", 0o444), ("data", 0o555)].into_iter().for_each(|it| set_mode(it.0, it.1));
    let schema = |arguments: &[&str]| {
        let mut command = std::process::Command::new(&binary);
        // Modes don't bind root.
        if rustix::process::geteuid().is_root() {
            command.uid(65534);
        }
        Finished::of(command.current_dir(folder.path("")).arg("schema").args(arguments).args(["--data", "data"]))
    };
    assert_says(schema(&["show", "Job"]).ok(), &["job_id"]);
    schema(&["register", &task]).fails_with(&["registry.sqlite", "--data DIR"]);
    set_mode("data", 0o755);
}
