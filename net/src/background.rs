//! Where futures run.

use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::Duration;

use parking_lot::Mutex;
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::sync::oneshot;
use tokio::task::AbortHandle;

use crate::Error;

/// How often a waiting thread asks whether it should give up.
const TICK: Duration = Duration::from_millis(20);

/// A runtime for the calling thread alone. On the message path each thread drives its own sockets, so a message never
/// waits for another thread to wake, and a model that blocks holds up only its own connection.
pub fn runtime() -> Result<Runtime, Error> {
    Builder::new_current_thread().enable_all().max_io_events_per_tick(64).build().map_err(Error::exhausted)
}

/// One thread for all I/O off that path: heartbeats, and the calls of blocking code. It starts on first use, and ends
/// when this is dropped. Nothing on it may block.
#[derive(Debug, Default)]
pub struct Background(Mutex<Option<(Handle, oneshot::Sender<()>)>>);

impl Background {
    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) -> Result<AbortHandle, Error> {
        let mut started = self.0.lock();
        let (handle, _) = match &mut *started {
            Some(started) => started,
            None => {
                let (runtime, (alive, dropped)) = (runtime()?, oneshot::channel());
                let (handle, thread) =
                    (runtime.handle().clone(), std::thread::Builder::new().name("background".to_owned()));
                thread.spawn(move || runtime.block_on(dropped)).map_err(Error::exhausted)?;
                started.insert((handle, alive))
            }
        };
        Ok(handle.spawn(task).abort_handle())
    }

    /// Waits for a task, unless `check` fails first. The caller may be inside another runtime.
    pub fn wait_for<T: Send + 'static, E: From<Error>>(
        &self,
        task: impl Future<Output = T> + Send + 'static,
        check: impl Fn() -> Result<(), E>,
    ) -> Result<T, E> {
        let (sender, receiver) = sync_channel(1);
        let task = self.spawn(async move { _ = sender.send(task.await) })?;
        loop {
            match receiver.recv_timeout(TICK) {
                Ok(output) => return Ok(output),
                Err(RecvTimeoutError::Timeout) => check().inspect_err(|_| task.abort())?,
                Err(RecvTimeoutError::Disconnected) => return Err(Error::new("a call panicked").into()),
            }
        }
    }
}
