//! A SOCKS 5 proxy on loopback, which connects only to loopback.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

/// It lives until the tests end.
pub(crate) struct Socks {
    pub url: String,
    ports: Arc<Mutex<Vec<u16>>>,
}

impl Socks {
    pub(crate) fn start() -> Socks {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("socks5h://{}", listener.local_addr().unwrap());
        let socks = Socks { url, ports: Arc::default() };
        let ports = socks.ports.clone();
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let ports = ports.clone();
                std::thread::spawn(move || relay(&client, &ports));
            }
        });
        socks
    }

    /// The ports that were asked for since the last call.
    pub(crate) fn ports(&self) -> Vec<u16> {
        std::mem::take(&mut self.ports.lock().unwrap())
    }
}

fn take(mut stream: &TcpStream, count: u8) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; count.into()];
    stream.read_exact(&mut bytes).map(|()| bytes)
}

fn relay(mut client: &TcpStream, ports: &Mutex<Vec<u16>>) -> io::Result<()> {
    let [5, methods] = take(client, 2)?[..] else { return Ok(()) };
    take(client, methods)?;
    client.write_all(&[5, 0])?;
    let length = match take(client, 4)?[3] {
        1 => 4,
        3 => take(client, 1)?[0],
        _ => 16,
    };
    take(client, length)?;
    let port = u16::from_be_bytes(take(client, 2)?.try_into().unwrap());
    ports.lock().unwrap().push(port);
    let server = TcpStream::connect(("127.0.0.1", port))?;
    client.write_all(&[5, 0, 0, 1, 127, 0, 0, 1, 0, 0])?;
    splice(client, &server);
    Ok(())
}

/// Passes on what each side sends, until both have ended.
pub(crate) fn splice(client: &TcpStream, server: &TcpStream) {
    let pass = |mut from: &TcpStream, mut to: &TcpStream| {
        _ = io::copy(&mut from, &mut to);
        _ = to.shutdown(Shutdown::Write);
    };
    std::thread::scope(|scope| {
        scope.spawn(|| pass(client, server));
        pass(server, client);
    });
}
