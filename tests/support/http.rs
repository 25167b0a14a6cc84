//! A small HTTP server on loopback, for standing in for mirrors, proxies and faulty servers.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

#[derive(Clone, Debug)]
pub(crate) struct Request {
    pub method: String,
    pub target: String,
    headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

impl Request {
    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        self.headers
            .iter()
            .find(|(own, _)| own.eq_ignore_ascii_case(name))
            .map(|(_, value)| value.as_str())
    }

    fn read(stream: &TcpStream) -> Option<Request> {
        let mut reader = BufReader::new(stream);
        let head: Vec<_> = reader
            .by_ref()
            .lines()
            .map_while(Result::ok)
            .take_while(|line| !line.is_empty())
            .collect();
        let mut first = head.first()?.split(' ').map(str::to_owned);
        let headers = head[1..]
            .iter()
            .filter_map(|line| line.split_once(": "))
            .map(|(name, value)| (name.into(), value.into()));
        let mut request = Request {
            method: first.next()?,
            target: first.next()?,
            headers: headers.collect(),
            body: Vec::new(),
        };
        let length = request.header("content-length").map_or(0, |length| length.parse().unwrap());
        reader.by_ref().take(length).read_to_end(&mut request.body).ok()?;
        while request.header("transfer-encoding") == Some("chunked") {
            let mut line = String::new();
            reader.read_line(&mut line).ok()?;
            let size = u64::from_str_radix(line.trim(), 16).ok()?;
            reader.by_ref().take(size).read_to_end(&mut request.body).ok()?;
            reader.read_line(&mut line).ok()?;
            if size == 0 {
                break;
            }
        }
        Some(request)
    }
}

/// `headers` are whole lines.
pub(crate) fn response(status: u16, headers: &str, body: &[u8]) -> Vec<u8> {
    [
        format!(
            "HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: {}\r\n{headers}\r\n",
            body.len()
        )
        .as_bytes(),
        body,
    ]
    .concat()
}

/// What a plain static file server answers.
pub(crate) fn file(root: &std::path::Path, target: &str) -> Vec<u8> {
    std::fs::read(root.join(target.trim_start_matches('/')))
        .map_or(response(404, "", b"not found"), |bytes| response(200, "", &bytes))
}

/// It lives until the tests end.
pub(crate) struct Mock {
    pub url: String,
    requests: Arc<Mutex<Vec<Request>>>,
}

impl Mock {
    /// The handler writes the answer itself, so that it can stall halfway.
    pub(crate) fn raw(handler: impl Fn(&Request, &mut TcpStream) + Send + Sync + 'static) -> Mock {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mock = Mock {
            url: format!("http://{}", listener.local_addr().unwrap()),
            requests: Arc::default(),
        };
        let shared = Arc::new((handler, mock.requests.clone()));
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let shared = shared.clone();
                std::thread::spawn(move || {
                    let Some(request) = Request::read(&stream) else { return };
                    shared.1.lock().unwrap().push(request.clone());
                    shared.0(&request, &mut stream);
                });
            }
        });
        mock
    }

    pub(crate) fn new(handler: impl Fn(&Request) -> Vec<u8> + Send + Sync + 'static) -> Mock {
        Mock::raw(move |request, stream| _ = stream.write_all(&handler(request)))
    }

    pub(crate) fn files(root: PathBuf) -> Mock {
        Mock::new(move |request| file(&root, &request.target))
    }

    /// The requests since the last call.
    pub(crate) fn requests(&self) -> Vec<Request> {
        std::mem::take(&mut self.requests.lock().unwrap())
    }
}
