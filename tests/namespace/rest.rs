use std::collections::BTreeSet;
use std::sync::Mutex;

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{Server, Signal, http, wait_for};
use crate::*;

fn call(server: &Server, method: Method, path: &str, body: impl Into<Vec<u8>>) -> (u16, Value) {
    let response = http().request(method, format!("{}/schemas{path}", server.url)).body(body.into()).send().unwrap();
    (response.status().as_u16(), response.json().unwrap_or_default())
}

fn get(server: &Server, path: &str) -> (u16, Value) {
    call(server, Method::GET, path, "")
}

fn numbered(number: usize) -> String {
    text(JOB).replace("urn:example:office", &format!("urn:n:{number}"))
}

#[test]
fn files_are_registered_alone_or_together() {
    let server = Server::start(&[]);
    let utf_16: Vec<u8> = format!("\u{FEFF}{}", text(JOB)).encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert_eq!(call(&server, Method::POST, "?name=job.xsd", utf_16).0, 201);
    let files = [JOB, TASK, JOB_TO_TASK].map(|path| json!({ "name": path, "text": text(path) }));
    let (status, registered) = call(&server, Method::POST, "", json!({ "files": files }).to_string());
    assert_eq!((status, &registered[0]["is_new"], &registered[2]["kind"]), (201, &json!(false), &json!("mapping")));

    let (_, translated) = call(&server, Method::POST, "/translate?to=Task&from=", text(VALUE));
    assert_eq!(devsgate_xml::parse(translated["value"].as_str().unwrap()).unwrap().to_string(), TRANSLATED);
    let (_, verdict) = call(&server, Method::POST, "/validate", text(VALUE).replace("rush", "late"));
    assert_eq!((&verdict["valid"], &verdict["problems"][0]["line"]), (&json!(false), &json!(4)));
    let source = http().get(format!("{}/schemas/task/source", server.url)).send().unwrap();
    assert_says(source.headers()["content-security-policy"].to_str().unwrap(), &["sandbox"]);
    assert_eq!(source.text().unwrap(), text(TASK));
}

