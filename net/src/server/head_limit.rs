//! Refusing a long request head by name. hyper's own refusal has no text, and its limit is only approximate.

use std::cell::Cell;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

pub(super) const HEAD_BYTES: usize = 64 << 10;

/// A socket whose reads fail once they have used up its allowance. That is `None` while a body is read.
pub(super) struct HeadLimit<'a, S> {
    pub(super) socket: S,
    pub(super) allowance: &'a Cell<Option<usize>>,
}

impl<S: AsyncRead + Unpin> AsyncRead for HeadLimit<'_, S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let read = match self.allowance.get() {
            Some(0) => return Poll::Ready(Err(io::ErrorKind::QuotaExceeded.into())),
            Some(left) if left < buffer.remaining() => {
                let mut part = ReadBuf::new(buffer.initialize_unfilled_to(left));
                ready!(Pin::new(&mut self.socket).poll_read(context, &mut part))?;
                let read = part.filled().len();
                buffer.advance(read);
                read
            }
            _ => {
                let before = buffer.filled().len();
                ready!(Pin::new(&mut self.socket).poll_read(context, buffer))?;
                buffer.filled().len() - before
            }
        };
        self.allowance.set(self.allowance.get().map(|left| left - read));
        Poll::Ready(Ok(()))
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for HeadLimit<'_, S> {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.socket).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_shutdown(context)
    }
}
