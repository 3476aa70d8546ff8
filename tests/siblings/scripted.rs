//! A peer that is not a gateway, and whose every answer the test writes.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc::{Receiver, channel};

use crate::support::PATIENCE;

pub(crate) struct Scripted {
    pub(crate) url: String,
    calls: Receiver<Call>,
}

pub(crate) struct Call {
    /// The request line and headers.
    pub(crate) head: String,
    pub(crate) body: String,
    stream: TcpStream,
}

impl Call {
    pub(crate) fn read(stream: TcpStream) -> Option<Self> {
        let (mut reader, mut head) = (BufReader::new(&stream), String::new());
        while !head.ends_with("\r\n\r\n") {
            reader.read_line(&mut head).ok().filter(|&read| read > 0)?;
        }
        let length = head.lines().find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
        let mut body = vec![0; length.unwrap_or(0)];
        reader.read_exact(&mut body).ok()?;
        Some(Self { head, body: String::from_utf8_lossy(&body).into_owned(), stream })
    }

    pub(crate) fn answer(mut self, status: u16, body: &str) {
        _ = write!(self.stream, "HTTP/1.0 {status} Scripted\r\nContent-Type: text/xml\r\n\r\n{body}");
    }
}

impl Scripted {
    /// It answers each GET with 404 by itself.
    pub(crate) fn start() -> Self {
        let (listener, (sender, calls)) = (TcpListener::bind("127.0.0.1:0").unwrap(), channel());
        let url = format!("http://{}", listener.local_addr().unwrap());
        std::thread::spawn(move || {
            for call in listener.incoming().flatten().filter_map(Call::read) {
                if call.head.starts_with("GET") { call.answer(404, "") } else { _ = sender.send(call) }
            }
        });
        Self { url, calls }
    }

    /// The next call, which must have this method.
    #[track_caller]
    pub(crate) fn expect(&self, method: &str) -> Call {
        let call = self.calls.recv_timeout(PATIENCE).expect("a call");
        assert!(call.head.starts_with(method), "{}{}", call.head, call.body);
        call
    }

    pub(crate) fn is_quiet(&self) -> bool {
        self.calls.try_recv().is_err()
    }
}
