//! The test's own end of a session.

use std::io::{BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, OnceLock};
use std::thread;

use devsgate_wsdl::Bytes;
use devsgate_wsdl::ddsp::{Answer, Binding, Request, Response};
use devsgate_xml::{parse, parse_bytes};

use crate::http::{self, Http};
use crate::models::MAIN;
use crate::support::PATIENCE;

pub(crate) const MAIN_SESSION: i32 = 123;

/// A domain with no WSDL, which keeps the documents that it is sent.
pub(crate) struct Recorder {
    pub(crate) url: String,
    pub(crate) documents: Receiver<Bytes>,
}

impl Recorder {
    /// One that answers true to every call.
    pub(crate) fn start() -> Self {
        Self::answering(|_, _| Answer::Boolean(true).into())
    }

    /// One that stands between a main domain and the supportive one at `supportive`, in both directions.
    pub(crate) fn between(supportive: &str) -> Self {
        let (supportive, main) = (supportive.to_owned(), OnceLock::new());
        Self::answering(move |own_url, mut request| {
            if let Request::SetDevsXml { file, .. } = &mut request {
                // The first URI of both set-up documents is the main domain's.
                let text = String::from_utf8(file.to_vec()).unwrap();
                if let Some(uri) = text.split("URI>").nth(1).and_then(|rest| rest.strip_suffix("</")) {
                    *file = text.replace(uri, &format!("{own_url}/main")).into();
                    if let Some(number) = parse(&text).unwrap().find("Session").and_then(|it| it.find("Number")) {
                        main.set((number.text().parse::<i32>().unwrap(), uri.to_owned())).unwrap();
                    }
                }
            }
            let to_main = main.get().filter(|(session, _)| *session == request.session());
            call(to_main.map_or(&supportive, |(_, uri)| uri), &request)
        })
    }

    fn answering(answer: impl Fn(&str, Request) -> Response + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/ddsp", listener.local_addr().unwrap());
        let (sender, documents) = mpsc::channel();
        let own_url = url.clone();
        let handle = Arc::new(move |request: Request| {
            if let Request::SetDevsXml { file, .. } = &request {
                let _ = sender.send(file.clone());
            }
            answer(&own_url, request)
        });
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let handle = handle.clone();
                thread::spawn(move || serve(stream, &*handle));
            }
        });
        Self { url, documents }
    }

    /// The fields of the next message, with spaces between them.
    pub(crate) fn next_message(&self) -> String {
        let document = self.documents.recv_timeout(PATIENCE).expect("a message comes");
        let root = parse_bytes(&document, None).unwrap();
        root.children().map(|field| field.trimmed_text()).collect::<Vec<_>>().join(" ")
    }

    /// The `Sessions` document for a run with one supportive domain.
    pub(crate) fn sessions(&self, supportive: i32, url: &str) -> String {
        let entry =
            |kind, number, uri| format!("<Session Type='{kind}'><Number>{number}</Number><URI>{uri}</URI></Session>");
        format!(
            "<Sessions>{}{}</Sessions>",
            entry("Main", MAIN_SESSION, &*self.url),
            entry("Supportive", supportive, url)
        )
    }
}

fn serve(stream: TcpStream, handle: &impl Fn(Request) -> Response) -> Option<()> {
    let mut stream = BufReader::new(stream);
    loop {
        let message = Http::read(&mut stream)?;
        if message.start_line.starts_with("GET") {
            let refusal = b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\nConnection: close\r\n\r\n";
            return stream.get_mut().write_all(refusal).ok();
        }
        let envelope = message.envelope().unwrap();
        let (request, _) = Request::read(&envelope).unwrap();
        let operation = request.operation();
        let answer = handle(request).write(operation, &envelope.form(), &[]);
        stream.get_mut().write_all(&http::response(&answer)).ok()?;
    }
}

/// Calls a domain in the form that is the default for a peer with no WSDL.
pub(crate) fn call(url: &str, request: &Request) -> Response {
    let payload = Binding::default().write(request, &[]);
    let envelope = http::post(url, &payload.content_type, &payload.body).envelope().unwrap();
    Response::read(request.operation(), &envelope).unwrap()
}

/// Opens and starts a session at `url`, with `main` as its main domain.
pub(crate) fn start_session(main: &Recorder, url: &str, structure: &str) -> i32 {
    let Answer::Session(session) = call(url, &Request::CreateSupportiveSession { main_session: MAIN_SESSION }).answer
    else {
        unreachable!()
    };
    let documents = [main.sessions(session, url), structure.replace(MAIN, &main.url)];
    let documents = documents.map(|file| Request::SetDevsXml { session, filename: String::new(), file: file.into() });
    for request in documents.into_iter().chain([Request::StartSimulation { session }]) {
        assert_eq!(call(url, &request), Answer::Boolean(true).into());
    }
    session
}
