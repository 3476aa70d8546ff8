//! A relay that makes each call to a gateway take a new connection, as each call to Axis's server does.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};

use crate::Outcome;

/// Serves until it is killed.
pub(crate) fn relay(url: &str) -> Outcome {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    println!("listening on http://{}", listener.local_addr()?);
    loop {
        let (mut near, _) = listener.accept()?;
        let request = closing_request(&near)?;
        let mut far = TcpStream::connect(url.trim_start_matches("http://"))?;
        far.write_all(&request)?;
        let mut response = Vec::new();
        far.read_to_end(&mut response)?;
        near.write_all(&response)?;
    }
}

/// Reads a request, and adds the header that has the server close the connection.
fn closing_request(stream: &TcpStream) -> Outcome<Vec<u8>> {
    let (mut reader, mut head, mut length) = (BufReader::new(stream), String::new(), 0);
    for line in reader.by_ref().lines() {
        let line = line?;
        if line.is_empty() {
            break;
        }
        if let Some(value) = line.to_ascii_lowercase().strip_prefix("content-length: ") {
            length = value.parse()?;
        }
        head += &(line + "\r\n");
    }
    let mut request = (head + "connection: close\r\n\r\n").into_bytes();
    io::copy(&mut reader.take(length), &mut request)?;
    Ok(request)
}
