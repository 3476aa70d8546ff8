//! The parsers that are private to the gateway, reached through one in this process on loopback.
//!
//! An input must never make the gateway call or bind an address. So no input chooses a method, none chooses a path but
//! that of a GET, and nothing that an input brings is started: no `PUT …/simulation`, no DDSP session, no Coordinator.

use std::io::{Cursor, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use devsgate_wrapper::{Config, Gateway, Server};
use devsgate_wsdl::ddsp::{self, Binding, Operation, Request};
use devsgate_wsdl::{Envelope, Form, Style, Value};
use tempfile::TempDir;

use super::{Target, assert_xml, example, lines, reread, seeds, split_line};

const EXPERIMENT: &str = "/cdpp/sim/workspaces/me/DDSP/one";
const SIMULATOR: &str = "/devssoa/Simulator?session=one";
const XML: &str = "text/xml";

/// The password is `sesame`, hashed once to be quick, and the token is `dg_fuzz`.
pub(super) const USERS: &str = r#"[users.ann]
password = "pbkdf2-sha256:1:c2FsdA:cID2BonfTUF2HxZe8fhULdQeQE39lSqqKFv8gfdBkBU"
tokens = ["sha256:hsxuQGLxdeOZeDcX7GOurMjub1erzll_PGDlaYNi_mo"]
rights = ["run", "read-schemas"]
"#;

struct Local {
    server: Server,
    _data: TempDir,
}

thread_local! {
    static OPEN: Local = Local::start("");
    static GUARDED: Local = Local::start(USERS);
}

impl Local {
    fn start(config: &str) -> Self {
        let data = TempDir::new().unwrap();
        let gateway = Gateway::new(reread(config, |it| Config::parse(it, data.path())), data.path()).unwrap();
        Self { server: gateway.listen("127.0.0.1:0").unwrap(), _data: data }
    }

    /// One request on a connection of its own. The answer is never a server's error, except for a SOAP fault.
    fn send(&self, method: &str, path: &str, headers: &[&[u8]], body: &[u8]) -> u16 {
        let mut request = format!("{method} {path} HTTP/1.0\r\nContent-Length: {}\r\n", body.len()).into_bytes();
        for header in headers {
            // A line end would let an input begin a request of its own.
            request.extend(header.iter().filter(|byte| !b"\r\n".contains(byte)).chain(b" \r\n"));
        }
        request.extend(b"\r\n".iter().chain(body));
        let (mut stream, mut response) = (TcpStream::connect(self.server.address()).unwrap(), Vec::new());
        stream.set_read_timeout(Some(Duration::from_secs(25))).unwrap();
        // A request may be refused before all of it is read, which resets the connection.
        _ = (stream.write_all(&request), stream.read_to_end(&mut response));
        let response = String::from_utf8_lossy(&response);
        let (head, body) = response.split_once("\r\n\r\n").expect("an answer");
        let (status, head) = (head[9..12].parse().unwrap(), head.to_lowercase());
        let is_xml = head.contains("/xml") || head.contains("+xml");
        if is_xml && !head.contains("multipart/") {
            assert_xml(body);
        } else if head.contains("application/json") {
            serde_json::from_str::<serde_json::Value>(body).unwrap();
        }
        assert!(status < 500 || is_xml && !body.contains("panic"), "{response}");
        status
    }
}

fn call(method: &str, path: &str, content_type: &str, body: impl AsRef<[u8]>) -> u16 {
    OPEN.with(|it| it.send(method, path, &[format!("Content-Type: {content_type}").as_bytes()], body.as_ref()))
}

/// Header lines. Only a request that has a real secret in it gets in.
pub(super) const HEAD: Target = Target {
    seeds: || {
        let others =
            "Host: localhost:80\nOrigin: http://localhost:80\nAccept: application/json\nCookie: a=\"b\"; c=d\n";
        seeds(secrets().map(|(scheme, secret)| format!("Authorization: {scheme} {secret}\n{others}")))
    },
    run: |bytes| {
        let text = String::from_utf8_lossy(bytes).replace('\r', "");
        // An unknown user costs a full hash of the password, on purpose.
        let mut decoded = text.split_whitespace().filter_map(|word| BASE64_STANDARD.decode(word).ok());
        if decoded.any(|credentials| credentials.contains(&b':') && !credentials.starts_with(b"ann:")) {
            return false;
        }
        // The gateway would rightly wait for a body that these promise.
        if ["content-length", "transfer-encoding"].iter().any(|name| text.to_lowercase().contains(name)) {
            return false;
        }
        let status = GUARDED.with(|it| it.send("GET", "/cdpp/sim/workspaces", &lines(bytes).collect::<Vec<_>>(), b""));
        assert!(status != 200 || secrets().iter().any(|(_, secret)| text.contains(secret)), "it was let in");
        status == 200
    },
};

fn secrets() -> [(&'static str, String); 3] {
    let basic = |credentials| ("Basic", BASE64_STANDARD.encode(credentials));
    [("Bearer", "dg_fuzz".to_owned()), basic("ann:sesame"), basic("ann:dg_fuzz")]
}

/// The path and query of a GET. The query also goes to an experiment as its settings.
pub(super) const QUERY: Target = Target {
    seeds: || {
        seeds([
            "cdpp/sim/workspaces/me/DDSP/one?until=1.5min&trace=all&local=true&max_rounds=9&reply=post",
            "cdpp/sim/workspaces/me/DDSP/one/model?format=svg",
            "api/experiments/me/DDSP/one/diagram?model=ef",
            "schemas?limit=5",
            "schemas/types?q=job+duration&field=note&limit=1",
            "schemas/type?name=%7Burn:example:office%7DJob&version=1",
            "schemas/plan?from=Job&to=devs:Message",
            "devssoa/Simulator?wsdl&session=one",
        ])
    },
    run: |bytes| {
        thread_local! {
            static FURNISHED: () = {
                let files = serde_json::json!({"files": [{"name": "job.xsd", "text": example!("translation/job.xsd")}]});
                assert!(call("POST", "/schemas", "application/json", files.to_string()) < 300);
                assert!(call("PUT", EXPERIMENT, XML, "") < 300);
                assert_eq!(call("POST", EXPERIMENT, XML, example!("rise/frame.xml")), 200);
            };
        }
        FURNISHED.with(|()| {});
        let spell = |&byte: &u8| if byte.is_ascii_graphic() { char::from(byte).into() } else { format!("%{byte:02X}") };
        let target: String = bytes.iter().map(spell).collect();
        call("PUT", &format!("{EXPERIMENT}?{}", target.split_once('?').unwrap_or_default().1), XML, "");
        call("GET", &format!("/{target}"), XML, "") == 200
    },
};

const EVENTS: &str = "<XEvents><MessagesCount>1</MessagesCount><XEvent><Time>00:00:02:000</Time><Port>in</Port>\
    <Value>7</Value><URI>http://peer.invalid/cdpp/sim/workspaces/me/RISE/a</URI></XEvent></XEvents>";

/// A configuration for an experiment that is never started, or a message for one that doesn't exist.
pub(super) const RISE: Target = Target {
    seeds: || {
        seeds([
            example!("rise/configuration.xml").to_owned(),
            format!("<ConfigFramework><Until>9</Until><Trace>all</Trace><Other/>{EVENTS}</ConfigFramework>"),
            format!(r#"<RISE Version="1.0" Phase="output"><Time>00:00:01:000</Time>{EVENTS}</RISE>"#),
            format!(r#"<RISE Version="1.0">{EVENTS}</RISE>"#),
        ])
    },
    run: |bytes| {
        let is_configuration = call("PUT", EXPERIMENT, XML, bytes) < 300;
        if is_configuration {
            assert_eq!(call("GET", EXPERIMENT, XML, ""), 200);
            call("GET", &format!("{EXPERIMENT}/configuration"), XML, "");
        }
        call("POST", "/cdpp/sim/workspaces/me/RISE/none/simulation", XML, bytes) == 404 || is_configuration
    },
};

/// The first line is the `Content-Type`. A model that is taken can be read back from the store.
pub(super) const UPLOAD: Target = Target {
    seeds: || {
        let files = [("m/a.ma", example!("car-wash/car-wash.ma")), ("m/a.ev", example!("car-wash/cars.ev"))];
        let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
        let mut form = "multipart/form-data; boundary=cut\n".to_owned();
        for (name, text) in files {
            zip.start_file(name, zip::write::SimpleFileOptions::DEFAULT).unwrap();
            zip.write_all(text.as_bytes()).unwrap();
            form +=
                &format!("--cut\r\nContent-Disposition: form-data; name=\"f\"; filename=\"{name}\"\r\n\r\n{text}\r\n");
        }
        let zip = [b"application/zip\n".to_vec(), zip.finish().unwrap().into_inner()].concat();
        vec![zip, (form + "--cut--\r\n").into(), format!("{XML}\n{}", example!("rise/frame.xml")).into()]
    },
    run: |bytes| {
        let (content_type, body) = split_line(bytes);
        assert!(call("PUT", EXPERIMENT, XML, "") < 300);
        let is_taken = call("POST", EXPERIMENT, &content_type, body) == 200;
        if is_taken {
            assert_eq!(call("GET", &format!("{EXPERIMENT}/model?format=ddsp"), XML, ""), 200);
        }
        is_taken
    },
};

fn soap(operation: &str, parameters: &[(&str, Value)]) -> Vec<u8> {
    Form::new("urn:caller", Style::Literal).call(operation, parameters, &[]).body
}

fn set_model() -> Vec<u8> {
    soap("setModel", &[("XmlModel", Value::Text(example!("rise/processor.xml")))])
}

/// One call to a Simulator that holds a model of ours. That service places every model in its own process.
pub(super) const DEVSSOA: Target = Target {
    seeds: || {
        let values = ["<double>2.5</double>", "<Job><id>1</id></Job>", "<value>[1, 2]</value>", "7"].map(Value::Text);
        vec![
            set_model(),
            soap("receive", &[("portTo", Value::Text("in")), ("xmlMessage", Value::List(values.into()))]),
            soap("receive", &[("portTo", Value::Text("in")), ("xmlMessage", Value::Text(&"some words ".repeat(60)))]),
            soap("deltfcn", &[("t", Value::Double(1.5))]),
            soap("lambda", &[("t", Value::Double(1.5))]),
            soap("getOutput", &[("portName", Value::Text("out"))]),
        ]
    },
    run: |bytes| {
        assert_eq!(call("POST", SIMULATOR, XML, set_model()), 200);
        assert_eq!(call("POST", SIMULATOR, XML, soap("initialize", &[("t", Value::Double(0.0))])), 200);
        let status = call("POST", SIMULATOR, XML, bytes);
        assert_eq!(call("DELETE", SIMULATOR, XML, ""), 200);
        status == 200
    },
};

/// A body for the registry's SOAP and JSON services, the editor, the store, and a DDSP service that has no session.
pub(super) const SERVICES: Target = Target {
    seeds: || {
        let terms = r#"<Extensions xmlns="urn:devsgate:extensions:1" gateways="0 1" flat="true">why</Extensions>"#;
        let binding = Binding::new(Form::new(ddsp::NAMESPACE, Style::Literal));
        let schema = r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="n" type="xs:int"/></xs:schema>"#;
        let coupled = "<coupled name='c'><atomic name='a' class='Queue'/>\
            <connection atomicFrom='a' portFrom='out' atomicTo='c' portTo='out'/></coupled>";
        vec![
            binding.write(&Request::IsSimRunning { session: 7 }, &[devsgate_xml::parse(terms).unwrap()]).body,
            soap("searchTypes", &[("words", Value::Text("job note"))]),
            soap("validate", &[("value", Value::Text("1.5")), ("type", Value::Text("xs:double"))]),
            serde_json::json!({"files": [{"name": "n.xsd", "base64": BASE64_STANDARD.encode(schema)}]})
                .to_string()
                .into(),
            serde_json::json!({"document": coupled, "edit": {"action": "nest", "models": ["a"]}}).to_string().into(),
            serde_json::json!({"kind": "template", "document": coupled}).to_string().into(),
        ]
    },
    run: |bytes| {
        let operation = Envelope::decode(XML, "", bytes, usize::MAX).and_then(|envelope| Request::read(&envelope));
        if operation.is_ok_and(|(request, _)| request.operation() == Operation::CreateSupportiveSession) {
            return false;
        }
        let json = "application/json";
        let routes = [("/ddsp", XML), ("/namespace", XML), ("/schemas?dry_run=true", json), ("/api/editor/edit", json)];
        let posted = routes.map(|(path, content_type)| call("POST", path, content_type, bytes));
        posted.into_iter().chain([call("PUT", "/store/model", json, bytes)]).any(|status| status < 300)
    },
};
