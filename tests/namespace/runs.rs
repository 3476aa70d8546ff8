use std::path::Path;

use crate::axis::{self, AxisDomain};
use crate::support::{Folder, Server, run};
use crate::*;

const BARE_TO_JOB: &str = r#"<Mapping From="xs:double" To="Job">
  <Field To="job_id" From="."/> <Field To="duration" From="." Scale="0.007"/>
  <Field To="urgency" Constant="rush"/> <Field To="note" Constant=" a &lt; b "/>
</Mapping>"#;

/// A generator of bare doubles, a delay of Jobs and a delay of Tasks, in the domains `a`, `b` and `c`.
fn chain() -> String {
    let model = |name, domain, ty, parameter| {
        let input = if name == "clock" { String::new() } else { format!("<Port Type='in' Schema='{ty}'>in</Port>") };
        format!(
            "<Model Type='Atomic'><Name>{name}</Name><URI>local:{domain}</URI>
             <Ports>{input}<Port Type='out' Schema='{ty}'>out</Port></Ports>
             <Parameter><Name>{parameter}</Name><Value>1</Value></Parameter></Model>\n"
        )
    };
    let link = |from, to: &str, port| {
        format!(
            "<LINK><FROM><Component>{from}</Component><Port>out</Port></FROM><TO><Component>{to}</Component><Port>{port}</Port></TO></LINK>\n"
        )
    };
    let models = [
        model("clock", "a", "xs:double", "period"),
        model("jobs", "b", "{urn:example:office}Job", "delay"),
        model("tasks", "c", "Task", "delay"),
    ];
    format!(
        "<MODEL_STRUCTURE><Models><Model Type='Coupled'><Name>top</Name><URI>local:main</URI><Components>
         <Name Type='Atomic' Class='Delay'>idle</Name><Name Type='Atomic' Class='Generator'>clock</Name>
         <Name Type='Atomic' Class='Delay'>jobs</Name><Name Type='Atomic' Class='Delay'>tasks</Name></Components>
         <LINKS>{}</LINKS></Model>{}
         <Model Type='Atomic'><Name>idle</Name><Parameter><Name>delay</Name><Value>0</Value></Parameter></Model>
         </Models></MODEL_STRUCTURE>",
        [link("clock", "jobs", "in"), link("jobs", "tasks", "in"), link("tasks", "top", "out")].concat(),
        models.concat()
    )
}

fn expected() -> String {
    let row = |time, number, millis| {
        let fields = format!(
            "<number>{number}</number><millis>{millis}</millis><priority>HIGH</priority><note> a &lt; b </note>"
        );
        format!("{time},top,out,\"<Task xmlns=\"\"urn:example:workshop\"\">{fields}</Task>\"\n")
    };
    format!("time,model,port,value\n{}{}", row(3, 1, 7), row(4, 2, 14))
}

struct Project(Folder);

impl Project {
    fn new() -> Self {
        let folder = Folder::new();
        folder.write("model.xml", chain());
        folder.write("bare.xml", BARE_TO_JOB);
        Self(folder)
    }

    fn registered() -> Self {
        let project = Self::new();
        project.register_in(&Registry::in_folder(&project.0));
        project
    }

    fn register_in(&self, registry: &Registry) {
        registry.run(&["register", JOB, TASK, JOB_TO_TASK, &self.0.path("bare.xml")]).ok();
    }

    fn run(&self, options: &[&str]) -> Finished {
        run([&["run", &self.0.path("model.xml"), "--until", "4", "--data", &self.0.path("data")], options].concat())
    }
}

#[test]
fn placement_changes_no_value_and_no_refusal() {
    let project = Project::registered();
    let placements: [&[&str]; 3] = [&["--local"], &[], &["--baseline"]];
    for placement in placements {
        assert_eq!(project.run(placement).ok(), expected(), "{placement:?}");
    }
    let shown = Registry::in_folder(&project.0).run(&["show", "Task"]).ok();
    assert_says(shown, &["used by tasks.in (in), in top", "used by tasks.out (out), in top"]);

    Registry::in_folder(&project.0)
        .run(&["register", &project.0.write("bare.xml", BARE_TO_JOB.replace("0.007", "0.0005"))])
        .ok();
    for placement in placements {
        project
            .run(placement)
            .fails_with(&["the link jobs.out -> tasks.in refuses a value: Job/duration", "becomes 0.5"]);
    }
}

#[test]
fn a_missing_mapping_is_refused_before_the_run() {
    let project = Project::registered();
    Registry::in_folder(&project.0).run(&["remove", "job-to-task"]).ok();
    let words = ["model.xml:", "the link jobs.out -> tasks.in", "`Task/millis` is required"];
    assert_eq!(project.run(&[]).fails_with(&words).stdout, "");
    run(["check", &project.0.path("model.xml"), "--data", &project.0.path("data")]).fails_with(&words);
}

#[test]
fn a_supportive_gateway_plans_as_the_main_one_whatever_it_has_registered() {
    let (project, empty, other) = (Project::registered(), Server::start(&[]), Server::start(&[]));
    let different = project.0.write("different.xml", text(JOB_TO_TASK).replace("1000", "2000"));
    Registry::at(&other.url).run(&["register", JOB, TASK, &different]).ok();
    let domains =
        [format!("local:a={}", empty.ddsp()), format!("local:b={}", other.ddsp()), format!("local:c={}", other.ddsp())];
    let options: Vec<_> = domains.iter().flat_map(|domain| ["--domain", domain]).collect();
    for more in [&[][..], &["--baseline"], &["--listen", "127.0.0.1:0"]] {
        assert_eq!(project.run(&[&options, more].concat()).ok(), expected(), "{more:?}");
    }
    assert!(!Path::new(&empty.folder.path("data/registry.sqlite")).exists());
}

