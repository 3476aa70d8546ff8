//! The experimental frame and the processor, wherever they run.

use std::collections::BTreeMap;

use crate::support::{Folder, Server, root, run, shared};

const EFP: &str = "examples/efp/efp.xml";

/// The output of `run` with these arguments, after checking that it is the same for every placement.
fn same_everywhere(arguments: &[&str], servers: &[Server; 2]) -> String {
    let [gateway, baseline] = servers.each_ref().map(|server| format!("local:processor={}", server.ddsp()));
    let frame_too = format!("local:main={}", servers[0].url);
    let placements: [&[&str]; 6] = [
        &[],
        &["--baseline"],
        &["--domain", &gateway],
        &["--domain", &baseline],
        // The top model's Head is then in a supportive domain.
        &["--domain", &frame_too, "--domain", &baseline],
        &["--domain", &frame_too],
    ];
    let local = run([arguments, &["--local"]].concat()).ok();
    for placement in placements {
        assert_eq!(run([arguments, placement].concat()).ok(), local, "{placement:?}");
    }
    local
}

fn servers() -> [Server; 2] {
    [Server::start(&[]), Server::start(&["--baseline"])]
}

#[test]
fn the_example_gives_one_trace_in_every_placement() {
    let servers = servers();
    // A job every 5 s and 10 s for each: every second job is taken.
    let rows: String = (0..9).map(|index| format!("{},efp,out,{}\n", 15 + 10 * index, 1 + 2 * index)).collect();
    assert_eq!(same_everywhere(&["run", EFP, "--until", "100"], &servers), format!("time,model,port,value\n{rows}"));

    let all = same_everywhere(&["run", EFP, "--trace", "all", "--format", "jsonl"], &servers);
    assert_eq!(all.lines().count(), 10 + 20 + 3 + 10);
    assert!(all.contains(r#""model":"transducer","port":"throughput","value":0.09"#), "{all}");
    for server in &servers {
        assert_eq!(server.metric("sessions{"), 0, "a session was left behind");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_processor_matches_the_reference_for_every_parameter_set() {
    let reference = std::fs::read_to_string(shared("reference/efp.csv")).unwrap();
    let mut sets = BTreeMap::<[&str; 3], String>::new();
    for line in reference.lines().skip(1) {
        let [period, processing, observation, source, time, job] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        if source != "generated" {
            *sets.entry([period, processing, observation]).or_default() += &format!("{time},efp,out,{job}\n");
        }
    }
    assert_eq!(sets.len(), 4);
    let (example, folder, servers) = (std::fs::read_to_string(root().join(EFP)).unwrap(), Folder::new(), servers());
    for (values, rows) in sets {
        let parameters = [("period", 5), ("processing_time", 10), ("observation_time", 100)].into_iter().zip(values);
        let model = parameters.fold(example.clone(), |model, ((name, old), new)| {
            model.replace(&format!("{name}</Name><Value>{old}<"), &format!("{name}</Name><Value>{new}<"))
        });
        let (model, header) = (folder.write("efp.xml", model), "time,model,port,value\n");
        // The reference goes on past the observation time, until the processor is idle.
        assert_eq!(same_everywhere(&["run", &model], &servers), format!("{header}{rows}"), "{values:?}");
        let time = |row: &str| row.split(',').next().unwrap().parse::<u32>().unwrap();
        let observed: String = rows.split_inclusive('\n').filter(|row| time(row) <= time(values[2])).collect();
        assert_eq!(run(["run", &model, "--until", values[2]]).ok(), format!("{header}{observed}"), "{values:?}");
    }
}

#[test]
fn a_domains_result_file_is_the_trace_of_its_own_models() {
    let folder = Folder::new();
    run(["run", EFP, "--until", "30", "--results", &folder.path("results")]).ok();
    assert_eq!(
        folder.read("results/1-local-processor.txt"),
        "time,model,port,value\n15,processor,out,1\n25,processor,out,3\n"
    );
}

#[test]
fn a_rust_model_is_served_by_a_program_of_its_own() {
    // `cargo test` builds the examples, unless it is given one test target.
    let program = std::path::Path::new(env!("CARGO_BIN_EXE_devsgate")).with_file_name("examples").join("rust-model");
    if !program.exists() {
        let mut build = std::process::Command::new(env!("CARGO"));
        // Build scripts watch these, so with a test's own the dependencies would be built again.
        let own = std::env::vars().map(|(name, _)| name);
        own.filter(|name| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
            .for_each(|name| _ = build.env_remove(name));
        build
            .args(["build", "--workspace", "--example", "rust-model"])
            .args((!cfg!(debug_assertions)).then_some("--release"));
        assert!(build.current_dir(root()).status().unwrap().success());
    }
    let server = Server::of(std::process::Command::new(program).args(["--listen", "127.0.0.1:0"]));
    let domain = format!("http://127.0.0.1:8090/ddsp={}", server.ddsp());
    let trace = run(["run", "examples/rust-model/model.xml", "--until", "9", "--domain", &domain]).ok();
    assert_eq!(trace, "time,model,port,value\n5,top,mean,2.5\n9,top,mean,6.5\n");
}
