//! The floor for one value each way between two processes: eight bytes over blocking TCP.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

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
