//! HTTP messages as raw bytes, so that nothing tidies what a stack really sent.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use devsgate_wsdl::{Envelope, Error, Payload};

use crate::support::PATIENCE;

/// A request or a final response, with any chunking removed.
pub(crate) struct Http {
    pub(crate) start_line: String,
    headers: Vec<(String, String)>,
    pub(crate) body: Vec<u8>,
}

impl Http {
    /// Reads one message, and leaves whatever follows its `Content-Length`. `None` at the end of the stream.
    pub(crate) fn read(input: &mut impl BufRead) -> Option<Self> {
        let start_line = line(input)?;
        let lines = std::iter::from_fn(|| line(input).filter(|line| !line.is_empty()));
        let headers = lines.map(|line| line.split_once(':').map(|(name, value)| (name.into(), value.trim().into())));
        let mut message = Self { start_line, headers: headers.collect::<Option<_>>()?, body: Vec::new() };
        if message.start_line.contains(" 100 ") {
            return Self::read(input);
        }
        let mut body = Vec::new();
        if message.header("Transfer-Encoding") == "chunked" {
            while let size @ 1.. = u64::from_str_radix(&line(input)?, 16).ok()? {
                input.take(size).read_to_end(&mut body).ok()?;
                line(input)?;
            }
        } else {
            let unframed = if message.start_line.starts_with("HTTP/") { u64::MAX } else { 0 };
            input.take(message.header("Content-Length").parse().unwrap_or(unframed)).read_to_end(&mut body).ok()?;
        }
        message.body = body;
        Some(message)
    }

    pub(crate) fn header(&self, name: &str) -> &str {
        self.headers.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map_or("", |(_, value)| value)
    }

    pub(crate) fn envelope(&self) -> Result<Envelope, Error> {
        Envelope::decode(self.header("Content-Type"), self.header("Content-Encoding"), &self.body, 1 << 24)
    }
}

fn line(input: &mut impl BufRead) -> Option<String> {
    let mut line = String::new();
    (input.read_line(&mut line).ok()? > 0).then(|| line.trim_end().to_owned())
}

/// The host and port of an `http://` URL, and its path.
fn split(url: &str) -> (&str, &str) {
    let rest = url.strip_prefix("http://").unwrap();
    rest.split_at(rest.find('/').unwrap())
}

/// Sends a request as it is, but for its path. Gives the response, and the connection.
pub(crate) fn exchange(url: &str, request: &[u8]) -> (Http, impl Read + use<>) {
    let (host, path) = split(url);
    let after_path = request.splitn(3, |&byte| byte == b' ').last().unwrap();
    let mut stream = TcpStream::connect(host).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.write_all(&[format!("POST {path} ").as_bytes(), after_path].concat()).unwrap();
    let mut stream = BufReader::new(stream);
    (Http::read(&mut stream).expect("a response comes"), stream)
}

pub(crate) fn post(url: &str, content_type: &str, body: &[u8]) -> Http {
    let head =
        format!("POST / HTTP/1.0\r\nHost: {}\r\nSOAPAction: \"\"\r\n{}", split(url).0, framing(content_type, body));
    exchange(url, &[head.as_bytes(), body].concat()).0
}

pub(crate) fn response(payload: &Payload) -> Vec<u8> {
    let head = format!("HTTP/1.1 {} Answer\r\n{}", payload.status, framing(&payload.content_type, &payload.body));
    [head.as_bytes(), &payload.body].concat()
}

fn framing(content_type: &str, body: &[u8]) -> String {
    format!("Content-Type: {content_type}\r\nContent-Length: {}\r\n\r\n", body.len())
}
