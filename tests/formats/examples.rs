use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::support::{Folder, root, run};

const VEHICLES: &str = "examples/shared-network/vehicles.xml";
const RING: &str = "examples/server-ring/ring.xml";

/// The documents in a wire log.
fn documents(wire: &str) -> String {
    let encoded = wire.split("<file>").skip(1).map(|rest| rest.split('<').next().unwrap());
    encoded.map(|text| String::from_utf8(BASE64_STANDARD.decode(text).unwrap()).unwrap()).collect()
}

#[test]
fn the_car_wash_runs_in_two_processes() {
    let folder = Folder::new();
    let [model, events, partition] =
        ["car-wash.ma", "cars.ev", "partition.xml"].map(|name| format!("examples/car-wash/{name}"));
    let trace = run([
        "run",
        &model,
        "--events",
        &events,
        "--partition",
        &partition,
        "--format",
        "out",
        "--wire-log",
        &folder.path("wire"),
    ]);
    assert_eq!(trace.ok(), "00:06:30:000 clean 1\n00:12:30:000 clean 3\n");
    assert!(folder.read("wire").contains("startSimulation"));
}

#[test]
fn vehicles_that_share_a_network_equal_their_flattened_form() {
    // Beacons go out at 2, 4 and 6, and at 3 and 6. The network takes 0.5, and loses the second of the two at 6.
    let heard = [(2, 1), (3, 1), (4, 2), (6, 3)]
        .map(|(sent, value)| format!("{sent}.6,road,car_heard,{value}\n{sent}.7,road,bus_heard,{value}\n"));
    assert_eq!(run(["run", VEHICLES, "--until", "7"]).ok(), format!("time,model,port,value\n{}", heard.concat()));

    let trace =
        |model, options: &[&str]| run([&["run", model, "--until", "60", "--trace", "all"], options].concat()).ok();
    let expected = trace("examples/shared-network/flattened.xml", &["--local"]);
    for options in [&["--local"][..], &[], &["--baseline"]] {
        assert_eq!(trace(VEHICLES, options), expected, "{options:?}");
    }
}

#[test]
fn a_baseline_peer_is_sent_the_standard_model() {
    let folder = Folder::new();
    run(["run", VEHICLES, "--until", "3", "--baseline", "--wire-log", &folder.path("wire")]).ok();
    let wire = documents(&folder.read("wire"));
    assert!(wire.contains("<MODEL_STRUCTURE") && !wire.contains("electronics"), "{wire}");
    assert_eq!(wire.matches("Class=\"Processor\">network<").count(), 1);
}

/// The rows of a trace whose ports end in `suffix`, as time, port and number.
fn numbers<'a>(trace: &'a str, suffix: &'a str) -> impl Iterator<Item = (u32, &'a str, f64)> {
    let rows = trace.lines().skip(1).map(|row| row.split(',').collect::<Vec<_>>());
    rows.filter(move |row| row[2].ends_with(suffix))
        .map(|row| (row[0].parse().unwrap(), row[2], row[3].parse().unwrap()))
}

#[test]
#[ignore = "needs Python"]
fn the_ring_lends_servers_across_two_domains() {
    let folder = Folder::new();
    let trace = run(["run", RING, "--wire-log", &folder.path("wire"), "--baseline"]).ok();
    let wire = documents(&folder.read("wire"));
    assert!(wire.contains(">lend<") && wire.contains(">return<"));
    assert_eq!(run(["run", RING]).ok(), trace);
    assert_eq!(run(["run", RING, "--local"]).ok(), trace);

    let changes: Vec<_> = numbers(&trace, "_servers").collect();
    let mut held = BTreeMap::new();
    for instant in changes.chunk_by(|one, next| one.0 == next.0) {
        held.extend(instant.iter().map(|&(_, node, servers)| (node, servers)));
        assert_eq!(held.values().sum::<f64>(), 15.0, "a server was made or lost at {}", instant[0].0);
    }
    assert!(numbers(&trace, "north_servers").any(|(.., servers)| servers > 5.0));

    let mean_wait = |strategy: &str| {
        let model =
            folder.write("ring.xml", std::fs::read_to_string(root().join(RING)).unwrap().replace("debt", strategy));
        let trace =
            run(["run", &model, "--config", "examples/server-ring/devsgate.toml", "--until", "1000", "--local"]).ok();
        let waits: Vec<f64> = numbers(&trace, "_wait").map(|(.., wait)| wait).collect();
        waits.iter().sum::<f64>() / waits.len() as f64
    };
    let alone = mean_wait("none");
    assert!(mean_wait("debt") < alone / 2.0 && mean_wait("on-demand") < alone / 2.0);
}
