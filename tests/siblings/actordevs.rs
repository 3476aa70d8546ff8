//! ActorDEVS's protocol, through the real binary.

use crate::access::users;
use crate::common::{Answer, assert_has, atomic, endless, example, reference};
use crate::faults::start;
use crate::independent::python;
use crate::support::{Finished, Folder, Server, Signal, http, run};

/// The example, with its two theatres at these gateways.
fn efp(one: &Server, other: &Server) -> String {
    example("actordevs/efp.xml", &[&one.url, &other.url])
}

fn call(server: &Server, token: &str, service: &str, operation: &str, parameters: &str) -> Answer {
    let body = format!(
        r#"<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body>
        <{operation} xmlns="urn:devsgate:actordevs">{parameters}</{operation}></Body></Envelope>"#
    );
    let request = http().post(format!("{}/actordevs/{service}", server.url)).header("Content-Type", "text/xml");
    let response = request.bearer_auth(token).body(body).send().unwrap();
    Answer { status: response.status().as_u16(), text: response.text().unwrap() }
}

#[test]
fn a_configuration_runs_with_its_theatres_sending_to_each_other() {
    let folder = Folder::new();
    let (one, other) = (Server::start(&[]), Server::start(&["--wire-log", &folder.path("theatre")]));
    let file = folder.write("efp.xml", efp(&one, &other));
    assert_eq!(run(["run", &file, "--wire-log", &folder.path("main")]).ok(), reference("efp"));
    // Twenty jobs come to the processor and ten go back, none by way of the coordinator.
    assert_eq!(folder.read("theatre").matches("<putContentOnSimulator ").count(), 30);
    assert!(!folder.read("main").contains("<putContentOnSimulator "));
    let all = |placement: &[&str]| run([&["run", &file, "--trace", "all"], placement].concat()).ok();
    for placement in [&[][..], &["--baseline"], &["--place", "generator=local:g"]] {
        assert_eq!(all(placement), all(&["--local"]), "{placement:?}");
    }
    assert_eq!(one.metric("sessions{") + other.metric("sessions{"), 0);
}

#[test]
fn a_killed_theatre_is_named_and_not_the_one_that_was_calling_it() {
    let (one, other, folder) = (Server::start(&[]), Server::start(&[]), Folder::new());
    let at_one = format!(r#"host="actordevs+{}" class="Generator""#, one.url);
    let mut main =
        start(&folder, &endless(&format!("actordevs+{}", other.url)).replace(r#"class="Generator""#, &at_one));
    other.process.signal(Signal::KILL);
    assert_eq!(main.wait().code(), Some(1));
    assert_has(&folder.read("errors"), &format!("theatre {}, which runs `far`, failed at simulated time", other.url));
}

#[test]
fn a_wrong_call_is_refused_and_a_session_is_its_users() {
    let ([ann, bob], config) = users(["ann", "bob"]);
    let server = Server::configured(&config, &[]);
    let simulator = |operation, parameters: &str| call(&server, &ann, "Simulator?session=s", operation, parameters);
    let coupling = |source, destination| format!("<source>{source}</source><destination>{destination}</destination>");
    let clock = format!("<XmlModel><![CDATA[{}]]></XmlModel>", atomic("clock", "Generator", "period", "2"));

    call(&server, &ann, "Simulator", "addModel", &clock).says(500, "add ?session=NAME");
    simulator("nextTN", "").says(500, "no such session");
    simulator("addModel", &clock).is(200);
    simulator("addModel", &clock).says(500, "`clock` already");
    simulator("addCoupling", &coupling("clok.out", "clock.stop")).says(500, "`clok.out`");
    simulator("addCoupling", &(coupling("clock.out", "x.in") + "<simulator>b</simulator>"))
        .says(500, "no simulator `b`");
    simulator("addCoupling", &coupling("clock.out", "ticks")).is(200);
    // This leads to the gateway itself, but doesn't count as loopback.
    let unlisted = format!("<endpoint>{}</endpoint>", server.url.replace("127.0.0.1", "0.0.0.0"));
    simulator("setCoordinator", &format!("{unlisted}<simulator>a</simulator>")).says(500, "[peers]");
    for service in ["Simulator?session=s", "Coordinator?session=s"] {
        call(&server, &ann, service, "setSimulators", &format!("<si><name>b</name>{unlisted}</si>"))
            .says(500, "[peers]");
    }
    for operation in ["nextTN", "addModel"] {
        call(&server, &bob, "Simulator?session=s", operation, &clock).says(500, "no such session");
    }
    simulator("nextTN", "").says(200, ">2<");
    simulator("addModel", &clock).says(500, "must come before nextTN");
    simulator("computeInputOutput", "<t>3</t>").says(500, "skips the next event");
    simulator("applyDeltFunc", "<t>2</t>").says(500, "its outputs would be lost");
    simulator("computeInputOutput", "<t>2</t>").says(200, "<port>clock.out</port>");
    simulator("sendMessages", "").says(500, "setCoordinator must come first");
    call(&server, &ann, "Coordinator?session=s", "simulate", "<simulationTime>1</simulationTime>")
        .says(500, "setSimulators");
}

#[test]
#[cfg(feature = "corba")]
fn one_run_mixes_five_protocols() {
    let (one, other, folder) = (Server::start(&[]), Server::start(&[]), Folder::new());
    let object = crate::corba::Object::gateway(&example("corba/processor.xml", &[]), "");
    let model = example("five-protocols/model.xml", &[&one.url, &other.url]);
    let file = folder.write("model.xml", model.replace("corbaloc::127.0.0.1:18613/DEVS", &object.corbaloc));
    assert_eq!(run(["run", &file]).ok(), reference("efp"));
    assert_eq!(run(["run", &file, "--trace", "all"]).ok(), run(["run", &file, "--trace", "all", "--local"]).ok());
}

#[test]
#[ignore = "needs Python and zeep"]
fn zeep_drives_both_services() {
    let (one, other) = (Server::start(&[]), Server::start(&[]));
    let printed = Finished::of(&mut python(&["examples/actordevs/configurator.py", &one.url, &other.url])).ok();
    assert_eq!(printed, "5\n".to_owned() + &reference("coordinator").replace(",out,", ",processor.out,"));
}
