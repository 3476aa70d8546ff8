//! A modeller's calls, and the models and traces that several tests use.

use std::io::{Cursor, Write};

use reqwest::Method;
use serde_json::Value;

use crate::support::{Server, http, root, wait_for};

pub(crate) const HEADER: &str = "time,model,port,value\n";

/// What ef-p's processor emits: every other job, from 15 to 105.
pub(crate) fn reference(model: &str) -> String {
    (0..10).fold(HEADER.to_owned(), |csv, n| csv + &format!("{},{model},out,{}\n", 15 + 10 * n, 1 + 2 * n))
}

/// A file under `examples`, with the manual's ports replaced by these gateways in order.
pub(crate) fn example(path: &str, urls: &[&str]) -> String {
    relocated(&std::fs::read_to_string(root().join("examples").join(path)).unwrap(), urls)
}

pub(crate) fn relocated(text: &str, urls: &[&str]) -> String {
    let ports = [["18611", "18612"], ["18621", "18622"]].into_iter().flat_map(|ports| ports.into_iter().zip(urls));
    ports.fold(text.to_owned(), |text, (port, url)| text.replace(&format!("http://127.0.0.1:{port}"), url))
}

pub(crate) fn atomic(name: &str, class: &str, parameter: &str, value: &str) -> String {
    format!(r#"<atomic name="{name}" class="{class}"><parameter name="{parameter}" value="{value}"/></atomic>"#)
}

/// A clock that never stops, through a delay at `uri`.
pub(crate) fn endless(uri: &str) -> String {
    format!(
        r#"<coupled name="top">{}{}
        <connection atomicFrom="clock" portFrom="out" atomicTo="far" portTo="in"/>
        <connection atomicFrom="far" portFrom="out" atomicTo="top" portTo="out"/></coupled>"#,
        atomic("clock", "Generator", "period", "1"),
        atomic("far", "Delay", "delay", "0.5").replace("class=", &format!(r#"host="{uri}" class="#)),
    )
}

pub(crate) fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// A `ConfigFramework` with links from `(uri, port)` to `(uri, port)`, and with `settings` before its `<RISE>`.
pub(crate) fn configuration(settings: &str, main: &str, links: &[[(&str, &str); 2]]) -> String {
    let end = |(uri, port): (&str, &str)| format!("<Port>{port}</Port><URI>{uri}</URI>");
    let links = links.iter().map(|[from, to]| format!("<Link><From>{}</From><TO>{}</TO></Link>", end(*from), end(*to)));
    format!(
        r#"<ConfigFramework>{settings}<RISE Version="1.0" Type="C"><Domains><Main><URI>{main}</URI></Main>
        <Links>{}</Links></Domains></RISE></ConfigFramework>"#,
        links.collect::<String>()
    )
}

#[derive(Debug)]
pub(crate) struct Answer {
    pub(crate) status: u16,
    pub(crate) text: String,
}

impl Answer {
    /// Its text, after checking its status.
    #[track_caller]
    pub(crate) fn is(self, status: u16) -> String {
        assert_eq!(self.status, status, "{}", self.text);
        self.text
    }

    #[track_caller]
    pub(crate) fn says(self, status: u16, expected: &str) {
        assert_has(&self.is(status), expected);
    }
}

#[track_caller]
pub(crate) fn assert_has(text: &str, expected: &str) {
    assert!(text.contains(expected), "no `{expected}` in: {text}");
}

#[derive(Clone)]
pub(crate) struct Framework {
    pub(crate) uri: String,
    pub(crate) token: Option<String>,
    client: reqwest::blocking::Client,
}

impl Framework {
    pub(crate) fn at(server: &Server, name: &str) -> Self {
        Self::of(format!("{}/cdpp/sim/workspaces/me/DDSP/{name}", server.url))
    }

    pub(crate) fn of(uri: String) -> Self {
        Self { uri, token: None, client: http() }
    }

    pub(crate) fn call(&self, method: &str, resource: &str, body: impl AsRef<[u8]>) -> Answer {
        let request = self.client.request(Method::from_bytes(method.as_bytes()).unwrap(), self.uri.clone() + resource);
        let request = self.token.iter().fold(request, |request, token| request.bearer_auth(token));
        let response = request.header("Accept", "application/json").body(body.as_ref().to_vec()).send().unwrap();
        Answer { status: response.status().as_u16(), text: response.text().unwrap() }
    }

    pub(crate) fn get(&self, resource: &str) -> Answer {
        self.call("GET", resource, "")
    }

    #[track_caller]
    pub(crate) fn set_up(self, configuration: &str, model: &str) -> Self {
        self.call("PUT", "", configuration).is(201);
        self.call("POST", "", zip(&[("model.xml", model.as_bytes())])).is(200);
        self
    }

    #[track_caller]
    pub(crate) fn start(&self) {
        self.call("PUT", "/simulation", "").is(201);
    }

    pub(crate) fn status(&self) -> Value {
        serde_json::from_str(&self.get("").is(200)).unwrap()
    }

    pub(crate) fn await_rows(&self) {
        wait_for("rows", || (self.status()["rows"].as_u64() > Some(0)).then_some(()));
    }

    /// Waits for the run to end in `state`, and gives its failure, if any.
    #[track_caller]
    pub(crate) fn ends(&self, state: &str) -> String {
        let status = wait_for("the run to end", || Some(self.status()).filter(|status| status["state"] != "running"));
        assert_eq!(status["state"], state, "{status}");
        status["failure"].as_str().unwrap_or_default().to_owned()
    }

    #[track_caller]
    pub(crate) fn results(&self) -> String {
        self.ends("done");
        self.get("/results").is(200)
    }
}
