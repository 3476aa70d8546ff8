//! The Shared Abstract Model over CORBA, between gateways and with omniORB.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};

use devsgate_corba::{Answer, Call, Connection, Exception, Objects, Reference, message_error};

use crate::access::users;
use crate::common::{assert_has, atomic, endless, reference};
use crate::faults::start;
use crate::independent::python;
use crate::support::{Finished, Folder, Process, Server, Signal, devsgate, run, wait_for};

const DELAY: &str = r#"<atomic name="far" class="Delay"><parameter name="delay" value="1"/></atomic>"#;

/// A process that serves one object.
pub(crate) struct Object {
    process: Process,
    pub(crate) corbaloc: String,
    ior: String,
    folder: Folder,
}

impl Object {
    pub(crate) fn gateway(model: &str, config: &str) -> Self {
        let folder = Folder::new();
        folder.write("devsgate.toml", config);
        Self::of(devsgate().args(["proxy", &folder.write("model.xml", model), "--corba", "127.0.0.1:0"]), folder)
    }

    fn omniorb() -> Self {
        Self::of(&mut python(&["examples/corba/processor.py", "-ORBendPoint", "giop:tcp:127.0.0.1:"]), Folder::new())
    }

    fn of(command: &mut Command, folder: Folder) -> Self {
        let log = std::fs::File::create(folder.path("log")).unwrap();
        let mut process = Process::spawn(command.stdout(Stdio::piped()).stderr(log));
        let mut lines = BufReader::new(process.0.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        let ior = lines.find(|line| line.starts_with("IOR:")).unwrap_or_else(|| panic!("{}", folder.read("log")));
        let Reference { host, port, key, .. } = Reference::parse(&ior).unwrap();
        Self { corbaloc: format!("corbaloc::{host}:{port}/{}", key.escape_ascii()), ior, process, folder }
    }

    /// Its URI for GIOP 1.0, 1.1 and 1.2, and its IOR.
    fn uris(&self) -> [String; 4] {
        let versioned = |version| self.corbaloc.replace("corbaloc::", &format!("corbaloc:iiop:{version}@"));
        [self.corbaloc.clone(), versioned("1.1"), versioned("1.2"), self.ior.clone()]
    }

    fn connect(&self) -> TcpStream {
        let Reference { host, port, .. } = Reference::parse(&self.corbaloc).unwrap();
        TcpStream::connect((host, port)).unwrap()
    }
}

fn efp(uri: &str) -> Finished {
    run(["run", "examples/efp/efp.xml", "--domain", &format!("local:processor={uri}")])
}

fn through(uri: &str) -> Finished {
    run(["run", &Folder::new().write("model.xml", endless(uri)), "--until", "3"])
}

/// Sends one value through the model at `uri`, and gives the run.
fn with_value(uri: &str, value: &str) -> Finished {
    let model = format!(
        r#"<coupled name="top">{}<connection atomicFrom="top" portFrom="in" atomicTo="far" portTo="in"/>
        <connection atomicFrom="far" portFrom="out" atomicTo="top" portTo="out"/></coupled>"#,
        DELAY.replace("class=", &format!(r#"host="{uri}" class="#))
    );
    let folder = Folder::new();
    let events = folder.write("events.csv", format!("time,port,value\n1,in,{value}\n"));
    run(["run", &folder.write("model.xml", model), "--events", &events])
}

#[test]
fn a_gateways_object_is_a_component_even_if_its_model_is_distributed() {
    let inner = atomic("p", "Processor", "processing_time", "10").replace("class=", r#"host="local:p" class="#);
    let model = format!(
        r#"<coupled name="box">{inner}<connection atomicFrom="box" portFrom="in" atomicTo="p" portTo="in"/>
        <connection atomicFrom="p" portFrom="out" atomicTo="box" portTo="out"/></coupled>"#
    );
    let object = Object::gateway(&model, "");
    std::thread::scope(|scope| {
        for uri in object.uris() {
            scope.spawn(move || {
                let finished = efp(&uri);
                assert_has(&finished.stderr, "`processor` is a CORBA object, which no parameter or seed reaches");
                assert_eq!(finished.ok(), reference("efp"));
            });
        }
    });
}

#[test]
fn what_is_no_object_is_named() {
    let (object, server) = (Object::gateway(DELAY, ""), Server::start(&[]));
    efp(&object.corbaloc.replace("DEVS", "other")).fails_with(&["/other, which runs `processor`", "OBJECT_NOT_EXIST"]);
    efp(&format!("corbaloc::{}/DEVS", server.address())).fails_with(&["it is not GIOP"]);
    efp("IOR:01").fails_with(&["`IOR:01` is not an object reference"]);
    let hidden = efp(&object.corbaloc.replace("::", "::me:hunter2@")).fails_with(&["[peers]"]);
    assert!(!hidden.stderr.contains("hunter2"));
    let twice = endless(&object.corbaloc)
        .replace(r#"class="Generator""#, &format!(r#"host="{}" class="Generator""#, object.corbaloc));
    run(["run", &object.folder.write("twice.xml", twice)]).fails_with(&["an object is one model"]);
}

#[test]
fn a_models_failure_reaches_the_caller_in_words() {
    let object = Object::gateway(&DELAY.replace(r#""1""#, r#""soon""#), "");
    through(&object.corbaloc).fails_with(&[&object.corbaloc, "doInitialize raised INTERNAL", "`soon`"]);
}

fn assert_death_is_named(object: fn() -> Object) {
    std::thread::scope(|scope| {
        for (signal, is_called) in [(Signal::KILL, true), (Signal::KILL, false), (Signal::STOP, true)] {
            scope.spawn(move || {
                let (object, folder) = (object(), Folder::new());
                let model = endless(&object.corbaloc);
                let bypassed = model.replace(r#"atomicTo="far" portTo="in""#, r#"atomicTo="top" portTo="out""#);
                let mut main = start(&folder, &if is_called { model } else { bypassed.replace(r#""1""#, r#""1ms""#) });
                object.process.signal(signal);
                assert_eq!(main.wait().code(), Some(1));
                [&object.corbaloc, "`far`", " time "].iter().for_each(|text| assert_has(&folder.read("errors"), text));
            });
        }
    });
}

#[test]
fn a_killed_or_silent_gateway_is_named() {
    assert_death_is_named(|| Object::gateway(DELAY, ""));
}

#[test]
fn sessions_are_limited_and_freed() {
    let (object, folder) = (Object::gateway(DELAY, "[limits]\nsessions = 1\nsilence = 2"), Folder::new());
    (0..2).for_each(|_| drop(through(&object.corbaloc).ok()));
    let main = start(&folder, &endless(&object.corbaloc));
    through(&object.corbaloc).fails_with(&["limit of 1 (sessions)"]);
    main.signal(Signal::KILL);
    wait_for("the session to be freed", || (through(&object.corbaloc).status == Some(0)).then_some(()));
}

#[test]
fn a_message_is_limited_in_size_and_time_however_it_is_fragmented() {
    let object = Object::gateway(DELAY, "[limits]\nbody_mib = 1\nslow_client = 1");
    with_value(&object.corbaloc, &"x".repeat(1 << 20)).fails_with(&["body_mib"]);
    // GIOP 1.1, little-endian, with more to come.
    let fragment = |kind: u8| [b"GIOP\x01\x01\x03", &[kind][..], &65_536u32.to_le_bytes(), &[0; 65_536]].concat();
    let fragments = [fragment(0), fragment(7).repeat(16)].concat();
    for (sent, reason) in
        [(&fragments[..], "(body_mib)"), (&fragments[..99], "(slow_client)"), (b"GET / HTTP/1.1\r\n", "not GIOP")]
    {
        let (mut stream, mut answer, before) = (object.connect(), Vec::new(), object.folder.read("log").len());
        stream.write_all(sent).and_then(|()| stream.read_to_end(&mut answer)).unwrap();
        assert_eq!(answer, message_error());
        assert_has(&object.folder.read("log")[before..], reason);
    }
}

#[test]
fn serving_beyond_loopback_or_beside_users_must_be_asked_for() {
    let folder = Folder::new();
    let model = folder.write("model.xml", DELAY);
    run(["proxy", &model, "--corba", "0.0.0.0:0"]).fails_with(&["other machines", "--insecure"]);
    folder.write("devsgate.toml", users(["ann", "reader"]).1);
    run(["proxy", &model, "--corba", "127.0.0.1:0"]).fails_with(&["[users]", "--insecure"]);
    let allowed = Object::of(devsgate().args(["proxy", &model, "--corba", "127.0.0.1:0", "--insecure"]), Folder::new());
    through(&allowed.corbaloc).ok();
}

/// Forwards every operation of the IDL.
struct Forwarder(Reference);

impl Objects for Forwarder {
    fn has(&self, _: &[u8]) -> bool {
        true
    }

    fn invoke(&self, _: &[u8], _: Call) -> Result<Answer, Exception> {
        Ok(Answer::Forward(self.0.clone()))
    }
}

/// The URI of an object that forwards its callers, to itself if `to` is `None`.
fn forwarder(to: Option<Reference>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let own = Reference::own("127.0.0.1", listener.local_addr().unwrap().port(), b"agent");
    let [uri, _] = own.uris().unwrap();
    let serve = |mut stream: TcpStream, forwarder: Forwarder| -> std::io::Result<()> {
        loop {
            let mut message = vec![0; 12];
            stream.read_exact(&mut message)?;
            message.resize(12 + devsgate_corba::read_header(&message).unwrap().0, 0);
            stream.read_exact(&mut message[12..])?;
            stream.write_all(&Connection::default().answer(&message, &forwarder).unwrap())?;
        }
    };
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let forwarder = Forwarder(to.clone().unwrap_or(own.clone()));
            std::thread::spawn(move || serve(stream, forwarder));
        }
    });
    uri
}

#[test]
fn an_address_from_a_caller_or_a_forward_must_be_loopback_or_a_peer() {
    let (object, folder) = (Object::gateway(DELAY, ""), Folder::new());
    // This leads to the object too, but doesn't count as loopback.
    let unlisted = Reference::own("0.0.0.0", Reference::parse(&object.corbaloc).unwrap().port, b"DEVS");
    let (url, [direct, _]) = (format!("iiop://0.0.0.0:{}", unlisted.port), unlisted.uris().unwrap());
    let listed = format!("[peers.orb]\nurl = '{url}'");
    let (strict, lenient) = (Server::start(&[]), Server::configured(&listed, &[]));
    let forwarded = forwarder(Some(unlisted));
    for uri in [&direct, &forwarded] {
        let on =
            |server: &Server| run(["run", &folder.write("m.xml", endless(uri)), "--until", "3", "--on", &server.url]);
        on(&strict).fails_with(&[&format!("{url} is neither")]);
        assert_has(&on(&lenient).ok(), "2,top,out,1");
    }
    through(&direct).ok();
    through(&forwarded).fails_with(&["it forwards its callers", &format!("{url} is neither")]);
    through(&forwarder(None)).fails_with(&["forwarded or turned away 8 times"]);
}

#[test]
#[ignore = "needs Python and omniORB"]
fn an_omniorb_object_is_a_component() {
    let (object, long) = (Object::omniorb(), "日本語".repeat(5001));
    for uri in object.uris() {
        assert_eq!(efp(&uri).ok(), reference("efp"));
        for value in [&*long, "déjà", &format!("\"[{}0.1]\"", "0.5, ".repeat(5000))] {
            assert!(with_value(&uri, value).ok().ends_with(&format!("11,top,out,{value}\n")), "{uri}");
        }
    }
}

#[test]
#[ignore = "needs Python and omniORB"]
fn a_killed_or_silent_omniorb_is_named() {
    assert_death_is_named(Object::omniorb);
}

#[test]
#[ignore = "needs Python and omniORB"]
fn omniorb_drives_a_gateways_object() {
    let processor = Object::gateway(&atomic("processor", "Processor", "processing_time", "10"), "");
    let delay = Object::gateway(DELAY, "limits.slow_client = 1");
    std::thread::scope(|scope| {
        for (index, version) in [(0, "1.0"), (1, "1.1"), (2, "1.2"), (3, "1.2")] {
            let (processor, delay) = (processor.uris()[index].clone(), delay.uris()[index].clone());
            let client =
                move |arguments: &[&str]| Finished::of(python(arguments).args(["-ORBmaxGIOPVersion", version])).ok();
            scope.spawn(move || {
                assert_eq!(client(&["examples/corba/simulator.py", &processor]), reference("efp"));
                client(&["tests/siblings/peers/orb_values.py", &delay, version]);
            });
        }
    });
}