#[test]
fn gateways_share_one_registry_and_keep_what_is_pinned() {
    let (project, mut holder) = (Project::new(), Server::start(&[]));
    let config = format!("[registry]\nurl = '{}'", holder.url);
    let sharer = Server::configured(&config, &[]);
    project.register_in(&Registry::at(&sharer.url));
    assert_says(Registry::in_folder(&holder.folder).run(&["list"]).ok(), &["job-to-task"]);
    project.0.write("devsgate.toml", &config);
    let domain = format!("local:b={}", sharer.ddsp());
    assert_eq!(project.run(&["--domain", &domain]).ok(), expected());

    let pinned: serde_json::Value =
        serde_json::from_str(&Registry::at(&sharer.url).run(&["show", "Job", "--json"]).ok()).unwrap();
    let chained = Server::configured(&format!("[registry]\nurl = '{}'", sharer.url), &[]);
    Registry::at(&chained.url).run(&["list"]).fails_with(&["shares another's registry too"]);

    holder.process.signal(support::Signal::KILL);
    holder.process.wait();
    project.run(&[]).fails_with(&[&format!("the registry at {} cannot be used", holder.url)]);
    let digest = pinned["type"]["digest"].as_str().unwrap();
    Registry::at(&sharer.url).run(&["validate", VALUE, "--version", digest]).ok();
    Registry::at(&sharer.url).run(&["validate", VALUE]).fails_with(&["cannot be used"]);
    project.0.write("devsgate.toml", "");
    project.register_in(&Registry::in_folder(&project.0));
    assert_eq!(project.run(&["--domain", &domain]).ok(), expected());
}

#[test]
fn listed_files_and_untyped_models_need_no_store() {
    let project = Project::new();
    let files = [JOB, TASK, JOB_TO_TASK]
        .map(|path| project.0.write(&format!("my types/{}", path.replace('/', "-")), text(path)));
    project.0.write("devsgate.toml", format!("[registry]\nfiles = ['bare.xml', '{}']", files.join("', '")));
    assert_eq!(project.run(&[]).ok(), expected());
    assert!(!Path::new(&project.0.path("data/registry.sqlite")).exists());

    project.0.write("data/registry.sqlite", "this is no database, and nobody may notice that");
    run(["run", "examples/efp/efp.xml", "--until", "10", "--data", &project.0.path("data")]).ok();
}

#[test]
#[ignore = "needs Java and Apache Axis"]
fn a_gateway_translates_between_foreign_peers() {
    let (project, peers) = (Project::registered(), [AxisDomain::start(), AxisDomain::start()]);
    let domains = [("a", 1), ("b", 0), ("c", 1)].map(|(name, peer)| format!("local:{name}={}", peers[peer].url));
    assert_eq!(
        project.run(&domains.iter().flat_map(|domain| ["--domain", domain]).collect::<Vec<_>>()).ok(),
        expected()
    );
}

#[test]
#[ignore = "needs Java and Apache Axis"]
fn a_gateway_translates_what_a_foreign_head_sends() {
    let (project, servers) = (Project::new(), [Server::start(&[]), Server::start(&[])]);
    servers.iter().for_each(|server| project.register_in(&Registry::at(&server.url)));
    let domains =
        [("a", 1), ("b", 0), ("c", 1)].map(|(name, server)| format!("local:{name}={}", servers[server].ddsp()));
    let trace = Finished::of(axis::command().args(["run", &project.0.path("model.xml"), "4"]).args(domains)).ok();
    // That domain prints only the text of a value: the number, the milliseconds, the priority and the note.
    assert_eq!(trace, "time,model,port,value\n3,top,out,17HIGH a < b\n4,top,out,214HIGH a < b\n");
}

#[test]
#[ignore = "needs Python and Java"]
fn the_example_sends_a_python_job_to_a_java_task_and_back() {
    let model = "examples/translation/model.xml";
    let trace = run(["run", model]).ok();
    let rows: Vec<_> = trace.lines().skip(1).collect();
    assert_eq!(rows.len(), 6);
    // 1.005 s is 1005 ms, and a routine job takes 100 ms to set up.
    assert_says(rows[0], &["1.105,firm,tasks,", "<number>1</number><millis>1105</millis><priority>NORMAL</priority>"]);
    assert_says(
        rows[3],
        &["1.355,firm,jobs,", "<duration>0.25</duration><urgency>rush</urgency><note>bolts &amp; nuts</note>"],
    );
    assert_eq!(run(["run", model, "--local"]).ok(), trace);
    assert_eq!(run(["run", model, "--baseline"]).ok(), trace);

    let folder = Folder::new();
    let files = [JOB, TASK].map(|path| support::root().join(path).display().to_string());
    let config = folder.write("devsgate.toml", format!("[registry]\nfiles = ['{}']", files.join("', '")));
    for command in ["check", "run"] {
        run([command, model, "--config", &config, "--data", &folder.path("data")])
            .fails_with(&["the link office.out -> workshop.in", "`Task/millis` is required"]);
    }
}
