//! A client's connection, which is dropped once the client stops reading.
//!
//! Time-outs on a request end with the head of its answer. The body is written afterwards, as fast
//! as the client takes it, so only the connection can see that it does not.

use socket2::SockRef;
use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Sleep, sleep};

/// What a client that has fallen behind must take within one time-out, so that a trickle does not
/// keep a connection either.
pub(super) const PORTION: usize = 64 << 10;

/// The system would grow its buffer to megabytes, and report room only once a third of that is free.
/// A slow but steady reader would then look like one that has stopped.
const SEND_BUFFER: usize = 2 * PORTION;

pub(super) struct Connection {
    stream: TcpStream,
    timeout: Duration,
    behind: Option<Behind>,
}

/// The client has not taken what was offered.
struct Behind {
    deadline: Pin<Box<Sleep>>,
    taken: usize,
}

impl Connection {
    pub(super) fn new(stream: TcpStream, timeout: Duration) -> Connection {
        _ = stream.set_nodelay(true);
        _ = SockRef::from(&stream).set_send_buffer_size(SEND_BUFFER);
        Connection { stream, timeout, behind: None }
    }

    fn watch(
        &mut self,
        written: Poll<io::Result<usize>>,
        context: &mut Context<'_>,
    ) -> Poll<io::Result<usize>> {
        if let Poll::Ready(result) = written {
            if let (Some(behind), Ok(length)) = (&mut self.behind, &result) {
                behind.taken += length;
            }
            self.behind.take_if(|behind| behind.taken >= PORTION);
            return Poll::Ready(result);
        }
        let timeout = self.timeout;
        let start = || Behind { deadline: Box::pin(sleep(timeout)), taken: 0 };
        ready!(self.behind.get_or_insert_with(start).deadline.as_mut().poll(context));
        // Without this the system would keep the unsent bytes after the socket is closed.
        _ = SockRef::from(&self.stream).set_linger(Some(Duration::ZERO));
        Poll::Ready(Err(io::Error::new(ErrorKind::TimedOut, "the client has stopped reading")))
    }
}

impl AsyncRead for Connection {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Connection {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write(context, bytes);
        self.watch(written, context)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        parts: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write_vectored(context, parts);
        self.watch(written, context)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    /// hyper flushes once it has nothing more to write, so the client has caught up.
    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.behind = None;
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