#[test]
fn json_is_registered_validated_and_translated_with_every_digit() {
    let server = Server::start(&[]);
    let schema = r#"{"properties": {"serial": {"type": "integer"}}}"#;
    assert_eq!(call(&server, Method::POST, "?name=Part.json", schema).0, 201);
    let (status, verdict) = call(&server, Method::POST, "/validate?type=Part", "{\n\"serial\": \"7\"}");
    assert_eq!((status, &verdict["valid"], &verdict["problems"][0]["line"]), (200, &json!(false), &json!(2)));
    assert_eq!(call(&server, Method::POST, "/validate?type=Prat", "{}").0, 404);
    assert_eq!(call(&server, Method::POST, "/validate", "{}").0, 422);

    let (json, xml) =
        (r#"{"serial":12345678901234567890123}"#, "<Part><serial>12345678901234567890123</serial></Part>");
    let translate = |query: &str, value: &'static str| {
        let url = format!("{}/schemas/translate?from=Part&to=Part{query}", server.url);
        http().post(url).body(value).send().unwrap().text().unwrap()
    };
    for answer in [translate("", json), translate("&format=json", xml)] {
        assert!(answer.starts_with(&format!(r#"{{"value":{json},"text":{}"#, json!(json))), "{answer}");
    }
    assert_says(translate("&format=xml", json), &["<serial>12345678901234567890123</serial>"]);
}

#[test]
fn each_failure_has_its_status_and_reason() {
    let server = Server::start(&[]);
    call(&server, Method::POST, "?name=job.xsd", text(JOB));
    for (method, path, body, status, words) in [
        (Method::GET, "/nothing", String::new(), 404, "no schema or mapping is named `nothing`"),
        (Method::GET, "/job/source?version=9", String::new(), 404, "has no version 9"),
        (Method::GET, "?limit=0", String::new(), 422, "from 1 to 1000"),
        (Method::GET, "/types?cursor=x", String::new(), 422, "cursor"),
        (Method::GET, "/type", String::new(), 400, "`name`"),
        (Method::DELETE, "/job?verison=2", String::new(), 400, "`verison`"),
        (Method::POST, "?compatibility=sideways", text(JOB), 400, "`backward`"),
        (Method::POST, "", "{\"files\": 1}".into(), 400, "JSON"),
        (Method::POST, "", "<xs:schema".into(), 422, "line 1"),
        (Method::POST, "", text(JOB).replace("xs:double", "xs:int"), 409, "Job/duration"),
        (Method::POST, "/translate?to=xs:double", text(VALUE), 422, "could be `Job/job_id`, `Job/duration`"),
    ] {
        let (actual, failure) = call(&server, method, path, body);
        assert_eq!(actual, status, "{path}: {failure}");
        assert_says(failure["message"].as_str().unwrap(), &[words]);
    }
}

#[test]
fn lists_come_in_pages() {
    let server = Server::start(&[]);
    let files: Vec<_> = (0..7).map(|number| json!({ "name": "job.xsd", "text": numbered(number) })).collect();
    call(&server, Method::POST, "", json!({ "files": files }).to_string());
    for list in ["?", "/types?name=job&"] {
        let (mut names, mut sizes, mut cursor) = (BTreeSet::new(), Vec::new(), Some(String::new()));
        while let Some(after) = cursor {
            let (_, page) = get(&server, &format!("{list}limit=3&cursor={after}"));
            let items = page["items"].as_array().unwrap();
            names.extend(items.iter().map(|item| item["name"].to_string()));
            sizes.push(items.len());
            cursor = page["next"].as_str().map(str::to_owned);
        }
        assert_eq!((names.len(), sizes), (7, vec![3, 3, 1]));
    }
}

#[test]
fn reading_and_changing_are_separate_rights() {
    let users = [("runner", "run"), ("reader", "read-schemas"), ("writer", "write-schemas")];
    let users = users.map(|(name, right)| (name, right, devsgate_wrapper::new_token()));
    let config = users
        .iter()
        .map(|(name, right, (_, hash))| format!("[users.{name}]\ntokens = ['{hash}']\nrights = ['{right}']\n"));
    let server = Server::configured(&config.collect::<String>(), &[]);
    let request =
        |method, path: &str, token| http().request(method, format!("{}{path}", server.url)).bearer_auth(token);
    let openapi: Value = request(Method::GET, "/schemas/openapi.json", &users[1].2.0).send().unwrap().json().unwrap();
    let wsdl = request(Method::GET, "/namespace?wsdl", &users[1].2.0).send().unwrap().text().unwrap();
    let wsdl = devsgate_xml::parse(&wsdl).unwrap();
    for (_, right, (token, _)) in &users {
        let mut allowed = Vec::new();
        for (path, methods) in openapi["paths"].as_object().unwrap() {
            for (method, operation) in methods.as_object().unwrap() {
                let status = request(method.to_uppercase().parse().unwrap(), path, token).send().unwrap().status();
                allowed.extend((status != 403).then(|| operation["operationId"].as_str().unwrap()));
            }
        }
        for name in wsdl.find("portType").unwrap().children().filter_map(|operation| operation.attribute("name")) {
            let envelope = format!(
                "<e:Envelope xmlns:e='http://schemas.xmlsoap.org/soap/envelope/'><e:Body><{name}/></e:Body></e:Envelope>"
            );
            let response =
                request(Method::POST, "/namespace", token).header("content-type", "text/xml").body(envelope).send();
            allowed.extend((response.unwrap().status() != 403).then_some(name));
        }
        let writing = ["register", "remove", "recordUses", "registerSchema", "registerFiles", "removeSchema"];
        match *right {
            "run" => assert_eq!(allowed, [""; 0]),
            "write-schemas" => assert_eq!(allowed, writing),
            _ => assert!(allowed.len() == 21 && writing.iter().all(|it| !allowed.contains(it)), "{allowed:?}"),
        }
    }
}

#[test]
fn a_killed_server_loses_no_acknowledged_registration() {
    let (server, acknowledged) = (Server::start(&[]), Mutex::new(Vec::new()));
    std::thread::scope(|scope| {
        for thread in 0..4 {
            let (url, acknowledged) = (format!("{}/schemas", server.url), &acknowledged);
            scope.spawn(move || {
                let client = http();
                for number in (thread..100_000).step_by(4) {
                    let Ok(response) = client.post(&url).body(numbered(number)).send() else { return };
                    assert_eq!(response.status(), 201);
                    acknowledged.lock().unwrap().push(number);
                }
            });
        }
        wait_for("registrations", || (acknowledged.lock().unwrap().len() >= 60).then_some(()));
        server.process.signal(Signal::KILL);
    });
    let again = Server::start(&["--data", &server.folder.path("data")]);
    for number in acknowledged.into_inner().unwrap() {
        let (status, found) = get(&again, &format!("/type?name=%7Burn:n:{number}%7DJob"));
        assert_eq!((status, &found["source"]), (200, &json!(numbered(number))));
    }
}
