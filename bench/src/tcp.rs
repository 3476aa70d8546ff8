//! The floor for one value each way between two processes: eight bytes over blocking TCP.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::time::{Duration, Instant};

use serde_json::json;

use crate::{Outcome, check, timed};

pub(crate) fn serve() -> Outcome {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    println!("listening on {}", listener.local_addr()?);
    let (mut stream, _) = listener.accept()?;
    stream.set_nodelay(true)?;
    let mut token = [0; 8];
    while stream.read_exact(&mut token).is_ok() {
        stream.write_all(&(u64::from_le_bytes(token) + 1).to_le_bytes())?;
    }
    Ok(json!({}))
}

pub(crate) fn bounce(address: &str, exchanges: u64) -> Outcome {
    let mut stream = TcpStream::connect(address)?;
    stream.set_nodelay(true)?;
    let mut token = [0; 8];
    let ((), seconds) = timed(|| {
        Ok((0..exchanges).try_for_each(|_| stream.write_all(&token).and_then(|()| stream.read_exact(&mut token)))?)
    })?;
    check("token", u64::from_le_bytes(token), exchanges)?;
    Ok(json!({"seconds": seconds}))
}

/// Relays each connection to the gateway at `url`, until it is killed.
pub(crate) fn delay(url: &str, delay: Duration) -> Outcome {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    println!("listening on http://{}", listener.local_addr()?);
    loop {
        let (near, far) = (listener.accept()?.0, TcpStream::connect(url.trim_start_matches("http://"))?);
        for (from, to) in [(near.try_clone()?, far.try_clone()?), (far, near)] {
            to.set_nodelay(true)?;
            std::thread::spawn(move || forward(from, to, delay));
        }
    }
}

/// Reading goes on while bytes wait, so that a message in several pieces is delayed only once.
fn forward(mut from: TcpStream, mut to: TcpStream, delay: Duration) {
    let (sender, receiver) = std::sync::mpsc::channel::<(Instant, Vec<u8>)>();
    std::thread::spawn(move || {
        _ = receiver.into_iter().try_for_each(|(due, bytes)| {
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            to.write_all(&bytes)
        });
        _ = to.shutdown(Shutdown::Write);
    });
    let mut buffer = vec![0; 1 << 16];
    while let Ok(count @ 1..) = from.read(&mut buffer) {
        _ = sender.send((Instant::now() + delay, buffer[..count].to_vec()));
    }
}
