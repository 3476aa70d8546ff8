//! HTTP and messages for the test peers.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use devsgate_engine::Time;
use devsgate_wsdl::ddsp::{Answer, Binding, Request, Response};
use devsgate_wsdl::{Envelope, Fault, Payload, Version};
use devsgate_xml::{Element, escape};

/// An HTTP request or response.
#[derive(Clone, Default)]
pub(crate) struct Http {
    pub(crate) head: String,
    pub(crate) body: Vec<u8>,
}

impl Http {
    pub(crate) fn read(stream: &TcpStream) -> std::io::Result<Self> {
        let (mut reader, mut http) = (BufReader::new(stream), Self::default());
        while reader.read_line(&mut http.head)? > 2 {}
        if http.header("transfer-encoding") == "chunked" {
            for _ in 0.. {
                let mut line = String::new();
                reader.read_line(&mut line)?;
                let size = u64::from_str_radix(line.trim(), 16).unwrap_or(0);
                reader.by_ref().take(size).read_to_end(&mut http.body)?;
                reader.read_line(&mut line)?;
                if size == 0 {
                    return Ok(http);
                }
            }
        }
        let to_the_end = if http.head.starts_with("HTTP") { u64::MAX } else { 0 };
        reader.take(http.header("content-length").parse().unwrap_or(to_the_end)).read_to_end(&mut http.body)?;
        Ok(http)
    }

    pub(crate) fn header(&self, name: &str) -> &str {
        let mut headers = self.head.lines().filter_map(|line| line.split_once(':'));
        headers.find(|(known, _)| known.eq_ignore_ascii_case(name)).map_or("", |(_, value)| value.trim())
    }

    fn envelope(&self) -> Result<Envelope, devsgate_wsdl::Error> {
        Envelope::decode(self.header("content-type"), "", &self.body, 1 << 20)
    }

    /// A response with no `Content-Length`.
    pub(crate) fn response(status: u16, content_type: &str, body: impl Into<Vec<u8>>) -> Self {
        Self { head: format!("HTTP/1.0 {status} -\r\nContent-Type: {content_type}\r\n\r\n"), body: body.into() }
    }

    /// The answer to this request from a DEVS-Wrapper that does `act`.
    pub(crate) fn answer(&self, act: impl FnOnce(Request) -> Response) -> Self {
        if self.head.starts_with("GET") {
            return Self::response(404, "text/plain", "");
        }
        let payload = match self.envelope().and_then(|envelope| Ok((Request::read(&envelope)?.0, envelope.form()))) {
            Ok((request, form)) => act(request.clone()).write(request.operation(), &form, &[]),
            Err(error) => Fault::from(error).write(Version::Soap11),
        };
        Self::response(payload.status, &payload.content_type, payload.body)
    }

    pub(crate) fn write(&self, mut stream: &TcpStream) -> std::io::Result<()> {
        stream.write_all(&[self.head.as_bytes(), &self.body].concat())
    }
}

/// Serves one request at a time on loopback, until it is dropped.
pub(crate) struct Server {
    pub(crate) url: String,
    stop: Arc<AtomicBool>,
}

impl Server {
    pub(crate) fn start(mut handle: impl FnMut(&Http) -> Http + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { url: format!("http://{}/ddsp", listener.local_addr().unwrap()), stop: Arc::default() };
        let stop = server.stop.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten().take_while(|_| !stop.load(Ordering::SeqCst)) {
                let _ = Http::read(&stream).and_then(|request| handle(&request).write(&stream));
            }
        });
        server
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::SeqCst);
        let _ = TcpStream::connect(split(&self.url).0);
    }
}

fn split(url: &str) -> (&str, &str) {
    let rest = url.trim_start_matches("http://");
    rest.split_at(rest.find('/').unwrap())
}

/// Sends a request, given all of it but its first line and its length.
pub(crate) fn exchange(method: &str, url: &str, headers: &str, body: Vec<u8>) -> std::io::Result<Http> {
    let (host, path) = split(url);
    let head = format!("{method} {path} HTTP/1.0\r\nHost: {host}\r\n{headers}Content-Length: {}\r\n\r\n", body.len());
    let stream = TcpStream::connect(host)?;
    Http { head, body }.write(&stream)?;
    Http::read(&stream)
}

pub(crate) fn post(url: &str, payload: Payload) -> std::io::Result<Http> {
    exchange("POST", url, &format!("Content-Type: {}\r\nSOAPAction: \"\"\r\n", payload.content_type), payload.body)
}

pub(crate) fn call(url: &str, request: &Request) -> Option<Answer> {
    let response = post(url, Binding::default().write(request, &[])).ok()?;
    Some(Response::read(request.operation(), &response.envelope().ok()?).ok()?.answer)
}

/// Sends a document, and says whether it was taken.
pub(crate) fn send(url: &str, session: i32, file: String) -> bool {
    call(url, &Request::SetDevsXml { session, filename: "file.xml".into(), file: file.into() })
        == Some(Answer::Boolean(true))
}

/// A message. Its value is kept as XML, and so passes through unchanged.
#[derive(Clone, Debug, Default)]
pub(crate) struct Note {
    pub(crate) kind: char,
    pub(crate) time: Time,
    pub(crate) source: String,
    pub(crate) destination: String,
    pub(crate) port: String,
    pub(crate) value: String,
    pub(crate) next: Time,
    pub(crate) from_proxy: bool,
}

impl Note {
    pub(crate) fn new(kind: char, time: Time, source: &str, destination: &str) -> Self {
        Self { kind, time, source: source.into(), destination: destination.into(), ..Self::default() }
    }

    pub(crate) fn with(self, port: &str, value: &str) -> Self {
        Self { port: port.into(), value: value.into(), ..self }
    }

    pub(crate) fn read(root: &Element) -> Option<Self> {
        let text = |name| root.find(name).map(|field| field.trimmed_text().into_owned());
        let time = |name| Time::from_clock(&text(name)?).ok();
        let kind = text("MessageType")?.chars().next()?;
        let element = root.find("Value").and_then(|value| value.children().next());
        Some(Self {
            port: text("Port").unwrap_or_default(),
            value: element.map_or_else(|| escape(&text("Value").unwrap_or_default()), Element::to_string),
            next: if kind == 'D' { time("NextChange")? } else { Time::ZERO },
            ..Self::new(kind, time("Time")?, &text("SrcModel")?, &text("DestModel")?)
        })
    }

    /// Writes all eight fields, which the protocol allows.
    pub(crate) fn write(&self) -> String {
        let Self { kind, source, destination, port, value, from_proxy, .. } = self;
        format!(
            "<Message ver=\"1.0\"><MessageType>{kind}</MessageType><Time>{}</Time><SrcModel>{source}</SrcModel>\
             <DestModel>{destination}</DestModel><Port>{port}</Port><Value>{value}</Value><NextChange>{}</NextChange>\
             <IsFromProxy>{from_proxy}</IsFromProxy></Message>",
            self.time.to_clock(),
            self.next.to_clock()
        )
    }
}

pub(crate) fn rounded(value: &str) -> String {
    value.parse::<f64>().ok().filter(|it| it.is_finite()).map_or_else(|| value.into(), |number| format!("{number:.5}"))
}
