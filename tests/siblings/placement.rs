//! Where a model runs never changes the trace.

#[allow(dead_code)]
#[path = "../../protocol/tests/it/models.rs"]
mod models;

use devsgate_engine::{Row, Structure, Time};
use devsgate_wrapper::{Config, Gateway, RunOptions};

use crate::common::{Framework, atomic, example, reference};
use crate::support::{Folder, Server, run};

#[test]
fn efp_gives_the_reference_trace_over_each_protocol_and_over_all_three() {
    let folder = Folder::new();
    for flags in [&[][..], &["--baseline"]] {
        let (one, other) = (Server::start(flags), Server::start(flags));
        let rise = format!("local:processor={}", Framework::at(&one, "processor").uri);
        assert_eq!(run(["run", "examples/efp/efp.xml", "--domain", &rise]).ok(), reference("efp"));
        assert_eq!(Framework::at(&one, "processor").results(), reference("processor"));
        for path in ["devssoa/efp.xml", "three-protocols/efp.xml"] {
            let model = folder.write("efp.xml", example(path, &[&one.url, &other.url]));
            assert_eq!(run(["run", &model]).ok(), reference("efp"));
            assert_eq!(run(["run", &model, "--baseline"]).ok(), reference("efp"));
            if flags.is_empty() {
                let all = |more: &[&str]| run([&["run", &model, "--trace", "all"], more].concat()).ok();
                assert_eq!(all(&[]), all(&["--local"]));
            }
        }
        assert!(other.metric("http_requests") > 60, "the second gateway took no part");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_reference_trace_is_that_of_other_engines() {
    let table = std::fs::read_to_string(crate::support::shared("reference/efp.csv")).unwrap();
    let processed = table.lines().filter_map(|line| line.strip_prefix("5,10,100,processed,"));
    let rows: Vec<_> = processed.map(|row| row.replace(',', ",efp,out,")).collect();
    assert_eq!(reference("efp").lines().skip(1).collect::<Vec<_>>(), rows);
}

#[test]
fn times_stay_exact_beyond_a_double() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    for uri in [format!("{}/devssoa/Simulator", server.url), Framework::at(&server, "far").uri] {
        let model = crate::common::endless(&uri).replace("\"1\"", "\"9000000000.000000001\"").replace("0.5", "1ns");
        let trace = run(["run", &folder.write("m.xml", model), "--until", "9000000001"]).ok();
        assert_eq!(trace.lines().last(), Some("9000000000.000000002,top,out,1"));
    }
}

#[test]
fn a_bare_black_box_is_the_model_that_the_framework_has() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let far = Framework::at(&server, "far").set_up("", &atomic("mine", "Delay", "delay", "0.25"));
    let model = crate::common::endless("x").replace(
        &atomic("far", "Delay", "delay", "0.5").replace("class=", "host=\"x\" class="),
        &format!(r#"<coupled name="far" host="{}"/>"#, far.uri),
    );
    assert_eq!(run(["run", &folder.write("m.xml", model), "--until", "2"]).ok().lines().last(), Some("1.25,top,out,1"));
}

fn gateway(folder: &Folder, baseline: bool) -> Gateway {
    let mut config = Config::default();
    (config.catalogue, config.baseline) = (models::environment().catalogue, baseline);
    Gateway::new(config, folder.path("data")).unwrap()
}

fn trace(main: &Gateway, structure: &Structure, options: RunOptions) -> Vec<Row> {
    let mut rows = Vec::new();
    main.run(structure, options, &mut rows).unwrap();
    rows
}

/// The models hash every call that they get, so any change in a tie, a round, a bag or a value shows.
#[test]
fn random_models_give_the_local_trace_over_any_mix_of_protocols() {
    let folder = Folder::new();
    let (server, plain) = (gateway(&folder, false).listen("127.0.0.1:0"), gateway(&folder, true).listen("127.0.0.1:0"));
    let (server, plain, main) = (server.unwrap(), plain.unwrap(), gateway(&folder, false));
    let (mut rows, mut remote) = (0, 0);
    for seed in 0..90 {
        let (case, url) = (models::random_case(seed), server.url());
        let uris = [
            format!("{url}/cdpp/sim/workspaces/me/RISE/case{seed}"),
            format!("{url}/devssoa/Simulator"),
            format!("{}/ddsp", if seed % 2 == 0 { url } else { plain.url() }),
            format!("actordevs+{url}"),
            format!("actordevs+{}", plain.url()),
            // The published operations alone are exact, but can't see into a coupled model.
            format!("{}/devssoa/Simulator", plain.url()),
        ];
        let mut options = RunOptions::until(case.until.min(Time::from_secs(8)));
        (options.events, options.trace_all) = (case.events, seed % 3 > 0);
        let kinds = if options.trace_all { 5 } else { 6 };
        let placed = case.structure.relocated(|node| match node.uri().strip_prefix("domain").unwrap().parse() {
            Ok(0) | Err(_) => if seed % 2 == 0 { "" } else { "local:main" }.into(),
            Ok::<u64, _>(number) => uris[((number + seed / 3) % kinds) as usize].as_str().into(),
        });
        println!("seed {seed}");
        let spread = trace(&main, &placed, options.clone());
        options.local = true;
        assert_eq!(spread, trace(&main, &placed, options), "seed {seed}");
        rows += spread.len();
        remote += placed.nodes().iter().filter(|node| node.uri().contains("/sim/")).count();
    }
    assert!(rows > 1000 && remote > 30, "{rows} rows, {remote} models at RISE");
}

/// The same models as the domains of a `ConfigFramework`.
#[test]
fn random_federations_give_the_trace_of_the_coupled_model() {
    use devsgate_engine::{Draft, ModelDraft};
    let folder = Folder::new();
    let server = gateway(&folder, false).listen("127.0.0.1:0").unwrap();
    let mut rows = 0;
    for seed in 0..25 {
        let mut random = fastrand::Rng::with_seed(seed);
        let uri = |domain: usize| format!("{}/cdpp/sim/workspaces/me/RISE/{seed}-{domain}", server.url());
        let (uris, names) = ([0, 1, 2].map(uri), ["m0", "m1", "m2"]);
        // The first links name the domains in order, which is the order of senders in a bag.
        let mut ends = vec![(0, 1), (1, 2)];
        ends.extend((0..5).map(|_| (random.usize(..3), random.usize(..3))));
        let mut port = |ports: [&'static str; 2]| random.choice(ports).unwrap();
        let links: Vec<_> = ends.iter().map(|&(from, to)| [(from, port(["x", "y"])), (to, port(["a", "b"]))]).collect();

        let mixer = |(name, number): (&str, u64)| {
            ModelDraft::atomic(name, "Mixer").with_parameter("seed", seed * 3 + number).with_parameter("lookahead", 0)
        };
        let mixers: Vec<_> = names.into_iter().zip(0..).map(mixer).collect();
        let top = names.into_iter().fold(ModelDraft::coupled("top"), ModelDraft::with_component);
        let named = |(domain, port): (usize, &'static str)| (names[domain], port);
        let top = links.iter().fold(top, |top, &[from, to]| top.with_link(named(from), named(to)));
        let mut options = RunOptions::until(Time::from_secs(8));
        options.trace_all = true;
        let coupled = Draft::from_iter(mixers.iter().cloned().chain([top])).check().unwrap();
        let expected = trace(&gateway(&folder, false), &coupled, options);

        let links: Vec<_> = links.iter().map(|link| link.map(|(domain, port)| (uris[domain].as_str(), port))).collect();
        let configuration = crate::common::configuration("<Until>8</Until>", &uris[0], &links);
        let set_up = |(uri, mixer): (&String, ModelDraft)| {
            let model = devsgate_protocol::write_structure(&Draft::from_iter([mixer]).check().unwrap());
            Framework::of(uri.clone()).set_up(&configuration, &model)
        };
        let frameworks: Vec<_> = uris.iter().zip(mixers).map(set_up).collect();
        frameworks[0].start();
        for (framework, name) in frameworks.iter().zip(names) {
            let results = framework.results();
            let got: Vec<_> = devsgate_formats::TraceReader::new(name, results.as_bytes()).flatten().collect();
            for port in ["x", "y"] {
                let is_on_port = |row: &&Row| *row.model == *name && *row.port == *port;
                assert!(got.iter().filter(is_on_port).eq(expected.iter().filter(is_on_port)), "seed {seed}, {name}");
            }
            rows += got.len();
        }
    }
    assert!(rows > 300, "{rows}");
}

#[test]
fn types_are_the_main_domains_whatever_the_peer_has_registered() {
    let folder = Folder::new();
    let config = |name: &str, fields: &str| {
        let schema = format!(
            r#"<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:{name}"><element name="Job">
            <complexType><sequence>{fields}</sequence></complexType></element></schema>"#
        );
        format!("[registry]\nfiles = ['{}']", folder.write(&format!("{name}.xsd"), schema))
    };
    let peer = config("peer", r#"<element name="a" type="date"/><element name="b" type="date"/>"#);
    let (server, own) = (Server::configured(&peer, &[]), config("main", r#"<element name="id" type="int"/>"#));
    for uri in [format!("{}/devssoa/Simulator", server.url), Framework::at(&server, "far").uri] {
        let model = format!(
            r#"<coupled name="top"><coupled name="far" host="{uri}">{}{}
            <connection atomicFrom="clock" portFrom="out" atomicTo="d" portTo="in"/>
            <connection atomicFrom="d" portFrom="out" atomicTo="far" portTo="out"/></coupled>
            <connection atomicFrom="far" portFrom="out" atomicTo="top" portTo="out"/></coupled>"#,
            atomic("clock", "Generator", "period", "1"),
            atomic("d", "Delay", "delay", "0")
                .replace("</", r#"<inport name="in" class="Job"/><outport name="out"/></"#),
        );
        let model = folder.write("m.xml", model);
        for (config, expected) in [("", "1,top,out,1"), (&*own, "urn:main")] {
            let arguments = ["run", &model, "--until", "2", "--trace", "all", "--config", &folder.write("c", config)];
            let local = run([&arguments[..], &["--local"]].concat()).ok();
            assert!(local.contains(expected), "{local}");
            assert_eq!(run(arguments).ok(), local);
        }
    }
}
