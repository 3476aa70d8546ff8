//! RISE runs of `Type="O"`.

use crate::common::{Framework, assert_has, atomic, configuration, example, reference};
use crate::support::Server;

fn optimistic(configuration: &str) -> String {
    configuration.replace(r#"Type="C""#, r#"Type="O""#)
}

#[test]
fn efp_gives_the_reference_trace_or_is_refused_by_a_member_that_is_no_gateway() {
    for flags in [&[][..], &["--baseline"]] {
        let (one, other) = (Server::start(&[]), Server::start(flags));
        let configuration = optimistic(&example("rise/configuration.xml", &[&one.url, &other.url]));
        let set_up = |server: &Server, name: &str| {
            let framework = Framework::of(format!("{}/cdpp/sim/workspaces/me/RISE/{name}", server.url));
            framework.set_up(&configuration, &example(&format!("rise/{name}.xml"), &[]))
        };
        let (frame, processor) = (set_up(&one, "frame"), set_up(&other, "processor"));
        frame.start();
        if flags.is_empty() {
            assert_eq!(frame.results().lines().last(), Some("100,ef,out,20"));
            assert_eq!(processor.results(), reference("processor"));
        } else {
            assert_has(&frame.ends("failed"), "needs a gateway in every domain");
        }
    }
}

/// The processor guesses that it is free for each job of the source's, and then gets an earlier one from the delay.
#[test]
fn every_domain_has_the_results_of_a_conservative_run() {
    let server = Server::start(&[]);
    let [main, source, worker] = ["delay", "source", "worker"].map(|name| Framework::at(&server, name));
    let links = [
        [(&*source.uri, "out"), (&*worker.uri, "in")],
        [(&*worker.uri, "out"), (&*main.uri, "in")],
        [(&*main.uri, "OUT"), (&*worker.uri, "in")],
    ];
    let conservative = configuration("<Until>150</Until>", &main.uri, &links);
    let event = "<XEvents><XEvent><Time>40</Time><Port>in</Port><Value>-1</Value></XEvent></XEvents>";
    let source = source.set_up("", &atomic("source", "Random", "mean", "2"));
    let own = format!("<ConfigFramework><Trace>states</Trace>{event}</ConfigFramework>");
    let worker = worker.set_up(&own, &atomic("worker", "Processor", "processing_time", "1"));
    let main = main.set_up("", &atomic("delay", "Delay", "delay", "0.5"));
    let results = [conservative.clone(), optimistic(&conservative)].map(|configuration| {
        main.call("PUT", "", configuration).is(200);
        main.start();
        [&main, &source, &worker].map(Framework::results)
    });
    assert!(results[0].iter().all(|trace| trace.lines().count() > 40), "{results:?}");
    assert_eq!(results[0], results[1]);
    assert!(server.log().contains("rollbacks=") && !server.log().contains("rollbacks=0"), "{}", server.log());
}

#[test]
fn a_failure_ends_every_domain_and_a_run_takes_no_change() {
    let server = Server::start(&[]);
    let [main, member] = ["source", "member"].map(|name| Framework::at(&server, name));
    let document = |port| optimistic(&configuration("", &main.uri, &[[(&main.uri, "out"), (&member.uri, port)]]));
    let (linked, misspelt) = (document("in"), document("inn"));
    let main = main.set_up(&misspelt, &atomic("source", "Generator", "period", "1"));
    let member = member.set_up("", &atomic("late", "Delay", "delay", "1"));
    main.start();
    assert_has(&main.ends("failed"), "a link of the configuration is wrong");

    main.call("PUT", "", linked.clone()).is(200);
    main.start();
    member.await_rows();
    main.call("PUT", "", linked).says(409, "can't change its configuration");
    let event = "<RISE><XEvents><XEvent><Port>stop</Port><Value>1</Value></XEvent></XEvents></RISE>";
    main.call("POST", "/simulation", event).says(409, "takes no input");
    main.call("DELETE", "/simulation", "").is(200);
    member.ends("aborted");

    member.call("POST", "", atomic("late", "Delay", "delay", "18446744070")).is(200);
    main.start();
    for domain in [&main, &member] {
        assert_has(&domain.ends("failed"), "model `late` failed at time 4");
    }
}
