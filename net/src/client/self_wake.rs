//! Keeping the wakes between the halves of one future away from the runtime, where each costs a system call.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

use parking_lot::Mutex;

/// A future that still wakes itself after so many turns means to let other work in.
const MOST_TURNS: usize = 4;

#[derive(Default)]
pub(super) struct SelfWake(Mutex<State>);

#[derive(Default)]
enum State {
    #[default]
    Polling,
    Woken,
    Asleep(Waker),
}

impl SelfWake {
    /// Polls `future` again at once whenever it wakes itself. Other wakes reach the task as usual.
    pub(super) async fn settle<T>(self: &Arc<Self>, future: impl Future<Output = T>) -> T {
        let (mut future, waker) = (pin!(future), Waker::from(self.clone()));
        poll_fn(|task| {
            for _ in 0..MOST_TURNS {
                *self.0.lock() = State::Polling;
                if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
                    return Poll::Ready(output);
                }
                if let state @ State::Polling = &mut *self.0.lock() {
                    *state = State::Asleep(task.waker().clone());
                    return Poll::Pending;
                }
            }
            task.waker().wake_by_ref();
            Poll::Pending
        })
        .await
    }
}

impl Wake for SelfWake {
    fn wake(self: Arc<Self>) {
        let before = std::mem::replace(&mut *self.0.lock(), State::Woken);
        if let State::Asleep(task) = before {
            task.wake();
        }
    }
}
