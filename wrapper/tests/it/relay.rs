//! A bad network: a TCP relay that drops, delays, partitions and crashes as a seed says.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread;
use std::time::Duration;

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Weather {
    /// Only delays.
    Slow,
    /// Now and then a connection breaks, before or part-way through a request or a response.
    Drops,
    /// After this many packets, nothing more gets through, and nobody is told.
    Partition(u32),
    /// After this many packets, every connection is closed at once.
    Crash(u32),
}

struct Link {
    weather: Weather,
    random: Rng,
    packets: u32,
    sockets: Vec<TcpStream>,
    is_down: bool,
}

pub(crate) struct Relay {
    address: SocketAddr,
    target: Arc<OnceLock<SocketAddr>>,
    link: Arc<Mutex<Link>>,
}

impl Relay {
    pub(crate) fn start(weather: Weather, seed: u64) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let link = Link { weather, random: Rng::with_seed(seed), packets: 0, sockets: Vec::new(), is_down: false };
        let relay =
            Self { address: listener.local_addr().unwrap(), target: Arc::default(), link: Arc::new(Mutex::new(link)) };
        let (target, link) = (relay.target.clone(), relay.link.clone());
        thread::spawn(move || {
            // The port stays taken, so that another test's server can't turn up behind a crashed one's address.
            for near in listener.incoming().flatten().take_while(|_| Arc::strong_count(&target) > 1) {
                if !link.lock().unwrap().is_down
                    && let Ok(far) = TcpStream::connect(target.wait())
                {
                    join(&link, near, far);
                }
            }
        });
        relay
    }

    pub(crate) fn lead_to(&self, target: SocketAddr) {
        self.target.set(target).unwrap();
    }

    pub(crate) fn url(&self) -> String {
        format!("http://{}", self.address)
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.link.lock().unwrap().crash();
        self.target = Arc::default();
        _ = TcpStream::connect(self.address);
    }
}

impl Link {
    fn crash(&mut self) {
        self.is_down = true;
        self.sockets.drain(..).for_each(|socket| _ = socket.shutdown(Shutdown::Both));
    }

    /// How much of a packet gets through, after what delay, and whether the connection then breaks.
    fn fate(&mut self, length: usize) -> (usize, Duration, bool) {
        self.packets += 1;
        let delay = Duration::from_millis(if self.random.u32(0..20) == 0 { self.random.u64(1..15) } else { 0 });
        match self.weather {
            Weather::Drops if self.random.u32(0..12) == 0 => {
                (self.random.choice([0, length / 2, length]).unwrap(), delay, true)
            }
            Weather::Partition(after) if self.packets > after => (0, delay, false),
            Weather::Crash(after) if self.packets > after => {
                self.crash();
                (0, delay, true)
            }
            _ => (length, delay, false),
        }
    }
}

fn join(link: &Arc<Mutex<Link>>, near: TcpStream, far: TcpStream) {
    for (from, to) in [(&near, &far), (&far, &near)] {
        let (mut from, mut to, link) = (from.try_clone().unwrap(), to.try_clone().unwrap(), link.clone());
        _ = to.set_nodelay(true);
        link.lock().unwrap().sockets.push(from.try_clone().unwrap());
        thread::spawn(move || {
            let mut packet = vec![0; 16 << 10];
            while let Ok(length @ 1..) = from.read(&mut packet) {
                let (passed, delay, breaks) = link.lock().unwrap().fate(length);
                thread::sleep(delay);
                if to.write_all(&packet[..passed]).is_err() || breaks {
                    break;
                }
            }
            _ = (from.shutdown(Shutdown::Both), to.shutdown(Shutdown::Both));
        });
    }
}
