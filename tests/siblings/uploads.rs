//! What may come with a model.

use std::io::Cursor;

use crate::common::{Framework, HEADER, assert_has, atomic, zip};
use crate::support::{Server, http};

fn delay() -> String {
    atomic("d", "Delay", "delay", "2")
}

#[test]
fn a_form_brings_a_model_and_its_events() {
    let server = Server::start(&[]);
    let framework = Framework::at(&server, "form");
    framework.call("PUT", "", "").is(201);
    let part = |name: &str, text: &str| {
        format!("--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"{name}\"\r\n\r\n{text}\r\n")
    };
    let form = part("d.xml", &delay()) + &part("in.csv", "time,port,value\n1,in,7\n") + "--b--\r\n";
    let post = http().post(&framework.uri).header("Content-Type", "multipart/form-data; boundary=b");
    assert_eq!(post.body(form).send().unwrap().status(), 200);
    framework.start();
    assert_eq!(framework.results(), format!("{HEADER}3,d,out,7\n"));
}

#[test]
fn a_zip_stays_in_its_folder_and_within_the_limits() {
    let server = Server::configured("[limits]\nbody_mib = 1", &[]);
    let (framework, model) = (Framework::at(&server, "zip").set_up("", &delay()), delay());
    let with =
        |name: &str, bytes: &[u8]| framework.call("POST", "", zip(&[("d.xml", model.as_bytes()), (name, bytes)]));
    for name in ["../escaped", "a/../../escaped", "..\\escaped", &server.folder.path("escaped"), "C:escaped"] {
        with(name, b"x").says(400, "leads outside its folder");
    }
    with("zeros", &vec![0; 2 << 20]).says(413, "(body_mib)");
    let names: Vec<_> = (0..1001).map(|number| number.to_string()).collect();
    let many: Vec<_> = names.iter().map(|name| (name.as_str(), &b""[..])).collect();
    framework.call("POST", "", zip(&many)).says(413, "limit of 1000");

    let mut linked = zip::ZipWriter::new(Cursor::new(Vec::new()));
    linked.add_symlink("d.xml", server.folder.path("log"), zip::write::SimpleFileOptions::default()).unwrap();
    framework.call("POST", "", linked.finish().unwrap().into_inner()).says(400, "symbolic link");
    assert_eq!(framework.status()["model"], "d");
}

#[test]
fn a_damaged_zip_is_refused_or_read_whole() {
    let server = Server::start(&[]);
    let framework = Framework::at(&server, "zip").set_up("", &delay());
    let (whole, mut random) = (zip(&[("d.xml", delay().as_bytes())]), fastrand::Rng::with_seed(1));
    let stored = framework.get("/model?format=devsml").is(200);
    for _ in 0..200 {
        let mut damaged = whole.clone();
        damaged[random.usize(..whole.len())] = random.u8(..);
        let answer = framework.call("POST", "", damaged);
        assert!(matches!(answer.status, 200 | 400 | 413), "{answer:?}");
        assert_eq!(framework.get("/model?format=devsml").is(200), stored);
    }
}

#[test]
fn a_zip_brings_no_code_or_catalogue() {
    let server = Server::start(&[]);
    let framework = Framework::at(&server, "code").set_up("", &delay());
    let marker = server.folder.path("ran");
    let catalogue = format!("[models.Mine]\ncommand = ['touch', '{marker}']");
    let model = br#"<atomic name="m" class="Mine"/>"#;
    let files: [(&str, &[u8]); 3] = [("m.xml", model), ("devsgate.toml", catalogue.as_bytes()), ("m.py", b"pass")];
    let status = framework.call("POST", "", zip(&files)).is(200);
    assert_has(&status, "`devsgate.toml` was left out");
    assert_has(&status, "`m.py` was left out");
    framework.start();
    assert_has(&framework.ends("failed"), "not in this domain's catalogue");
    assert!(!std::path::Path::new(&marker).exists());
}

#[test]
fn schemas_and_mappings_are_left_out_with_a_warning() {
    let server = Server::start(&[]);
    let (framework, model) = (Framework::at(&server, "types").set_up("", &delay()), delay());
    let schema = br#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"/>"#;
    let files: [(&str, &[u8]); 3] = [("d.xml", model.as_bytes()), ("a.xsd", schema), ("map.xml", b"<Mapping/>")];
    let status = framework.call("POST", "", zip(&files)).is(200);
    assert_has(&status, "`a.xsd` was left out");
    assert_has(&status, "`map.xml` was left out: a model uses this gateway");
}

#[test]
fn an_empty_post_says_how_to_start_a_run() {
    let server = Server::start(&[]);
    let framework = Framework::at(&server, "post").set_up("", &delay());
    framework.call("POST", "/simulation", "").says(400, "PUT …/simulation starts a run");
}
